/** Where the traces of a SEG-Y or SU file lie, and how they are encoded. */
import { count } from "../../format.js";
import { type ByteSource, type Findings, truncated, viewAt } from "./bytes.js";
import { extension, trace, traceHeaderBytes } from "./fields.js";
import type { SampleFormat } from "./sample-formats.js";

/** What the file says of all its traces. */
export interface Encoding {
  readonly little: boolean;
  readonly format: SampleFormat;
  /** The bytes that hold traces. */
  readonly start: number;
  readonly end: number;
  /** For a trace whose header gives none; 0 if unknown. */
  readonly samples: number;
  /** The most that follow a trace's standard header. */
  readonly extraHeaders: number;
}

export interface Extent {
  readonly offset: number;
  readonly headerBytes: number;
  readonly samples: number;
}

export interface Placing {
  readonly count: number;
  extentOf(index: number): Extent;
}

export interface Layout extends Encoding, Placing, Findings {
  readonly kind: "segy" | "su";
  /** In seconds; 0 if the file gives none. */
  readonly interval: number;
  /** That interval is revision 2's, which a trace header is too narrow for. */
  readonly isIntervalExact: boolean;
  /** Of lengths, in metres; absent if the file does not say. */
  readonly unit?: number;
}

/** How far a reading of the file got, if it did not end with the last byte. */
export interface Shortfall {
  readonly whole: number;
  readonly detail: string;
}

export const fits = (placing: Placing | Shortfall): placing is Placing => "count" in placing;

const shortfall = (whole: number, held: number, needed: number): Shortfall => ({
  whole,
  detail: `after ${count(whole, "whole trace")}, it holds ${held} of the next one's ${needed} bytes`,
});

export function requireWhole(source: ByteSource, placing: Placing | Shortfall): Placing {
  if (fits(placing)) return placing;
  throw truncated(source, placing.detail);
}

const bytesOf = ({ headerBytes, samples }: Extent, { format }: Encoding): number =>
  headerBytes + samples * format.bytes;

/** All traces are as the file header says. */
export function placeEvenly(encoding: Encoding): Placing | Shortfall {
  const { start, end, samples, extraHeaders } = encoding;
  const headerBytes = traceHeaderBytes * (1 + extraHeaders);
  const stride = bytesOf({ offset: start, headerBytes, samples }, encoding);
  const [whole, rest] = [Math.floor((end - start) / stride), (end - start) % stride];
  if (rest > 0) return shortfall(whole, rest, stride);
  return {
    count: whole,
    extentOf: (index) => ({ offset: start + index * stride, headerBytes, samples }),
  };
}

/** Of the first extension, in ASCII or EBCDIC. Other headers are a vendor's own. */
export function hasExtension(header: DataView): boolean {
  if (header.byteLength <= traceHeaderBytes) return false;
  const name = header.getBigUint64(traceHeaderBytes + extension.name);
  return name === 0x5345473030303031n || name === 0xe2c5c7f0f0f0f0f1n || name === 0n;
}

function extentAt(source: ByteSource, offset: number, encoding: Encoding): Extent | undefined {
  const { little, extraHeaders, end } = encoding;
  const length = traceHeaderBytes * Math.min(2, 1 + extraHeaders);
  if (offset + length > end) return undefined;
  const header = viewAt(source, offset, length, "a trace header");
  const isExtended = hasExtension(header);
  const long = isExtended ? header.getUint32(traceHeaderBytes + extension.samples, little) : 0;
  const extra = isExtended
    ? header.getUint16(traceHeaderBytes + extension.extraHeaders, little)
    : 0;
  const short = encoding.samples > 0xffff ? 0 : header.getUint16(trace.samples, little);
  return {
    offset,
    headerBytes: traceHeaderBytes * (1 + (extra || extraHeaders)),
    samples: long || short || encoding.samples,
  };
}

/** Each trace is as its own header says. Only the offsets of unequal traces are kept. */
export function placeByHeaders(source: ByteSource, encoding: Encoding): Placing | Shortfall {
  const { start, end } = encoding;
  const first = extentAt(source, start, encoding);
  const stride = first ? bytesOf(first, encoding) : 0;
  const uneven: number[] = [];
  let whole = 0;
  for (let offset = start; offset < end; whole++) {
    const extent = extentAt(source, offset, encoding);
    if (!extent) return { whole, detail: `it ends within the header of trace ${whole + 1}` };
    const bytes = bytesOf(extent, encoding);
    if (extent.samples === 0)
      return { whole, detail: `the header of trace ${whole + 1} gives it no samples` };
    if (offset + bytes > end) return shortfall(whole, end - offset, bytes);
    if (uneven.length > 0 || bytes !== stride) uneven.push(offset);
    offset += bytes;
  }
  const even = whole - uneven.length;
  return {
    count: whole,
    extentOf: (index) =>
      extentAt(
        source,
        index < even ? start + index * stride : uneven[index - even],
        encoding,
      ) as Extent,
  };
}
