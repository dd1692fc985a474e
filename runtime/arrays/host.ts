/** The array operations that emitted set-up, record and misfit programs call. */
import type { FastMatrix } from "./fourier.js";
import type { AxisMatrix } from "./matrices.js";
import { formatShape, sizeOf, zeros, type NdArray } from "./ndarray.js";
import {
  addMultiple,
  dataOf,
  largestMagnitude,
  nearestPowerOfTwo,
  type Value,
  type Values,
} from "./values.js";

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

export const magnitude = (value: Value): number =>
  nearestPowerOfTwo(largestMagnitude(dataOf(value)));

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
  const made = results.map((name) => [name, zeros(shape)] as const);
  const whole = [...Object.entries(inputs), ...made].map(
    ([name, one]) => [name, broadcast(one, shape).data] as const,
  );
  const total = sizeOf(shape);
  const blocks: Record<string, Float64Array> = Object.fromEntries(
    passing.map((name) => [name, new Float64Array(Math.min(total, blockSize))]),
  );
  for (let start = 0; start < total; start += blockSize) {
    const size = Math.min(blockSize, total - start);
    for (const [name, data] of whole) blocks[name] = data.subarray(start, start + size);
    for (const stage of stages) stage(size, blocks);
  }
  return Object.fromEntries(made) as Record<Result, NdArray>;
}

function multiplyLines(source: NdArray, axis: number, matrix: FastMatrix, to: number): NdArray {
  if (axis !== source.shape.length - 1) throw new Error("a fast matrix acts along the last axis");
  const [from, result] = [source.shape[axis], zeros(source.shape.with(axis, to))];
  for (let line = 0; line * to < result.data.length; line++) {
    matrix.multiply(
      source.data.subarray(line * from, (line + 1) * from),
      result.data.subarray(line * to, (line + 1) * to),
    );
  }
  return result;
}

type Matrix = AxisMatrix | FastMatrix;

function multiply(source: NdArray, axis: number, matrix: Matrix, transposed: boolean): NdArray {
  const { rows, columns } = matrix;
  const [from, to] = transposed ? [rows, columns] : [columns, rows];
  if (source.shape[axis] !== from) {
    throw new Error(`axis ${axis} of ${formatShape(source.shape)} should have ${from} samples`);
  }
  if ("multiply" in matrix) return multiplyLines(source, axis, matrix, to);
  const { runs } = matrix;
  const [first] = runs;
  if (runs.length === 1 && first.weight === 1 && first.length === rows && rows === columns)
    return source;
  const result = zeros(source.shape.with(axis, to));
  const inner = sizeOf(source.shape.slice(axis + 1));
  const blocks = sizeOf(source.shape.slice(0, axis));
  for (let block = 0; block < blocks; block++) {
    for (const { row, column, length, weight } of runs) {
      const read = (block * from + (transposed ? row : column)) * inner;
      const write = (block * to + (transposed ? column : row)) * inner;
      addMultiple(result.data, write, source.data, read, length * inner, weight);
    }
  }
  return result;
}

export const along = (source: NdArray, axis: number, matrix: Matrix): NdArray =>
  multiply(source, axis, matrix, false);

export const alongTransposed = (source: NdArray, axis: number, matrix: Matrix): NdArray =>
  multiply(source, axis, matrix, true);
