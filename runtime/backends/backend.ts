import type { RowMachine } from "../arrays/streams.js";
import type {
  GridArray,
  KernelCode,
  KernelLayout,
  PointSet,
  Precision,
  RealArray,
} from "../kernels.js";
import type { Peak } from "./peak.js";

export type BackendName = "webgpu" | "native" | "js";

export interface Backend {
  readonly name: BackendName;
  /** The adapter or the C compiler, for the user to read. */
  readonly description: string;
  readonly precision: Precision;
  /** How many machines can work at the same moment. */
  readonly concurrency: number;
  /** Of one shot, on a backend whose steps are so quick that the storage plan must mind it. */
  readonly cacheBytes?: number;
  /** How many shots of so many points are worth a batch, on a backend that has `createBatch`. */
  batchSize?(layout: KernelLayout, points: number): number;
  /** Compiles the kernels, or finds them in a cache. */
  load(code: KernelCode): Promise<LoadedKernels>;
  /** What runs the host programs of a grid of so many points, if there is better than JavaScript. */
  rowMachine?(points: number, threads: number): Promise<RowMachine | undefined>;
}

export interface LoadedKernels {
  /** A pool of zeros that `bind` can take without a copy. */
  emptyCoefficients?(): RealArray;
  /**
   * `coefficients` is the whole pool, in the backend's precision. The kernels of a mesh need one
   * array of nodes for each of its links.
   */
  bind(coefficients: RealArray, links?: readonly Int32Array[]): Promise<BoundKernels>;
}

export interface BoundKernels {
  createMachine(size: MachineSize): Promise<Machine>;
  /**
   * Machines that share the work of equal calls. They begin their shots together, with no wait in
   * between, and that ends the earlier shots of them all.
   */
  createBatch?(size: MachineSize, shots: number): Promise<Machine[]>;
  /** Frees the coefficients and every machine. */
  dispose(): void;
}

export interface MachineSize {
  /** Tape frames. */
  readonly frames: number;
  readonly checkpoints: number;
  /** Threads that this machine may use on its grid. */
  readonly threads: number;
}

/** Adjacent elements of a pool; on the tape, the same ones of each of its first `frames`. */
export interface Span {
  readonly pool: "state" | "scratch" | "adjoint" | "tape";
  readonly start: number;
  readonly length: number;
  readonly frames?: number;
}

export function checkSpan({ poolSizes }: KernelLayout, span: Span, values: RealArray): void {
  const { pool, start, length, frames = 1 } = span;
  if (start >= 0 && start + length <= poolSizes[pool] && values.length === length * frames) return;
  throw new RangeError(`${values.length} values do not fit ${JSON.stringify(span)}`);
}

/**
 * The memory of one shot. Methods that return nothing only queue their work, in order; those that
 * return a promise finish the queue first. A caller awaits each promise before its next call.
 */
export interface Machine {
  /** Starts a shot: takes its point sets, and zeroes the series and the state and adjoint pools. */
  begin(points: readonly PointSet[], steps: number): Promise<void>;
  /** `values` is `[step][channel]`. */
  writeSeries(series: number, values: Float64Array): Promise<void>;
  /**
   * Runs `count` steps from `step`, with tape frames from `frame`; both count down in a backward
   * sweep. A sweep that uses no tape ignores `frame`.
   */
  run(sweep: number, step: number, count: number, frame: number): void;
  save(checkpoint: number): void;
  restore(checkpoint: number): void;
  /** Finds the peak of some arrays of the state. `found` is told during a later wait. */
  findPeak(fields: readonly GridArray[], found: (peak: Peak) => void): void;
  /** Starts the queue, but need wait only for what was queued before its previous call. */
  keepUp(): Promise<void>;
  finish(): Promise<void>;
  /** By default, all its steps. */
  readSeries(series: number, from?: number, to?: number): Promise<Float64Array>;
  read(span: Span, into: RealArray): Promise<void>;
  write(span: Span, values: RealArray): Promise<void>;
  /** The result may be a view of live memory, valid until the next call. */
  readPool(pool: "state" | "scratch" | "adjoint"): Promise<RealArray>;
}
