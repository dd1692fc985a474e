/** A SEG-Y or SU file, whose headers and samples are read when they are asked for. */
import { UndulaError } from "../../errors.js";
import { short } from "../../format.js";
import { firstNonFinite } from "../../arrays/values.js";
import { type ByteSource, type Findings, viewAt } from "./bytes.js";
import { extension, sensorCodes, trace, traceHeaderBytes } from "./fields.js";
import { hasExtension, type Layout } from "./layout.js";
import { kindByName, type TraceOptions } from "./options.js";
import { decodeSamples, floatCodes, sampleFormats } from "./sample-formats.js";
import { looksLikeSegy, segyLayout } from "./segy.js";
import { suLayout } from "./su.js";

/** The headers' x and y and the elevation, in metres. */
export type Position = readonly [number, number, number];

/** A `rotated` sensor has axes of its own, and an `auxiliary` trace is no receiver's. */
export type Sensor = keyof typeof sensorCodes | "unspecified" | "rotated" | "dead" | "auxiliary";

export interface TraceHeader {
  readonly record: number;
  readonly sensor: Sensor;
  readonly source: Position;
  readonly receiver: Position;
  /** The x and y of a stacked trace, or of a model's column. */
  readonly ensemble: readonly [number, number];
  /** x and y are a longitude and a latitude, and no lengths. */
  readonly isAngular: boolean;
  readonly inline: number;
  readonly crossline: number;
  readonly samples: number;
  /** In seconds, as is `interval`, which is 0 if no header gives it. */
  readonly delay: number;
  readonly interval: number;
}

const sensors = new Map<number, Sensor>([
  ...Object.entries(sensorCodes).map(([name, code]) => [code, name as Sensor] as const),
  [2, "dead"],
  ...[15, 16, 17].map((code) => [code, "rotated"] as const),
  ...[3, 4, 5, 6, 7, 8, 9, 10, 18, 19, 20, 21, 22].map((code) => [code, "auxiliary"] as const),
]);

/** A scalar multiplies, or divides if it is negative; 0 means 1. */
const scaled = (value: number, scalar: number): number =>
  scalar < 0 ? value / -scalar : value * (scalar || 1);

export class TraceFile {
  readonly layout: Layout;
  readonly count: number;
  private readonly unit: number;

  constructor(
    readonly source: ByteSource,
    private readonly options: TraceOptions = {},
  ) {
    const format =
      options.format ?? kindByName(source.name) ?? (looksLikeSegy(source) ? "segy" : "su");
    this.layout = (format === "su" ? suLayout : segyLayout)(source, options);
    this.count = this.layout.count;
    this.unit = options.unit ?? this.layout.unit ?? 1;
  }

  header(index: number): TraceHeader {
    const { little, kind, interval, isIntervalExact } = this.layout;
    const { offset, headerBytes, samples } = this.layout.extentOf(index);
    const length = Math.min(headerBytes, 2 * traceHeaderBytes);
    const view = viewAt(this.source, offset, length, "a trace header");
    const half = (at: number): number => view.getInt16(at, little);
    const word = (at: number): number =>
      kind === "su" && at >= trace.ensembleX ? 0 : view.getInt32(at, little);
    const isExtended = hasExtension(view);
    // The extension's doubles need no scalar, and hold wherever they are not zero.
    const exact = (field: keyof typeof extension): number => {
      const value = isExtended ? view.getFloat64(traceHeaderBytes + extension[field], little) : 0;
      return Number.isFinite(value) ? value : 0;
    };
    type Length = keyof typeof extension & keyof typeof trace;
    const metres = (field: Length, scalar: number): number =>
      this.unit * (exact(field) || scaled(word(trace[field]), half(scalar)));
    const across = (field: Length): number => metres(field, trace.coordinateScalar);
    const up = (field: Length): number => metres(field, trace.elevationScalar);
    const own =
      Math.max(0, exact("interval")) || (isIntervalExact ? 0 : half(trace.interval) & 0xffff);
    // Before revision 1, this field may hold anything.
    const timeScalar = kind === "segy" && /^-?10{0,4}$/.test(`${half(trace.timeScalar)}`);
    return {
      record: word(trace.record),
      sensor: sensors.get(half(trace.kind)) ?? "unspecified",
      source: [across("sourceX"), across("sourceY"), up("sourceElevation") - up("sourceDepth")],
      receiver: [
        across("receiverX"),
        across("receiverY"),
        up("receiverElevation") - this.unit * exact("receiverDepth"),
      ],
      ensemble: [across("ensembleX"), across("ensembleY")],
      isAngular: this.options.unit === undefined && [2, 3, 4].includes(half(trace.coordinateUnit)),
      inline: word(trace.inline),
      crossline: word(trace.crossline),
      samples,
      delay: scaled(half(trace.delay), timeScalar ? half(trace.timeScalar) : 1) / 1000,
      interval: this.options.interval ?? (own / 1e6 || interval),
    };
  }

  samples(index: number): Float64Array {
    const { format, little, extentOf } = this.layout;
    const weighting = format.isInteger ? this.weightingOf(index) : 0;
    const values = decodeSamples(this.sampleBytes(index), format, little);
    const stray = firstNonFinite(values);
    if (stray < 0) return weighting === 0 ? values : values.map((value) => value / 2 ** weighting);
    throw new UndulaError(
      "array-not-finite",
      `${this.source.name} holds ${values[stray]} at sample ${stray + 1} of ${extentOf(index).samples} in trace ${index + 1}`,
      "replace every NaN and infinity by a number; if there should be none, state `endian` or `floats`",
      this.source.place,
    );
  }

  /** The trace's interval in seconds. It throws if the headers give none, or disagree. */
  intervalOf({ interval }: TraceHeader): number {
    const { name, place } = this.source;
    const stated = this.options.interval ?? this.layout.interval;
    if (interval > 0 && (stated === 0 || Math.abs(interval / stated - 1) < 1e-3)) return interval;
    const message =
      interval > 0
        ? `${name} has a sample every ${short(stated, 7)} s by its file header, but every ${short(interval, 7)} s by a trace header`
        : `no header of ${name} gives the sample interval`;
    throw new UndulaError("unknown-interval", message, "state `interval`", place);
  }

  findings(): Findings {
    const { kind, little, format, found, assumed, unit } = this.layout;
    const doubt = this.floatDoubt();
    return {
      found: {
        format: kind === "segy" ? "SEG-Y" : "SU",
        byteOrder: little ? "little-endian" : "big-endian",
        sampleFormat: format.name,
        ...(unit !== undefined && { lengthUnit: unit === 1 ? "m" : "ft" }),
        traces: this.count,
        ...found,
      },
      assumed: [...assumed, ...(doubt ? [doubt] : [])],
    };
  }

  /** IBM's fractions start with a digit other than 0. Of IEEE's bit patterns, a sixteenth do not. */
  floatDoubt(): string | undefined {
    const { format, little } = this.layout;
    if (this.options.floats || format !== sampleFormats[floatCodes.ibm]) return undefined;
    let [live, odd] = [0, 0];
    for (let index = 0; index < this.count; index += Math.ceil(this.count / 32)) {
      const view = this.sampleBytes(index);
      for (let at = 0; at < view.byteLength; at += 4) {
        const fraction = view.getUint32(at, little) & 0xffffff;
        if (fraction > 0) live++;
        if (fraction > 0 && fraction < 0x100000) odd++;
      }
    }
    if (odd <= live / 50) return undefined;
    return `IBM floats, as the header says, though ${Math.round((100 * odd) / live)}% are not normalised and so look like IEEE's`;
  }

  /** An integer's least bit stands for 2 to the minus this. */
  private weightingOf(index: number): number {
    const { offset } = this.layout.extentOf(index);
    const view = viewAt(this.source, offset, traceHeaderBytes, "a trace header");
    const weighting = view.getInt16(trace.weighting, this.layout.little);
    return Math.abs(weighting) <= 200 ? weighting : 0;
  }

  private sampleBytes(index: number): DataView {
    const { offset, headerBytes, samples } = this.layout.extentOf(index);
    const length = samples * this.layout.format.bytes;
    return viewAt(this.source, offset + headerBytes, length, `trace ${index + 1}`);
  }
}
