import { staggeredWeights } from "./weights.js";

/**
 * A summation-by-parts closure of the staggered derivatives on a half line with unit spacing.
 * Node i is at i, with node 0 on the boundary, and half point j is at j + 1/2. With the diagonal
 * norms Wn and Wh,
 *
 *     Wh toHalf + (Wn toNode)^T = -eh en^T,
 *
 * where en picks node 0 and eh extrapolates from the half points to the boundary. The derivatives
 * assume no boundary condition. Beyond the listed rows, weights are 1 and stencils are Taylor's.
 */
export interface Closure {
  nodeWeights: number[];
  halfWeights: number[];
  /** `toHalf[j][i]` is the weight of node i in the derivative at half point j. */
  toHalf: number[][];
  /** `toNode[i][j]` is the weight of half point j in the derivative at node i. */
  toNode: number[][];
}

const EXACT_DEGREES = [0, 1, 2];

/** With four rows, too few parameters are free to gain accuracy without losing a fifth of the step. */
const FEWEST_ROWS = 5;

/**
 * The weights of the least-squares terms that settle the free parameters. They were tuned together,
 * over orders 4 to 16, on the speed and shape of surface waves at 6 to 14 points per wavelength, the
 * phase of reflections and the stable step.
 */
const PENALTY = {
  /** The error on a cubic, in row 0; it matters less in each further row. */
  cubicToHalf: 1,
  cubicToNode: 0.04,
  cubicPerRow: 0.12,
  /** The one-sided derivative at node 0 sets the spectral radius: keep it small, also at Nyquist. */
  firstRowSize: 0.06,
  firstRowSizeAtOrder2: 0.1,
  firstRowAtNyquist: 1,
  /** Departures from the interior scheme, dearer away from the boundary and from the diagonal. */
  stencilChange: 3e-6,
  normChange: 7e-4,
  changePerRow: 8,
  offDiagonalPower: 2.5,
};

const closures = new Map<number, Closure>();

/** The closure for an even order. Its rows are exact for quadratics and reach at most 15 points. */
export function oneSidedClosure(order: number): Closure {
  const closure = closures.get(order) ?? designClosure(order);
  closures.set(order, closure);
  return closure;
}

/** A constant plus multiples of the unknowns, which are numbered. */
interface Affine {
  constant: number;
  terms: [unknown: number, factor: number][];
}

/** A row of W times a derivative, with its entry of W. Every condition is linear in the two. */
interface WeightedRow {
  entries: Affine[];
  weight: Affine;
  /** Where the derivative is taken, and where its first argument lies. */
  position: number;
  firstPoint: number;
}

/** Makes `constant` plus a new unknown, whose square times `penalty` squared is to be kept small. */
type Vary = (constant: number, penalty: number) => Affine;

function designClosure(order: number): Closure {
  const taylor = staggeredWeights(order);
  let unknowns = 0;
  const vary: Vary = (constant, penalty) => ({ constant, terms: [[unknowns++, 1 / penalty]] });
  const { toHalf, toNode, extrapolation } = summationByPartsFamily(taylor, vary);

  const conditions = EXACT_DEGREES.flatMap((degree) =>
    [...toHalf, ...toNode].map((row) => errorOnPower(row, degree)),
  );
  // This makes eh exact for lines. Above order 2 it follows that it is exact for quadratics too.
  conditions.push(
    sum(extrapolation.reduce(sum), fixed(-1)),
    combine(extrapolation, (j) => j + 0.5),
  );
  // A term is penalised by equating it to an unknown of its own.
  const penalise = (term: Affine, penalty: number): void => {
    conditions.push(sum(term, vary(0, penalty)));
  };
  toHalf.forEach((row, index) => {
    const decay = PENALTY.cubicPerRow ** index;
    penalise(errorOnPower(row, 3), PENALTY.cubicToHalf * decay);
    penalise(errorOnPower(toNode[index], 3), PENALTY.cubicToNode * decay);
  });
  const { entries, weight } = toNode[0];
  const interiorRadius = 2 * taylor.reduce((total, value) => total + Math.abs(value), 0);
  const nyquistResponse = combine(entries, (j) => (-1) ** j);
  penalise(sum(nyquistResponse, scale(weight, -interiorRadius)), PENALTY.firstRowAtNyquist);
  const sizePenalty = order === 2 ? PENALTY.firstRowSizeAtOrder2 : PENALTY.firstRowSize;
  for (const entry of entries.slice(0, toNode.length)) penalise(entry, sizePenalty);

  const solution = smallestSolution(conditions, unknowns);
  const stencil = (row: WeightedRow): number[] => {
    const values = row.entries.map((entry) => evaluate(entry, solution));
    const length = values.findLastIndex((value) => value !== 0) + 1;
    return values.slice(0, length).map((value) => value / evaluate(row.weight, solution));
  };
  return {
    nodeWeights: toNode.map((row) => evaluate(row.weight, solution)),
    halfWeights: toHalf.map((row) => evaluate(row.weight, solution)),
    toHalf: toHalf.map(stencil),
    toNode: toNode.map(stencil),
  };
}

/** All operators that sum by parts and differ from the interior ones in a square corner only. */
function summationByPartsFamily(
  taylor: number[],
  vary: Vary,
): { toHalf: WeightedRow[]; toNode: WeightedRow[]; extrapolation: Affine[] } {
  const rows = range(Math.max(FEWEST_ROWS, taylor.length));
  const columns = range(rows.length + taylor.length);
  const stencilPenalty = (j: number, i: number): number =>
    PENALTY.stencilChange *
    PENALTY.changePerRow ** Math.max(i, j) *
    (Math.abs(i - j - 0.5) + 0.5) ** PENALTY.offDiagonalPower;
  const weightedToHalf = columns.map((j) =>
    columns.map((i) => {
      const interior = i > j ? (taylor[i - j - 1] ?? 0) : -(taylor[j - i] ?? 0);
      return Math.max(i, j) < rows.length ? vary(interior, stencilPenalty(j, i)) : fixed(interior);
    }),
  );
  const extrapolation = range(FEWEST_ROWS).map(() => vary(0, PENALTY.stencilChange));
  const normWeight = (row: number): Affine =>
    vary(1, PENALTY.normChange * PENALTY.changePerRow ** row);
  const boundaryTerm = (j: number, i: number): Affine =>
    i === 0 && j < extrapolation.length ? extrapolation[j] : fixed(0);
  return {
    toHalf: rows.map((j) => ({
      entries: weightedToHalf[j],
      weight: normWeight(j),
      position: j + 0.5,
      firstPoint: 0,
    })),
    toNode: rows.map((i) => ({
      entries: columns.map((j) => scale(sum(weightedToHalf[j][i], boundaryTerm(j, i)), -1)),
      weight: normWeight(i),
      position: i,
      firstPoint: 0.5,
    })),
    extrapolation,
  };
}

/** The weighted error of a row on (x - position)^degree. */
function errorOnPower(row: WeightedRow, degree: number): Affine {
  const result = combine(row.entries, (index) => (row.firstPoint + index - row.position) ** degree);
  return degree === 1 ? sum(result, scale(row.weight, -1)) : result;
}

/** Below this share of its length, what is new in a condition is rounding: others imply it. */
const REDUNDANT = 1e-12;

/**
 * The unknowns of least norm that make every condition zero, by Gram-Schmidt. Importing a matrix
 * library would take several times longer than the whole design.
 */
function smallestSolution(conditions: Affine[], unknowns: number): Float64Array {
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

function fixed(constant: number): Affine {
  return { constant, terms: [] };
}

function scale({ constant, terms }: Affine, by: number): Affine {
  return { constant: constant * by, terms: terms.map((term) => [term[0], term[1] * by]) };
}

function sum(a: Affine, b: Affine): Affine {
  return { constant: a.constant + b.constant, terms: a.terms.concat(b.terms) };
}

/** Applies a row to the values of a function of the index. */
function combine(entries: Affine[], valueAt: (index: number) => number): Affine {
  return entries.map((entry, index) => scale(entry, valueAt(index))).reduce(sum);
}

function evaluate({ constant, terms }: Affine, solution: Float64Array): number {
  return terms.reduce((total, term) => total + term[1] * solution[term[0]], constant);
}

function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}
