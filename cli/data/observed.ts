/** `--observed`: finds the data of each record, in whatever form they have. */
import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import type { Named } from "../../runtime/arrays/named.js";
import { sizeOf, zeros, type NdArray } from "../../runtime/arrays/ndarray.js";
import { UndulaError } from "../../runtime/errors.js";
import { readArrayFile } from "../../runtime/files/read-array.js";
import { kindByName } from "../../runtime/files/traces/options.js";
import type { CompiledSimulation, RecordInfo } from "../../runtime/simulation.js";
import { summaryName } from "../results.js";
import { type Arrays, isFolder, openArrays } from "./arrays.js";
import { Reading, type ReadingFlags } from "./reading.js";
import type { TraceFiles } from "./trace-files.js";

/** What `run --format npz` writes. */
const archiveName = "run.npz";

async function fromArrays(reading: Reading, arrays: Arrays, record: RecordInfo): Promise<NdArray> {
  const interval = arrays.sample();
  for (const path of arrays.pathsOf(record.name)) reading.paths.add(path);
  return atOwnRate(reading, await arrays.read(record.name, record.place), interval, arrays.path);
}

/** An array of another shape is left as it is, for the solve to refuse. */
function atOwnRate(
  reading: Reading,
  array: NdArray,
  given: number | undefined,
  path: string,
): NdArray {
  const { shape, data } = array;
  const interval = reading.assumptions.interval ?? given;
  if (interval === undefined || shape.length !== 4 || data.length === 0) return array;
  const { times } = reading;
  if (Math.abs(interval / times.interval - 1) < 1e-9 && shape[3] === times.count) return array;
  const retimed = zeros(shape.with(3, times.count));
  for (let trace = 0; trace < sizeOf(shape.slice(0, 3)); trace++) {
    const samples = data.subarray(trace * shape[3], (trace + 1) * shape[3]);
    retimed.data.set(
      reading.retimed(samples, 0, interval, `each trace of ${path}`),
      trace * times.count,
    );
  }
  return retimed;
}

/** The entries of a folder that could hold a record, or one component of it. */
function entriesFor(folder: string, stem: string): string[] {
  return readdirSync(folder)
    .filter((name) =>
      name === stem
        ? isFolder(join(folder, name))
        : name.replace(/\.[^.]*$/, "") === stem && (name.endsWith(".npy") || kindByName(name)),
    )
    .sort();
}

function theOnly(folder: string, names: readonly string[], record: RecordInfo): string | undefined {
  if (names.length <= 1) return names.map((name) => join(folder, name)).at(0);
  throw new UndulaError(
    "ambiguous-data",
    `${folder} has data for ${record.name} in both ${names[0]} and ${names[1]}`,
    "remove one, or give --observed the file itself",
    record.place,
  );
}

export async function readObserved(
  path: string,
  simulation: CompiledSimulation,
  flags: ReadingFlags,
): Promise<{ observed: Named; paths: string[] }> {
  const reading = new Reading(simulation, flags);
  const records = simulation.records.filter(({ name }) =>
    simulation.misfit?.observed.includes(name),
  );
  let traceFiles: TraceFiles | undefined;
  const fromTraces = async (record: RecordInfo, paths: string | string[]): Promise<NdArray> => {
    traceFiles ??= new (await import("./trace-files.js")).TraceFiles(reading);
    return traceFiles.read(record, paths);
  };

  const fromFile = async (record: RecordInfo): Promise<NdArray> => {
    if (!existsSync(path) || /\.npz$/i.test(path))
      return fromArrays(reading, await openArrays(path), record);
    if (!/\.npy$/i.test(path)) return fromTraces(record, path);
    if (records.length > 1) {
      const message = `${path} is one array, but the misfit needs ${records.length} records`;
      throw new UndulaError("ambiguous-data", message, "give their folder, or an .npz file");
    }
    reading.paths.add(path);
    reading.note(
      "assumed",
      `${path} has the simulation's times, unless --assume states an interval`,
    );
    return atOwnRate(reading, await readArrayFile(path, {}), undefined, path);
  };

  const fromFolder = async (record: RecordInfo): Promise<NdArray> => {
    const parts = record.components.flatMap((suffix) =>
      suffix === ""
        ? []
        : (theOnly(path, entriesFor(path, `${record.name}.${suffix}`), record) ?? []),
    );
    const names = [
      ...entriesFor(path, record.name),
      ...parts.slice(0, 1).map((part) => basename(part)),
      ...(existsSync(join(path, archiveName)) ? [archiveName] : []),
    ];
    const entry = theOnly(path, names, record);
    if (parts.length === record.components.length) return fromTraces(record, parts);
    if (parts.length > 0) {
      const message = `${path} has ${names[0]}, but not a file for each component of ${record.name}`;
      const help = `it has the components ${record.components.join(", ")}`;
      throw new UndulaError("file-not-found", message, help, record.place);
    }
    if (entry && names[0] === archiveName)
      return fromArrays(reading, await openArrays(entry), record);
    if (entry && !entry.endsWith(".npy")) return fromTraces(record, entry);
    // A folder of one record's traces may hold them under any names, but one that `run` wrote does not.
    const own = readdirSync(path);
    const isLoose =
      own.some((name) => kindByName(name) || name === "1") && !own.includes(summaryName);
    if (!entry && records.length === 1 && isLoose) return fromTraces(record, path);
    return fromArrays(reading, await openArrays(path), record);
  };

  const observed: [string, NdArray][] = [];
  for (const record of records)
    observed.push([record.name, await (isFolder(path) ? fromFolder : fromFile)(record)]);
  return { observed: Object.fromEntries(observed), paths: [...reading.paths] };
}
