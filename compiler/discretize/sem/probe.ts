/** Tells the structure of coefficients from their values at a few arbitrary points. */
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { seededRandom } from "../../../runtime/random.js";
import type { Expr } from "../../ir/expr.js";
import { primitives } from "../../../runtime/arrays/primitives.js";
import { fold } from "../../ir/walk.js";

export type Probe = (value: Expr) => number;

export const negligible = 1e-9;

/** `direction` names the parts of a unit vector, and `known` gives what is not arbitrary. */
export function probes(
  direction: readonly Expr[],
  known: ReadonlyMap<Expr, number> = new Map(),
): Probe[] {
  return [1, 2, 3].map((seed) => {
    const random = seededRandom(12345 * seed);
    const parts = direction.map(() => 0.3 + random());
    const fixed = direction.reduce((total, part) => total + (known.get(part) ?? 0) ** 2, 0);
    const loose = Math.hypot(...parts.filter((_, at) => !known.has(direction[at])));
    return fold<number>((node, args) => {
      if (node.kind === "constant") return node.value;
      const part = parts[direction.indexOf(node)];
      const fn: ((...values: number[]) => number) | undefined =
        node.kind === "call" ? primitives[node.fn] : undefined;
      const value = known.get(node) ?? fn?.(...args) ?? (part * Math.sqrt(1 - fixed)) / loose;
      return Number.isFinite(value) ? value : 0.5 + random();
    });
  });
}

export type Numbers = readonly (readonly number[])[];

export const withUnitRows = (rows: Numbers): number[][] =>
  rows.map((row) => row.map((value) => value / (Math.hypot(...row) || 1)));

/** Unit vectors that span the rows. */
export function rowSpace(rows: Numbers): number[][] {
  if (rows.length === 0 || rows[0].length === 0) return [];
  const padded = [...withUnitRows(rows), ...rows[0].map(() => rows[0].map(() => 0))];
  const { diagonal, rightSingularVectors } = new SingularValueDecomposition(new Matrix(padded), {
    computeLeftSingularVectors: false,
  });
  return diagonal.flatMap((size, at) => (size > 1e-7 ? [rightSingularVectors.getColumn(at)] : []));
}

export const dotOf = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((total, value, at) => total + value * b[at], 0);
