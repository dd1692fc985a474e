/** What the commands that differentiate have in common: their inputs and their files. */
import { existsSync, readdirSync } from "node:fs";
import type { Named } from "../runtime/arrays/named.js";
import { UndulaError } from "../runtime/errors.js";
import { readArrayFile } from "../runtime/files/read-array.js";
import type { CompiledSimulation, Data, NdArray } from "../runtime/index.js";
import type { KernelForm } from "../runtime/solve/sensitivity.js";
import { openDrivers } from "./console.js";
import type { Drivers } from "./drivers.js";
import { wrongCall } from "./errors.js";
import type { OutFlag, SolveFlags, VtkFlag } from "./flags.js";
import { paramFiles } from "./maps.js";
import { arrayPath, readTraces, tracePaths, type PlannedFile } from "./results.js";

export type DerivativeFlags = SolveFlags &
  OutFlag &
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

/** Those of `names` that have a file. A folder with none is a mistake, not a zero. */
function presentIn(folder: string, names: readonly string[], what: string): string[] {
  const present = names.filter((name) => existsSync(arrayPath(folder, name)));
  if (present.length > 0) return present;
  const found = existsSync(folder)
    ? readdirSync(folder).filter((name) => name.endsWith(".npy"))
    : undefined;
  const state = !found
    ? "there is no such folder"
    : found.length > 0
      ? `it holds ${found.slice(0, 6).join(", ")}`
      : "it holds no array";
  throw new UndulaError(
    "file-not-found",
    `${folder} has no ${what}: ${state}`,
    `save at least one of: ${names.map((name) => `${name}.npy`).join(", ")}`,
  );
}

export async function readData(
  file: string,
  flags: DerivativeFlags,
  simulation: CompiledSimulation,
): Promise<Data> {
  const { observed, adjointSource } = flags;
  const { misfit, records } = simulation;
  if (adjointSource !== undefined) {
    const present = presentIn(
      adjointSource,
      records.map(({ name }) => name),
      "adjoint source",
    );
    return { adjointSource: await readTraces(adjointSource, simulation, present) };
  }
  if (!misfit) {
    throw new UndulaError(
      "no-misfit",
      "the simulation declares no misfit",
      "add a `minimize` line, or give --adjoint-source",
      file,
    );
  }
  if (observed !== undefined)
    return { observed: await readTraces(observed, simulation, misfit.observed) };
  if (misfit.observed.length === 0) return {};
  throw wrongCall(
    `the misfit needs observed traces of ${misfit.observed.join(", ")}`,
    "give their folder with --observed",
  );
}

/** The files from which `readData` read `data`. */
export function dataPaths(flags: DerivativeFlags, data: Data): string[] {
  const folder = flags.adjointSource ?? flags.observed;
  const records = Object.keys(data.adjointSource ?? data.observed ?? {});
  return folder === undefined ? [] : tracePaths(folder, records);
}

export const directionPaths = (folder: string, direction: Named): string[] =>
  Object.keys(direction).map((name) => arrayPath(folder, name));

export async function readDirection(
  folder: string,
  { params }: CompiledSimulation,
): Promise<Named> {
  const fixed = params.find(({ name, varied }) => !varied && existsSync(arrayPath(folder, name)));
  if (fixed) {
    const message = `${folder} holds a direction for ${fixed.name}, which is not varied`;
    throw new UndulaError(
      "bad-input",
      message,
      "list it in `vary`, or remove the file",
      fixed.place,
    );
  }
  const arrays: [string, NdArray][] = [];
  for (const name of presentIn(
    folder,
    params.filter(({ varied }) => varied).map((param) => param.name),
    "direction",
  )) {
    arrays.push([name, await readArrayFile(arrayPath(folder, name), {})]);
  }
  return Object.fromEntries(arrays);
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
