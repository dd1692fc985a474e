import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Named } from "../runtime/arrays/named.js";
import { UndulaError } from "../runtime/errors.js";
import { writeFilesAtomically, type OutputFile } from "../runtime/files/atomic.js";
import { encodeNpy } from "../runtime/files/npy.js";
import { readArrayFile } from "../runtime/files/read-array.js";
import { short } from "../runtime/format.js";
import type { CompiledSimulation, NdArray, Report } from "../runtime/index.js";
import { requireHarmless, requireWritable } from "./destination.js";
import { drawGathers } from "./figures.js";

/** Of run.json and the arrays beside it. */
const resultFormat = 1;
const summaryName = "run.json";

/** A file that a command will write. It has its name before the solve, and its bytes after. */
export interface PlannedFile<Result> {
  readonly name: string;
  readonly encode: (result: Result) => OutputFile["bytes"];
}

/** `<stem>.npy` and its picture. */
export const arrayFiles = <Result>(
  stem: string,
  arrayOf: (result: Result) => NdArray,
  draw: (array: NdArray, result: Result) => Uint8Array,
): PlannedFile<Result>[] => [
  { name: `${stem}.npy`, encode: (result) => encodeNpy(arrayOf(result)) },
  { name: `${stem}.png`, encode: (result) => draw(arrayOf(result), result) },
];

export const recordFiles = <Result extends { readonly report: Report }>(
  { records, grid }: CompiledSimulation,
  tracesOf: (result: Result) => Named,
): PlannedFile<Result>[] =>
  records.flatMap((record) =>
    arrayFiles<Result>(
      record.name,
      (result) => tracesOf(result)[record.name],
      (traces, { report }) => drawGathers(record, traces, grid, report.sample),
    ),
  );

interface Outcome {
  readonly report: Report;
  readonly misfit?: number;
}

function summaryOf(command: string, simulation: string, { report, misfit }: Outcome): string {
  const { backend, device, precision, choices, steps, shots, points, sample, samples } = report;
  const { drift, compressedBytes, compression, splineError, weight } = report;
  const run = {
    format: resultFormat,
    ...{ command, simulation, backend, device, precision, ...choices },
    ...{ steps, shots, points, sample, samples },
    misfit: misfit ?? null,
    strategy: report.strategy ?? null,
    accuracy: report.accuracy,
    forwardSteps: Math.round(report.forwardSteps * shots),
    layerSteps: report.layerSteps * shots,
    checkpoints: report.checkpoints + report.spilled,
    memory: report.bytes,
    disk: report.disk,
    ...{ drift, compressedBytes, compression, splineError, weight },
    fits: report.fits,
    seconds: { compile: process.uptime() - report.seconds.solve, solve: report.seconds.solve },
  };
  return `${JSON.stringify(run, undefined, 2)}\n`;
}

export interface Job<Result> {
  readonly command: string;
  readonly simulation: string;
  readonly out: string;
  /** The paths of the files that the command reads. */
  readonly inputs: readonly string[];
  readonly files: readonly PlannedFile<Result>[];
}

/** Solves only if the results have a safe place, and then writes them. */
export async function solveAndWrite<Result extends Outcome>(
  { command, simulation, out, inputs, files }: Job<Result>,
  solve: () => Promise<Result>,
): Promise<void> {
  const names = [...files.map(({ name }) => name), summaryName];
  requireWritable(out);
  requireHarmless(out, names, inputs);
  const result = await solve();
  const summary = summaryOf(command, simulation, result);
  // One at a time, since a series of snapshots can be far larger than memory.
  function* encoded(): Generator<OutputFile> {
    for (const { name, encode } of files) yield { name, bytes: encode(result) };
    // It goes last, so that it never describes arrays that are not there.
    yield { name: summaryName, bytes: summary };
  }
  await writeFilesAtomically(out, encoded());
  for (const name of names) console.log(`wrote ${join(out, name)}`);
}

function readSummary(folder: string): { format?: unknown; sample?: unknown } {
  try {
    return Object(JSON.parse(readFileSync(join(folder, summaryName), "utf8"))) as object;
  } catch {
    // Traces from elsewhere come without one.
    return {};
  }
}

export const arrayPath = (folder: string, name: string): string => join(folder, `${name}.npy`);

/** The files that `readTraces` reads for these records. */
export const tracePaths = (folder: string, records: readonly string[]): string[] => [
  ...records.map((name) => arrayPath(folder, name)),
  join(folder, summaryName),
];

/** The traces in a folder that `run` wrote, or that is laid out like one. */
export async function readTraces(
  folder: string,
  simulation: CompiledSimulation,
  required: readonly string[],
): Promise<Record<string, NdArray>> {
  const { format, sample } = readSummary(folder);
  if (typeof format === "number" && format > resultFormat) {
    const message = `${folder} has format ${format}, but this Undula reads format ${resultFormat}`;
    throw new UndulaError("result-format", message, "update Undula");
  }
  const own = simulation.time.sample ?? simulation.time.step;
  if (typeof sample === "number" && own !== undefined && Math.abs(sample / own - 1) > 1e-9) {
    const message = `the traces in ${folder} have a sample every ${short(sample, 7)} s, but the simulation every ${short(own, 7)} s`;
    throw new UndulaError("sample-mismatch", message, "make the two agree", simulation.time.place);
  }
  const traces: [string, NdArray][] = [];
  for (const { name, place } of simulation.records.filter((record) =>
    required.includes(record.name),
  )) {
    traces.push([name, await readArrayFile(arrayPath(folder, name), {}, place)]);
  }
  return Object.fromEntries(traces);
}
