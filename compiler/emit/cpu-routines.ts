/** Finds the functions that the C and JavaScript printers write, and the calls that use them. */
import { lanes } from "../../runtime/kernels.js";
import type { Box, GridArray } from "../../runtime/kernels.js";
import { isMeshKernel } from "../ir/kernel.js";
import type { BoxKernel, Case, KernelProgram, Value } from "../ir/kernel.js";
import { placeOf } from "../optimize/accesses.js";

/** One loop body, shared by all cases that differ only in their boxes and arrays. */
export interface Routine {
  /** The first of the kernels that use it. */
  readonly kernel: BoxKernel;
  /** Only those that a result needs. */
  readonly values: readonly Value[];
  readonly results: readonly number[];
  /** The array that each result goes to, or the array of a wrap. */
  readonly targets: readonly GridArray[];
  readonly arrays: readonly GridArray[];
  /** The origins and strides that differ between calls. */
  readonly parameters: readonly Parameter[];
  /** Whether some box ends inside a vector. */
  readonly ragged: boolean;
}

export interface Parameter {
  /** Indexes `arrays`. */
  readonly array: number;
  readonly field: "origin" | number;
}

export interface Call {
  readonly routine: Routine;
  /** For a wrap, its own axis counts the cells of the halo. */
  readonly box: Box;
  readonly args: readonly number[];
}

export interface Routines {
  readonly routines: readonly Routine[];
  /** By sweep and kernel. Those over a mesh's spaces have none here. */
  readonly calls: readonly (readonly (readonly Call[])[])[];
}

/** A case of a grid kernel, or the whole of another kernel. */
interface Part extends Omit<Routine, "parameters" | "ragged"> {
  readonly box: Box;
}

export function findRoutines(program: KernelProgram): Routines {
  const { shape } = program.layout;
  const parts = program.sweeps.map(({ kernels }) =>
    kernels.map((kernel) => (isMeshKernel(kernel) ? [] : partsOf(kernel, shape))),
  );
  const groups = new Map<string, Part[]>();
  for (const part of parts.flat(2)) {
    const key = bodyKey(part);
    groups.set(key, [...(groups.get(key) ?? []), part]);
  }
  const calls = new Map<Part, Call>();
  const routines = [...groups.values()].map((group) => {
    const routine = shareBody(group);
    for (const part of group) {
      const args = routine.parameters.map((parameter) => argument(part, parameter));
      calls.set(part, { routine, box: part.box, args });
    }
    return routine;
  });
  const callsOf = (own: Part[]): Call[] => own.flatMap((part) => calls.get(part) ?? []);
  return { routines, calls: parts.map((sweep) => sweep.map(callsOf)) };
}

function shareBody(group: readonly Part[]): Routine {
  const [first] = group;
  const parameters = first.arrays
    .flatMap(({ strides }, array) =>
      ["origin" as const, ...strides.keys()].map((field) => ({ array, field })),
    )
    .filter((p) => group.some((part) => argument(part, p) !== argument(first, p)));
  const ragged = group.some(({ box }) => box.high[box.high.length - 1] % lanes !== 0);
  return { ...first, parameters, ragged };
}

function argument({ arrays }: Part, { array, field }: Parameter): number {
  return field === "origin" ? arrays[array].origin : arrays[array].strides[field];
}

function partsOf(kernel: BoxKernel, shape: readonly number[]): Part[] {
  const part = (box: Box, all: readonly Value[], roots: number[], targets: GridArray[]): Part => {
    const { values, results } = inOrderOfUse(all, roots);
    const used = [...targets, ...values.flatMap((v) => (v.op === "load" ? [v.array] : []))];
    const arrays = [...new Map(used.map((array) => [placeOf(array), array])).values()];
    return { kernel, box, values, results, targets, arrays };
  };
  if (kernel.kind === "grid") {
    return kernel.cases
      .filter(
        ({ box, stores }) => stores.length > 0 && box.low.every((low, a) => low < box.high[a]),
      )
      .map((body) => {
        checkCase(body, kernel.name, shape);
        const { box, values, stores } = body;
        return part(
          box,
          values,
          stores.map((s) => s.value),
          stores.map((s) => s.array),
        );
      });
  }
  if (kernel.kind === "wrap") {
    const { array, axis, reach } = kernel;
    const box = { low: array.box.low.with(axis, 0), high: array.box.high.with(axis, reach) };
    return [part(box, [], [], [array])];
  }
  const targets = kernel.kind === "inject" ? [kernel.target] : [];
  const grid = { low: shape.map(() => 0), high: shape };
  return [part(grid, kernel.values, [kernel.values.length - 1], targets)];
}

/** A breach of these rules would give wrong numbers, and only with some vector widths. */
function checkCase({ box, values, stores }: Case, name: string, shape: readonly number[]): void {
  const last = shape.length - 1;
  if (
    box.low[last] % lanes !== 0 ||
    (box.high[last] % lanes !== 0 && box.high[last] !== shape[last])
  ) {
    throw new Error(`a box of kernel ${name} is not aligned to vectors`);
  }
  if (stores.some(({ array }) => array.strides[last] !== 1)) {
    throw new Error(`kernel ${name} stores an array that does not vary along the last axis`);
  }
  const stored = new Set(stores.map(({ array }) => placeOf(array)));
  if (
    values.some((v) => v.op === "load" && v.shift.some(Boolean) && stored.has(placeOf(v.array)))
  ) {
    throw new Error(`kernel ${name} loads a neighbour of an array that it stores`);
  }
}

/** Renumbers depth first, so that equal expressions give equal lists. */
function inOrderOfUse(all: readonly Value[], roots: number[]): Pick<Part, "values" | "results"> {
  const values: Value[] = [];
  const renumbered = new Map<number, number>();
  const visit = (index: number): number => {
    const known = renumbered.get(index);
    if (known !== undefined) return known;
    const value = all[index];
    values.push("args" in value ? { op: value.op, args: value.args.map(visit) } : value);
    renumbered.set(index, values.length - 1);
    return values.length - 1;
  };
  return { values, results: roots.map(visit) };
}

function bodyKey({ kernel, values, results, targets, arrays }: Part): string {
  const slots = new Map(arrays.map((array, slot) => [placeOf(array), slot]));
  const describe = (value: Value): unknown => {
    if (value.op === "load") return [slots.get(placeOf(value.array)), value.shift];
    // JSON has no negative zero, infinity or NaN.
    if (value.op === "constant") return Object.is(value.value, -0) ? "-0" : String(value.value);
    return value;
  };
  return JSON.stringify([
    kernel.kind,
    "axis" in kernel && kernel.axis,
    "points" in kernel && kernel.points,
    "replaces" in kernel && kernel.replaces,
    "series" in kernel && kernel.series,
    arrays.map(({ pool, strides, channels }) => [pool, channels ? "channel" : strides.at(-1)]),
    values.map(describe),
    results,
    targets.map((array) => slots.get(placeOf(array))),
  ]);
}
