import { type FileHandle, open, stat } from "node:fs/promises";
import { totalmem } from "node:os";
import type { ArrayFileOptions } from "../arrays/file-options.js";
import { formatShape, freshBytes, type NdArray } from "../arrays/ndarray.js";
import { UndulaError } from "../errors.js";
import { bytesPerElement, type Origin } from "./elements.js";
import { decodeNpy, isNpy } from "./npy.js";
import { explainSystemError, openFile } from "./open-file.js";
import { decodeRaw, rawEncoding } from "./raw.js";
import { hasHeaders, kindByName } from "./traces/options.js";

/** Surrounds the decoding, so that a solve can leave the numbers as they are in the file. */
export type Decoding = (decode: () => NdArray) => NdArray;

/** Reads a .npy, .npz, SEG-Y, SU or raw file of finite numbers. `place` is where the user's text names the file. */
export async function readArrayFile(
  path: string,
  options: ArrayFileOptions,
  place?: string,
  decoding: Decoding = (decode) => decode(),
): Promise<NdArray> {
  const origin = { name: path, place };
  if (hasHeaders(kindByName(path))) {
    const { decodeModel } = await import("./traces/model.js");
    return decodeModel(openFile(path, place), options);
  }
  if (/\.npz$/i.test(path)) {
    const { Archive } = await import("./npz.js");
    const array = new Archive(openFile(path, place)).array(options.key);
    if (options.shape) requireShape(array.shape, options.shape, origin);
    return array;
  }
  return withOpenFile(
    origin,
    { kind: "a .npy or raw file", ifAbsent: "check the path" },
    (file, size) => readOpenFile(file, size, options, origin, decoding),
  );
}

export function readMirrorFile(path: string, place: string): Promise<Uint8Array> {
  const ifAbsent = "run the simulation that records it, with --out naming that folder";
  return withOpenFile({ name: path, place }, { kind: "a .mirror file", ifAbsent }, (file, size) => {
    if (size < 2 ** 32) return readBytes(file, size);
    const message = `${path} is larger than any mirror's recording`;
    throw new UndulaError("mirror-file", message, "name a .mirror file", place);
  });
}

async function withOpenFile<Result>(
  origin: Origin,
  wanted: { readonly kind: string; readonly ifAbsent: string },
  read: (file: FileHandle, size: number) => Promise<Result>,
): Promise<Result> {
  const { name: path, place } = origin;
  let file: FileHandle | undefined;
  try {
    // Opening a pipe would block, so look before opening.
    const status = await stat(path);
    if (!status.isFile()) {
      const message = `${path} is ${status.isDirectory() ? "a folder, " : ""}not a file`;
      throw new UndulaError("not-a-file", message, `name ${wanted.kind}`, place);
    }
    file = await open(path);
    return await read(file, status.size);
  } catch (error) {
    throw explainSystemError(error, origin, wanted.ifAbsent);
  } finally {
    await file?.close();
  }
}

async function readOpenFile(
  file: FileHandle,
  size: number,
  options: ArrayFileOptions,
  origin: Origin,
  decoding: Decoding,
): Promise<NdArray> {
  const npy = isNpy(await readBytes(file, 8)) || /\.npy$/i.test(origin.name);
  const elementBytes = npy ? 8 : bytesPerElement(rawEncoding(size, options, origin).type);
  const tooLarge = new UndulaError(
    "array-too-large",
    `${origin.name} has ${Number((size / 1e9).toPrecision(3))} GB, which is too large to hold in memory`,
    "crop or resample the array",
    origin.place,
  );
  // Allocation alone proves nothing where the system promises more memory than it has.
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  if (size + (8 * size) / elementBytes > memory) throw tooLarge;
  try {
    const bytes = await readBytes(file, size);
    if (!npy) return decoding(() => decodeRaw(bytes, options, origin));
    const array = decoding(() => decodeNpy(bytes, origin));
    if (options.shape) requireShape(array.shape, options.shape, origin);
    return array;
  } catch (error) {
    throw error instanceof RangeError ? tooLarge : error;
  }
}

/** Up to `length` bytes from the start. Unlike `readFile`, it goes beyond 2 GiB. */
async function readBytes(file: FileHandle, length: number): Promise<Uint8Array> {
  const bytes = freshBytes(length);
  let filled = 0;
  while (filled < length) {
    const piece = bytes.subarray(filled, filled + 2 ** 30);
    const { bytesRead } = await file.read(piece, 0, piece.length, filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return bytes.subarray(0, filled);
}

function requireShape(found: readonly number[], wanted: readonly number[], origin: Origin): void {
  if (formatShape(found) === formatShape(wanted)) return;
  throw new UndulaError(
    "array-shape",
    `${origin.name} has shape ${formatShape(found)}, not ${formatShape(wanted)}`,
    formatShape(found.toReversed()) === formatShape(wanted)
      ? "its axes are in reverse order; save the transpose (a.T in NumPy)"
      : "check that this is the right file, and that the shape expected of it is right",
    origin.place,
  );
}
