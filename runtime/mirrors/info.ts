/** What an emitted driver tells the runtime about the mirrors that it records or plays. */
import type { HostFunction } from "../arrays/values.js";
import type { MeshOperator } from "../mesh/layout.js";
import type { Injection, RecordInfo } from "../simulation.js";

export const mirrorSides = ["across", "inside", "outside"] as const;
export type MirrorSide = (typeof mirrorSides)[number];

/** Where an array lies: between the nodes along some axes of a grid, or on a space of a mesh. */
export interface ArraySite {
  readonly half?: readonly boolean[];
  readonly space?: number;
}

/** A state outside the layers that the fields depend on. */
export interface MirrorState extends ArraySite {
  /** The same in every simulation of the model. On a mesh, each kind of element has a part of it. */
  readonly quantity: string;
  /** Whether it lives at half steps. Absent for a memory variable, which is never reversed. */
  readonly atHalfSteps?: boolean;
  /** The set-up output by which the kernels' values are too large, if the medium scales them. */
  readonly unit?: string;
}

/** The offsets that each row of a stencil reads. */
export interface StencilFootprint {
  readonly axis: number;
  readonly interior: readonly number[];
  readonly rows: readonly { readonly row: number; readonly offsets: readonly number[] }[];
}

/** Which points a value of the step depends on. Numbers refer to earlier footprints. */
export type Footprint =
  | { readonly input: number }
  | { readonly pointSet: number; readonly space?: number }
  | { readonly join: readonly number[] }
  | { readonly stencil: StencilFootprint; readonly of: number }
  | { readonly mesh: MeshOperator; readonly of: number };

/** A series of the step, with one channel for each entry of its point set. */
export interface Port {
  readonly points: number;
  readonly series: string;
}

/** A state as operators in space read it: before the step, or after its own update. */
export interface Reading {
  readonly state: number;
  readonly isNew: boolean;
}

interface Recorded {
  readonly name: string;
  readonly window: (...position: number[]) => number;
  readonly place: string;
}

export interface DirectMirror extends Recorded {
  readonly kind: "direct";
  readonly side: MirrorSide;
  readonly footprints: readonly Footprint[];
  /** The entries of `masked` weigh what the commutator reads; `kept` samples the state itself. */
  readonly inputs: readonly (Reading & { readonly masked: number; readonly kept?: Port })[];
  /** Per state: the commutator, and what the sources add. */
  readonly outputs: readonly (Port & {
    readonly role: "drive" | "sink";
    readonly state: number;
    readonly footprint: number;
  })[];
  /** The observations that give the states from which a backward run starts. */
  readonly last: readonly { readonly state: number; readonly observation: string }[];
}

export interface PointMirror extends Recorded {
  readonly kind: "points";
  readonly spacing: number;
  /** Of all that the equations differentiate in space. */
  readonly record: RecordInfo;
  /** Names those derivatives, so that a simulation with others refuses the recording. */
  readonly derivatives: readonly string[];
}

export interface PlaySettings {
  /** Absolute, or relative to the folder of the file that was compiled. */
  readonly path: string;
  readonly backward: boolean;
  readonly sink: number;
  readonly gain: number;
}

export interface DirectPlay extends PlaySettings {
  readonly kind: "direct";
  readonly ports: readonly (Port & {
    readonly role: "drive" | "old" | "new" | "last";
    readonly state: number;
  })[];
  readonly place: string;
}

export interface PointPlay extends PlaySettings {
  readonly kind: "points";
  readonly derivatives: readonly string[];
  /** Each takes one component of the recorded values, times the surface's area along an axis. */
  readonly injections: readonly (Injection & { readonly value: number; readonly axis: number })[];
  readonly place: string;
}

/** A term that tells the past from the future, wherever the output `coefficient` is not zero. */
export interface Loss {
  readonly term: string;
  readonly values: HostFunction;
  readonly space?: number;
}

export interface ModelIdentity {
  readonly name: string;
  /** Of its equations. */
  readonly digest: number;
}

/** That of one `medium` line. */
export interface ModelInfo extends ModelIdentity {
  readonly params: readonly string[];
  /** On a grid: 1 at the nodes that it takes from the earlier media. */
  readonly holds?: (...position: number[]) => number;
}

export const namesOf = (models: readonly ModelIdentity[]): string =>
  [...new Set(models.map(({ name }) => name))].join(" and ");

export interface SideInfo {
  /** The name of a boundary of the model, or "periodic". Absent for a layer. */
  readonly condition?: string;
  /** On a grid: the rows next to it in which some stencil departs from its usual weights. */
  readonly rows: number;
}

export interface MirrorInfo {
  readonly models: readonly ModelInfo[];
  /** What reversing time multiplies the states at whole steps by. The others get the opposite. */
  readonly parity: number;
  readonly losses: readonly Loss[];
  readonly states: readonly MirrorState[];
  /** On a grid: how many cells one update reaches along each axis, and its stencils' weights. */
  readonly reach: readonly number[];
  readonly stencils: readonly string[];
  /** Both ends of each axis of a grid, or the `boundaries` of a mesh. */
  readonly sides: readonly SideInfo[];
  readonly recorded: readonly (DirectMirror | PointMirror)[];
  readonly play?: DirectPlay | PointPlay;
}
