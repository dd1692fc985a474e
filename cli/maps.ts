/** The files of arrays over the domain: derivatives by each parameter, and illumination. */
import type { Named } from "../runtime/arrays/named.js";
import type { NdArray } from "../runtime/arrays/ndarray.js";
import { encodeVti } from "../runtime/files/vtk-image.js";
import type { CompiledSimulation, Lighting } from "../runtime/index.js";
import type { Lit } from "../runtime/solve/illumination.js";
import { drawOverDomain } from "./figures.js";
import type { VtkFlag } from "./flags.js";
import { arrayFiles, type PlannedFile } from "./results.js";

/** Arrays named `<stem>_<name>`, for some parameters or fields. */
export interface Maps<Result> {
  readonly stem: string;
  /** Of the pictures, before the name. */
  readonly title: string;
  readonly labelOf: (name: string) => string;
  readonly arraysOf: (result: Result) => Named | undefined;
}

function mapFiles<Result>(
  simulation: CompiledSimulation,
  { vtk }: VtkFlag,
  { stem, title, labelOf, arraysOf }: Maps<Result>,
  subjects: readonly { readonly name: string; readonly components: readonly string[] }[],
): PlannedFile<Result>[] {
  const { grid } = simulation;
  return subjects.flatMap(({ name, components }) => {
    const whole = `${stem}_${name}`;
    const arrayOf = (result: Result): NdArray => (arraysOf(result) as Named)[name];
    const image = (result: Result): Uint8Array =>
      encodeVti(grid.axes, [{ name: whole, components, values: arrayOf(result) }]);
    return [
      ...arrayFiles(
        whole,
        arrayOf,
        (values) => drawOverDomain(`${title} ${name}`, labelOf(name), values, grid),
        { simulation, components, subject: `${title} ${name}: ${labelOf(name)}` },
      ),
      ...(vtk ? [{ name: `${whole}.vti`, encode: image }] : []),
    ];
  });
}

/** For each varied parameter. */
export function paramFiles<Result>(
  simulation: CompiledSimulation,
  flags: VtkFlag,
  maps: Maps<Result>,
): PlannedFile<Result>[] {
  const suffixOf = (key: string): string => key.slice(key.lastIndexOf(".") + 1);
  const subjects = simulation.params
    .filter(({ varied }) => varied)
    .map(({ name, keys }) => ({ name, components: keys.length > 1 ? keys.map(suffixOf) : [""] }));
  return mapFiles(simulation, flags, maps, subjects);
}

export function illuminationFiles(
  simulation: CompiledSimulation,
  flags: VtkFlag & Lighting,
): PlannedFile<Lit>[] {
  const { fields } = simulation;
  const maps: Maps<Lit> = {
    stem: "illumination",
    title: "Illumination by",
    labelOf: (name) =>
      `integral of ${name}^2 (${fields.find((field) => field.name === name)?.unit} squared, times s)`,
    arraysOf: ({ illumination }) => illumination,
  };
  const subjects = fields.map(({ name }) => ({ name, components: [""] }));
  return flags.illumination ? mapFiles(simulation, flags, maps, subjects) : [];
}
