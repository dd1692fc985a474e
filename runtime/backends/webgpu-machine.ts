import type { GridArray, PointSet, RealArray } from "../kernels.js";
import type { Machine } from "./backend.js";
import type { Peak } from "./peak.js";
import type { Batch, Command } from "./webgpu-batch.js";
import type { LivePool } from "./webgpu-memory.js";
import { checkPoints } from "./webgpu-points.js";
import type { Range } from "./webgpu-queue.js";

/** One shot of a batch. */
export class WebGpuMachine implements Machine {
  /** The work that the last `keepUp` started. */
  private started: Promise<void> = Promise.resolve();

  constructor(
    private readonly batch: Batch,
    private readonly shot: number,
  ) {}

  async begin(points: readonly PointSet[], steps: number): Promise<void> {
    checkPoints(this.batch.memory.medium.layout, points);
    this.batch.lanes[this.shot].next = { points, steps };
    await this.finish();
  }

  async writeSeries(series: number, values: Float64Array): Promise<void> {
    const { batch } = this;
    const { ranges, channels } = this.locate(series);
    if (values.length !== ranges.length * channels) {
      throw new RangeError(`${values.length} values for ${ranges.length} steps of ${channels}`);
    }
    await batch.wait(() => {
      batch.queue.writeRanges(ranges, new Float32Array(values));
      return batch.drained();
    });
  }

  run(sweep: number, step: number, count: number, frame: number): void {
    if (count === 0) return;
    const { begun, medium, tape } = this.batch.memory;
    const last = (medium.layout.sweeps[sweep].backward ? -1 : 1) * (count - 1);
    const taped = medium.sweeps[sweep].some(({ stage }) => stage.pages.tape.length > 0);
    for (const done of [0, last]) {
      begun.steps.pageOf(step + done);
      if (taped) tape[0].pageOf(frame + done);
    }
    // A frame that is ignored must not tell equal commands apart.
    this.commands.push({ kind: "run", sweep, step, count, frame: taped ? frame : step });
  }

  save(checkpoint: number): void {
    this.batch.memory.checkpoints[0].pageOf(checkpoint);
    this.commands.push({ kind: "save", checkpoint });
  }

  restore(checkpoint: number): void {
    this.batch.memory.checkpoints[0].pageOf(checkpoint);
    this.commands.push({ kind: "restore", checkpoint });
  }

  findPeak(fields: readonly GridArray[], found: (peak: Peak) => void): void {
    this.commands.push({ kind: "peak", fields, found });
  }

  keepUp(): Promise<void> {
    return this.batch.wait(() => {
      const earlier = this.started;
      this.started = this.batch.drained();
      // A failure is thrown by the next wait, if there is one.
      this.started.catch(() => undefined);
      return earlier;
    });
  }

  finish(): Promise<void> {
    return this.batch.wait(() => this.batch.drained());
  }

  async readSeries(series: number): Promise<Float64Array> {
    const { batch } = this;
    const { ranges, channels } = this.locate(series);
    const { perPage } = batch.memory.begun.steps;
    const values = new Float64Array(ranges.length * channels);
    return batch.wait(async () => {
      await batch.drained();
      for (let step = 0; step < ranges.length; step += perPage) {
        const part = await batch.queue.readRanges(ranges.slice(step, step + perPage), channels);
        values.set(part, step * channels);
      }
      return values;
    });
  }

  readPool(pool: LivePool): Promise<RealArray> {
    const { batch, shot } = this;
    const { memory, queue } = batch;
    return batch.wait(async () => {
      await batch.drained();
      const values = new Float32Array(memory.medium.layout.poolSizes[pool]);
      for (const [page, piece] of memory.piecesOf(pool, { first: shot, end: shot + 1 }).entries()) {
        values.set(await queue.readRanges([piece], piece.bytes / 4), page * queue.gpu.pageElements);
      }
      return values;
    });
  }

  private get commands(): Command[] {
    const { begun, commands } = this.batch.lanes[this.shot];
    if (!begun) throw new Error("no shot has begun");
    return commands;
  }

  /** Where a series lies at each step. */
  private locate(series: number): { ranges: Range[]; channels: number } {
    const { steps, points } = this.batch.memory.begun;
    const { start, channels } = points.series[this.shot][series];
    const ranges = Array.from({ length: steps.count }, (_, step) => steps.at(step, 4 * start));
    return { ranges, channels };
  }
}
