/** Binary numbers to arrays: what .npy and raw files have in common. */
import type { elementTypes } from "../arrays/file-options.js";
import { formatShape, type NdArray, sizeOf, zeros, unravel } from "../arrays/ndarray.js";
import { isStream, mayStream, stream } from "../arrays/streams.js";
import { summaryOf } from "../arrays/summary.js";
import { firstNonFinite } from "../arrays/values.js";
import { UndulaError } from "../errors.js";

export type ElementType = (typeof elementTypes)[number] | "f16" | "bool";

export interface Encoding {
  readonly shape: readonly number[];
  readonly type: ElementType;
  readonly endian: "little" | "big";
  readonly fastest: "first" | "last";
}

/** What errors say about where the bytes come from. */
export interface Origin {
  readonly name: string;
  readonly place?: string;
}

export const unnamed: Origin = { name: "the file" };

export type Reader = (view: DataView, offset: number, little: boolean) => number;

export const readers: Record<ElementType, Reader> = {
  bool: (view, offset) => (view.getUint8(offset) === 0 ? 0 : 1),
  f16: (view, offset, little) => fromHalf(view.getUint16(offset, little)),
  f32: (view, offset, little) => view.getFloat32(offset, little),
  f64: (view, offset, little) => view.getFloat64(offset, little),
  i8: (view, offset) => view.getInt8(offset),
  i16: (view, offset, little) => view.getInt16(offset, little),
  i32: (view, offset, little) => view.getInt32(offset, little),
  i64: (view, offset, little) => Number(view.getBigInt64(offset, little)),
  u8: (view, offset) => view.getUint8(offset),
  u16: (view, offset, little) => view.getUint16(offset, little),
  u32: (view, offset, little) => view.getUint32(offset, little),
  u64: (view, offset, little) => Number(view.getBigUint64(offset, little)),
};

function fromHalf(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

export const isElementType = (name: string): name is ElementType => Object.hasOwn(readers, name);

export const bytesPerElement = (type: ElementType): number =>
  type === "bool" ? 1 : Number(type.slice(1)) / 8;

export const byteLengthOf = ({ shape, type }: Encoding): number =>
  sizeOf(shape) * bytesPerElement(type);

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);

const littleEndianHost = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

export function decodeElements(bytes: Uint8Array, encoding: Encoding): NdArray {
  const { shape, type } = encoding;
  const Floats = type === "f32" ? Float32Array : type === "f64" ? Float64Array : undefined;
  const inOrder = encoding.endian === "little" && littleEndianHost && encoding.fastest === "last";
  const aligned = Floats && inOrder && bytes.byteOffset % Floats.BYTES_PER_ELEMENT === 0;
  const floats =
    aligned && new Floats(bytes.buffer as ArrayBuffer, bytes.byteOffset, sizeOf(shape));
  if (floats && mayStream(shape) && shape.length <= 3)
    return stream(shape, { kind: "stored", data: floats, moves: 0 });
  const { data } = zeros(shape);
  if (floats) {
    data.set(floats);
    return { shape, data };
  }
  const view = viewOf(bytes);
  const read = readers[type];
  const little = encoding.endian === "little";
  const strides = shape.map(
    (_, axis) =>
      bytesPerElement(type) *
      sizeOf(encoding.fastest === "last" ? shape.slice(axis + 1) : shape.slice(0, axis)),
  );
  const position = shape.map(() => 0);
  let offset = 0;
  for (let index = 0; index < data.length; index++) {
    data[index] = read(view, offset, little);
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      offset += strides[axis];
      if (++position[axis] < shape[axis]) break;
      offset -= strides[axis] * shape[axis];
      position[axis] = 0;
    }
  }
  return { shape, data };
}

/** `likelyCause` is asked only when there is a fault; it may offer a better remedy. */
export function requireFinite(
  array: NdArray,
  origin: Origin,
  likelyCause?: () => string | undefined,
): void {
  const first = isStream(array) ? summaryOf(array).nonFinite : firstNonFinite(array.data);
  if (first < 0) return;
  const { shape, data } = array;
  const count = data.reduce((total, value) => total + Number(!Number.isFinite(value)), 0);
  throw new UndulaError(
    "array-not-finite",
    `${origin.name} holds ${data[first]} at index ${formatShape(unravel(first, shape))}; ` +
      `${count} of its ${data.length} values ${count === 1 ? "is" : "are"} not finite`,
    likelyCause?.() ?? "replace every NaN and infinity by a number",
    origin.place,
  );
}
