/** The file headers of SEG-Y, revisions 0 to 2. */
import { count } from "../../format.js";
import { viewOf } from "../elements.js";
import { bytesAt, type ByteSource, damaged, truncated, viewAt } from "./bytes.js";
import { binary, byteOrderMark, fileHeaderBytes, trace, traceHeaderBytes } from "./fields.js";
import { type Encoding, fits, type Layout, placeByHeaders, placeEvenly } from "./layout.js";
import { type Placing, requireWhole, type Shortfall } from "./layout.js";
import type { TraceOptions } from "./options.js";
import { floatCodes, type SampleFormat, sampleFormats } from "./sample-formats.js";
import { decodeText, textBytes } from "./segy-text.js";

const foot = 0.3048;
const fixedPointCode = 4;

/** A format code is below 256, so it is valid in at most one byte order. */
function orderOfCode(header: DataView): boolean | undefined {
  return [false, true].find((little) => {
    const code = header.getUint16(binary.format, little);
    return code === fixedPointCode || sampleFormats[code] !== undefined;
  });
}

export const looksLikeSegy = (source: ByteSource): boolean =>
  source.size >= fileHeaderBytes &&
  orderOfCode(viewAt(source, 0, fileHeaderBytes, "the file header")) !== undefined;

function byteOrderOf(
  source: ByteSource,
  header: DataView,
  { endian }: TraceOptions,
  assumed: string[],
): boolean {
  if (endian) return endian === "little";
  const marked = [false, true].find(
    (little) => header.getUint32(binary.byteOrder, little) === byteOrderMark,
  );
  if (marked !== undefined) return marked;
  if (header.getUint32(binary.byteOrder) === 0x02010403)
    throw damaged(source, "its bytes are swapped in pairs", "convert it to big-endian SEG-Y");
  const little = orderOfCode(header) ?? false;
  if (little) assumed.push("little-endian, since only so is its format code valid");
  return little;
}

function formatOf(source: ByteSource, code: number, { floats }: TraceOptions): SampleFormat {
  const format = sampleFormats[floats ? floatCodes[floats] : code];
  if (format) return format;
  if (code === fixedPointCode) {
    const detail = "its samples have format 4, the obsolete fixed point with gain";
    throw damaged(source, detail, "convert it to IEEE floats");
  }
  throw damaged(
    source,
    `${code}, in bytes 3225-3226, is no sample format of SEG-Y`,
    "if it has no file headers, it is SU and should end in .su; else state `floats` or `endian`",
  );
}

/** Writers disagree on whether this is two bytes or one number, so either byte may be the major. */
function revisionOf(header: DataView, little: boolean): [major: number, minor: number] {
  const [first, second] = [header.getUint8(binary.revision), header.getUint8(binary.revision + 1)];
  const isSwapped = first === 0 || (little && second > first);
  const [major, minor] = isSwapped ? [second, first] : [first, second];
  return major <= 2 ? [major, minor] : [0, 0];
}

/** A count of -1 means that they run up to the one that says so. */
function countTexts(source: ByteSource, stated: number): number {
  if (stated !== -1) return Math.max(0, stated);
  for (let texts = 0; ; texts++) {
    const offset = fileHeaderBytes + texts * textBytes;
    const { lines } = decodeText(bytesAt(source, offset, textBytes, "an extended text header"));
    if (/\(\(\s*SEG:\s*EndText\s*\)\)/i.test(lines.join(""))) return texts + 1;
  }
}

/** The fields of revision 2, which earlier files may fill with anything. */
function laterFields(
  header: DataView,
  little: boolean,
  [major, minor]: readonly number[],
): Record<"samples" | "interval" | "extraHeaders" | "traces" | "start" | "trailers", number> {
  const view = major < 2 ? new DataView(new ArrayBuffer(fileHeaderBytes)) : header;
  const wide = view.getUint32(binary.extraHeaders, little);
  const interval = view.getFloat64(binary.longInterval, little);
  return {
    samples: Math.max(0, view.getInt32(binary.longSamples, little)),
    interval: interval > 0 && interval < Infinity ? interval : 0,
    // Revision 2.1 halved this field.
    extraHeaders: minor > 0 || wide > 0xffff ? view.getUint16(binary.extraHeaders, little) : wide,
    traces: Number(view.getBigUint64(binary.traces, little)),
    start: Number(view.getBigUint64(binary.firstTrace, little)),
    trailers: view.getInt32(binary.trailers, little),
  };
}

/** Files often have a stale count in one kind of header, so the one that fits the file's size holds. */
function place(
  source: ByteSource,
  encoding: Encoding,
  isFixed: boolean,
  assumed: string[],
): Placing | Shortfall {
  const { start, end, samples, little } = encoding;
  if (start > end) {
    const bytes = start + source.size - end;
    return { whole: 0, detail: `its headers take ${bytes} bytes, but it has ${source.size}` };
  }
  if (end - start < traceHeaderBytes) return placeEvenly(encoding);
  const own = viewAt(source, start, traceHeaderBytes, "a header").getUint16(trace.samples, little);
  if (samples === 0 && own === 0 && encoding.extraHeaders === 0)
    throw damaged(source, "no header gives the number of samples in a trace");
  const even = samples > 0 ? placeEvenly(encoding) : undefined;
  const walked = even && fits(even) && isFixed ? even : placeByHeaders(source, encoding);
  const chosen = fits(walked) || !even || (!isFixed && !fits(even) && own > 0) ? walked : even;
  if (fits(chosen) && own > 0 && own !== samples && samples <= 0xffff) {
    const [taken, left] = chosen === even ? ["file", "trace"] : ["trace", "file"];
    const [right, wrong] = chosen === even ? [samples, own] : [own, samples];
    assumed.push(
      `${count(right, "sample")} as in the ${taken} header, since the ${left} header's ${wrong} do not fit`,
    );
  }
  return chosen;
}

export function segyLayout(source: ByteSource, options: TraceOptions): Layout {
  const bytes = bytesAt(source, 0, fileHeaderBytes, "SEG-Y's file header").slice();
  const header = viewOf(bytes);
  const assumed: string[] = [];
  const little = byteOrderOf(source, header, options, assumed);
  const word = (offset: number): number => header.getUint16(offset, little);
  const format = formatOf(source, word(binary.format), options);
  const revision = revisionOf(header, little);
  const later = laterFields(header, little, revision);
  if (later.trailers < 0)
    throw damaged(source, "it ends in trailers whose number it does not give", "remove them");
  if (later.start > 0 && later.start < fileHeaderBytes)
    throw damaged(source, `it places its first trace at byte ${later.start}, within its header`);

  const encodingAfter = (texts: number): Encoding => ({
    ...{ little, format, extraHeaders: later.extraHeaders },
    start: later.start || fileHeaderBytes + texts * textBytes,
    end: source.size - later.trailers * textBytes,
    samples: later.samples || word(binary.samples),
  });
  const isFixed = word(binary.fixedLength) === 1;
  let texts = countTexts(source, header.getInt16(binary.extendedTexts, little));
  let placing = place(source, encodingAfter(texts), isFixed, assumed);
  if (!fits(placing) && revision[0] === 0 && texts > 0 && word(binary.samples) > 0) {
    // Revision 0 leaves that count unassigned.
    const plain = placeEvenly(encodingAfter(0));
    if (fits(plain)) {
      assumed.push(`no extended text headers, since the ${texts} that it announces do not fit`);
      [texts, placing] = [0, plain];
    }
  }
  const traces = requireWhole(source, placing);
  if (traces.count < later.traces)
    throw truncated(source, `it announces ${later.traces} traces, but holds ${traces.count}`);

  if (texts > 0) assumed.push("that its extended text headers move no field and change no unit");
  const { encoding, lines } = decodeText(bytes.subarray(0, textBytes));
  const lengths = word(binary.lengthUnit);
  return {
    ...{ ...encodingAfter(texts), ...traces, kind: "segy", assumed },
    interval: (later.interval || word(binary.interval)) / 1e6,
    isIntervalExact: later.interval > 0,
    unit: lengths === 1 ? 1 : lengths === 2 ? foot : undefined,
    found: {
      revision: revision.join("."),
      textEncoding: encoding,
      extendedTextHeaders: texts,
      ...(later.extraHeaders > 0 && { extraTraceHeaders: later.extraHeaders }),
      text: lines.filter((line) => !/^(C\s*\d*)?$/.test(line)),
    },
  };
}
