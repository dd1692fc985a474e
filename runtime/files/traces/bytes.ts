/** Access to a file that may be far larger than memory. Nothing in this folder touches the system. */
import { UndulaError } from "../../errors.js";
import { type Origin, viewOf } from "../elements.js";

export interface ByteSource extends Origin {
  readonly size: number;
  /** Of a range within the file. The bytes hold only until the next call. */
  read(offset: number, length: number): Uint8Array;
}

export const inMemory = (bytes: Uint8Array, origin: Origin): ByteSource => ({
  ...origin,
  size: bytes.length,
  read: (offset, length) => bytes.subarray(offset, offset + length),
});

export const truncated = ({ name, place }: Origin, detail: string): UndulaError =>
  new UndulaError(
    "truncated-file",
    `${name} is truncated: ${detail}`,
    "write or copy the file again",
    place,
  );

export const damaged = (
  { name, place }: Origin,
  detail: string,
  help = "check that this is the right file, or write it again",
): UndulaError => new UndulaError("bad-file", `${name} cannot be read: ${detail}`, help, place);

/** Every read goes through here, so that no length in a file makes us allocate more than it holds. */
export function bytesAt(
  source: ByteSource,
  offset: number,
  length: number,
  what: string,
): Uint8Array {
  if (offset + length <= source.size) return source.read(offset, length);
  const detail = `${what} ends at byte ${offset + length}, but the file has ${source.size}`;
  throw truncated(source, detail);
}

export const viewAt = (...range: Parameters<typeof bytesAt>): DataView => viewOf(bytesAt(...range));

/** ASCII, without its padding. Any other byte becomes a question mark. */
export function textAt(view: DataView, offset: number, length: number): string {
  const codes = Array.from({ length }, (_, at) => view.getUint8(offset + at));
  return String.fromCharCode(...codes)
    .replace(/\0[^]*/, "")
    .replace(/[^ -~]/g, "?")
    .trim();
}

/** What a reader found in a file, and what it had to take for granted. */
export interface Findings {
  readonly found: Readonly<Record<string, string | number | readonly string[]>>;
  readonly assumed: readonly string[];
}
