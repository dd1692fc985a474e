/** Files of bare numbers, whose shape, type and byte order the user states. */
import { type ArrayFileOptions, elementTypes } from "../arrays/file-options.js";
import { formatShape, type NdArray, sizeOf } from "../arrays/ndarray.js";
import { UndulaError } from "../errors.js";
import {
  byteLengthOf,
  bytesPerElement,
  decodeElements,
  type Encoding,
  type Origin,
  requireFinite,
  unnamed,
} from "./elements.js";

/** With no `shape`, the result has one axis. */
export function decodeRaw(
  bytes: Uint8Array,
  options: ArrayFileOptions,
  origin: Origin = unnamed,
): NdArray {
  const encoding = rawEncoding(bytes.length, options, origin);
  const array = decodeElements(bytes, encoding);
  requireFinite(array, origin, () => byteOrderHint(bytes, encoding));
  // Swapped bytes often make finite nonsense: 1500 becomes 1e-38. A stated order is trusted.
  if (options.endian === undefined && isLargelyExtreme(array.data)) {
    const hint = byteOrderHint(bytes, encoding);
    if (hint !== undefined) {
      throw new UndulaError(
        "array-byte-order",
        `${origin.name} seems to be big-endian: read as little-endian, it holds values such as ` +
          `${array.data.find(isExtreme)?.toPrecision(3)}`,
        `${hint}, or endian = "little" if such values are meant`,
        origin.place,
      );
    }
  }
  return array;
}

/** Fills in the defaults, and checks them against the size of the file. */
export function rawEncoding(
  byteLength: number,
  options: ArrayFileOptions,
  origin: Origin,
): Encoding {
  const { type = "f32", endian = "little", fastest = "last" } = options;
  const shape = options.shape ?? [Math.floor(byteLength / bytesPerElement(type))];
  if (!shape.every((size) => Number.isInteger(size) && size >= 0)) {
    const message = `${formatShape(shape)} is not a shape for ${origin.name}`;
    const help = "give a whole number of values for each axis";
    throw new UndulaError("array-shape", message, help, origin.place);
  }
  if (byteLength === 0) {
    const help = "write or copy the file again";
    throw new UndulaError("array-size", `${origin.name} is empty`, help, origin.place);
  }
  const encoding = { shape, type, endian, fastest };
  if (byteLengthOf(encoding) === byteLength) return encoding;
  const conflict = options.shape
    ? `but shape ${formatShape(shape)} of ${type} takes ${byteLengthOf(encoding)} bytes`
    : `which is not a whole number of ${type} values`;
  throw new UndulaError(
    "array-size",
    `${origin.name} has ${byteLength} bytes, ${conflict}`,
    sizeHint(byteLength, encoding),
    origin.place,
  );
}

function sizeHint(byteLength: number, { shape, type }: Encoding): string {
  const count = byteLength / bytesPerElement(type);
  const types = elementTypes
    .filter((other) => bytesPerElement(other) * sizeOf(shape) === byteLength)
    .map((other) => `type = "${other}"`);
  const shapes = shape
    .map((_, axis) => shape.with(axis, count / sizeOf(shape.with(axis, 1))))
    // Counting cells where the file has their corners, or the reverse, is a common slip.
    .concat([1, -1].map((change) => shape.map((size) => size + change)))
    .filter((other) => other.every((size) => Number.isInteger(size) && size > 0))
    .filter((other) => sizeOf(other) === count)
    .map((other) => `shape = ${formatShape(other)}`);
  const fits = [...new Set([...types, ...shapes])];
  if (fits.length > 0) return `the size would fit ${fits.join(" or ")}`;
  const holds = Number.isInteger(count) ? `it holds ${count} ${type} values; ` : "";
  return `${holds}check the shape and the type, and that the file is whole and has no header`;
}

const isWithin = (value: number, bound: number): boolean =>
  value === 0 || (Math.abs(value) < bound && Math.abs(value) > 1 / bound);

const isExtreme = (value: number): boolean => !isWithin(value, 1e30);

/** Of random f32 bit patterns, about a fifth are extreme. */
function isLargelyExtreme(data: Float64Array): boolean {
  let extreme = 0;
  let nonzero = 0;
  for (let index = 0; index < data.length; index++) {
    if (data[index] !== 0) nonzero++;
    if (isExtreme(data[index])) extreme++;
  }
  return extreme > nonzero / 10;
}

function byteOrderHint(bytes: Uint8Array, encoding: Encoding): string | undefined {
  const endian = encoding.endian === "little" ? "big" : "little";
  const { data } = decodeElements(bytes, { ...encoding, endian });
  if (!data.every((value) => isWithin(value, 1e24))) return undefined;
  const low = data.reduce((a, b) => Math.min(a, b)).toPrecision(4);
  const high = data.reduce((a, b) => Math.max(a, b)).toPrecision(4);
  return `in the other byte order the values run from ${low} to ${high}; add endian = "${endian}"`;
}
