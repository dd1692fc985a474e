/** A measured wavelet, from a table, an array or a trace. */
import { largestMagnitude } from "../../../runtime/arrays/values.js";
import { formatShape } from "../../../runtime/arrays/ndarray.js";
import { decodeNpy, isNpy } from "../../../runtime/files/npy.js";
import type { ByteSource } from "../../../runtime/files/traces/bytes.js";
import { readSeismograms, traceKindOf } from "../../../runtime/files/traces/kind.js";
import { hasHeaders } from "../../../runtime/files/traces/options.js";
import { TraceFile } from "../../../runtime/files/traces/trace-file.js";
import { endOf, resampler } from "../../../runtime/traces/resample.js";
import { apply } from "../../ir/expr.js";
import type { Column, Table } from "../../tables/table.js";
import { once, openData, readData } from "../data-files.js";
import { expectNumber, expectPositive, expectWhole, invalidValue } from "../expect.js";
import { limits } from "../limits.js";
import { counted, fail, shown } from "../problems.js";
import { dimensionless, raiseUnit, second, type Unit } from "../units.js";
import { scalar, type Operand, type Tensor } from "../values.js";
import { pathFrom, unitFrom } from "./arrays.js";
import { define, type Builtin, type CallSite } from "./define.js";
import { columnFrom, measureOf, numbersOf, quantitiesOf, tableFrom } from "./tables.js";

/** In SI units. A file may leave the interval to the call. */
interface Series {
  readonly samples: ArrayLike<number>;
  readonly unit: Unit;
  readonly start: number;
  readonly interval?: number;
}

type Settings = Readonly<Partial<Record<"unit" | "trace" | "decimal", Operand>>> & {
  readonly interval?: number;
};

/** Of the interval. Times that were rounded for printing are still even. */
const mostJitter = 0.05;

function timesOf(site: CallSite, table: Table, column: Column): Pick<Series, "start" | "interval"> {
  const times = quantitiesOf(site, table, column, undefined, second);
  const interval = (times[times.length - 1] - times[0]) / (times.length - 1);
  const stray = times.findIndex(
    (time, row) => !(Math.abs(time - times[0] - row * interval) < mostJitter * interval),
  );
  if (stray < 0) return { start: times[0], interval };
  const detail = `the times in ${table.describe(column)} do not rise evenly, by line ${table.rows[stray].line}`;
  throw table.fault(detail, "give a time and a value in each row, at one interval");
}

function fromTable(
  site: CallSite,
  path: string,
  { unit, trace, decimal, interval }: Settings,
): Series {
  const table = tableFrom(site, path, decimal);
  const numeric = table.columns.filter(({ isNumeric }) => isNumeric);
  const named = table.named("time", "t");
  const time = named ?? (numeric.length > 1 && !interval ? numeric[0] : undefined);
  const others = numeric.filter((column) => column !== time);
  if (!trace && others.length !== 1) {
    const detail = `it has ${counted(others.length, "column")} of values`;
    throw table.fault(detail, "choose one with `trace`, by its name or its number");
  }
  const values = trace ? columnFrom(site, table, trace) : others[0];
  const measure = measureOf(site, table, values, unit, dimensionless);
  const samples = numbersOf(site, table, values, measure.scale);
  return { samples, unit: measure.unit, start: 0, ...(time && timesOf(site, table, time)) };
}

function traceIndex(
  { context, span }: CallSite,
  name: string,
  count: number,
  trace?: Operand,
): number {
  const number = trace ? expectWhole(context, trace, "a trace's number") : count === 1 ? 1 : 0;
  if (number >= 1 && number <= count) return number - 1;
  const message = `${name} holds ${counted(count, "trace")}`;
  return fail(
    "invalid-value",
    trace?.span ?? span,
    message,
    "choose one with `trace`, counted from 1",
  );
}

function fromBinary(
  site: CallSite,
  path: string,
  source: ByteSource,
  settings: Settings,
): Omit<Series, "unit"> {
  const { context, span } = site;
  const kind = traceKindOf(source);
  if (hasHeaders(kind)) {
    const file = new TraceFile(source, { interval: settings.interval });
    const index = traceIndex(site, source.name, file.count, settings.trace);
    const header = file.header(index);
    return { samples: file.samples(index), start: header.delay, interval: file.intervalOf(header) };
  }
  const { bytes } = readData(context, path, limits.tableBytes, span);
  if (kind) {
    const { seismograms } = readSeismograms(source);
    const run = seismograms[traceIndex(site, source.name, seismograms.length, settings.trace)];
    return { ...run, start: run.start - (run.zero ?? run.start) };
  }
  const { shape, data } = decodeNpy(bytes, source);
  if (shape.filter((length) => length > 1).length === 1) return { samples: data, start: 0 };
  const message = `${source.name} has shape ${formatShape(shape)}, but a wavelet has one axis`;
  return fail("array-shape", span, message, "save its samples alone");
}

function seriesFrom(site: CallSite, path: string, settings: Settings): Series {
  const source = openData(site.context, path, site.span);
  const isArray = isNpy(source.read(0, Math.min(8, source.size))) || /\.np[yz]$/i.test(path);
  if (!isArray && !traceKindOf(source)) return fromTable(site, path, settings);
  const { unit, scale } = unitFrom(site.context, settings.unit);
  const { samples, start, interval } = fromBinary(site, path, source, settings);
  return { samples: Float64Array.from(samples, (value) => value * scale), unit, start, interval };
}

/** The runtime interpolates with polynomials, which need this many samples for each of the file's. */
const refinement = 4;
/** Of its peak: the most that may be lost before t = 0. */
const mostLost = 0.01;

/** The samples from t = 0 on. */
function placed(
  { context, span }: CallSite,
  { samples, start, interval }: Required<Series>,
  highest: number,
): { samples: number[]; interval: number } {
  const own = { start, interval, count: samples.length };
  const peak = largestMagnitude(samples);
  const onset = Array.from(samples).findIndex((value) => Math.abs(value) > mostLost * peak);
  if (peak === 0) fail("invalid-value", span, "this wavelet is zero throughout", "check the file");
  if (start + onset * interval < -1e-6 * interval) {
    const message = `this wavelet has begun by t = ${shown(start + onset * interval)} s, but sources are off before t = 0`;
    fail("invalid-value", span, message, `add ${shown(-start)} s to its \`delay\``);
  }
  const fine = Math.max(interval, 0.5 / highest) / refinement;
  // The filter's tails reach this far beyond the last sample.
  const count = Math.ceil(endOf(own) / fine) + 40 * refinement;
  if (Math.max(count, samples.length * refinement) > limits.listLength) {
    const message = `this wavelet would take more than ${counted(limits.listLength / refinement, "sample")} from t = 0 to its end`;
    fail("too-many-items", span, message, "shorten it or its delay");
  }
  context.spend(Math.max(count, samples.length) / 10, span);
  const resample = resampler(own, { start: 0, interval: fine, count }, "zero", highest);
  return { samples: Array.from(resample(samples)), interval: fine };
}

function wavelet(site: CallSite, file: Operand, ...rest: (Operand | undefined)[]): Tensor {
  const { context, span } = site;
  const [unit, late, spacing, trace, band, decimal] = rest;
  const path = pathFrom(context, file, "name a table, a .npy file or a trace file");
  const delay = late ? expectNumber(context, late, second, "the delay") : 0;
  const stated = spacing && expectPositive(context, spacing, second, "the interval");
  const highest = band
    ? expectPositive(context, band, raiseUnit(second, -1), "the frequency")
    : Infinity;
  const keyOf = (operand?: Operand): unknown =>
    operand?.value.kind === "string"
      ? operand.value.text
      : operand && expectWhole(context, operand, "a trace's number");
  const key = ["wavelet", path, [unit, trace, decimal].map(keyOf), delay, stated, highest];
  return once(context, key, span, () => {
    const series = seriesFrom(site, path, { unit, trace, decimal, interval: stated });
    const { interval = stated } = series;
    if (interval === undefined)
      return fail(
        "missing-argument",
        span,
        "this file gives no times",
        "add its sample `interval`",
      );
    if (spacing && stated && Math.abs(stated / interval - 1) > 1e-3)
      invalidValue(
        spacing,
        `the file has a sample every ${shown(interval)} s`,
        "leave `interval` out",
      );
    const sampled = placed(site, { ...series, interval, start: series.start + delay }, highest);
    return scalar(apply({ kind: "wavelet", ...sampled }), series.unit);
  });
}

export const measuredWavelet: Builtin = define(
  "wavelet(path, unit?, delay?, interval?, trace?, below?, decimal?)",
  "A function of time for a source, from the samples in a table, a .npy file or a trace file.",
  wavelet,
);
