/** What the commands that differentiate have in common: their inputs and their files. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Named } from "../runtime/arrays/named.js";
import { UndulaError } from "../runtime/errors.js";
import type { OutputFile } from "../runtime/files/atomic.js";
import { encodeNpy } from "../runtime/files/npy.js";
import { readArrayFile } from "../runtime/files/read-array.js";
import type { CompiledSimulation, Data, NdArray } from "../runtime/index.js";
import type { KernelForm } from "../runtime/solve/sensitivity.js";
import { openDrivers } from "./console.js";
import type { Drivers } from "./drivers.js";
import { wrongCall } from "./errors.js";
import { drawOverDomain } from "./figures.js";
import type { OutFlag, SolveFlags } from "./flags.js";
import { readTraces, requireWritable } from "./results.js";

export type DerivativeFlags = SolveFlags &
  OutFlag &
  KernelForm & { readonly observed?: string; readonly adjointSource?: string };

export async function openDifferentiable(
  file: string,
  flags: SolveFlags & OutFlag,
): Promise<[Drivers, CompiledSimulation]> {
  const drivers = openDrivers(file, flags);
  drivers.requireDifferentiable();
  requireWritable(flags.out);
  return [drivers, await drivers.describe()];
}

/** Those of `names` that have a file. A folder with none is a mistake, not a zero. */
function presentIn(folder: string, names: readonly string[], what: string): string[] {
  const present = names.filter((name) => existsSync(join(folder, `${name}.npy`)));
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

export async function readDirection(
  folder: string,
  { params }: CompiledSimulation,
): Promise<Named> {
  const fixed = params.find(
    ({ name, varied }) => !varied && existsSync(join(folder, `${name}.npy`)),
  );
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
    arrays.push([name, await readArrayFile(join(folder, `${name}.npy`), {})]);
  }
  return Object.fromEntries(arrays);
}

export const kernelForm = ({ density, relative }: KernelForm): KernelForm | undefined =>
  density || relative ? { density, relative } : undefined;

/** `<stem>_<name>.npy` and its picture, for each array over the domain. */
export function mapFiles(
  stem: string,
  title: string,
  arrays: Named | undefined,
  labelOf: (name: string) => string,
  { grid }: CompiledSimulation,
): OutputFile[] {
  return Object.entries(arrays ?? {}).flatMap(([name, values]) => [
    { name: `${stem}_${name}.npy`, bytes: encodeNpy(values) },
    {
      name: `${stem}_${name}.png`,
      bytes: drawOverDomain(`${title} ${name}`, labelOf(name), values, grid),
    },
  ]);
}

export function illuminationFiles(
  arrays: Named | undefined,
  simulation: CompiledSimulation,
): OutputFile[] {
  const labelOf = (name: string): string =>
    `integral of ${name}^2 (${simulation.fields.find((field) => field.name === name)?.unit} squared, times s)`;
  return mapFiles("illumination", "Illumination by", arrays, labelOf, simulation);
}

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

export function printMisfit(
  misfit: number,
  simulation: CompiledSimulation,
  flags: DerivativeFlags,
): void {
  const unit = misfitUnit(simulation, flags);
  console.log(`misfit ${misfit}${unit === "1" ? "" : ` ${unit}`}`);
}
