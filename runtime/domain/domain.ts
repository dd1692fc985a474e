/** What a solve needs to know of the grid or the mesh that it runs on. */
import type { NdArray } from "../arrays/ndarray.js";
import { summarize, type Summary } from "../arrays/summary.js";
import type { Value, Values } from "../arrays/values.js";
import { UndulaError, type Warning } from "../errors.js";
import type { PointSet } from "../kernels.js";
import type { MeshArrays } from "../mesh/inputs.js";
import type { Channel, Injection, Point, SourceTerm } from "../simulation.js";

/** With `null` along the axes over which a source is spread. */
export type Position = readonly (number | null)[];

/** The channels of a record, or the ways in of a source. */
export type Uses = readonly Pick<Channel, "placement">[];

export interface PointChecks {
  /** How many times more points than usual a receiver reads. Default 1. */
  readonly breadth?: number;
  outside(point: Position, uses: Uses, what: string): UndulaError | undefined;
  /** A warning if a side holds all that the point touches at zero. */
  silent(point: Position, uses: Uses, what: string): Warning | undefined;
}

/** What an array lies on: the grid, its nodes within the domain, or a space of a mesh. */
export interface Site {
  readonly shape: readonly number[];
  readonly inDomain?: boolean;
  readonly space?: number;
}

export interface StepLimit {
  /** Steps up to this one are stable. */
  readonly limit: number;
  /** The place that sets it. */
  readonly where: string;
  /** Whether a longer step is found to be unstable. */
  exceeds(step: number): boolean;
}

/** The points at which snapshots are put together. */
export interface View {
  readonly shape: readonly number[];
  /** On a mesh, the same points as (element, point). */
  readonly elements?: readonly number[];
  ofChannel(values: NdArray, channel: Channel): NdArray;
  /** To the nodes of the domain's uniform grid. */
  toGrid(values: NdArray): NdArray;
  /** The squares of a field's component, straight to those nodes and never negative. */
  ofSquares(values: NdArray, half: readonly boolean[], space?: number): NdArray;
}

export interface Domain extends PointChecks {
  /** Grid points or nodes, layers included. */
  readonly points: number;
  /** What set-up programs read of a mesh, and the links that its kernels follow. */
  readonly inputs: Values;
  readonly links?: readonly Int32Array[];
  readonly arrays?: MeshArrays;
  readonly view: View;
  /** Why its fields may grow wherever they are largest, and the cure. */
  readonly growthCause?: string;
  receivers(channel: Channel, points: readonly Point[]): PointSet;
  /** One channel, weighted by volume. */
  integral(channel: Channel): PointSet;
  sources(injection: Injection, terms: readonly SourceTerm[]): PointSet;
  /** The volume that each sample of a parameter's array stands for. */
  volumes(param: string, shape: readonly number[]): Float64Array;
  /** "x = 10 m, z = 0 m", and the sides whose layers hold the point. */
  describe(index: number, site: Site): { position: string; sides: string[] };
  /** It may stop looking once it has shown the step `enough` to be stable. */
  stepLimit(factors: Values, enough: number): StepLimit;
  /** `space` is where the speed was found, on a mesh. */
  coarseness(slowest: number, frequency: number, space?: number): Warning | undefined;
}

/** What values broadcast to; empty if all are numbers. */
export function commonShape(values: readonly Value[]): number[] {
  const shapes = values.flatMap((value) => (typeof value === "number" ? [] : [value.shape]));
  return (shapes.at(0) ?? []).map((_, axis) => Math.max(...shapes.map((shape) => shape[axis])));
}

/** Refuses values derived from the medium that are infinite or NaN somewhere. */
export function requireFiniteMedium(
  domain: Domain,
  values: Values,
  place: string,
  siteOf: (name: string) => Omit<Site, "shape">,
  summaries: readonly Summary[] = summarize(values.values()),
): void {
  for (const [at, [name, value]] of [...values].entries()) {
    const index = summaries[at].nonFinite;
    if (index < 0) continue;
    const where =
      typeof value === "number"
        ? ""
        : ` at ${domain.describe(index, { ...siteOf(name), shape: value.shape }).position}`;
    throw new UndulaError(
      "singular-medium",
      `the medium makes a coefficient of the equations infinite or undefined${where}`,
      "look for a parameter that is zero where the equations divide by it, or negative under a root",
      place,
    );
  }
}
