/** The array operations that emitted set-up, record and misfit programs call. */
import { formulas, formulasUnder, isFormula, type Formula, type Formulas } from "./formulas.js";
import { formatShape, sizeOf, zeros, type NdArray } from "./ndarray.js";
import { recipes } from "./recipes.js";
import { hold, mayStream, stream } from "./streams.js";
import { summaryOf } from "./summary.js";
import { nearestPowerOfTwo, type Value, type Values } from "./values.js";

export { along, alongTransposed } from "./along.js";
export * as measures from "../traces/measures.js";
export * as mesh from "./mesh.js";
export { matrices } from "./matrices.js";

export function array(inputs: Values, key: string): NdArray {
  const value = inputs.get(key);
  if (typeof value !== "object") throw new Error(`the array ${key} was not supplied`);
  return value;
}

export function number(inputs: Values, key: string): number {
  const value = inputs.get(key);
  if (typeof value !== "number") throw new Error(`the number ${key} was not supplied`);
  return value;
}

export function single(value: number, rank: number): NdArray {
  return { shape: Array.from({ length: rank }, () => 1), data: Float64Array.of(value) };
}

export function linspace(
  rank: number,
  axis: number,
  first: number,
  last: number,
  count: number,
): NdArray {
  const result = zeros(single(0, rank).shape.with(axis, count));
  const gaps = Math.max(1, count - 1);
  for (let index = 0; index < count; index++)
    result.data[index] = first + ((last - first) * index) / gaps;
  return result;
}

export const magnitude = (value: Value): number => nearestPowerOfTwo(summaryOf(value).magnitude);

/** Repeats a value along the axes on which it has one sample. */
export function broadcast(value: Value, shape: readonly number[]): NdArray {
  let result = typeof value === "number" ? single(value, shape.length) : value;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    const [size, source] = [shape[axis], result];
    if (source.shape[axis] === size) continue;
    if (source.shape[axis] !== 1) {
      throw new Error(`cannot broadcast ${formatShape(source.shape)} to ${formatShape(shape)}`);
    }
    result = zeros(source.shape.with(axis, size));
    const inner = sizeOf(shape.slice(axis + 1));
    for (let from = 0, to = 0; from < source.data.length; from += inner, to += size * inner) {
      if (inner === 1) result.data.fill(source.data[from], to, to + size);
      else {
        const block = source.data.subarray(from, from + inner);
        for (let copy = 0; copy < size; copy++) result.data.set(block, to + copy * inner);
      }
    }
  }
  return result;
}

/** Makes arrays from pointwise formulas, in the common shape of the arrays that these read. */
export function loop<Result extends string>(
  write: (f: Formulas) => Record<Result, Formula>,
): Record<Result, NdArray> {
  const results = Object.entries<Formula>(write(formulas));
  const operands = formulasUnder(results.map(([, formula]) => formula)).flatMap(({ args }) => args);
  const inputs = [...new Set(operands)].filter(
    (operand): operand is NdArray => typeof operand === "object" && !isFormula(operand),
  );
  const shape = inputs[0].shape.map((_, axis) => Math.max(...inputs.map((one) => one.shape[axis])));
  const misfit = inputs.find((one) => one.shape.some((n, axis) => n !== 1 && n !== shape[axis]));
  if (misfit)
    throw new Error(`cannot broadcast ${formatShape(misfit.shape)} to ${formatShape(shape)}`);
  // What is repeated along an axis would be computed again and again.
  hold(inputs.filter((one) => sizeOf(one.shape) < sizeOf(shape)));
  const moves = Math.max(...inputs.map((one) => recipes.get(one)?.moves ?? 0));
  const made = results.map(([, formula]) => stream(shape, { kind: "formula", formula, moves }));
  const lazy = mayStream(shape);
  if (!lazy) hold(made);
  const entries = results.map(([name], at) => [name, lazy ? made[at] : { ...made[at] }]);
  return Object.fromEntries(entries) as Record<Result, NdArray>;
}
