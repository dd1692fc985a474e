/** NumPy's .npz: a zip archive of .npy files, stored or deflated, with or without zip64. */
import { inflateRawSync } from "node:zlib";
import type { NdArray } from "../arrays/ndarray.js";
import { UndulaError } from "../errors.js";
import { crc32 } from "./checksum.js";
import { viewOf } from "./elements.js";
import { decodeNpy } from "./npy.js";
import { bytesAt, type ByteSource, damaged, truncated, viewAt } from "./traces/bytes.js";

const signatures = {
  local: 0x04034b50,
  central: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator: 0x07064b50,
} as const;
const [stored, deflated] = [0, 8];
/** In place of a number that is in a zip64 field. */
const elsewhere = 0xffffffff;
/** Deflate's best ratio. */
const mostGrowth = 1032;

interface Member {
  readonly method: number;
  readonly isEncrypted: boolean;
  readonly checksum: number;
  readonly size: number;
  readonly packedSize: number;
  readonly offset: number;
}

const long = (view: DataView, at: number): number => Number(view.getBigUint64(at, true));

function directoryOf(source: ByteSource): DataView {
  const tailStart = Math.max(0, source.size - 22 - 0xffff - 20);
  const tail = viewAt(source, tailStart, source.size - tailStart, "its end");
  let at = tail.byteLength - 22;
  while (at >= 0 && tail.getUint32(at, true) !== signatures.end) at--;
  if (at < 0) {
    const start = String.fromCharCode(...source.read(0, Math.min(2, source.size)));
    if ("PK".startsWith(start)) throw truncated(source, "the list of its members is missing");
    throw damaged(source, "it is no zip archive", "write it with numpy.savez");
  }
  let [size, offset] = [tail.getUint32(at + 12, true), tail.getUint32(at + 16, true)];
  if (at >= 20 && tail.getUint32(at - 20, true) === signatures.locator) {
    const end = viewAt(source, long(tail, at - 12), 56, "its zip64 record");
    [size, offset] = [long(end, 40), long(end, 48)];
  }
  return viewAt(source, offset, size, "the list of its members");
}

function membersOf(source: ByteSource): Map<string, Member> {
  const view = directoryOf(source);
  const half = (at: number): number => view.getUint16(at, true);
  const word = (at: number): number => view.getUint32(at, true);
  const broken = (): UndulaError => damaged(source, "the list of its members is damaged");
  const members = new Map<string, Member>();
  for (let at = 0; at < view.byteLength;) {
    if (at + 46 > view.byteLength || word(at) !== signatures.central) throw broken();
    const extras = at + 46 + half(at + 28);
    const end = extras + half(at + 30);
    if (end > view.byteLength) throw broken();
    let wide = extras;
    while (wide + 4 <= end && half(wide) !== 1) wide += 4 + half(wide + 2);
    const [size, packedSize, offset] = [24, 20, 42].map((field) => {
      if (word(at + field) !== elsewhere) return word(at + field);
      if ((wide += 8) + 4 > end) throw broken();
      return long(view, wide - 4);
    });
    const name = new Uint8Array(view.buffer, view.byteOffset + at + 46, half(at + 28));
    members.set(new TextDecoder().decode(name), {
      ...{ method: half(at + 10), isEncrypted: (half(at + 8) & 1) === 1, checksum: word(at + 16) },
      ...{ size, packedSize, offset },
    });
    at = end + half(at + 32);
  }
  return members;
}

export class Archive {
  private readonly members: ReadonlyMap<string, Member>;
  /** The names of its arrays. */
  readonly keys: readonly string[];

  constructor(readonly source: ByteSource) {
    this.members = membersOf(source);
    this.keys = [...this.members.keys()].flatMap((name) => /^(.*)\.npy$/s.exec(name)?.[1] ?? []);
  }

  /** With no key, the only one. */
  array(key = this.keys.length === 1 ? this.keys[0] : undefined): NdArray {
    const { name, place } = this.source;
    const bytes = key === undefined ? undefined : this.bytes(`${key}.npy`);
    if (bytes) return decodeNpy(bytes, { name: `${key} in ${name}`, place });
    throw new UndulaError(
      "file-not-found",
      key === undefined
        ? `${name} holds ${this.keys.length} arrays`
        : `${name} has no array ${key}`,
      this.keys.length > 0
        ? `${key === undefined ? "choose one with `key`; " : ""}it has ${this.keys.slice(0, 12).join(", ")}`
        : "write it with numpy.savez",
      place,
    );
  }

  bytes(name: string): Uint8Array | undefined {
    const member = this.members.get(name);
    if (!member) return undefined;
    const { method, size, packedSize, offset } = member;
    const fault = (detail: string): UndulaError => damaged(this.source, `its ${name} ${detail}`);
    if (member.isEncrypted || (method !== stored && method !== deflated))
      throw fault("is encrypted, or packed by another method than deflate");
    const header = viewAt(this.source, offset, 30, name);
    if (header.getUint32(0, true) !== signatures.local) throw fault("is not where it is listed");
    const start = offset + 30 + header.getUint16(26, true) + header.getUint16(28, true);
    const packed = bytesAt(this.source, start, packedSize, name);
    if (size > (method === stored ? 1 : mostGrowth) * packedSize) throw fault("has a wrong size");
    let bytes: Uint8Array;
    try {
      bytes =
        method === stored ? packed.slice() : inflateRawSync(packed, { maxOutputLength: size || 1 });
    } catch {
      throw fault("is damaged, or too large to unpack");
    }
    if (bytes.length !== size || crc32(bytes) !== member.checksum)
      throw fault("fails its checksum");
    return bytes;
  }
}

/** Little-endian integers, each with its width in bytes. */
function packed(...fields: (readonly [width: 2 | 4 | 8, value: number])[]): Uint8Array {
  const bytes = new Uint8Array(fields.reduce((total, [width]) => total + width, 0) + 8);
  const view = viewOf(bytes);
  let at = 0;
  for (const [width, value] of fields) {
    view.setBigUint64(at, BigInt(value), true);
    at += width;
  }
  return bytes.subarray(0, at);
}

/** Stored, and always as zip64, so that archives of any size take one path. It has no dates. */
export function* encodeArchive(
  members: Iterable<{ readonly name: string; readonly bytes: Uint8Array }>,
): Generator<Uint8Array> {
  const [version, utf8, firstDay] = [45, 0x800, 0x21];
  const directory: Uint8Array[] = [];
  let [offset, count] = [0, 0];
  for (const { name, bytes } of members) {
    const title = new TextEncoder().encode(name);
    const common = packed(
      [2, version],
      [2, utf8],
      [2, stored],
      [2, 0],
      [2, firstDay],
      [4, crc32(bytes)],
      [4, elsewhere],
      [4, elsewhere],
      [2, title.length],
    );
    const sizes = packed([8, bytes.length], [8, bytes.length]);
    const local = [packed([4, signatures.local]), common, packed([2, 20]), title];
    const parts = [...local, packed([2, 1], [2, 16]), sizes, bytes];
    directory.push(packed([4, signatures.central], [2, version]), common);
    directory.push(packed([2, 28], [2, 0], [2, 0], [2, 0], [4, 0], [4, elsewhere]), title);
    directory.push(packed([2, 1], [2, 24]), sizes, packed([8, offset]));
    yield* parts;
    offset += parts.reduce((total, { length }) => total + length, 0);
    count++;
  }
  const size = directory.reduce((total, { length }) => total + length, 0);
  yield* directory;
  yield packed([4, signatures.end64], [8, 44], [2, version], [2, version], [8, 0]);
  yield packed([8, count], [8, count], [8, size], [8, offset]);
  yield packed([4, signatures.locator], [4, 0], [8, offset + size], [4, 1]);
  yield packed([4, signatures.end], [4, 0], [4, elsewhere], [4, elsewhere], [4, elsewhere], [2, 0]);
}
