import { accessSync, constants, existsSync, readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Named } from "../runtime/arrays/named.js";
import { UndulaError } from "../runtime/errors.js";
import { writeFilesAtomically, type OutputFile } from "../runtime/files/atomic.js";
import { encodeNpy } from "../runtime/files/npy.js";
import { readArrayFile } from "../runtime/files/read-array.js";
import { short } from "../runtime/format.js";
import type { CompiledSimulation, NdArray, Report } from "../runtime/index.js";
import { drawGathers } from "./figures.js";

/** Of run.json and the arrays beside it. */
const resultFormat = 1;

/** Fails before a long run, not after it. */
export function requireWritable(folder: string): void {
  let existing = resolve(folder);
  while (!existsSync(existing)) existing = dirname(existing);
  const refuse = (reason: string): UndulaError =>
    new UndulaError(
      "unwritable-folder",
      `cannot write into ${folder}: ${reason}`,
      "choose another --out",
    );
  if (!statSync(existing).isDirectory()) throw refuse(`${existing} is a file`);
  try {
    accessSync(existing, constants.W_OK);
  } catch {
    throw refuse("permission is denied");
  }
}

export const recordFiles = (
  { records, grid }: CompiledSimulation,
  traces: Named,
  { sample }: Report,
): OutputFile[] =>
  records.flatMap((record) => [
    { name: `${record.name}.npy`, bytes: encodeNpy(traces[record.name]) },
    { name: `${record.name}.png`, bytes: drawGathers(record, traces[record.name], grid, sample) },
  ]);

export interface Summary {
  readonly command: string;
  readonly simulation: string;
  readonly report: Report;
  /** Wall time of the whole call, which also emitted the driver. */
  readonly seconds: number;
  readonly misfit?: number;
}

/** run.json goes last, so that it never describes arrays that are not there. */
export async function writeResults(
  folder: string,
  files: readonly OutputFile[],
  summary: Summary,
): Promise<void> {
  const { command, simulation, report, seconds, misfit = null } = summary;
  const { backend, device, precision, choices, steps, shots, points, sample, samples } = report;
  const run = {
    format: resultFormat,
    ...{
      command,
      simulation,
      backend,
      device,
      precision,
      ...choices,
      steps,
      shots,
      points,
      sample,
      samples,
      misfit,
    },
    strategy: report.strategy ?? null,
    forwardSteps: report.forwardSteps * shots,
    checkpoints: report.checkpoints,
    memory: report.bytes,
    fits: report.fits,
    seconds: { compile: seconds - report.seconds.solve, solve: report.seconds.solve },
  };
  const all = [...files, { name: "run.json", bytes: `${JSON.stringify(run, undefined, 2)}\n` }];
  await writeFilesAtomically(folder, all);
  for (const { name } of all) console.log(`wrote ${join(folder, name)}`);
}

function readSummary(folder: string): { format?: unknown; sample?: unknown } {
  try {
    return Object(JSON.parse(readFileSync(join(folder, "run.json"), "utf8"))) as object;
  } catch {
    // Traces from elsewhere come without one.
    return {};
  }
}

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
    traces.push([name, await readArrayFile(join(folder, `${name}.npy`), {}, place)]);
  }
  return Object.fromEntries(traces);
}
