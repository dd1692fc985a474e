/** Named arrays as Undula writes them: .npy files in a folder, or in an .npz archive. */
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { NdArray } from "../../runtime/arrays/ndarray.js";
import { UndulaError } from "../../runtime/errors.js";
import { openFile } from "../../runtime/files/open-file.js";
import { readArrayFile } from "../../runtime/files/read-array.js";
import { resultFormat, summaryName } from "../results.js";

export interface Arrays {
  readonly path: string;
  /** Absent if there is no such folder. */
  readonly names?: readonly string[];
  /** The files that hold an array and what describes it. */
  pathsOf(name: string): string[];
  read(name: string, place?: string): Promise<NdArray>;
  /** The interval of the records, if a run.json gives it. */
  sample(): number | undefined;
}

export const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

function sampleIn(path: string, summary: () => Uint8Array | undefined): number | undefined {
  let run: { format?: unknown; sample?: unknown };
  try {
    run = Object(JSON.parse(new TextDecoder().decode(summary()))) as object;
  } catch {
    // Traces from elsewhere come without one.
    return undefined;
  }
  if (typeof run.format === "number" && run.format > resultFormat) {
    const message = `${path} has format ${run.format}, but this Undula reads format ${resultFormat}`;
    throw new UndulaError("result-format", message, "update Undula");
  }
  return typeof run.sample === "number" && run.sample > 0 ? run.sample : undefined;
}

export async function openArrays(path: string): Promise<Arrays> {
  if (/\.npz$/i.test(path) && !isFolder(path)) {
    const { Archive } = await import("../../runtime/files/npz.js");
    const archive = new Archive(openFile(path));
    return {
      ...{ path, names: archive.keys, pathsOf: () => [path] },
      read: (name) => Promise.resolve(archive.array(name)),
      sample: () => sampleIn(path, () => archive.bytes(summaryName)),
    };
  }
  const fileOf = (name: string): string => join(path, `${name}.npy`);
  return {
    path,
    names: isFolder(path)
      ? readdirSync(path).flatMap((name) => /^(.*)\.npy$/s.exec(name)?.[1] ?? [])
      : undefined,
    pathsOf: (name) => [fileOf(name), join(path, summaryName)],
    read: (name, place) => readArrayFile(fileOf(name), {}, place),
    sample: () => sampleIn(path, () => readFileSync(join(path, summaryName))),
  };
}
