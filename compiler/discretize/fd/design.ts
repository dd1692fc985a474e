/** Least squares under linear conditions, for the design of the rows next to a side. */

/** A constant plus multiples of the unknowns, which are numbered. */
export interface Affine {
  constant: number;
  terms: [unknown: number, factor: number][];
}

/** A row of a norm W times an operator, with its entry of W. Every condition is linear in the two. */
export interface WeightedRow {
  entries: Affine[];
  weight: Affine;
  /** Where the result lies, and where its first argument lies. */
  position: number;
  firstPoint: number;
}

/** Makes `constant` plus a new unknown, whose square times `penalty` squared is to be kept small. */
export type Vary = (constant: number, penalty: number) => Affine;

/** The weighted error on (x - position)^degree of a row that takes so many derivatives, 0 or 1. */
export function errorOnPower(row: WeightedRow, degree: number, derivatives: number): Affine {
  const result = combine(row.entries, (index) => (row.firstPoint + index - row.position) ** degree);
  return degree === derivatives ? sum(result, scale(row.weight, -1)) : result;
}

/** The weights of a row, without its trailing zeros. */
export function solvedRow(row: WeightedRow, solution: Float64Array): number[] {
  const values = row.entries.map((entry) => evaluate(entry, solution));
  const length = values.findLastIndex((value) => value !== 0) + 1;
  return values.slice(0, length).map((value) => value / evaluate(row.weight, solution));
}

/** Below this share of its length, what is new in a condition is rounding: others imply it. */
const REDUNDANT = 1e-12;

/**
 * The unknowns of least norm that make every condition zero, by Gram-Schmidt. Importing a matrix
 * library would take several times longer than the whole design.
 */
export function smallestSolution(conditions: Affine[], unknowns: number): Float64Array {
  const solution = new Float64Array(unknowns);
  const basis: Float64Array[] = [];
  for (const condition of conditions) {
    const direction = new Float64Array(unknowns);
    for (const [unknown, factor] of condition.terms) direction[unknown] += factor;
    const fullLength = Math.sqrt(dot(direction, direction));
    // The second pass removes what rounding left of the first.
    for (let pass = 0; pass < 2; pass++) {
      for (const unit of basis) addMultiple(direction, unit, -dot(direction, unit));
    }
    const length = Math.sqrt(dot(direction, direction));
    if (length < REDUNDANT * fullLength) continue;
    const unit = direction.map((value) => value / length);
    addMultiple(solution, unit, -evaluate(condition, solution) / length);
    basis.push(unit);
  }
  return solution;
}

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let index = 0; index < a.length; index++) total += a[index] * b[index];
  return total;
}

function addMultiple(target: Float64Array, vector: Float64Array, factor: number): void {
  for (let index = 0; index < target.length; index++) target[index] += factor * vector[index];
}

export function fixed(constant: number): Affine {
  return { constant, terms: [] };
}

export function scale({ constant, terms }: Affine, by: number): Affine {
  return { constant: constant * by, terms: terms.map((term) => [term[0], term[1] * by]) };
}

export function sum(a: Affine, b: Affine): Affine {
  return { constant: a.constant + b.constant, terms: a.terms.concat(b.terms) };
}

/** Applies a row to the values of a function of the index. */
export function combine(entries: Affine[], valueAt: (index: number) => number): Affine {
  return entries.map((entry, index) => scale(entry, valueAt(index))).reduce(sum);
}

export function evaluate({ constant, terms }: Affine, solution: Float64Array): number {
  return terms.reduce((total, term) => total + term[1] * solution[term[0]], constant);
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}
