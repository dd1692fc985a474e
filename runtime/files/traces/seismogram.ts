import type { Findings } from "./bytes.js";

/** An unbroken run of samples from one channel of a station. */
export interface Seismogram {
  readonly network: string;
  readonly station: string;
  readonly location: string;
  readonly channel: string;
  /** Whole seconds since 1970 in UTC, kept apart so that `start` keeps its digits. */
  readonly epoch?: number;
  /** Of the first sample, in seconds after `epoch`, or after the file's own zero. */
  readonly start: number;
  /** When the source went off, counted as `start` is, if the file says. */
  readonly zero?: number;
  readonly interval: number;
  readonly samples: Float64Array;
}

export interface Seismograms extends Findings {
  readonly seismograms: readonly Seismogram[];
}

export const idOf = ({ network, station, location, channel }: Seismogram): string =>
  [network, station, location, channel].join(".");

/** Undefined unless the parts make a date. */
export function epochOf(
  year: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
): number | undefined {
  const ranges = [
    [year, 1800, 2500],
    [day, 1, 366],
    [hour, 0, 23],
    [minute, 0, 59],
    [second, 0, 60],
  ];
  if (!ranges.every(([part, least, most]) => part >= least && part <= most)) return undefined;
  return Date.UTC(year, 0, day, hour, minute, second) / 1000;
}

/** In ISO 8601 to the microsecond, or in seconds if there is no date. */
export function timeText(epoch: number | undefined, seconds: number): string {
  const micro = Math.round(seconds * 1e6);
  const whole = Math.floor(micro / 1e6);
  const date = new Date(((epoch ?? NaN) + whole) * 1000);
  if (Number.isNaN(date.getTime())) return `${micro / 1e6} s`;
  const fraction = `.${String(micro - whole * 1e6).padStart(6, "0")}`.replace(/\.?0*$/, "");
  return date.toISOString().replace(".000", fraction);
}

/** From the sample that would follow `earlier` to the first of `later`; negative for an overlap. */
const gapBetween = (
  earlier: Seismogram,
  later: Seismogram,
  length = earlier.samples.length,
): number =>
  (later.epoch ?? 0) -
  (earlier.epoch ?? 0) +
  (later.start - earlier.start - length * earlier.interval);

/** A piece continues a run if it starts within half a sample of where the run's clock expects it. */
export function joinRuns(pieces: readonly Seismogram[]): Seismogram[] {
  const sorted = pieces.toSorted(
    (a, b) => idOf(a).localeCompare(idOf(b), "en") || gapBetween(b, a, 0),
  );
  const runs: { first: Seismogram; parts: Float64Array[]; length: number }[] = [];
  for (const piece of sorted) {
    let run = runs.at(-1);
    if (
      !run ||
      idOf(run.first) !== idOf(piece) ||
      Math.abs(piece.interval / run.first.interval - 1) > 1e-4 ||
      Math.abs(gapBetween(run.first, piece, run.length)) > piece.interval / 2
    )
      runs.push((run = { first: piece, parts: [], length: 0 }));
    run.parts.push(piece.samples);
    run.length += piece.samples.length;
  }
  return runs.map(({ first, parts, length }) => {
    const samples = new Float64Array(length);
    let filled = 0;
    for (const part of parts) {
      samples.set(part, filled);
      filled += part.length;
    }
    return { ...first, samples };
  });
}

/** What parts two runs of one channel, in words. */
export function breakBetween(earlier: Seismogram, later: Seismogram): string {
  const gap = gapBetween(earlier, later);
  const length = `${Number(Math.abs(gap).toPrecision(6))} s`;
  const kind =
    Math.abs(gap) <= earlier.interval / 2
      ? "a change of sample rate"
      : gap > 0
        ? `a gap of ${length}`
        : `an overlap of ${length}`;
  return `${idOf(later)} has ${kind} before its sample at ${timeText(later.epoch, later.start)}`;
}

/** A 4-byte float as the short decimal that its writer meant, such as 0.01. */
export function meant(single: number): number {
  const decimal = Number(single.toPrecision(6));
  return Math.fround(decimal) === single ? decimal : single;
}
