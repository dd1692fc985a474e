/** The ways in which SEG-Y stores a sample, by their codes in the binary header. */
import { type Reader, readers } from "../elements.js";

export interface SampleFormat {
  readonly name: string;
  readonly bytes: number;
  readonly read: Reader;
  readonly isInteger: boolean;
}

/** A sign, a power of 16 less 64, and a fraction of 24 bits. */
const ibmScales = Float64Array.from(
  { length: 256 },
  (_, head) => (head < 128 ? 1 : -1) * 2 ** (4 * ((head & 127) - 64) - 24),
);

const ibm: Reader = (view, offset, little) => {
  const word = view.getUint32(offset, little);
  return (word & 0xffffff) * ibmScales[word >>> 24];
};

const u24: Reader = (view, offset, little) =>
  little
    ? view.getUint16(offset, true) + view.getUint8(offset + 2) * 65536
    : view.getUint16(offset + 1) + view.getUint8(offset) * 65536;

const i24: Reader = (view, offset, little) => (u24(view, offset, little) << 8) >> 8;

const floats = (kind: string, bytes: number, read: Reader): SampleFormat => ({
  ...{ name: `${bytes}-byte ${kind} floats`, bytes, read },
  isInteger: false,
});

const integers = (kind: string, bytes: number, read: Reader): SampleFormat => ({
  ...{ name: `${bytes}-byte ${kind} integers`, bytes, read },
  isInteger: true,
});

export const floatCodes = { ibm: 1, ieee: 5 } as const;

export const sampleFormats: Readonly<Partial<Record<number, SampleFormat>>> = {
  1: floats("IBM", 4, ibm),
  2: integers("signed", 4, readers.i32),
  3: integers("signed", 2, readers.i16),
  5: floats("IEEE", 4, readers.f32),
  6: floats("IEEE", 8, readers.f64),
  7: integers("signed", 3, i24),
  8: integers("signed", 1, readers.i8),
  9: integers("signed", 8, readers.i64),
  10: integers("unsigned", 4, readers.u32),
  11: integers("unsigned", 2, readers.u16),
  12: integers("unsigned", 8, readers.u64),
  15: integers("unsigned", 3, u24),
  16: integers("unsigned", 1, readers.u8),
};

export function decodeSamples(
  view: DataView,
  { bytes, read }: Pick<SampleFormat, "bytes" | "read">,
  little: boolean,
): Float64Array {
  const samples = new Float64Array(view.byteLength / bytes);
  for (let at = 0; at < samples.length; at++) samples[at] = read(view, at * bytes, little);
  return samples;
}
