/** What an emitted driver tells the runtime about its simulation. */
import type { ArrayFileOptions } from "./arrays/file-options.js";
import type { HostFunction } from "./arrays/values.js";
import type { HeaderOptions } from "./files/traces/options.js";
import type { GridArray, KernelCode } from "./kernels.js";
import type { MeshInput } from "./mesh/inputs.js";
import type { MeshOperator } from "./mesh/layout.js";
import type { MeshSpec } from "./mesh/spec.js";
import type { MirrorInfo } from "./mirrors/info.js";
import type { StrategyChoice } from "./storage/strategies.js";
import type { Variants } from "./storage/variants.js";
import type { Reach } from "./stability/tableau.js";

/** Of the data below. A driver with another number is refused, never misread. */
export const driverFormat = 6;

export interface GridAxis {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  readonly spacing: number;
  /** Nodes of the domain, both ends included. */
  readonly nodes: number;
  /** Cells of absorbing layer at the low and the high end. */
  readonly layers: readonly [number, number];
  /** Those cells are plain domain, and absorb nothing. */
  readonly padded?: boolean;
  readonly periodic: boolean;
  /** Nodes that are stored: with the layers, and without the repeated end of a periodic axis. */
  readonly size: number;
}

export interface Grid {
  readonly axes: readonly GridAxis[];
  readonly order: number;
  /** Of the staggered difference, if they are not Taylor's. */
  readonly weights?: readonly number[];
  /** Differences run along the diagonals of the cells, and each wave has an alternating twin. */
  readonly rotated?: boolean;
  /** Quadrature weights next to a side with a one-sided closure, on nodes and on half points. */
  readonly closureWeights: readonly [readonly number[], readonly number[]];
  /** Values on the nodes there, the first of them 1, whose `pinned` derivative is zero. */
  readonly closureMode?: readonly number[];
}

/**
 * How a quantity continues past a side: `open` into a layer or around a periodic axis, `even` or
 * `odd` as a mirror image, and next to a one-sided closure `plain`, or `pinned` to zero.
 */
export type Edge = "open" | "even" | "odd" | "plain" | "pinned";

/** Where a quantity lives on the staggered grid, per axis. */
export type Placement = readonly { readonly half: boolean; readonly edges: readonly Edge[] }[];

/** How a channel or a source meets a mesh. */
export interface MeshPlacement {
  /** The cell spaces that it covers. */
  readonly spaces: readonly number[];
  /** All those that its record or source covers. A point belongs to just one of them. */
  readonly among: readonly number[];
  /** Whether its entries are the cells' own points, or the nodes that those lie on. */
  readonly onto: "points" | "nodes";
  /** It stands under a derivative along this axis; one past the last divides by the radius. */
  readonly slope?: number;
  /** An integral leaves out the elements of other regions. */
  readonly region?: string;
  /** The spaces of the faces on which a source's field is held at zero. */
  readonly heldOn?: readonly number[];
}

export interface MeshInfo {
  readonly spec: MeshSpec;
  /** Of the spaces, as the kernels have them. */
  readonly sizes: readonly number[];
  /** What the set-up programs read. */
  readonly inputs: readonly MeshInput[];
  /** The names of each medium's parameters. */
  readonly params: readonly (readonly string[])[];
}

/** Step n handles the value at time (n + offset) * step; `derivative` is taken in time. */
export interface Timing {
  readonly offset: number;
  readonly derivative: number;
}

/** One way in which a component of a source enters the step. */
export interface Injection extends Timing {
  readonly source: string;
  readonly component: number;
  readonly placement: Placement | MeshPlacement;
  readonly points: number;
  /**
   * Of its series. The signal is held in multiples of the set-up output `<name> unit`, one of which
   * changes the fields by about `<name> gain`.
   */
  readonly name: string;
}

/** A grid value that the step samples, for a record or a snapshot. */
export interface Channel extends Timing {
  /** Names its series or its grid, and the set-up output by which to multiply it. */
  readonly name: string;
  readonly placement: Placement | MeshPlacement;
  /** The power of the fields that it holds: 1, but 0 for the medium alone and 2 for an energy. */
  readonly power: number;
}

export interface Output {
  readonly name: string;
  readonly unit: string;
  /** Suffixes such as "x"; "" for a scalar. */
  readonly components: readonly string[];
  readonly channels: readonly Channel[];
  /** From `channel:<name>` to the components, named by their index. */
  readonly combine: HostFunction;
  readonly place: string;
}

export type Point = readonly number[];

export interface RecordInfo extends Output {
  /** None if each shot has its own. */
  readonly points: readonly Point[];
  /** The points' names, as `station` or `network.station`. */
  readonly stations?: readonly string[];
  /** It has one trace, the sum over a region. */
  readonly integral: boolean;
  /** The point set of each channel. */
  readonly pointSets: readonly number[];
}

export interface SnapshotInfo extends Output {
  readonly times: readonly number[];
}

export interface ParamInfo {
  readonly name: string;
  readonly unit: string;
  /** The keys of its components among the inputs of a set-up program. */
  readonly keys: readonly string[];
  /** The keys of the components that the kernels take to be zero. */
  readonly zeros: readonly string[];
  /** Whether it is an array. The kernels hold any other parameter as one number. */
  readonly spatial: boolean;
  readonly varied: boolean;
  readonly files: readonly {
    readonly key: string;
    readonly path: string;
    readonly options: ArrayFileOptions;
    readonly place: string;
  }[];
  /** From the files to the value that `medium` passes, in the declared unit. */
  readonly declared: HostFunction;
  readonly place: string;
}

export interface LayerInfo {
  /** Such as "x.min". */
  readonly side: string;
  readonly cells: number;
  /** Absent for the medium's fastest. */
  readonly speed?: number;
  /** It continues the file's own medium, whatever a caller passes for the varied parameters. */
  readonly fixed: boolean;
  /** The ratio by which it also damps the other axes. Default 0. */
  readonly multiaxial?: number;
  /** The value of 1/s at infinite frequency, then the polynomials in iw whose roots are its poles. */
  readonly poles: (depth: number, speed: number) => readonly (readonly number[])[];
  readonly place: string;
}

/** A rheology or a filter, as a function of the parameters and coordinates at one point. */
export interface RheologyInfo {
  readonly name: string;
  readonly place: string;
  /** Gives the arguments of the functions below, in order: on the nodes of the domain, or on `space`. */
  readonly inputs: HostFunction;
  readonly space?: number;
  /**
   * One number, positive if the law scales a modulus and negative for a density or a permittivity;
   * then its numerator and its denominator, as polynomials in iw.
   */
  readonly rational: (...inputs: number[]) => readonly (readonly number[])[];
  /** The real and imaginary parts of the law that was fitted, and the band, in radians a second. */
  readonly fit?: {
    readonly band: readonly number[];
    readonly law: (omega: number, ...inputs: number[]) => readonly number[];
  };
}

/** What a model asks of its medium. */
export interface PreconditionInfo {
  /** A condition, or a value that is the same in the layers; if `even`, it should be so everywhere. */
  readonly kind: "holds" | "uniform" | "even";
  readonly code: string;
  readonly message: string;
  readonly help: string;
  /** Gives a value on the nodes of the grid, and then the number that it must equal. */
  readonly values: HostFunction;
  readonly place: string;
}

export interface FieldInfo {
  readonly name: string;
  readonly unit: string;
  /** Named as in the kernels, with the axes along which each lies between the nodes. */
  readonly components: readonly { readonly name: string; readonly half: readonly boolean[] }[];
}

/** Squared wave speeds are the eigenvalues of the sum of value * n[axes[0]] * n[axes[1]]. */
export interface SpeedMatrix {
  readonly size: number;
  readonly entries: readonly {
    readonly row: number;
    readonly column: number;
    readonly axes: readonly number[];
    /** An output of `values`. */
    readonly value: string;
  }[];
  /** On the nodes of the domain, or on `space`. */
  readonly values: HostFunction;
  readonly space?: number;
  /** How many of the speeds may not be zero. */
  readonly waves?: number;
}

/** A banded matrix along an axis, as lists of [offset, weight]. */
export interface Band {
  readonly axis: number;
  readonly interior: readonly (readonly number[])[];
  readonly rows: readonly { readonly row: number; readonly taps: Band["interior"] }[];
}

/**
 * The discrete operator G in dtt(y) = G y at the highest frequency of the grid. Values are
 * numbered: first the unknowns, then each stage's result.
 */
export interface DiscreteOperator {
  readonly unknowns: number;
  /** Whether `factors` depends on the step, as it does with a viscous term. */
  readonly viscous: boolean;
  readonly stages: readonly (
    | { readonly band: number; readonly input: number }
    | { readonly mesh: MeshOperator; readonly input: number }
    | { readonly terms: readonly { readonly factor: string; readonly input: number }[] }
  )[];
  readonly results: readonly number[];
  /** On a mesh, the space of each value. */
  readonly spaces?: readonly number[];
  readonly bands: readonly Band[];
  readonly factors: HostFunction;
}

/** A function of time in seconds, or samples from t = 0 that are zero afterwards. */
export type Wavelet =
  ((t: number) => number) | { readonly samples: ArrayLike<number>; readonly interval: number };

/** amplitude * wavelet(t) * delta(position - at) * profile(position), in SI units. */
export interface SourceTerm {
  /** One number per component; a symmetric tensor gives its upper triangle. Default 1. */
  readonly amplitude?: number | readonly number[];
  readonly wavelet: Wavelet;
  /** With `null` for an axis along which the source is spread. */
  readonly at?: readonly (number | null)[];
  readonly profile?: (...position: number[]) => number;
}

export interface Shot<Source extends string = string, Recorded extends string = string> {
  readonly sources: Partial<Readonly<Record<Source, readonly SourceTerm[]>>>;
  /** Replaces a record's points for this shot. */
  readonly receivers?: Partial<Readonly<Record<Recorded, readonly Point[]>>>;
}

export interface CompiledSimulation {
  readonly format: number;
  readonly name: string;
  /** With a mesh, the uniform grid over its bounds on which parameters and maps are given. */
  readonly grid: Grid;
  readonly mesh?: MeshInfo;
  readonly time: {
    readonly duration: number;
    readonly step?: number;
    readonly sample?: number;
    readonly place: string;
    /** Of Runge and Kutta. `rates` gives how fast the states change point by point, times the step. */
    readonly scheme?: Reach & { readonly rates: HostFunction };
  };
  readonly methodPlace: string;
  readonly mediumPlace: string;
  /** Where relative paths of files start. */
  readonly folder: URL;
  readonly params: readonly ParamInfo[];
  readonly sources: readonly { readonly name: string; readonly components: number }[];
  readonly injections: readonly Injection[];
  readonly records: readonly RecordInfo[];
  readonly snapshots: readonly SnapshotInfo[];
  readonly fields: readonly FieldInfo[];
  readonly layers: readonly LayerInfo[];
  readonly rheologies: readonly RheologyInfo[];
  readonly preconditions?: readonly PreconditionInfo[];
  /** Gives the speeds that subsystems put into the stretches of layers that have none. */
  readonly ownSpeeds?: HostFunction;
  /** None when the equations are not of second order in space. */
  readonly speeds: readonly SpeedMatrix[];
  readonly operator: DiscreteOperator;
  readonly shots: readonly Shot[];
  /** How the file's `gathers` read the headers of trace files. */
  readonly headers?: HeaderOptions;
  /** The file's `strategy` line. */
  readonly strategy?: { readonly choice: StrategyChoice; readonly place: string };
  /** If it records mirrors, or plays one. */
  readonly mirrors?: MirrorInfo;
  readonly misfit?: {
    /** The records whose observed traces it reads. */
    readonly observed: readonly string[];
    /** The records that meet in one call, and so need equally many receivers. */
    readonly paired?: readonly (readonly string[])[];
    readonly unit: string;
    readonly place: string;
  };
}

/** A kernel program, and where it expects its inputs and leaves its results. */
export interface Kernels {
  readonly code: KernelCode;
  /** Named by the outputs of the set-up program. */
  readonly coefficients: readonly GridArray[];
  /** Stencil weights along one axis, as runs of [first index, weight]. */
  readonly tables: readonly {
    readonly array: GridArray;
    readonly runs: readonly (readonly number[])[];
  }[];
  /** The model's fields, watched for growth. */
  readonly fields: readonly GridArray[];
  /** Named by the channels of snapshots. */
  readonly observations: readonly GridArray[];
  /** Gradient sums, named by the coefficient. */
  readonly sums: readonly GridArray[];
}

export interface ForwardProgram {
  readonly simulation: CompiledSimulation;
  /** From parameters and automatic choices to coefficients. */
  readonly setUp: HostFunction;
  /** The most arrays over the grid that the set-up program, or its pullback, holds at once. */
  readonly setUpArrays: number;
  readonly kernels: Kernels;
}

/** `setUp`, the kernels and `combine` carry a tangent `name'` beside each value. */
export interface TangentProgram extends ForwardProgram {
  readonly combine: readonly HostFunction[];
}

export interface AdjointProgram extends ForwardProgram {
  readonly setUpPullback: HostFunction;
  /** One per record. */
  readonly combinePullbacks: readonly HostFunction[];
  readonly misfit?: { readonly value: HostFunction; readonly pullback: HostFunction };
  readonly variants: Variants;
}

export interface HessianProgram {
  /** The adjoint of the tangent program, which runs all four fields in lockstep. */
  readonly full: AdjointProgram & TangentProgram;
  /** Gauss-Newton's product is these two, one after the other. */
  readonly born: TangentProgram;
  readonly adjoint: AdjointProgram;
}

/** The adjoint sweep reads each tangent coefficient under this name, so that it can be left out. */
export const backwardPrefix = "(backward) ";
