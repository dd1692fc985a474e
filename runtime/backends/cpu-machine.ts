/**
 * The queue and the series of the native and JavaScript machines. Kernels trust their indices, so
 * every number that becomes one is checked here.
 */
import type { GridArray, KernelLayout, PointSet, Precision, RealArray } from "../kernels.js";
import { checkEntries } from "../mesh/tables.js";
import {
  checkSpan,
  type BoundKernels,
  type Machine,
  type MachineSize,
  type Span,
} from "./backend.js";
import { allocating, realArrays } from "./cpu-memory.js";
import type { MachineMemory } from "./cpu-memory.js";
import { type Peak, peakOf, type PeakRequest } from "./peak.js";

export type Command =
  | {
      readonly kind: "run";
      readonly sweep: number;
      readonly step: number;
      readonly count: number;
      readonly frame: number;
    }
  | { readonly kind: "save" | "restore"; readonly checkpoint: number }
  /** Zeroes the state and adjoint pools. */
  | { readonly kind: "clear" };

export interface SlabbedPoints extends PointSet {
  /** The entries at index `i` of the first axis are those from `starts[i]` up to `starts[i + 1]`. */
  readonly starts: Int32Array;
}

export interface Shot {
  readonly steps: number;
  readonly points: readonly SlabbedPoints[];
  readonly series: readonly RealArray[];
}

/** What differs between the two backends. */
export interface Engine {
  readonly memory: MachineMemory;
  execute(commands: readonly Command[], shot: Shot): Promise<void>;
  /** The largest magnitude in a range of the state, where that is quicker than reading it. */
  largestInState?(start: number, end: number): number;
  /** May be called while `execute` is at work. */
  dispose?(): void;
}

export function checkCoefficients(
  layout: KernelLayout,
  precision: Precision,
  pool: RealArray,
): void {
  const size = layout.poolSizes.coefficients;
  if (!(pool instanceof realArrays[precision]) || pool.length !== size) {
    throw new RangeError(`the coefficients must be ${size} values in ${precision}`);
  }
}

/** `createEngine` holds the coefficients, so dropping it frees them. */
export function bindEngines(
  layout: KernelLayout,
  precision: Precision,
  createEngine: ((size: MachineSize) => Engine) | undefined,
): BoundKernels {
  const machines: CpuMachine[] = [];
  return {
    async createMachine(size) {
      requireIndex("the number of frames", size.frames, Infinity);
      requireIndex("the number of checkpoints", size.checkpoints, Infinity);
      requireIndex("the number of threads", size.threads, Infinity);
      if (createEngine === undefined) throw new Error("these kernels have been disposed of");
      const machine = new CpuMachine(layout, precision, createEngine(size));
      machines.push(machine);
      return machine;
    },
    dispose() {
      createEngine = undefined;
      for (const machine of machines.splice(0)) machine.dispose();
    },
  };
}

const noShot: Shot = { steps: 0, points: [], series: [] };

class CpuMachine implements Machine {
  private queue: (Command | PeakRequest)[] = [];
  private shot = noShot;
  private busy = false;

  constructor(
    private readonly layout: KernelLayout,
    private readonly precision: Precision,
    private liveEngine: Engine | undefined,
  ) {}

  async begin(points: readonly PointSet[], steps: number): Promise<void> {
    await this.finish();
    const { layout } = this;
    requireIndex("the number of steps", steps, 2 ** 31);
    if (points.length !== layout.pointSets) {
      throw new RangeError(`the kernels need ${layout.pointSets} point sets, not ${points.length}`);
    }
    if (layout.mesh) checkEntries(layout.mesh, points);
    const Reals = realArrays[this.precision];
    this.shot = {
      steps,
      points: Array.from(points, (set) => checkedCopy(set, layout.shape)),
      series: layout.series.map((series) => {
        const length = steps * points[series.points].channels;
        return allocating("the traces", length * Reals.BYTES_PER_ELEMENT, () => new Reals(length));
      }),
    };
    this.queue.push({ kind: "clear" });
  }

  async writeSeries(series: number, values: Float64Array): Promise<void> {
    const target = await this.finishedSeries(series);
    if (values.length !== target.length) {
      throw new RangeError(`series ${series} has ${target.length} values, not ${values.length}`);
    }
    target.set(values);
  }

  run(sweep: number, step: number, count: number, frame: number): void {
    if (count === 0) return;
    requireIndex("the sweep", sweep, this.layout.sweeps.length);
    requireIndex("the step", step, this.shot.steps);
    const stepsLeft = this.layout.sweeps[sweep].backward ? step + 1 : this.shot.steps - step;
    requireIndex("the count of steps", count, stepsLeft + 1);
    this.queue.push({ kind: "run", sweep, step, count, frame });
  }

  save(checkpoint: number): void {
    requireIndex("the checkpoint", checkpoint, this.engine.memory.checkpoints.count);
    this.queue.push({ kind: "save", checkpoint });
  }

  restore(checkpoint: number): void {
    requireIndex("the checkpoint", checkpoint, this.engine.memory.checkpoints.count);
    this.queue.push({ kind: "restore", checkpoint });
  }

  findPeak(fields: readonly GridArray[], found: (peak: Peak) => void): void {
    this.queue.push({ kind: "peak", fields, found });
  }

  keepUp(): Promise<void> {
    return this.finish();
  }

  async finish(): Promise<void> {
    const { engine, queue } = this;
    if (this.busy) throw new Error("a machine was called before its last call had finished");
    if (queue.length === 0) return;
    this.queue = [];
    this.busy = true;
    try {
      const commands: Command[] = [];
      for (const command of queue) {
        if (command.kind !== "peak") commands.push(command);
        else {
          await engine.execute(commands.splice(0), this.shot);
          const state = this.engine.memory.state.row();
          command.found(peakOf(state, command.fields, engine.largestInState?.bind(engine)));
        }
      }
      if (commands.length > 0) await engine.execute(commands, this.shot);
    } finally {
      this.busy = false;
    }
  }

  async readSeries(series: number, from = 0, to = this.shot.steps): Promise<Float64Array> {
    const all = await this.finishedSeries(series);
    const { channels } = this.shot.points[this.layout.series[series].points];
    const values = all.subarray(from * channels, to * channels);
    return allocating("the traces", 8 * values.length, () => new Float64Array(values));
  }

  async read(span: Span, into: RealArray): Promise<void> {
    const rows = await this.finishedRows(span, into);
    rows.forEach((row, frame) => into.set(row, frame * span.length));
  }

  async write(span: Span, values: RealArray): Promise<void> {
    const rows = await this.finishedRows(span, values);
    const { length } = span;
    rows.forEach((row, frame) => row.set(values.subarray(frame * length, (frame + 1) * length)));
  }

  async readPool(pool: "state" | "scratch" | "adjoint"): Promise<RealArray> {
    await this.finish();
    return this.engine.memory[pool].row();
  }

  dispose(): void {
    this.liveEngine?.dispose?.();
    this.liveEngine = undefined;
    this.shot = noShot;
    this.queue = [];
  }

  private get engine(): Engine {
    if (this.liveEngine === undefined) throw new Error("this machine has been disposed of");
    return this.liveEngine;
  }

  private async finishedRows(span: Span, values: RealArray): Promise<RealArray[]> {
    await this.finish();
    checkSpan(this.layout, span, values);
    const { pool, start, length, frames = 1 } = span;
    return Array.from({ length: frames }, (_, frame) =>
      this.engine.memory[pool].row(frame).subarray(start, start + length),
    );
  }

  private async finishedSeries(series: number): Promise<RealArray> {
    await this.finish();
    requireIndex("the series", series, this.shot.series.length);
    return this.shot.series[series];
  }
}

function requireIndex(what: string, value: number, limit: number): void {
  if (!Number.isInteger(value) || value < 0 || value >= limit) {
    throw new RangeError(`${what} is ${value}, but must be a whole number below ${limit}`);
  }
}

/** A copy, since the caller may change its arrays while another thread reads these. */
function checkedCopy(set: PointSet, shape: readonly number[]): SlabbedPoints {
  const { channels, indices, channel, weight } = set;
  const rank = shape.length;
  requireIndex("the number of channels", channels, 2 ** 31);
  if (indices.length !== rank * channel.length || weight.length !== channel.length) {
    throw new RangeError("the arrays of a point set do not agree in length");
  }
  const starts = new Int32Array(shape[0] + 1);
  let previous = 0;
  for (let entry = 0; entry < channel.length; entry++) {
    requireIndex("a channel", channel[entry], channels);
    let place = 0;
    for (let axis = 0; axis < rank; axis++) {
      requireIndex("a grid index", indices[rank * entry + axis], shape[axis]);
      place = place * shape[axis] + indices[rank * entry + axis];
    }
    if (place < previous) throw new RangeError("a point set is not sorted by grid point");
    previous = place;
    starts[indices[rank * entry] + 1]++;
  }
  for (let slab = 0; slab < shape[0]; slab++) starts[slab + 1] += starts[slab];
  const bytes = indices.byteLength + channel.byteLength + weight.byteLength;
  return allocating("the sources and receivers", bytes, () => ({
    channels,
    starts,
    indices: indices.slice(),
    channel: channel.slice(),
    weight: weight.slice(),
  }));
}
