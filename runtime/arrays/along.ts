/** Applies a matrix along one axis of an array. */
import type { FastMatrix } from "./fourier.js";
import type { AxisMatrix } from "./matrices.js";
import { formatShape, sizeOf, zeros, type NdArray } from "./ndarray.js";
import { recipes, rowAxisOf, type Run } from "./recipes.js";
import { hold, mayStream, stream } from "./streams.js";
import { addMultiple } from "./values.js";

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

/** A wider matrix would compute each row of a stream many times, as would a long chain of them. */
const mostStreamedTerms = 2;
const mostMoves = 6;
/** A matrix along the rows has them computed whole, in memory that should stay in the cache. */
const longestRow = 2 ** 15;

/** Gives nothing if the result is better made whole. */
function streamRuns(
  source: NdArray,
  axis: number,
  runs: readonly Run[],
  shape: readonly number[],
): NdArray | undefined {
  const sizes = [source.shape[axis], shape[axis]];
  const terms = new Int32Array(shape[axis]);
  for (const { write, length } of runs) for (let at = 0; at < length; at++) terms[write + at]++;
  const alongRows = axis === rowAxisOf(shape);
  if (sizes.some((size) => size === 1 || (alongRows && size > longestRow))) return undefined;
  if (terms.some((count) => count > mostStreamedTerms)) return undefined;
  if (recipes.get(source)?.moves === mostMoves && !alongRows) hold([source]);
  const moves = (recipes.get(source)?.moves ?? 0) + Number(!alongRows);
  return stream(shape, { kind: "matrix", source, axis, runs, moves });
}

function applyRuns(source: NdArray, axis: number, runs: readonly Run[], result: NdArray): NdArray {
  const [from, to] = [source.shape[axis], result.shape[axis]];
  const inner = sizeOf(result.shape.slice(axis + 1));
  const [values, target] = [source.data, result.data];
  for (let block = 0; block * to * inner < target.length; block++) {
    for (const { read, write, length, weight } of runs) {
      const start = (block * from + read) * inner;
      addMultiple(target, (block * to + write) * inner, values, start, length * inner, weight);
    }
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
  const runs = matrix.runs.map(({ row, column, length, weight }) =>
    transposed
      ? { read: row, write: column, length, weight }
      : { read: column, write: row, length, weight },
  );
  const [first] = runs;
  if (runs.length === 1 && first.weight === 1 && first.length === rows && rows === columns)
    return source;
  const shape = source.shape.with(axis, to);
  const lazy = mayStream(shape) ? streamRuns(source, axis, runs, shape) : undefined;
  return lazy ?? applyRuns(source, axis, runs, zeros(shape));
}

export const along = (source: NdArray, axis: number, matrix: Matrix): NdArray =>
  multiply(source, axis, matrix, false);

export const alongTransposed = (source: NdArray, axis: number, matrix: Matrix): NdArray =>
  multiply(source, axis, matrix, true);
