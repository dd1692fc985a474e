import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Trial } from "../compiler/check/trial.js";
import { limits } from "../grammar/limits.js";
import { UndulaError } from "../runtime/errors.js";
import { openFile } from "../runtime/files/open-file.js";
import type { ByteSource } from "../runtime/files/traces/bytes.js";

export interface SourceOptions {
  /** New values for the file's constants, as text such as "150m". */
  readonly set?: Readonly<Record<string, string>>;
  /** Needed if the file has several. */
  readonly simulation?: string;
}

/** Stops just past the size limit, so that a huge file is refused without being read. */
function readBounded(path: string, limit: number): Uint8Array {
  const descriptor = openSync(path, "r");
  try {
    const stats = fstatSync(descriptor);
    const bytes = new Uint8Array(Math.min(stats.isFile() ? stats.size : Infinity, limit) + 1);
    let length = 0;
    for (let read = 1; read > 0 && length < bytes.length; length += read) {
      read = readSync(descriptor, bytes, length, bytes.length - length, null);
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

const reasons: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** A .wave file, and its imports, meshes and surfaces. Each is read once, so that later analyses see the same text. */
export class Source {
  private readonly contents = new Map<string, Uint8Array | undefined>();
  readonly bytes: Uint8Array;
  /** What was asked of `readImport`, in order. */
  readonly reads: [path: string, limit: number][] = [];
  /** Trace files are too large to digest, so each is known by its size, its times and its number. */
  readonly opened = new Map<string, string | undefined>();
  readonly trial?: Trial;

  constructor(
    readonly path: string,
    readonly options: SourceOptions,
  ) {
    try {
      this.bytes = readBounded(path, limits.fileSize);
    } catch (error) {
      const { code = "", message } = error as NodeJS.ErrnoException;
      throw new UndulaError(
        "file-unreadable",
        `cannot read ${path}: ${reasons[code] ?? message}`,
        "give the path of a .wave file",
      );
    }
  }

  /** The same texts, which are not read again, for a comparison of layers. */
  under(trial: Trial): Source {
    return Object.assign(Object.create(Source.prototype) as Source, this, { trial });
  }

  /** The files that were read so far, and the arrays that the file names by these paths. */
  inputsWith(paths: readonly string[]): string[] {
    const imports = [...this.contents, ...this.opened]
      .filter(([, held]) => held)
      .map(([path]) => path);
    const arrays = paths.map((path) => resolve(dirname(this.path), path));
    return [this.path, ...imports, ...arrays];
  }

  /** Changes with any byte that an analysis has read besides the .wave file itself. */
  digest(): string {
    const hash = createHash("sha256");
    for (const [path, bytes] of this.contents)
      hash.update(`${path} ${bytes?.length}\n`).update(bytes ?? "");
    return hash.update(JSON.stringify([...this.opened])).digest("hex");
  }

  /** For an analysis that may want other files than those read so far. */
  forgetImports(): void {
    this.contents.clear();
    this.opened.clear();
    this.reads.length = 0;
  }

  openFile(path: string): ByteSource | undefined {
    try {
      const source = openFile(path);
      const { size, mtimeNs, ctimeNs, ino } = statSync(path, { bigint: true });
      if (!this.opened.has(path)) this.opened.set(path, [size, mtimeNs, ctimeNs, ino].join());
      return source;
    } catch {
      // The checker reports it, where the file is named.
      this.opened.set(path, undefined);
      return undefined;
    }
  }

  readImport(path: string, limit: number): Uint8Array | undefined {
    if (!this.contents.has(path)) {
      this.reads.push([path, limit]);
      try {
        this.contents.set(path, readBounded(path, limit));
      } catch {
        // The checker reports it, where the file is named.
        this.contents.set(path, undefined);
      }
    }
    return this.contents.get(path);
  }
}
