/** The geometry of one element or face: a polynomial map from its own axes, each -1 .. 1. */
import { freshNumbers } from "../arrays/ndarray.js";
import type { Rule } from "./layout.js";
import { basisAt } from "./rules.js";

export interface Shape {
  /** How many axes the cell has, and how many the space around it. */
  readonly own: number;
  readonly rank: number;
  /** Of the control points along each own axis. */
  readonly positions: readonly number[];
  /** `rank` coordinates for each control point, the last own axis fastest. */
  readonly control: Float64Array;
}

/** A matrix along one axis of values that are (outer, columns, inner). */
export function alongAxis(
  values: Float64Array,
  matrix: readonly (readonly number[])[],
  inner: number,
  zeros: (length: number) => Float64Array = freshNumbers,
): Float64Array {
  const [rows, columns] = [matrix.length, matrix[0].length];
  const outer = values.length / (columns * inner);
  const result = zeros(outer * rows * inner);
  for (let block = 0; block < outer; block++) {
    for (let row = 0; row < rows; row++) {
      const to = (block * rows + row) * inner;
      for (let column = 0; column < columns; column++) {
        const weight = matrix[row][column];
        const from = (block * columns + column) * inner;
        if (weight !== 0)
          for (let at = 0; at < inner; at++) result[to + at] += weight * values[from + at];
      }
    }
  }
  return result;
}

/** Takes control points, of one cell or of many in a row, to the points of `rules`. */
export function sampler(
  { positions, rank }: Pick<Shape, "positions" | "rank">,
  rules: readonly Rule[],
): (control: Float64Array) => Float64Array {
  const matrices = rules.map(({ points }) => points.map((at) => basisAt(positions, at)[0]));
  return (control) =>
    matrices.reduce(
      (values, matrix, axis) =>
        alongAxis(values, matrix, rank * positions.length ** (rules.length - 1 - axis)),
      control,
    );
}

/** For each own axis, the derivative along it of values at the points of `rules`, `rank` at each. */
export const tangentsOf = (
  points: Float64Array,
  rules: readonly Rule[],
  rank: number,
): Float64Array[] =>
  rules.map((rule, axis) =>
    alongAxis(points, rule.derivative, rank * rule.points.length ** (rules.length - 1 - axis)),
  );

/** One row for each own axis. */
export type Tangents = readonly ArrayLike<number>[];

export const tangentsAt = (
  tangents: readonly Float64Array[],
  point: number,
  rank: number,
): Tangents => tangents.map((own) => own.subarray(point * rank, (point + 1) * rank));

export function determinant(rows: Tangents): number {
  const [a, b, c] = rows;
  if (rows.length < 2) return rows.length === 0 ? 1 : a[0];
  if (rows.length === 2) return a[0] * b[1] - a[1] * b[0];
  return (
    a[0] * (b[1] * c[2] - b[2] * c[1]) -
    a[1] * (b[0] * c[2] - b[2] * c[0]) +
    a[2] * (b[0] * c[1] - b[1] * c[0])
  );
}

/** The weights of `rows` that add up to `target`, by Cramer's rule. */
export function solveRows(rows: Tangents, target: ArrayLike<number>): number[] {
  const whole = determinant(rows);
  return rows.map((_, at) => determinant(rows.with(at, target)) / whole);
}

export const unitVector = (rank: number, axis: number): number[] =>
  Array.from({ length: rank }, (_, each) => Number(each === axis));

/** Across a face, as long as its area, and right-handed with the tangents when it stands first. */
export const crossOf = (tangents: Tangents, rank: number): number[] =>
  Array.from({ length: rank }, (_, axis) => determinant([unitVector(rank, axis), ...tangents]));

/** Length, area or volume per that of the reference cell. */
export const measureOf = (tangents: Tangents, rank: number): number =>
  tangents.length === rank ? determinant(tangents) : Math.hypot(...crossOf(tangents, rank));

/** The basis along an axis that a cell does not have. */
const absent = [[1], [0]];

export function evaluateShape(
  { rank, positions, control }: Shape,
  at: readonly number[],
): { position: number[]; tangents: number[][] } {
  const [[u, du], [v, dv], [w, dw]] = [3, 2, 1].map((back) =>
    at.length < back ? absent : basisAt(positions, at[at.length - back]),
  );
  const position: number[] = [];
  const tangents: number[][] = [[], [], []];
  for (let axis = 0; axis < rank; axis++) {
    let [value, alongU, alongV, alongW] = [0, 0, 0, 0];
    for (let i = 0, from = axis; i < u.length; i++) {
      for (let j = 0; j < v.length; j++) {
        let [line, slope] = [0, 0];
        for (let k = 0; k < w.length; k++, from += rank) {
          line += w[k] * control[from];
          slope += dw[k] * control[from];
        }
        value += u[i] * v[j] * line;
        alongU += du[i] * v[j] * line;
        alongV += u[i] * dv[j] * line;
        alongW += u[i] * v[j] * slope;
      }
    }
    position.push(value);
    tangents[0].push(alongU);
    tangents[1].push(alongV);
    tangents[2].push(alongW);
  }
  return { position, tangents: tangents.slice(3 - at.length) };
}

/** Where a cell reaches `target` along `axes`, by Newton's method in as many of its own axes. */
export function solveShape(
  shape: Shape,
  start: readonly number[],
  moving: readonly number[],
  axes: readonly number[],
  target: readonly (number | null)[],
): number[] | undefined {
  const at = [...start];
  for (let round = 0; round < 25; round++) {
    const { position, tangents } = evaluateShape(shape, at);
    const change = solveRows(
      moving.map((own) => axes.map((axis) => tangents[own][axis])),
      axes.map((axis) => (target[axis] as number) - position[axis]),
    );
    if (!change.every(Number.isFinite)) return undefined;
    if (change.every((step) => Math.abs(step) < 1e-7))
      return moving.reduce((all, own, index) => all.with(own, all[own] + change[index]), at);
    // Far outside, the map may fold over.
    const before = [...at];
    moving.forEach(
      (own, index) => (at[own] = Math.max(-1.5, Math.min(1.5, at[own] + change[index]))),
    );
    if (at.some((own, index) => Math.abs(own) === 1.5 && own === before[index])) return undefined;
  }
  return undefined;
}

/** The lowest and the highest coordinates of some points. */
export function extentOf(points: Float64Array, rank: number): { low: number[]; high: number[] } {
  const [low, high] = [Infinity, -Infinity].map((start) => new Array<number>(rank).fill(start));
  for (let at = 0; at < points.length; at += rank) {
    for (let axis = 0; axis < rank; axis++) {
      if (points[at + axis] < low[axis]) low[axis] = points[at + axis];
      if (points[at + axis] > high[axis]) high[axis] = points[at + axis];
    }
  }
  return { low, high };
}
