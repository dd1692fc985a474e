/**
 * The bytes of a recording: the word `UNDULAMR`, then as little-endian integers the format (4 bytes),
 * a CRC-32 of all that follows it (4), the length of the file (8) and that of the header (8); then
 * the header, in JSON, and the arrays that it points to, each on a multiple of 8 bytes.
 */
import { firstNonFinite } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { crc32 } from "../files/checksum.js";
import type { RealArray } from "../kernels.js";
import type { Bounds, MediumSample, Recording, Signals } from "./recording.js";

const mirrorFormat = 1;
const magic = new TextEncoder().encode("UNDULAMR");
const [checkedFrom, headerStart] = [16, 32];

/** A recording is one array of bytes, and Node has none larger than twice this. */
export const mostMirrorBytes = 2 ** 31;

const arrayTypes = { f32: Float32Array, f64: Float64Array };

/** Stands for an array in the header. Its offset counts from the first multiple of 8 after the header. */
interface ArrayPointer {
  readonly array: keyof typeof arrayTypes;
  readonly offset: number;
  readonly length: number;
}

const aligned = (bytes: number): number => 8 * Math.ceil(bytes / 8);

export function encodeRecording(recording: Recording): Uint8Array {
  // Shots share their positions, which are written once.
  const pointers = new Map<RealArray, ArrayPointer>();
  let end = 0;
  const text = JSON.stringify(recording, (_, value: unknown) => {
    if (!(value instanceof Float32Array || value instanceof Float64Array)) return value;
    if (!pointers.has(value)) {
      const array = value instanceof Float32Array ? "f32" : "f64";
      pointers.set(value, { array, offset: end, length: value.length });
      end += aligned(value.byteLength);
    }
    return pointers.get(value);
  });
  const header = new TextEncoder().encode(text);
  const start = aligned(headerStart + header.length);
  const bytes = new Uint8Array(start + end);
  const view = new DataView(bytes.buffer);
  bytes.set(magic);
  view.setUint32(8, mirrorFormat, true);
  view.setBigUint64(16, BigInt(bytes.length), true);
  view.setBigUint64(24, BigInt(header.length), true);
  bytes.set(header, headerStart);
  for (const [values, { array, offset, length }] of pointers)
    new arrayTypes[array](bytes.buffer, start + offset, length).set(values);
  view.setUint32(12, crc32(bytes.subarray(checkedFrom)), true);
  return bytes;
}

/** Another program may write a file whose checksum is right, and whose arrays do not fit together. */
function isConsistent(recording: Recording): boolean {
  const { axes, step, steps, rows, medium, shots } = recording;
  const countOf = (positions: Float64Array): number => positions.length / axes.length;
  const holds = ({ values, scale }: Signals, length: number): boolean =>
    values.length === length && Number.isFinite(scale) && firstNonFinite(values) < 0;
  const isBox = ({ low, high }: Bounds): boolean =>
    low.length === axes.length && high.length === axes.length;
  const isSample = ({ positions, params }: MediumSample): boolean =>
    params.every(({ values }) => values.length === countOf(positions));
  const fits =
    recording.kind === "direct"
      ? isSample(recording.sinkMedium) &&
        [recording.sides, recording.stencils, recording.quantities].every(Array.isArray) &&
        recording.lattice.spacing.length === axes.length &&
        recording.shots.every(({ streams }) =>
          streams.every((one) =>
            holds(one, countOf(one.positions) * (one.role === "last" ? 1 : rows)),
          ),
        )
      : Array.isArray(recording.derivatives) &&
        recording.areas.length === recording.positions.length &&
        recording.shots.every(({ values }) =>
          values.every((one) => holds(one, rows * countOf(recording.positions))),
        );
  return (
    fits &&
    [recording.window, recording.reach].every(isBox) &&
    isSample(medium) &&
    recording.models.every(({ name }) => typeof name === "string") &&
    shots.length > 0 &&
    step > 0 &&
    Number.isInteger(steps) &&
    rows > steps
  );
}

function parseRecording(bytes: Uint8Array, headerLength: number): Recording {
  const start = aligned(headerStart + headerLength);
  // Typed arrays must lie on multiples of their width, which a caller's bytes need not.
  const own = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  const arrays = new Map<string, RealArray>();
  const text = new TextDecoder().decode(own.subarray(headerStart, headerStart + headerLength));
  return JSON.parse(text, (_, value: unknown) => {
    if (typeof value !== "object" || value === null || !("array" in value)) return value;
    const { array, offset, length } = value as ArrayPointer;
    const Type = arrayTypes[array];
    if (!(offset >= 0 && start + offset + length * Type.BYTES_PER_ELEMENT <= own.length))
      throw new RangeError("an array lies outside the file");
    const key = [array, offset, length].join();
    if (!arrays.has(key))
      arrays.set(key, new Type(own.buffer as ArrayBuffer, own.byteOffset + start + offset, length));
    return arrays.get(key);
  }) as Recording;
}

/** `name` is the subject of a sentence. The result's arrays are views of `bytes`. */
export function decodeRecording(bytes: Uint8Array, name: string, place?: string): Recording {
  const refuse = (fault: string, help = "record it again"): UndulaError =>
    new UndulaError("mirror-file", `${name} ${fault}`, help, place);
  if (bytes.length === 0 || magic.some((byte, at) => at < bytes.length && bytes[at] !== byte))
    throw refuse("is not a mirror's recording", "name a .mirror file that `undula run` wrote");
  if (bytes.length < headerStart) throw refuse(`is truncated: it has only ${bytes.length} bytes`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const format = view.getUint32(8, true);
  if (format !== mirrorFormat) {
    const help = format > mirrorFormat ? "update Undula, or record it again" : undefined;
    throw refuse(`has format ${format}, but this Undula reads format ${mirrorFormat}`, help);
  }
  const length = view.getBigUint64(16, true);
  if (bytes.length < length)
    throw refuse(`is truncated: it has ${bytes.length} of its ${length} bytes`);
  if (view.getUint32(12, true) !== crc32(bytes.subarray(checkedFrom)))
    throw refuse("is damaged: its checksum does not match");
  try {
    const recording = parseRecording(bytes, Number(view.getBigUint64(24, true)));
    if (isConsistent(recording)) return recording;
  } catch {
    // Whatever is missing or of the wrong type, the verdict is the same.
  }
  throw refuse("is damaged: its header does not describe its arrays");
}
