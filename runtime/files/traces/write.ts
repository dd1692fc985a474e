/** SEG-Y and SU files of 4-byte IEEE floats. SEG-Y is big-endian and SU little-endian. */
import { largestMagnitude } from "../../arrays/values.js";
import { short } from "../../format.js";
import { viewOf } from "../elements.js";
import { binary, byteOrderMark, fileHeaderBytes, su, trace, traceHeaderBytes } from "./fields.js";
import { floatCodes } from "./sample-formats.js";
import { encodeText } from "./segy-text.js";
import type { Position } from "./trace-file.js";

export interface TraceToWrite {
  /** These count from 1. In a model they are also the inline and the crossline. */
  readonly record: number;
  readonly inRecord: number;
  readonly source: Position;
  readonly receiver: Position;
  readonly samples: Float64Array;
}

export interface Section {
  readonly format: "segy" | "su";
  /** Lines for SEG-Y's text header. */
  readonly text: readonly string[];
  /** At least one, all of one length. */
  readonly traces: readonly TraceToWrite[];
  /** The trace identification code. */
  readonly code: number;
  /** In seconds for records, and in metres for a model. */
  readonly interval: number;
  /** The distance within which positions must be kept. */
  readonly tolerance: number;
  /** For a model: where its samples start, and its traces' first place and spacing. */
  readonly model?: { readonly top: number; readonly first: number; readonly spacing: number };
}

/** Revision 1's counts are signed. */
const mostInHalf = 0x7fff;

/** Of the header's field: microseconds, or by custom millimetres. */
const ticksOf = ({ interval, model }: Section): number => interval * (model ? 1e3 : 1e6);

const isWhole = (value: number): boolean => Math.abs(value - Math.round(value)) <= 1e-9 * value;

/** The least divisor that keeps the values as they are, or else the largest at which they fit. */
function divisorOf(values: readonly number[]): number | undefined {
  const largest = largestMagnitude(values);
  const usable = [1, 10, 100, 1000, 10_000].filter((divisor) => largest * divisor < 2 ** 31 - 1);
  const keeps = (divisor: number): boolean =>
    values.every((value) => isWhole(Math.abs(value) * divisor));
  return usable.find(keeps) ?? usable.at(-1);
}

function lengthsOf({ traces }: Section): [across: number[], up: number[]] {
  return [
    traces.flatMap(({ source, receiver }) => [source[0], source[1], receiver[0], receiver[1]]),
    traces.flatMap(({ source, receiver }) => [source[2], receiver[2]]),
  ];
}

/** What the format cannot hold of this section, if anything. */
export function obstacleTo(section: Section): string | undefined {
  const { format, traces, tolerance, model, interval } = section;
  const peak = traces.reduce((most, { samples }) => Math.max(most, largestMagnitude(samples)), 0);
  // Below this, the smallest of a float's 24 bits is lost.
  if (peak > 3e38 || (peak > 0 && peak < 2e-38))
    return `values that peak at ${short(peak, 3)} in 4-byte floats`;
  for (const lengths of lengthsOf(section)) {
    const divisor = divisorOf(lengths);
    const isKept = (value: number, by: number): boolean =>
      Math.abs(Math.round(value * by) / by - value) <= tolerance;
    if (!divisor || !lengths.every((value) => isKept(value, divisor)))
      return `these positions to within ${short(tolerance, 2)} m`;
  }
  if (format === "segy") return undefined;
  const { length } = traces[0].samples;
  if (length > 0xffff) return `${length} samples in a trace`;
  if (!model && !(isWhole(ticksOf(section)) && ticksOf(section) <= 0xffff))
    return `a sample every ${short(interval, 7)} s, but only whole microseconds up to 65535`;
  return undefined;
}

/** Revision 1, unless the samples' count or interval needs the wider fields of revision 2. */
function fileHeader(section: Section, samples: number, ticks: number): Uint8Array {
  const { text, traces } = section;
  const exact = ticksOf(section);
  const revision = samples <= mostInHalf && exact <= mostInHalf && isWhole(exact) ? 1 : 2;
  const bytes = new Uint8Array(fileHeaderBytes);
  const view = viewOf(bytes);
  bytes.set(encodeText(text, revision));
  const inGather = traces.filter(({ record }) => record === traces[0].record).length;
  view.setUint16(binary.tracesPerGather, inGather <= mostInHalf ? inGather : 0);
  view.setUint16(binary.interval, ticks);
  view.setUint16(binary.samples, samples <= 0xffff ? samples : 0);
  view.setUint16(binary.format, floatCodes.ieee);
  view.setUint16(binary.lengthUnit, 1);
  view.setUint8(binary.revision, revision);
  view.setUint16(binary.fixedLength, 1);
  if (revision === 1) return bytes;
  view.setUint32(binary.longSamples, samples);
  view.setFloat64(binary.longInterval, exact);
  view.setUint32(binary.byteOrder, byteOrderMark);
  view.setBigUint64(binary.traces, BigInt(traces.length));
  return bytes;
}

const chunkBytes = 2 ** 22;

/** The file in pieces, for a section that has no obstacle. */
export function* encodeSection(section: Section): Generator<Uint8Array> {
  const { format, traces, code, model, interval } = section;
  const little = format === "su";
  const { length } = traces[0].samples;
  const ticks = ticksOf(section) <= 0xffff ? Math.round(ticksOf(section)) : 0;
  const [across = 1, up = 1] = lengthsOf(section).map(divisorOf);
  if (!little) yield fileHeader(section, length, ticks);

  const writeTrace = (view: DataView, index: number): void => {
    const { record, inRecord, source, receiver, samples } = traces[index];
    const half = (at: number, value: number): void => view.setInt16(at, value, little);
    const word = (at: number, value: number): void => view.setInt32(at, Math.round(value), little);
    word(trace.inLine, index + 1);
    word(trace.inFile, index + 1);
    word(trace.record, record);
    word(trace.inRecord, inRecord);
    half(trace.kind, code);
    const [east, north] = [receiver[0] - source[0], receiver[1] - source[1]];
    word(trace.offset, Math.sign(east || north) * Math.hypot(east, north));
    word(trace.receiverElevation, receiver[2] * up);
    word(source[2] < 0 ? trace.sourceDepth : trace.sourceElevation, Math.abs(source[2]) * up);
    half(trace.elevationScalar, up === 1 ? 1 : -up);
    half(trace.coordinateScalar, across === 1 ? 1 : -across);
    word(trace.sourceX, source[0] * across);
    word(trace.sourceY, source[1] * across);
    word(trace.receiverX, receiver[0] * across);
    word(trace.receiverY, receiver[1] * across);
    half(trace.coordinateUnit, 1);
    half(trace.samples, length <= 0xffff ? length : 0);
    half(trace.interval, ticks);
    if (model) word(trace.ensemble, index + 1);
    if (model && little) {
      view.setFloat32(su.firstSpacing, interval, true);
      view.setFloat32(su.firstStart, model.top, true);
      view.setFloat32(su.secondSpacing, model.spacing, true);
      view.setFloat32(su.secondStart, model.first, true);
    } else if (model) {
      word(trace.ensembleX, receiver[0] * across);
      word(trace.ensembleY, receiver[1] * across);
      word(trace.inline, record);
      word(trace.crossline, inRecord);
    }
    for (let at = 0; at < length; at++)
      view.setFloat32(traceHeaderBytes + 4 * at, samples[at], little);
  };

  const stride = traceHeaderBytes + 4 * length;
  const perChunk = Math.ceil(chunkBytes / stride);
  for (let first = 0; first < traces.length; first += perChunk) {
    const count = Math.min(perChunk, traces.length - first);
    const chunk = new Uint8Array(count * stride);
    for (let at = 0; at < count; at++)
      writeTrace(new DataView(chunk.buffer, at * stride, stride), first + at);
    yield chunk;
  }
}
