/** NumPy's .npy format, versions 1 to 3. */
import { formatShape, type NdArray, sizeOf } from "../arrays/ndarray.js";
import { UndulaError } from "../errors.js";
import {
  byteLengthOf,
  decodeElements,
  type Encoding,
  isElementType,
  type Origin,
  requireFinite,
  unnamed,
  viewOf,
} from "./elements.js";

const magic = "\x93NUMPY";
/** The limit of NumPy's own reader. The header of a plain array takes about a hundred bytes. */
const longestHeader = 10_000;

const startsWith = (bytes: Uint8Array, text: string): boolean =>
  [...text].every((character, index) => bytes[index] === character.charCodeAt(0));

export const isNpy = (bytes: Uint8Array): boolean => startsWith(bytes, magic);

/** Of a file that has been decoded; its first bytes are enough. */
export const npyEncoding = (bytes: Uint8Array): Encoding =>
  parseHeader(splitFile(bytes, unnamed).header, unnamed);

export function decodeNpy(bytes: Uint8Array, origin: Origin = unnamed): NdArray {
  const { header, body } = splitFile(bytes, origin);
  const encoding = parseHeader(header, origin);
  const needed = byteLengthOf(encoding);
  if (body.length !== needed) {
    const short = body.length < needed;
    throw new UndulaError(
      "bad-npy",
      `${origin.name} ${short ? "is cut short" : "goes on after its array"}: ` +
        `shape ${formatShape(encoding.shape)} of ${encoding.type} takes ${needed} bytes, ` +
        `but ${body.length} follow the header`,
      short ? "write or copy the file again" : "save one array to each file",
      origin.place,
    );
  }
  const array = decodeElements(body, encoding);
  requireFinite(array, origin);
  return array;
}

/** Version 1.0, little-endian float64, last axis fastest. */
export function encodeNpy({ shape, data }: NdArray): Uint8Array {
  if (data.length !== sizeOf(shape)) {
    throw new RangeError(`${data.length} values do not make shape ${formatShape(shape)}`);
  }
  const tuple = shape.length === 1 ? `(${shape[0]},)` : formatShape(shape);
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': ${tuple}, }`;
  const headerStart = magic.length + 4;
  const bodyStart = Math.ceil((headerStart + header.length + 1) / 64) * 64;
  const text = `${magic}\x01\0\0\0${header}`.padEnd(bodyStart - 1) + "\n";
  const bytes = new Uint8Array(bodyStart + 8 * data.length);
  bytes.set([...text].map((character) => character.charCodeAt(0)));
  const view = viewOf(bytes);
  view.setUint16(headerStart - 2, bodyStart - headerStart, true);
  for (let index = 0; index < data.length; index++) {
    view.setFloat64(bodyStart + 8 * index, data[index], true);
  }
  return bytes;
}

function invalid(origin: Origin, reason: string, help?: string): UndulaError {
  return new UndulaError(
    "bad-npy",
    `${origin.name} is not a valid .npy file: ${reason}`,
    help ?? "write it again with numpy.save",
    origin.place,
  );
}

function splitFile(bytes: Uint8Array, origin: Origin): { header: string; body: Uint8Array } {
  if (startsWith(bytes, "PK\x03\x04")) {
    const help = "save the array that you need on its own, with numpy.save";
    throw invalid(origin, "it is an .npz or zip archive", help);
  }
  if (bytes.length === 0) throw invalid(origin, "it is empty");
  if (!isNpy(bytes)) {
    const help = "write it with numpy.save; if it holds raw numbers, give it another extension";
    throw invalid(origin, "it does not start with NumPy's signature", help);
  }
  const cutShort = "it is cut short within its header";
  if (bytes.length < 12) throw invalid(origin, cutShort);
  const [major, minor] = bytes.subarray(magic.length);
  if (major < 1 || major > 3) throw invalid(origin, `its version is ${major}.${minor}, not 1 to 3`);
  const view = viewOf(bytes);
  const [start, length] =
    major === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  if (start + length > bytes.length) throw invalid(origin, cutShort);
  if (length > longestHeader) {
    throw invalid(origin, `its header takes ${length} bytes, and the limit is ${longestHeader}`);
  }
  return {
    header: new TextDecoder().decode(bytes.subarray(start, start + length)),
    body: bytes.subarray(start + length),
  };
}

/** The header is a Python dictionary with three keys, in any order. */
function parseHeader(header: string, origin: Origin): Encoding {
  const entry = (key: string, value: RegExp): string => {
    const match = new RegExp(`['"]${key}['"]\\s*:\\s*${value.source}`).exec(header);
    if (!match) throw invalid(origin, `its header gives no readable '${key}'`);
    return match[1];
  };
  const element = parseElement(entry("descr", /(\[|['"][\w<>|=[\]]+['"])/), origin);
  const fastest = entry("fortran_order", /(True|False)/) === "True" ? "first" : "last";
  // Python 2 wrote long integers with an L.
  const sizes = entry("shape", /\(\s*((?:\d+L?\s*,\s*)*(?:\d+L?\s*)?)\)/).match(/\d+/g) ?? [];
  return { ...element, fastest, shape: sizes.map(Number) };
}

const unsupportedKinds: Readonly<Record<string, string>> = {
  c: "complex numbers",
  O: "Python objects",
  S: "text",
  U: "text",
  V: "structured records",
  M: "dates",
  m: "time spans",
};

function parseElement(description: string, origin: Origin): Pick<Encoding, "type" | "endian"> {
  const [, order, kind, size] = /^.([<>|=]?)(.)(\d*)/.exec(description) ?? ["", "", "V", ""];
  const type = kind === "b" && size === "1" ? "bool" : `${kind}${8 * Number(size)}`;
  if (isElementType(type)) return { type, endian: order === ">" ? "big" : "little" };
  throw new UndulaError(
    "array-type",
    `${origin.name} holds ${unsupportedKinds[kind] ?? `values of type ${description}`}, ` +
      "and only booleans, integers and floats of up to 64 bits can be read",
    `save a plain real array, such as ${kind === "c" ? "a.real" : "a.astype(float)"}`,
    origin.place,
  );
}
