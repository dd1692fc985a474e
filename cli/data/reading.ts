/** What the readers of observed data share: the times that are wanted, and what they tell the user. */
import { zeros, type NdArray } from "../../runtime/arrays/ndarray.js";
import { UndulaError, type Warning } from "../../runtime/errors.js";
import { short } from "../../runtime/format.js";
import type { CompiledSimulation, RecordInfo, Shot } from "../../runtime/simulation.js";
import { mostReceivers } from "../../runtime/solve/survey.js";
import { endOf, resampler, type Sampling } from "../../runtime/traces/resample.js";
import type { AssumeFlag, Assumptions } from "../assumptions.js";
import { renderFault } from "../errors.js";

export type ReadingFlags = AssumeFlag & { readonly quiet?: boolean };

/** Delays may differ from trace to trace, and each needs weights of its own. */
const mostResamplers = 16;

export class Reading {
  /** Those of the command line, over those of the file's `gathers`. */
  readonly assumptions: Assumptions;
  /** Of the files that were read. */
  readonly paths = new Set<string>();
  private readonly said = new Set<string>();
  private readonly resamplers = new Map<string, ReturnType<typeof resampler>>();

  constructor(
    readonly simulation: CompiledSimulation,
    private readonly flags: ReadingFlags,
  ) {
    this.assumptions = { ...simulation.headers, ...flags.assume };
  }

  /** Those of the records. A simulation with a misfit always fixes their interval. */
  get times(): Sampling {
    const { duration, step, sample = step as number } = this.simulation.time;
    return { start: 0, interval: sample, count: Math.floor((duration / sample) * (1 + 1e-9)) + 1 };
  }

  /** Only the first with each key is printed. */
  note(label: "data" | "assumed", text: string, key = text): void {
    if (!this.flags.quiet) this.say(key, `${label.padEnd(9)}${text.replace(/\p{Cc}/gu, "?")}\n`);
  }

  warn(warning: Warning, key = warning.code): void {
    this.say(key, renderFault("warning", warning));
  }

  emptyRecord(record: RecordInfo, shots: readonly Shot[]): NdArray {
    const receivers = mostReceivers(shots, record);
    return zeros([shots.length, receivers, record.components.length, this.times.count]);
  }

  /** The samples at the records' times. `what` names the trace. */
  retimed(samples: Float64Array, start: number, interval: number, what: string): Float64Array {
    const { times } = this;
    const { place } = this.simulation.time;
    const own = { start, interval, count: samples.length };
    const rounding = 1e-6 * interval;
    if (endOf(own) < endOf(times) - rounding) {
      const message = `${what} ends at ${short(endOf(own), 7)} s, but the records at ${short(endOf(times), 7)} s`;
      throw new UndulaError("short-data", message, "shorten `time`, or give longer data", place);
    }
    if (start > rounding) {
      const message = `${what} starts at ${short(start, 7)} s, and is taken to be zero until then`;
      const help = "if waves arrive earlier, leave that time out of the misfit with `window`";
      this.warn({ code: "late-data", message, help, place });
    }
    if (Math.abs(interval / times.interval - 1) > 1e-9) {
      const text = `resampled from ${short(interval, 7)} s to ${short(times.interval, 7)} s`;
      this.note("data", text);
    }
    const key = JSON.stringify(own);
    const resample = this.resamplers.get(key) ?? resampler(own, times);
    if (this.resamplers.size >= mostResamplers) this.resamplers.clear();
    this.resamplers.set(key, resample);
    return resample(samples);
  }

  private say(key: string, text: string): void {
    if (!this.said.has(key)) process.stderr.write(text);
    this.said.add(key);
  }
}

/** Puts a trace in an array of (shot, receiver, component, time). */
export function placeTrace(
  { shape, data }: NdArray,
  [shot, receiver, component]: readonly number[],
  samples: Float64Array,
): void {
  data.set(samples, ((shot * shape[1] + receiver) * shape[2] + component) * shape[3]);
}
