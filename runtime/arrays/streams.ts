/**
 * Arrays that are computed a row at a time, as they are read. A set-up makes dozens of arrays of the
 * grid's size, and first touching their memory would cost more than all its arithmetic.
 */
import { sizeOf, stridesOf, zeros, type NdArray } from "./ndarray.js";
import { recipes, type Recipe } from "./recipes.js";
import { runRows } from "./row-machine.js";
import { rowProgram, type Demand, type RowProgram } from "./row-program.js";
import type { Value } from "./values.js";

export type RowMachine = (program: RowProgram) => void;

const scope = { streaming: false, machine: runRows as RowMachine };

function within<Result>(change: Partial<typeof scope>, run: () => Result): Result {
  const before = { ...scope };
  Object.assign(scope, change);
  try {
    return run();
  } finally {
    Object.assign(scope, before);
  }
}

/** Runs a host program whose results may be streams. Its inputs must not change while they live. */
export const streamed = <Result>(run: () => Result): Result => within({ streaming: true }, run);

/** Has a backend's own machine, if there is one, compute the arrays that `run` asks for. */
export const computedOn = <Result>(machine: RowMachine | undefined, run: () => Result): Result =>
  within({ machine: machine ?? runRows }, run);

/** A smaller array costs little to hold. */
const smallestStream = 1024;

export const mayStream = (shape: readonly number[]): boolean =>
  scope.streaming && sizeOf(shape) >= smallestStream;

const wholes = new WeakMap<NdArray, Float64Array>();

/** Reading `data` computes the whole of a stream, so it serves wherever an array does. */
export function stream(shape: readonly number[], recipe: Recipe): NdArray {
  const array: NdArray = {
    shape,
    get data(): Float64Array {
      hold([array]);
      return wholes.get(array) as Float64Array;
    },
  };
  recipes.set(array, recipe);
  return array;
}

export const isStream = (array: NdArray): boolean => recipes.has(array) || wholes.has(array);

function programsFor(demands: readonly Demand[]): RowProgram[] {
  const groups = new Map<string, Demand[]>();
  for (const demand of demands) {
    const key = demand.array.shape.join();
    groups.set(key, groups.get(key) ?? []);
    groups.get(key)?.push(demand);
  }
  return [...groups.values()].filter(([{ array }]) => sizeOf(array.shape) > 0).map(rowProgram);
}

/** One pass for each shape meets all the demands. */
export function meet(demands: readonly Demand[]): void {
  for (const program of programsFor(demands)) scope.machine(program);
}

const pendingAmong = (values: Iterable<Value>): NdArray[] =>
  [...new Set(values)].filter(
    (value): value is NdArray => typeof value === "object" && recipes.has(value),
  );

function into(array: NdArray, data: Float64Array, origin = 0): Demand {
  return { array, target: { data, origin, strides: stridesOf(array.shape), scale: 1 } };
}

/** Computes the whole of the streams among some values, which will be read many times. */
export function hold(values: Iterable<Value>): void {
  const arrays = pendingAmong(values);
  const made = arrays.map(({ shape }) => zeros(shape).data);
  meet(arrays.map((array, at) => into(array, made[at])));
  arrays.forEach((array, at) => {
    wholes.set(array, made[at]);
    recipes.delete(array);
  });
}

/** In instructions: what it costs to hold an array, and to call a function of the maths library. */
const holdingCost = 40;
const callCost = 40;
const calls = /^(pow|exp|ln|a?(sin|cos|tan)[h2]?)$/;

/** Holds streams that will be read a few times, unless computing them each time is quicker. */
export function holdIfCostly(values: Iterable<Value>): void {
  const arrays = pendingAmong(values);
  const cost = programsFor(arrays.map((array) => ({ array })))
    .flatMap(({ instructions }) => instructions)
    .reduce((total, { op }) => total + (calls.test(op) ? callCost : 1), 0);
  if (cost > holdingCost * arrays.length) hold(arrays);
}

/** The values of arrays of one shape at a flat index. */
export function valuesAt(arrays: readonly NdArray[], index: number): number[] {
  if (arrays.length === 0) return [];
  const { width, chunk, piecesPerRow } = rowProgram(arrays.map((array) => ({ array })));
  const [row, part] = [Math.floor(index / width), Math.floor((index % width) / chunk)];
  const start = row * width + part * chunk;
  const pieces = arrays.map(() => new Float64Array(chunk));
  const piece = row * piecesPerRow + part;
  runRows(rowProgram(arrays.map((array, at) => into(array, pieces[at], -start))), piece, piece + 1);
  return pieces.map((values) => values[index - start]);
}
