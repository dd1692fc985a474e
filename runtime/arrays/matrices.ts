import { integersFrom, lagrangeWeights } from "./differences.js";
import { fourierMatrix, type FastMatrix } from "./fourier.js";

export type MatrixRow = Iterable<readonly [column: number, weight: number]>;

/** A sparse matrix that acts along one axis of an array. Its transpose comes with it. */
export interface AxisMatrix {
  readonly rows: number;
  readonly columns: number;
  /** Stretches of a diagonal that hold one weight: each acts on a contiguous piece of memory. */
  readonly runs: readonly { row: number; column: number; length: number; weight: number }[];
}

export function matrixFromRows(
  rows: number,
  columns: number,
  entriesOf: (row: number) => MatrixRow,
): AxisMatrix {
  const runs: AxisMatrix["runs"][number][] = [];
  const latest = new Map<number, AxisMatrix["runs"][number]>();
  for (let row = 0; row < rows; row++) {
    const merged = new Map<number, number>();
    for (const [column, weight] of entriesOf(row))
      merged.set(column, (merged.get(column) ?? 0) + weight);
    for (const [column, weight] of merged) {
      if (weight === 0 || column < 0 || column >= columns) continue;
      const run = latest.get(column - row);
      if (run && run.weight === weight && run.row + run.length === row) run.length++;
      else latest.set(column - row, runs[runs.push({ row, column, length: 1, weight }) - 1]);
    }
  }
  return { rows, columns, runs };
}

const clamp = (index: number, size: number): number => Math.min(size - 1, Math.max(0, index));

/** Row `n` copies column `columnOf(n)`. */
function picking(rows: number, columns: number, columnOf: (row: number) => number): AxisMatrix {
  const runs: AxisMatrix["runs"][number][] = [];
  for (let row = 0; row < rows; row++) {
    const [run, column] = [runs.at(-1), columnOf(row)];
    if (run && run.column + run.length === column) run.length++;
    else runs.push({ row, column, length: 1, weight: 1 });
  }
  return { rows, columns, runs };
}

/** Gaussian weights are cut off at this many standard deviations. */
const blurReach = 4;

export const matrices = {
  sum: (size: number): AxisMatrix =>
    matrixFromRows(1, size, () => integersFrom(0, size).map((column) => [column, 1])),

  /** Linear interpolation, with the first and last samples staying at the ends. */
  resample: (from: number, to: number): AxisMatrix =>
    from === to
      ? picking(to, from, (row) => row)
      : matrixFromRows(to, from, (row) => {
          const position = (row * (from - 1)) / (to - 1);
          const left = Math.floor(position);
          return [
            [left, 1 - (position - left)],
            [left + 1, position - left],
          ];
        }),

  /** Moves the samples `shift` places in, and repeats the edge values. */
  extend: (from: number, shift: number, to: number): AxisMatrix =>
    picking(to, from, (row) => clamp(row - shift, from)),

  /** Each sample's upper neighbour. */
  next: (size: number, periodic: number): AxisMatrix =>
    picking(size, size, (row) => (periodic ? (row + 1) % size : clamp(row + 1, size))),

  /** A Gaussian that repeats edge values; `width` is its deviation over the length of the axis. */
  blur(size: number, width: number): AxisMatrix {
    const sigma = width * (size - 1);
    const reach = Math.round(blurReach * sigma);
    const bell = (offset: number): number =>
      offset === 0 ? 1 : Math.exp(-0.5 * (offset / sigma) ** 2);
    // What lies beyond the axis all lands on an edge value, so it is summed just once.
    const near = Math.min(reach, size);
    let beyond = 0;
    if (reach - near > 1e6) beyond = sigma * Math.sqrt(Math.PI / 2) - near - 0.5;
    else for (let offset = near + 1; offset <= reach; offset++) beyond += bell(offset);
    const offsets = integersFrom(-near, 2 * near + 1);
    const taps = offsets.map((offset) => bell(offset) + (Math.abs(offset) === near ? beyond : 0));
    const total = taps.reduce((a, b) => a + b, 0);
    return matrixFromRows(size, size, (row) =>
      offsets.map((offset, tap) => [clamp(row + offset, size), taps[tap] / total]),
    );
  },

  cosine: (size: number, period: number): FastMatrix => fourierMatrix("cosine", size, period),
  sine: (size: number, period: number): FastMatrix => fourierMatrix("sine", size, period),

  /** Of fourth order, and one-sided at the ends. */
  derivative(size: number, interval: number): AxisMatrix {
    const count = Math.min(size, 5);
    return matrixFromRows(size, size, (row) => {
      const columns = integersFrom(clamp(row - 2, size - count + 1), count);
      const weights = lagrangeWeights(
        columns.map((column) => column - row),
        1,
      );
      return columns.map((column, tap) => [column, weights[tap] / interval]);
    });
  },
};

export type AxisMatrixName = keyof typeof matrices;
