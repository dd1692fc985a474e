import { broadcast } from "../arrays/host.js";
import { formatShape, sizeOf, unravel, zeros, type NdArray } from "../arrays/ndarray.js";
import { holdIfCostly, streamed, valuesAt } from "../arrays/streams.js";
import { summarize } from "../arrays/summary.js";
import { arrayOf, dataOf, firstNonFinite, type Value, type Values } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { loadArray } from "../platform.js";
import type { CompiledSimulation, ParamInfo } from "../simulation.js";
import {
  badInput,
  entryOf,
  requireKnown,
  type ArrayInput,
  type ParamInput,
  type SolveOptions,
} from "./options.js";

/** Runs a host program, or the checks of its results. */
export type Compute = <Result>(run: () => Result) => Result;

/** A caller's array, checked and in float64. */
export function checkedArray(input: ArrayInput, what: string): NdArray {
  const { shape, data } = (input ?? {}) as Partial<ArrayInput>;
  if (!Array.isArray(shape) || !shape.every(Number.isInteger) || data?.length === undefined) {
    throw badInput(`${what} is not an array`, "give { shape, data }, with the last axis fastest");
  }
  if (sizeOf(input.shape) !== data.length) {
    const message = `${what} has ${data.length} values, but its shape ${formatShape(input.shape)} holds ${sizeOf(input.shape)}`;
    throw new UndulaError("array-shape", message, "make the two agree");
  }
  const stray = firstNonFinite(data);
  if (stray >= 0) {
    const message = `${what} is ${data[stray]} at index ${formatShape(unravel(stray, input.shape))}`;
    throw new UndulaError("array-not-finite", message, "give finite numbers only");
  }
  // A copy, so that the caller may go on changing its array while the solve runs.
  const copy = zeros([...input.shape]);
  copy.data.set(data);
  return copy;
}

export function requireShape(
  array: NdArray,
  shape: readonly number[],
  what: string,
  help: string,
  place?: string,
): void {
  if (formatShape(array.shape) === formatShape(shape)) return;
  const message = `${what} has shape ${formatShape(array.shape)}, but ${formatShape(shape)} is needed`;
  throw new UndulaError("array-shape", message, help, place);
}

/** A parameter's components, from one number or one array. */
export function splitComponents(
  param: ParamInfo,
  input: ParamInput,
  nodes: readonly number[],
  what: string,
): Value[] {
  const { keys, spatial } = param;
  const array = checkedArray(
    typeof input === "number" ? { shape: [], data: [input] } : input,
    what,
  );
  const leading = keys.length > 1 ? [keys.length] : [];
  const shape = array.shape.slice(leading.length);
  if (shape.length > 0 && !spatial) {
    const help = "list it in `vary`, or pass `medium` an array or a formula, and build again";
    throw badInput(
      `${what} is an array, but the kernels were built for one number`,
      help,
      param.place,
    );
  }
  const fitting = shape.length === 0 || (shape.length === nodes.length && sizeOf(shape) > 0);
  requireShape(
    array,
    [...leading, ...(fitting ? shape : nodes)],
    what,
    "give one axis per axis of the domain; their lengths are free",
  );
  const size = sizeOf(shape);
  return keys.map((key, index) => {
    const data = array.data.subarray(index * size, (index + 1) * size);
    if (param.zeros.includes(key) && data.some((value) => value !== 0)) {
      throw badInput(
        `component ${index + 1} of ${what} is not zero, but the kernels were built without it`,
        "give it a value other than 0 in `medium`, and build again",
        param.place,
      );
    }
    if (shape.length > 0) return { shape, data };
    return spatial ? broadcast(array.data[index], nodes) : array.data[index];
  });
}

/** The inverse of `splitComponents`. */
export function joinComponents(components: readonly Value[]): NdArray {
  const [first] = components;
  const shape = typeof first === "number" ? [] : first.shape;
  const joined = zeros(components.length > 1 ? [components.length, ...shape] : shape);
  components.forEach((component, index) =>
    joined.data.set(dataOf(component), index * sizeOf(shape)),
  );
  return joined;
}

async function declaredValue(
  param: ParamInfo,
  simulation: CompiledSimulation,
  load: (file: ParamInfo["files"][number]) => Promise<NdArray>,
  compute: Compute,
): Promise<Values> {
  const { axes } = simulation.grid;
  const files = new Map<string, NdArray>();
  for (const file of param.files) {
    const { key, path, place } = file;
    const array = await load(file);
    if (array.shape.length !== axes.length || sizeOf(array.shape) === 0) {
      const message = `${path} has shape ${formatShape(array.shape)}, but the domain has the axes (${axes.map(({ name }) => name).join(", ")})`;
      throw new UndulaError("array-shape", message, "give the array one axis for each", place);
    }
    const [first = array] = files.values();
    requireShape(
      array,
      first.shape,
      path,
      `the arrays that make up ${param.name} must have one shape`,
      place,
    );
    files.set(key, array);
  }
  const values = compute(() => streamed(() => param.declared(files)));
  const summaries = compute(() => summarize(values.values()));
  for (const [at, value] of [...values.values()].entries()) {
    const stray = summaries[at].nonFinite;
    if (stray < 0) continue;
    const index =
      typeof value === "number" ? "" : ` at index ${formatShape(unravel(stray, value.shape))}`;
    const message = `the value given for ${param.name} is ${valuesAt([arrayOf(value)], stray)[0]}${index}`;
    const help = "look for a division by zero, or the root or logarithm of a negative number";
    throw new UndulaError("array-not-finite", message, help, param.place);
  }
  if (!param.spatial) return values;
  compute(() => holdIfCostly(values.values()));
  // The compiler folds an array of zeros to the number.
  const shape = [...files.values()].at(0)?.shape ?? axes.map(({ nodes }) => nodes);
  return new Map([...values].map(([key, value]) => [key, broadcast(value, shape)]));
}

/**
 * Every parameter's components, by their keys: the caller's where given, else the file's. For fixed
 * layers there are also the file's values of the varied ones, under `reference:` keys.
 */
export async function resolveParams(
  simulation: CompiledSimulation,
  { medium, folder = simulation.folder }: Pick<SolveOptions, "medium" | "folder">,
  compute: Compute = (run) => run(),
): Promise<Map<string, Value>> {
  requireKnown(
    medium,
    simulation.params.map(({ name }) => name),
    "parameter",
  );
  const nodes = simulation.grid.axes.map((axis) => axis.nodes);
  const values = new Map<string, Value>();
  for (const param of simulation.params) {
    const given = entryOf(medium, param.name);
    if (given === undefined) continue;
    splitComponents(param, given, nodes, param.name).forEach((value, at) =>
      values.set(param.keys[at], value),
    );
  }
  const loaded = new Map<string, NdArray>();
  const load = async ({ path, options, place }: ParamInfo["files"][number]): Promise<NdArray> => {
    const key = JSON.stringify([path, options]);
    const lazily = (decode: () => NdArray): NdArray => compute(() => streamed(decode));
    const array = loaded.get(key) ?? (await loadArray(folder, path, options, place, lazily));
    loaded.set(key, array);
    return array;
  };
  const hasFixedLayer = simulation.layers.some(({ fixed }) => fixed);
  for (const param of simulation.params) {
    const isGiven = values.has(param.keys[0]);
    // A tuned constant of a stretch is varied too, but is no part of the medium.
    const isReferenced = hasFixedLayer && param.varied && param.spatial;
    if (isGiven && !isReferenced) continue;
    for (const [key, value] of await declaredValue(param, simulation, load, compute)) {
      if (!isGiven) values.set(key, value);
      if (isReferenced) values.set(key.replace("param:", "reference:"), value);
    }
  }
  return values;
}

/** Arrays by parameter name, from values by key. */
export function paramArrays(
  params: readonly ParamInfo[],
  valueOf: (key: string) => Value,
): Record<string, NdArray> {
  return Object.fromEntries(
    params.map(({ name, keys }) => [name, joinComponents(keys.map(valueOf))]),
  );
}

/** The values that the file passes to `medium`, in their declared units. */
export async function loadMedium(
  simulation: CompiledSimulation,
  options: Pick<SolveOptions, "folder"> = {},
): Promise<Record<string, NdArray>> {
  const values = await resolveParams(simulation, options);
  return paramArrays(simulation.params, (key) => values.get(key) as Value);
}
