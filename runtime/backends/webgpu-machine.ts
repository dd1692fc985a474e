import type { GridArray, PointSet, RealArray } from "../kernels.js";
import { checkSpan, type Machine, type Span } from "./backend.js";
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

  async readSeries(series: number, from?: number, to?: number): Promise<Float64Array> {
    const { batch } = this;
    const { ranges, channels } = this.locate(series, from, to);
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

  async readPool(pool: LivePool): Promise<RealArray> {
    const values = new Float32Array(this.batch.memory.medium.layout.poolSizes[pool]);
    await this.read({ pool, start: 0, length: values.length }, values);
    return values;
  }

  read(span: Span, into: RealArray): Promise<void> {
    const { batch } = this;
    checkSpan(batch.memory.medium.layout, span, into);
    return batch.wait(async () => {
      await batch.drained();
      for (const { ranges, length, places } of batch.memory.piecesIn(span, this.shot)) {
        const values = await batch.queue.readRanges(ranges, length);
        places.forEach((place, at) =>
          into.set(values.subarray(at * length, (at + 1) * length), place),
        );
      }
    });
  }

  write(span: Span, values: RealArray): Promise<void> {
    const { batch } = this;
    checkSpan(batch.memory.medium.layout, span, values);
    const singles = values instanceof Float32Array ? values : new Float32Array(values);
    return batch.wait(async () => {
      for (const { ranges, length, places } of batch.memory.piecesIn(span, this.shot))
        places.forEach((place, at) =>
          batch.queue.writeRanges([ranges[at]], singles.subarray(place, place + length)),
        );
      await batch.queue.check();
    });
  }

  private get commands(): Command[] {
    const { begun, commands } = this.batch.lanes[this.shot];
    if (!begun) throw new Error("no shot has begun");
    return commands;
  }

  /** Where a series lies at each of some steps. */
  private locate(series: number, from = 0, to?: number): { ranges: Range[]; channels: number } {
    const { steps, points } = this.batch.memory.begun;
    const { start, channels } = points.series[this.shot][series];
    const length = (to ?? steps.count) - from;
    const ranges = Array.from({ length }, (_, step) => steps.at(from + step, 4 * start));
    return { ranges, channels };
  }
}
