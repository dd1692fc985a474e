/** Checkpoints on disk, in Node. */
import { createHash, randomUUID } from "node:crypto";
import { closeSync, openSync, read, unlinkSync, write } from "node:fs";
import { statfs } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { UndulaError } from "../errors.js";
import { formatBytes } from "../format.js";

const [readSome, writeSome] = [promisify(read), promisify(write)];

/** One call moves less than 2 GiB. */
const longestPiece = 2 ** 30;

function spillFault(folder: string, error: unknown): UndulaError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return ["ENOSPC", "EDQUOT", "EFBIG"].includes(code)
    ? new UndulaError(
        "disk-full",
        `there is no room for checkpoints in ${folder}: ${message}`,
        "free some space, name another folder with --spill, or give more --memory",
      )
    : new UndulaError(
        "spill-failed",
        `cannot keep checkpoints in ${folder}: ${message}`,
        "name a folder that exists and can be written with --spill",
      );
}

export async function freeSpace(folder = tmpdir()): Promise<number> {
  try {
    const { bavail, bsize } = await statfs(folder);
    return bavail * bsize;
  } catch (error) {
    throw spillFault(folder, error);
  }
}

function digestOf(bytes: Uint8Array): string {
  const hash = createHash("sha256");
  for (let at = 0; at < bytes.length; at += longestPiece)
    hash.update(bytes.subarray(at, at + longestPiece));
  return hash.digest("hex");
}

/**
 * Slots of one size. The file loses its name as soon as it is open, so the system frees it however
 * the process ends. The checksums stay in memory.
 */
export class SpillFile {
  private readonly descriptor: number;
  private readonly digests = new Map<number, string>();

  constructor(private readonly folder = tmpdir()) {
    const path = join(folder, `undula-spill-${randomUUID()}`);
    try {
      this.descriptor = openSync(path, "wx+", 0o600);
      unlinkSync(path);
    } catch (error) {
      throw spillFault(folder, error);
    }
  }

  async write(slot: number, bytes: Uint8Array): Promise<void> {
    this.digests.set(slot, digestOf(bytes));
    await this.move(slot, bytes, async (at, length, position) => {
      return (await writeSome(this.descriptor, bytes, at, length, position)).bytesWritten;
    });
  }

  async read(slot: number, into: Uint8Array): Promise<void> {
    const moved = await this.move(slot, into, async (at, length, position) => {
      return (await readSome(this.descriptor, into, at, length, position)).bytesRead;
    });
    if (moved === into.length && digestOf(into) === this.digests.get(slot)) return;
    throw new UndulaError(
      "spill-damaged",
      `checkpoint ${slot + 1} (${formatBytes(into.length)}) came back from ${this.folder} other than it was written`,
      "check that disk, or name another folder with --spill",
    );
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private async move(
    slot: number,
    { length }: Uint8Array,
    some: (at: number, length: number, position: number) => Promise<number>,
  ): Promise<number> {
    let done = 0;
    try {
      for (let last = 1; done < length && last > 0; done += last)
        last = await some(done, Math.min(longestPiece, length - done), slot * length + done);
    } catch (error) {
      throw spillFault(this.folder, error);
    }
    return done;
  }
}
