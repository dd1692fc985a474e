import { join } from "node:path";
import type { Named } from "../runtime/arrays/named.js";
import { writeFilesAtomically, type OutputFile } from "../runtime/files/atomic.js";
import { encodeNpy } from "../runtime/files/npy.js";
import type { CompiledSimulation, NdArray, Report } from "../runtime/index.js";
import type { Gridded } from "./data/formats.js";
import { requireHarmless, requireWritable } from "./destination.js";
import { drawGathers } from "./figures.js";
import type { FormatFlag } from "./flags.js";

/** Of run.json and the arrays beside it. */
export const resultFormat = 1;
export const summaryName = "run.json";

/** A file that a command will write. It has its name before the solve, and its bytes after. */
export interface PlannedFile<Result> {
  readonly name: string;
  readonly encode: (result: Result) => Uint8Array | string;
  /** For an array that SEG-Y and SU can hold. */
  readonly gridded?: Gridded<Result>;
}

/** `<stem>.npy` and its picture. */
export const arrayFiles = <Result>(
  stem: string,
  arrayOf: (result: Result) => NdArray,
  draw: (array: NdArray, result: Result) => Uint8Array,
  meaning?: Omit<Gridded<Result>, "stem" | "arrayOf">,
): PlannedFile<Result>[] => [
  {
    name: `${stem}.npy`,
    encode: (result) => encodeNpy(arrayOf(result)),
    gridded: meaning && { ...meaning, stem, arrayOf },
  },
  { name: `${stem}.png`, encode: (result) => draw(arrayOf(result), result) },
];

export const recordFiles = <Result extends { readonly report: Report }>(
  simulation: CompiledSimulation,
  tracesOf: (result: Result) => Named,
): PlannedFile<Result>[] =>
  simulation.records.flatMap((record) =>
    arrayFiles<Result>(
      record.name,
      (result) => tracesOf(result)[record.name],
      (traces, { report }) => drawGathers(record, traces, simulation, report.sample),
      { simulation, components: record.components, subject: record },
    ),
  );

export interface Outcome {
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

/** The names that files may take, and then the files, which are encoded one at a time. */
export interface Output<Result> {
  readonly names: readonly string[];
  encode(result: Result, summary: string): Generator<OutputFile>;
}

export const asPlanned = <Result>(files: readonly PlannedFile<Result>[]): Output<Result> => ({
  names: files.map(({ name }) => name),
  *encode(result) {
    for (const { name, encode } of files) yield { name, bytes: encode(result) };
  },
});

export interface Job<Result> extends FormatFlag {
  readonly command: string;
  readonly simulation: string;
  readonly out: string;
  /** The paths of the files that the command reads. */
  readonly inputs: readonly string[];
  readonly files: readonly PlannedFile<Result>[];
}

/** Solves only if the results have a safe place, and then writes them. */
export async function solveAndWrite<Result extends Outcome>(
  { command, simulation, out, format = "npy", inputs, files }: Job<Result>,
  solve: () => Promise<Result>,
): Promise<void> {
  const output =
    format === "npy"
      ? asPlanned(files)
      : (await import("./data/formats.js")).inFormat(format, command, files);
  requireWritable(out);
  requireHarmless(out, [...output.names, summaryName], inputs);
  const result = await solve();
  const summary = summaryOf(command, simulation, result);
  const written: string[] = [];
  // One at a time, since a series of snapshots can be far larger than memory.
  function* encoded(): Generator<OutputFile> {
    for (const file of output.encode(result, summary)) {
      written.push(file.name);
      yield file;
    }
    // It goes last, so that it never describes arrays that are not there.
    yield { name: summaryName, bytes: summary };
  }
  await writeFilesAtomically(out, encoded());
  for (const name of [...written, summaryName]) console.log(`wrote ${join(out, name)}`);
}
