import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { analyze, type Analysis } from "../compiler/analyze.js";
import type { DiscreteSimulation } from "../compiler/discretize/index.js";
import { decodeSource } from "../grammar/decode.js";
import { limits } from "../grammar/limits.js";
import type { Diagnostic } from "../grammar/source.js";
import { closestName } from "../grammar/suggest.js";
import { UndulaError } from "../runtime/errors.js";
import { CompileError, wrongCall } from "./errors.js";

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
  private readonly entry: ReturnType<typeof decodeSource>;

  constructor(
    readonly path: string,
    readonly options: SourceOptions,
  ) {
    try {
      this.entry = decodeSource(path, readBounded(path, limits.fileSize));
    } catch (error) {
      const { code = "", message } = error as NodeJS.ErrnoException;
      throw new UndulaError(
        "file-unreadable",
        `cannot read ${path}: ${reasons[code] ?? message}`,
        "give the path of a .wave file",
      );
    }
  }

  analyze(): Analysis {
    const { file, diagnostics } = this.entry;
    if (diagnostics.length > 0) return { diagnostics, files: [file], simulations: [] };
    const overrides = new Map(Object.entries(this.options.set ?? {}));
    return analyze(file, { overrides, readImport: (path, limit) => this.readImport(path, limit) });
  }

  /** The chosen simulation. Throws if the program has any error. */
  select(): Analysis & { discrete: DiscreteSimulation; warnings: readonly Diagnostic[] } {
    const analysis = this.analyze();
    const { diagnostics, simulations } = analysis;
    if (diagnostics.some(({ severity }) => severity === "error"))
      throw new CompileError(diagnostics);
    const names = simulations.map(({ simulation }) => simulation.name);
    if (names.length === 0) {
      throw new UndulaError(
        "no-simulation",
        `${this.path} has no simulation`,
        "add one: simulation name { ... }",
      );
    }
    const wanted = this.options.simulation ?? (names.length === 1 ? names[0] : undefined);
    if (wanted === undefined) {
      throw wrongCall(
        `${this.path} has several simulations`,
        `choose one with --simulation: ${names.join(", ")}`,
      );
    }
    if (!names.includes(wanted)) {
      const near = closestName(wanted, names);
      const help = near ? `did you mean \`${near}\`?` : `it has: ${names.join(", ")}`;
      throw wrongCall(`${this.path} has no simulation named ${wanted}`, help);
    }
    return { ...analysis, discrete: simulations[names.indexOf(wanted)], warnings: diagnostics };
  }

  /** The files that were read so far, and the arrays that a solve of `discrete` loads. */
  inputsOf({ simulation }: DiscreteSimulation): string[] {
    const imports = [...this.contents].filter(([, bytes]) => bytes).map(([path]) => path);
    const arrays = simulation.files.map(({ path }) => resolve(dirname(this.path), path));
    return [this.path, ...imports, ...arrays];
  }

  /** Changes with any byte that an analysis has read besides the .wave file itself. */
  digest(): string {
    const hash = createHash("sha256");
    for (const [path, bytes] of this.contents)
      hash.update(`${path} ${bytes?.length}\n`).update(bytes ?? "");
    return hash.digest("hex");
  }

  private readImport(path: string, limit: number): Uint8Array | undefined {
    if (!this.contents.has(path)) {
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
