import { staggeredWeights } from "./weights.js";

/**
 * A summation-by-parts closure of the staggered derivatives on a half line with unit spacing.
 * Node i is at i, with node 0 on the boundary, and half point j is at j + 1/2.
 */
export interface Closure {
  nodeWeights: number[];
  halfWeights: number[];
  toHalf: number[][];
  toNode: number[][];
}

const closures = new Map<number, Closure>();

export function oneSidedClosure(order: number): Closure {
  const closure = closures.get(order) ?? design(order);
  closures.set(order, closure);
  return closure;
}

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
const dot = (a: number[], b: number[]): number => a.reduce((sum, v, i) => sum + v * b[i], 0);

function design(order: number): Closure {
  const taylor = staggeredWeights(order);
  const rows = order === 2 ? 2 : Math.max(4, order / 2);
  const degree = order === 2 ? 1 : 2;
  const columns = range(rows + order / 2);
  const interior = (j: number, i: number): number =>
    i > j ? (taylor[i - j - 1] ?? 0) : -(taylor[j - i] ?? 0);
  const size = rows * rows + 2 * rows;
  const solution = range(size).map(() => 0);
  const basis: number[][] = [];
  const impose = (terms: [number, number][], residual: number): void => {
    let row = range(size).map(() => 0);
    for (const [index, value] of terms) row[index] = value;
    const missing = -residual - dot(row, solution);
    for (const unit of [...basis, ...basis]) {
      const share = dot(row, unit);
      row = row.map((value, index) => value - share * unit[index]);
    }
    const norm = Math.hypot(...row);
    if (norm < 1e-9) return;
    basis.push(row.map((value) => value / norm));
    row.forEach((value, index) => (solution[index] += (value * missing) / norm ** 2));
  };
  for (const p of range(degree + 1)) {
    const slope = (x: number): number => (p === 0 ? 0 : p * x ** (p - 1));
    for (const r of range(rows)) {
      impose(
        [
          ...range(rows).map((i): [number, number] => [r * rows + i, i ** p]),
          [rows * rows + r, -slope(r + 0.5)],
        ],
        columns.reduce((sum, i) => sum + interior(r, i) * i ** p, -slope(r + 0.5)),
      );
      impose(
        [
          ...range(rows).map((j): [number, number] => [j * rows + r, (j + 0.5) ** p]),
          [rows * rows + rows + r, slope(r)],
        ],
        columns.reduce(
          (sum, j) => sum + interior(j, r) * (j + 0.5) ** p,
          slope(r) + (r + p === 0 ? 1 : 0),
        ),
      );
    }
  }
  const weighted = (j: number, i: number): number =>
    interior(j, i) + (i < rows && j < rows ? solution[j * rows + i] : 0);
  const halfWeights = range(rows).map((j) => 1 + solution[rows * rows + j]);
  const nodeWeights = range(rows).map((i) => 1 + solution[rows * rows + rows + i]);
  const extrapolation = degree === 1 ? [1.5, -0.5] : [15 / 8, -10 / 8, 3 / 8];
  return {
    nodeWeights,
    halfWeights,
    toHalf: halfWeights.map((weight, j) => columns.map((i) => weighted(j, i) / weight)),
    toNode: nodeWeights.map((weight, i) =>
      columns.map((j) => -(weighted(j, i) + (i === 0 ? (extrapolation[j] ?? 0) : 0)) / weight),
    ),
  };
}
