/** Applies a matrix along one axis of an array. */
import type { FastMatrix } from "./fourier.js";
import type { AxisMatrix } from "./matrices.js";
import { formatShape, sizeOf, zeros, type NdArray } from "./ndarray.js";
import { mayStream, slabOf, streams } from "./streams.js";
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

interface Run {
  readonly read: number;
  readonly write: number;
  readonly length: number;
  readonly weight: number;
}

/** Below this a loop is quicker than making a view. */
const longCopy = 128;

function copy(
  target: Float64Array,
  write: number,
  source: Float64Array,
  read: number,
  count: number,
): void {
  if (count >= longCopy) target.set(source.subarray(read, read + count), write);
  else for (let at = 0; at < count; at++) target[write + at] = source[read + at];
}

/** For each index of the result, the indices that it sums and their weights. */
function termsOf(runs: readonly Run[], to: number): { read: number; weight: number }[][] {
  const terms = Array.from({ length: to }, (): { read: number; weight: number }[] => []);
  for (const { read, write, length, weight } of runs)
    for (let at = 0; at < length; at++) terms[write + at].push({ read: read + at, weight });
  return terms;
}

/** A wider matrix would compute each slab of a stream many times. */
const mostStreamedTerms = 2;

/** Gives nothing if the result is better made whole. */
function streamRuns(
  source: NdArray,
  axis: number,
  runs: readonly Run[],
  shape: readonly number[],
): NdArray | undefined {
  const [from, to] = [source.shape[axis], shape[axis]];
  const entries = runs.reduce((total, { length }) => total + length, 0);
  if (entries > mostStreamedTerms * to) return undefined;
  const terms = termsOf(runs, to);
  const copies = terms.every((own) => own.length === 1 && own[0].weight === 1);
  const inner = sizeOf(shape.slice(axis + 1));
  const write = copies ? copy : addMultiple;
  const [result] = streams(shape, 1, (slab, [target]) => {
    if (!copies) target.fill(0);
    if (axis === 0) {
      for (const { read, weight } of terms[slab])
        write(target, 0, slabOf(source, read), 0, inner, weight);
    } else applyRuns(target, slabOf(source, slab), runs, { from, to, inner }, write);
  });
  return result;
}

function applyRuns(
  target: Float64Array,
  source: Float64Array,
  runs: readonly Run[],
  { from, to, inner }: { from: number; to: number; inner: number },
  combine: typeof addMultiple,
): void {
  for (let block = 0; block * to * inner < target.length; block++) {
    for (const { read, write, length, weight } of runs) {
      const start = (block * from + read) * inner;
      combine(target, (block * to + write) * inner, source, start, length * inner, weight);
    }
  }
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
  const stream = mayStream(shape) && streamRuns(source, axis, runs, shape);
  if (stream) return stream;
  const result = zeros(shape);
  const inner = sizeOf(shape.slice(axis + 1));
  applyRuns(result.data, source.data, runs, { from, to, inner }, addMultiple);
  return result;
}

export const along = (source: NdArray, axis: number, matrix: Matrix): NdArray =>
  multiply(source, axis, matrix, false);

export const alongTransposed = (source: NdArray, axis: number, matrix: Matrix): NdArray =>
  multiply(source, axis, matrix, true);
