/** The array operations that emitted set-up, record and misfit programs call. */
import { formatShape, sizeOf, zeros, type NdArray } from "./ndarray.js";
import { hold, mayStream, slabsOf, streams } from "./streams.js";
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

/** Elements at a time, so that the values which pass between stages stay in the cache. */
const blockSize = 2048;

/**
 * Makes the arrays `results`, of the inputs' common shape. The stages run in turn on one block of
 * every array after another; `passing` names what they hand on to each other.
 */
export function loop<Result extends string>(
  inputs: Readonly<Record<string, NdArray>>,
  results: readonly Result[],
  passing: readonly string[],
  ...stages: ((size: number, arrays: Readonly<Record<string, Float64Array>>) => void)[]
): Record<Result, NdArray> {
  const shapes = Object.values(inputs).map((one) => one.shape);
  const shape = shapes[0].map((_, axis) => Math.max(...shapes.map((one) => one[axis])));
  const names = [...Object.keys(inputs), ...results];
  const blocks: Record<string, Float64Array> = Object.fromEntries(
    passing.map((name) => [name, new Float64Array(Math.min(sizeOf(shape), blockSize))]),
  );
  const run = (arrays: readonly Float64Array[]): void => {
    const total = arrays[0].length;
    for (let start = 0; start < total; start += blockSize) {
      const size = Math.min(blockSize, total - start);
      names.forEach((name, at) => (blocks[name] = arrays[at].subarray(start, start + size)));
      for (const stage of stages) stage(size, blocks);
    }
  };
  const sources = Object.values(inputs);
  let made: NdArray[];
  if (mayStream(shape)) {
    const spread = (data: Float64Array, at: number): Float64Array =>
      broadcast({ shape: shapes[at].slice(1), data }, shape.slice(1)).data;
    made = streams(shape, results.length, (slab, targets) =>
      run([...slabsOf(sources, slab).map(spread), ...targets]),
    );
  } else {
    hold(sources);
    made = results.map(() => zeros(shape));
    run([...sources.map((one) => broadcast(one, shape)), ...made].map(({ data }) => data));
  }
  return Object.fromEntries(results.map((name, at) => [name, made[at]])) as Record<Result, NdArray>;
}
