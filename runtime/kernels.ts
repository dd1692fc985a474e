/** What the compiler and the backends agree on: memory pools, point sets, series and sweeps. */
import type { TableLayout } from "./mesh/tables.js";

export type Precision = "f32" | "f64";

/**
 * Grid arrays lie at fixed offsets in a few flat pools, which start as zeros.
 * `state` is exactly what a checkpoint holds. `adjoint` holds the adjoint state and the gradient
 * sums. `coefficients` is read-only and shared by all shots. `tape` is one frame per taped step.
 */
export type Pool = "state" | "scratch" | "adjoint" | "coefficients" | "tape";

export const pools: readonly Pool[] = ["state", "scratch", "adjoint", "coefficients", "tape"];

/** The widest vector, in elements. Rows start on multiples of it and are padded to them. */
export const lanes = 16;

/** What one shot may count on having of a processor's last cache. */
export const cacheBytes = 16e6;

/** Grid indices from `low` up to, but not including, `high`. */
export interface Box {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

/** The element at grid index `i` is `pool[origin + dot(strides, i)]`, for `i` in `box`. */
export interface GridArray {
  /** Free text; printers escape it. */
  readonly name: string;
  readonly pool: Pool;
  /** Negative for some arrays whose box does not start at the grid's corner. */
  readonly origin: number;
  /** Zero along an axis on which the array does not vary; the last is 0 or 1. */
  readonly strides: readonly number[];
  readonly box: Box;
  /** On a mesh, the space that it lies on. */
  readonly space?: number;
  /**
   * Set if it has just one value for each cell of so many points, which only kernels over cells read.
   * Its index is then the cell's.
   */
  readonly cellPoints?: number;
  /** Set if it has one value for each channel of a point set, and zero strides. */
  readonly channels?: number;
}

export interface KernelLayout {
  /** Grid points per axis, layers included. The last axis is fastest. On a mesh, rows of entries. */
  readonly shape: readonly number[];
  /** In elements, each a multiple of 64; for `tape`, of one frame. */
  readonly poolSizes: Readonly<Record<Pool, number>>;
  readonly pointSets: number;
  /** Each series holds `[step][channel]` values for the channels of one point set. */
  readonly series: readonly { readonly name: string; readonly points: number }[];
  /** Sweeps are run by their index here. A backward sweep counts its steps and frames down. */
  readonly sweeps: readonly { readonly name: string; readonly backward: boolean }[];
  readonly mesh?: TableLayout;
}

/**
 * A sparse matrix between channels (sources or receivers) and grid points, one entry per nonzero.
 * Entries are sorted by grid point, first axis slowest; several may share one.
 */
export interface PointSet {
  readonly channels: number;
  /** `shape.length` grid indices per entry. */
  readonly indices: Int32Array;
  readonly channel: Int32Array;
  readonly weight: Float64Array;
}

export type RealArray = Float32Array | Float64Array;

/** What one step of a JavaScript sweep works on. `tape` is that step's frame. */
export interface JsMemory extends Readonly<Record<Pool, RealArray>> {
  readonly points: readonly PointSet[];
  readonly series: readonly RealArray[];
  /** The indices of a mesh. */
  readonly tables: Int32Array;
}

export type JsSweep = (memory: JsMemory, step: number) => void;

/** One kernel program printed for each backend. Only the one in use is loaded. */
export interface KernelCode {
  /** Of the driver; the modules that hold its kernels are named after it. */
  readonly name: string;
  readonly layout: KernelLayout;
  c(): Promise<string>;
  js(): Promise<readonly JsSweep[]>;
  wgsl(): Promise<WgslCode>;
}

export interface WgslCode {
  readonly source: string;
  /** Per sweep, the dispatches of one step in order. */
  readonly sweeps: readonly (readonly WgslDispatch[])[];
}

/** An entry point, whose tasks do not depend on each other. */
export interface WgslDispatch {
  readonly entry: string;
  readonly tasks: readonly WgslTask[];
}

/** The function of one kernel. */
export interface WgslTask {
  readonly name: string;
  /** In a workgroup. */
  readonly invocations: number;
  readonly hasBarriers: boolean;
  /** No two may run at the same time. */
  readonly launches: readonly WgslLaunch[];
  /** The links through which it adds to nodes that other tasks may add to as well. */
  readonly scatters: readonly number[];
  /** All that it touches of the pools, and what else it binds. */
  readonly spans: readonly WgslSpan[];
  readonly tables: readonly ("directory" | "series")[];
}

/** Elements from `low` up to `high`. */
export interface WgslSpan {
  readonly pool: Pool;
  readonly low: number;
  readonly high: number;
}

/** One invocation per distinct grid point, or per channel, of a point set. */
export interface WgslPointLaunch {
  readonly points: number;
  readonly per: "gridPoint" | "channel";
}

export type WgslLaunch =
  | WgslPointLaunch
  /** On a mesh, with the first cell and the end. */
  | { readonly workgroups: number; readonly cells?: readonly [number, number] };
