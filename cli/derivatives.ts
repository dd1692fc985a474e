/** What the commands that differentiate have in common: their inputs and their files. */
import type { Named } from "../runtime/arrays/named.js";
import { UndulaError } from "../runtime/errors.js";
import { short } from "../runtime/format.js";
import type { CompiledSimulation, Data, NdArray } from "../runtime/index.js";
import type { KernelForm } from "../runtime/solve/sensitivity.js";
import type { AssumeFlag } from "./assumptions.js";
import { openDrivers } from "./console.js";
import { openArrays, type Arrays } from "./data/arrays.js";
import { readObserved } from "./data/observed.js";
import type { Drivers } from "./drivers.js";
import { wrongCall } from "./errors.js";
import type { FormatFlag, OutFlag, SolveFlags, VtkFlag } from "./flags.js";
import { paramFiles } from "./maps.js";
import { summaryName, type PlannedFile } from "./results.js";

export type DerivativeFlags = SolveFlags &
  OutFlag &
  FormatFlag &
  AssumeFlag &
  VtkFlag &
  KernelForm & { readonly observed?: string; readonly adjointSource?: string };

export async function openDifferentiable(
  file: string,
  flags: SolveFlags,
): Promise<[Drivers, CompiledSimulation]> {
  const drivers = await openDrivers(file, flags);
  drivers.requireDifferentiable();
  return [drivers, await drivers.describe()];
}

/** Those of `wanted` that are there. To have none is a mistake, not a zero. */
async function readPresent(
  arrays: Arrays,
  wanted: readonly { readonly name: string; readonly place?: string }[],
  what: string,
): Promise<[Named, paths: string[]]> {
  const { path, names } = arrays;
  const present = wanted.filter(({ name }) => names?.includes(name));
  if (present.length === 0) {
    const found = names?.slice(0, 6).map((name) => `${name}.npy`);
    const state = found ? `it holds ${found.join(", ") || "no array"}` : "there is no such folder";
    throw new UndulaError(
      "file-not-found",
      `${path} has no ${what}: ${state}`,
      `save at least one of: ${wanted.map(({ name }) => `${name}.npy`).join(", ")}`,
    );
  }
  const entries: [string, NdArray][] = [];
  for (const { name, place } of present) entries.push([name, await arrays.read(name, place)]);
  return [Object.fromEntries(entries), present.flatMap(({ name }) => arrays.pathsOf(name))];
}

/** A derivative by each sample means nothing at another interval, so it is not resampled. */
async function readAdjointSource(
  path: string,
  { records, time }: CompiledSimulation,
): Promise<[Named, paths: string[]]> {
  const arrays = await openArrays(path);
  const [sample, own] = [arrays.sample(), time.sample ?? time.step];
  if (sample !== undefined && own !== undefined && Math.abs(sample / own - 1) > 1e-9) {
    const message = `the traces in ${path} have a sample every ${short(sample, 7)} s, but the simulation every ${short(own, 7)} s`;
    throw new UndulaError("sample-mismatch", message, "make the two agree", time.place);
  }
  return readPresent(arrays, records, "adjoint source");
}

/** `paths` are the files that were read. */
export async function readData(
  file: string,
  flags: DerivativeFlags,
  simulation: CompiledSimulation,
): Promise<{ data: Data; paths: string[] }> {
  const { misfit } = simulation;
  if (flags.adjointSource !== undefined) {
    const [adjointSource, paths] = await readAdjointSource(flags.adjointSource, simulation);
    return { data: { adjointSource }, paths };
  }
  if (!misfit) {
    throw new UndulaError(
      "no-misfit",
      "the simulation declares no misfit",
      "add a `minimize` line, or give --adjoint-source",
      file,
    );
  }
  if (flags.observed !== undefined) {
    const { observed, paths } = await readObserved(flags.observed, simulation, flags);
    return { data: { observed }, paths };
  }
  if (misfit.observed.length === 0) return { data: {}, paths: [] };
  throw wrongCall(
    `the misfit needs observed traces of ${misfit.observed.join(", ")}`,
    "give their folder or their file with --observed",
  );
}

export async function readDirection(
  path: string,
  { params }: CompiledSimulation,
): Promise<{ direction: Named; paths: string[] }> {
  const arrays = await openArrays(path);
  const fixed = params.find(({ name, varied }) => !varied && arrays.names?.includes(name));
  if (fixed) {
    const message = `${path} holds a direction for ${fixed.name}, which is not varied`;
    throw new UndulaError(
      "bad-input",
      message,
      "list it in `vary`, or remove the file",
      fixed.place,
    );
  }
  const varied = params.flatMap(({ name, varied }) => (varied ? [{ name }] : []));
  const [direction, paths] = await readPresent(arrays, varied, "direction");
  // Its run.json is not read, and so may be replaced.
  return { direction, paths: paths.filter((own) => !own.endsWith(summaryName)) };
}

export const kernelForm = ({ density, relative }: KernelForm): KernelForm | undefined =>
  density || relative ? { density, relative } : undefined;

export const misfitUnit = (
  { misfit }: CompiledSimulation,
  { adjointSource }: DerivativeFlags,
): string => (adjointSource === undefined && misfit ? misfit.unit : "1");

/** Labels for derivatives of the misfit: `what` per `power` units of each parameter, in a kernel's form. */
export function derivativeLabel(
  what: string,
  simulation: CompiledSimulation,
  flags: DerivativeFlags,
  form: KernelForm = {},
  power = 1,
): (name: string) => string {
  const rank = simulation.grid.axes.length;
  return (name) => {
    const own = simulation.params.find((param) => param.name === name)?.unit ?? "1";
    const divisors = [
      ...(form.relative || own === "1" ? [] : [power === 1 ? own : `${own} squared`]),
      ...(form.density ? [rank === 1 ? "m" : `m^${rank}`] : []),
    ];
    return `${what} (${[misfitUnit(simulation, flags), ...divisors].join(" per ")})`;
  };
}

/** None unless the flags ask for a kernel. */
export function kernelFiles(
  title: string,
  simulation: CompiledSimulation,
  flags: DerivativeFlags,
): PlannedFile<{ readonly kernel?: Named }>[] {
  const form = kernelForm(flags);
  if (!form) return [];
  const labelOf = derivativeLabel("kernel", simulation, flags, form);
  return paramFiles(simulation, flags, {
    stem: "kernel",
    title,
    labelOf,
    arraysOf: ({ kernel }) => kernel,
  });
}

export function printMisfit(
  misfit: number,
  simulation: CompiledSimulation,
  flags: DerivativeFlags,
): void {
  const unit = misfitUnit(simulation, flags);
  console.log(`misfit ${misfit}${unit === "1" ? "" : ` ${unit}`}`);
}
