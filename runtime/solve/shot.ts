import { along, alongTransposed } from "../arrays/host.js";
import { matrices, type AxisMatrix } from "../arrays/matrices.js";
import { zeros, type NdArray } from "../arrays/ndarray.js";
import {
  firstNonFinite,
  largestMagnitude,
  nearestPowerOfTwo,
  type Value,
  type Values,
} from "../arrays/values.js";
import type { Machine } from "../backends/backend.js";
import type { Peak } from "../backends/peak.js";
import { UndulaError } from "../errors.js";
import { short } from "../format.js";
import type { PointSet, RealArray } from "../kernels.js";
import type { Feed } from "../mirrors/use.js";
import { inChunks } from "../points/entries.js";
import { sampleWavelet } from "../points/timing.js";
import type { Channel, Injection, RecordInfo } from "../simulation.js";
import { isTangent } from "./coefficients.js";
import { firstLook, GrowthMonitor } from "./monitor.js";
import { noiseWarning } from "./noise.js";
import type { Solve } from "./solve.js";
import { amplitudeOf, receiversOf, termsOf } from "./survey.js";

function transposed({ shape: [rows, columns], data }: NdArray, scale: number): NdArray {
  const result = zeros([columns, rows]);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      result.data[column * rows + row] = scale * data[row * columns + column];
    }
  }
  return result;
}

/** The misfit's derivative with respect to each series, as [step][channel]. */
export interface AdjointSources {
  readonly signals: readonly {
    readonly series: number;
    readonly channel: Channel;
    readonly data: Float64Array;
  }[];
}

/** Of its peak: a source below this is taken to be off. */
const faint = 1e-4;

/** Gives the point sets that follow a shot's own. */
export type MorePoints = (shot: number, own: readonly PointSet[]) => readonly PointSet[];

/** One shot on a machine: its sources and receivers, and the scaling that keeps f32 in range. */
export class ShotRun {
  /** The fields in the kernels are the true ones over this power of two. */
  amplitude = 1;
  /** The root of the summed squares of what the sources add to those fields in each step. */
  sourceSize = 0;
  /** The step at which the sources first matter. */
  onset = 0;
  /** Told of the state every `interval` steps, the first time that each is reached. */
  watcher?: { readonly interval: number; see(state: RealArray, amplitude: number): void };
  /** For the channels of integrals: how the kernels' partial sums add up, and their unit. */
  private readonly sums = new Map<Channel, { matrix: AxisMatrix; unit: number }>();
  private watched = 0;
  private monitor?: GrowthMonitor;
  /** The step count at which the fields are next inspected. Replays stay below it. */
  private inspectAt = 0;
  /** Peaks that the machine has found and the monitor has yet to see. */
  private readonly peaks: { peak: Peak; steps: number }[] = [];
  private unreported = 0;
  /** Steps between looks at the machine: a fraction of a second, yet too many to cost anything. */
  private readonly stride: number;

  private constructor(
    private readonly solve: Solve,
    readonly machine: Machine,
    readonly index: number,
    private readonly progress: (steps: number) => void,
  ) {
    this.stride = 16 * Math.round(Math.min(16, Math.max(2, 2e7 / solve.plan.points)));
  }

  static async begin(
    solve: Solve,
    machine: Machine,
    index: number,
    progress: (steps: number) => void,
    more?: MorePoints,
  ): Promise<ShotRun> {
    const run = new ShotRun(solve, machine, index, progress);
    await run.load(more);
    return run;
  }

  /** Runs steps `from` to `to - 1` of a forward sweep, with tape frames from `frame`. */
  async forward(
    sweep: string,
    from: number,
    to: number,
    { frame = 0, weight = 1 } = {},
  ): Promise<void> {
    const { steps } = this.solve.plan;
    for (let step = from; step < to;) {
      const watchAt = this.watched + (this.watcher?.interval ?? Infinity);
      const end = Math.min(to, this.inspectAt, watchAt, step + this.stride);
      this.machine.run(this.sweepIndex(sweep), step, end - step, frame + step - from);
      if (end === this.inspectAt) this.look(end);
      await this.worked(weight * (end - step));
      step = end;
      if (step === watchAt) {
        this.watcher?.see(await this.readPool("state"), this.amplitude);
        this.watched = step;
      }
    }
    // The records are read next, and must not be those of a run that blew up.
    if (to === steps) await this.finish();
  }

  /** Reverses steps `to - 1` down to `from`, whose frames start at `frame`. */
  async backward(
    sweep: string,
    from: number,
    to: number,
    weight: number,
    frame = 0,
  ): Promise<void> {
    for (let end = to; end > from; end -= this.stride) {
      const count = Math.min(this.stride, end - from);
      this.machine.run(this.sweepIndex(sweep), end - 1, count, frame + end - 1 - from);
      await this.worked(weight * count);
    }
  }

  async finish(): Promise<void> {
    await this.machine.finish();
    this.report();
  }

  /** Stops at any blow-up that has been found by now. */
  async readPool(pool: "state" | "scratch"): Promise<RealArray> {
    const values = await this.machine.readPool(pool);
    this.inspect();
    return values;
  }

  /** What a channel's value in the kernels must be multiplied by; `name` may be its tangent's. */
  scaleOf(channel: Channel, name = channel.name): number {
    const own =
      (this.solve.scales.get(channel.name) as number) *
      (this.sums.get(channel)?.unit ?? 1) *
      this.amplitude ** channel.power;
    return isTangent(name) ? own * this.solve.tangentUnit : own;
  }

  /** A record's channels and any tangents of them, as inputs of its `combine`. */
  async readChannels(record: RecordInfo, tangents: boolean): Promise<Values> {
    const { steps, samples } = this.solve.plan;
    const receivers = receiversOf(this.solve.shots[this.index], record).length;
    const values = new Map<string, Value>();
    for (const channel of record.channels) {
      for (const name of tangents ? [channel.name, `${channel.name}'`] : [channel.name]) {
        const series = this.seriesIndex(name);
        let trace = zeros([receivers, samples]);
        if (series >= 0) {
          const data = await this.machine.readSeries(series);
          const parts = { shape: [steps, data.length / steps], data };
          const sum = this.sums.get(channel);
          const raw = sum ? along(parts, 1, sum.matrix) : parts;
          if (!sum && name === channel.name) this.judgeNoise(record, channel, raw);
          trace = transposed(along(raw, 0, this.alignmentOf(channel)), this.scaleOf(channel, name));
        }
        values.set(`channel:${name}`, trace);
      }
    }
    return values;
  }

  /** The transpose of `readChannels`. */
  adjointSourcesOf(cotangents: Values): AdjointSources {
    const channels = this.solve.program.simulation.records.flatMap((record) => record.channels);
    const signals = channels.flatMap((channel) =>
      [channel.name, `${channel.name}'`].flatMap((name) => {
        const [cotangent, series] = [
          cotangents.get(`channel:${name}`),
          this.seriesIndex(`${name} adjoint`),
        ];
        if (typeof cotangent !== "object" || series < 0) return [];
        const scaled = transposed(cotangent, this.scaleOf(channel, name));
        const raw = alongTransposed(scaled, 0, this.alignmentOf(channel));
        const sum = this.sums.get(channel);
        return [{ series, channel, data: (sum ? alongTransposed(raw, 1, sum.matrix) : raw).data }];
      }),
    );
    return { signals };
  }

  /** Writes them times `factor`, by default so that they are near 1. Returns its inverse. */
  async writeAdjointSources(
    { signals }: AdjointSources,
    factor = 1 /
      nearestPowerOfTwo(Math.max(0, ...signals.map(({ data }) => largestMagnitude(data)))),
  ): Promise<number> {
    for (const { series, data } of signals)
      await this.machine.writeSeries(
        series,
        data.map((value) => value * factor),
      );
    return 1 / factor;
  }

  readSeries(name: string, from?: number, to?: number): Promise<Float64Array> {
    return this.machine.readSeries(this.seriesIndex(name), from, to);
  }

  /** The first shot stands for all. */
  private judgeNoise(record: RecordInfo, { derivative }: Channel, raw: NdArray): void {
    const { plan, domain, band, warn } = this.solve;
    if (plan.precision !== "f32" || !domain.links || derivative === 0 || this.index > 0) return;
    const warning = noiseWarning(record, raw, derivative, band * plan.choices.step);
    if (warning) warn(warning);
  }

  private alignmentOf(channel: Channel): AxisMatrix {
    return this.solve.alignments.get(channel) as AxisMatrix;
  }

  sweepIndex(name: string): number {
    return this.solve.program.kernels.code.layout.sweeps.findIndex((sweep) => sweep.name === name);
  }

  private seriesIndex(name: string): number {
    return this.solve.program.kernels.code.layout.series.findIndex(
      (series) => series.name === name,
    );
  }

  private async worked(steps: number): Promise<void> {
    this.unreported += steps;
    if (this.unreported < this.stride) return;
    await this.machine.keepUp();
    this.report();
  }

  /** Later looks fall on the same steps in all shots, which keeps a batch of them together. */
  private look(step: number): void {
    const { plan, program } = this.solve;
    this.machine.findPeak(program.kernels.fields, (peak) => this.peaks.push({ peak, steps: step }));
    const next = this.stride * (Math.floor(step / this.stride) + 1);
    this.inspectAt = step < plan.steps ? Math.min(plan.steps, next) : Infinity;
  }

  private inspect(): void {
    for (const { peak, steps } of this.peaks.splice(0)) this.monitor?.inspect(peak, steps);
  }

  private report(): void {
    this.inspect();
    this.progress(this.unreported);
    this.unreported = 0;
  }

  /** An injection's points, with weights near 1, and its signals as [step][channel]. */
  private sourceOf(injection: Injection): { points: PointSet; signals: Float64Array } {
    const { steps, choices } = this.solve.plan;
    const terms = termsOf(this.solve.shots[this.index], injection);
    const timing = { ...injection, offset: injection.offset - (this.solve.mirrors?.lead ?? 0) };
    const points = this.solve.domain.sources(injection, terms);
    const what = `source ${injection.source} of shot ${this.index + 1}`;
    if (firstNonFinite(points.weight) >= 0) {
      throw new UndulaError(
        "source-not-finite",
        `the profile of ${what} is not finite everywhere`,
        "keep it finite on the whole domain",
      );
    }
    const sizes = new Float64Array(terms.length);
    points.channel.forEach(
      (own, entry) => (sizes[own] = Math.max(sizes[own], Math.abs(points.weight[entry]))),
    );
    points.channel.forEach((own, entry) => (points.weight[entry] /= nearestPowerOfTwo(sizes[own])));

    const unit = this.solve.scales.get(`${injection.name} unit`) as number;
    const signals = new Float64Array(steps * terms.length);
    terms.forEach((term, own) => {
      const wavelet = sampleWavelet(term.wavelet, timing, steps, choices.step);
      const stray = firstNonFinite(wavelet);
      if (stray >= 0) {
        const message = `the wavelet of ${what} is ${wavelet[stray]} at t = ${short((stray + timing.offset) * choices.step)} s`;
        throw new UndulaError("source-not-finite", message, "keep it finite from t = 0 on");
      }
      const scale =
        sizes[own] > 0
          ? (amplitudeOf(term, injection.component) * nearestPowerOfTwo(sizes[own])) / unit
          : 0;
      wavelet.forEach((value, step) => (signals[step * terms.length + own] = scale * value));
    });
    return { points, signals };
  }

  private integralOf(channel: Channel): PointSet {
    const points = inChunks(this.solve.domain.integral(channel));
    const unit = nearestPowerOfTwo(largestMagnitude(points.weight));
    this.sums.set(channel, { matrix: matrices.sum(points.channels), unit });
    return { ...points, weight: points.weight.map((weight) => weight / unit) };
  }

  private async load(more?: MorePoints): Promise<void> {
    const { program, domain, plan, shots, scales, warn } = this.solve;
    const { simulation } = program;
    const sets: PointSet[] = [];
    const own = simulation.injections.map((injection): Feed => {
      const { points, signals } = this.sourceOf(injection);
      sets[injection.points] = points;
      return {
        series: injection.name,
        signals,
        gain: scales.get(`${injection.name} gain`) as number,
      };
    });
    for (const record of simulation.records) {
      const receivers = receiversOf(shots[this.index], record);
      record.channels.forEach((channel, at) => {
        sets[record.pointSets[at]] = record.integral
          ? this.integralOf(channel)
          : domain.receivers(channel, receivers);
      });
    }
    const feeds = [...own, ...(this.solve.mirrors?.equip(this.solve, this.index, sets) ?? [])];

    const strength = new Float64Array(plan.steps);
    for (const { signals, gain } of feeds) {
      const channels = signals.length / plan.steps;
      strength.forEach((sofar, step) => {
        const row = signals.subarray(step * channels, (step + 1) * channels);
        strength[step] = Math.max(sofar, gain * largestMagnitude(row));
      });
    }
    const strongest = largestMagnitude(strength);
    this.amplitude = nearestPowerOfTwo(strongest);
    this.onset = Math.max(
      0,
      strength.findIndex((value) => value > faint * strongest),
    );
    this.sourceSize = Math.sqrt(
      strength.reduce((sum, one) => sum + (one / this.amplitude) ** 2, 0),
    );
    await this.machine.begin([...sets, ...(more?.(this.index, sets) ?? [])], plan.steps);
    for (const { series, signals } of feeds.filter((feed) => this.seriesIndex(feed.series) >= 0)) {
      await this.machine.writeSeries(
        this.seriesIndex(series),
        signals.map((value) => value / this.amplitude),
      );
    }
    if (strongest === 0) {
      const help = "check its amplitude and position, and that its wavelet starts before the end";
      warn({
        code: "silent-shot",
        message: `shot ${this.index + 1} puts nothing into the fields`,
        help,
      });
    }
    const source = {
      peak: strength.indexOf(strongest),
      end: strength.findLastIndex((value) => value > faint * strongest),
    };
    const run = { shot: this.index, steps: plan.steps, step: plan.choices.step };
    this.monitor = new GrowthMonitor(domain, source, run, warn);
    this.inspectAt = Math.min(plan.steps, this.stride, Math.max(firstLook, source.peak + 1));
  }
}
