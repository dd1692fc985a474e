/** Seismic Unix: SEG-Y's traces with no file header, in the byte order of whatever wrote them. */
import { type ByteSource, damaged, viewAt } from "./bytes.js";
import { trace, traceHeaderBytes } from "./fields.js";
import { type Encoding, fits, type Layout, placeByHeaders, requireWhole } from "./layout.js";
import type { TraceOptions } from "./options.js";
import { floatCodes, type SampleFormat, sampleFormats } from "./sample-formats.js";

/** Counters and codes are small numbers, and become large ones in the wrong order. */
function bitsInUse(header: DataView, little: boolean): number {
  const words = [trace.inLine, trace.inFile, trace.record, trace.inRecord, trace.ensemble];
  const halves = [trace.kind, trace.coordinateScalar, trace.samples];
  return [
    ...[...words, trace.offset].map((offset) => header.getInt32(offset, little)),
    ...halves.map((offset) => header.getInt16(offset, little)),
  ].reduce((bits, value) => bits + Math.log2(1 + Math.abs(value)), 0);
}

export function suLayout(source: ByteSource, { endian, floats = "ieee" }: TraceOptions): Layout {
  const header = viewAt(source, 0, traceHeaderBytes, "the first trace header");
  if (header.getUint16(trace.samples) === 0)
    throw damaged(source, "its first trace has no samples", "if it is SEG-Y, name it .sgy");
  const lead = bitsInUse(header, false) - bitsInUse(header, true);
  const readings = (endian ? [endian === "little"] : [lead >= 0, lead < 0]).map((little) => {
    const encoding: Encoding = {
      ...{ little, start: 0, end: source.size, samples: 0, extraHeaders: 0 },
      format: sampleFormats[floatCodes[floats]] as SampleFormat,
    };
    return { encoding, placing: placeByHeaders(source, encoding) };
  });
  const whole = readings.filter(({ placing }) => fits(placing));
  if (whole.length > 1 && lead === 0)
    throw damaged(source, "its headers fit either byte order", "state `endian`");
  const { encoding, placing } = whole.at(0) ?? readings[0];
  const reason = whole.length > 1 ? "are its counters small" : "do its traces fit its size";
  return {
    ...{ ...encoding, ...requireWhole(source, placing), kind: "su" },
    ...{ interval: 0, isIntervalExact: false, found: {} },
    assumed: endian
      ? []
      : [`${encoding.little ? "little" : "big"}-endian, since only so ${reason}`],
  };
}
