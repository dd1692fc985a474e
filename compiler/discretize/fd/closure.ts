import { combine, errorOnPower, evaluate, fixed, range, scale, sum } from "./design.js";
import { smallestSolution, solvedRow, type Affine, type Vary, type WeightedRow } from "./design.js";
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

function designClosure(order: number): Closure {
  const taylor = staggeredWeights(order);
  let unknowns = 0;
  const vary: Vary = (constant, penalty) => ({ constant, terms: [[unknowns++, 1 / penalty]] });
  const { toHalf, toNode, extrapolation } = summationByPartsFamily(taylor, vary);

  const conditions = EXACT_DEGREES.flatMap((degree) =>
    [...toHalf, ...toNode].map((row) => errorOnPower(row, degree, 1)),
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
    penalise(errorOnPower(row, 3, 1), PENALTY.cubicToHalf * decay);
    penalise(errorOnPower(toNode[index], 3, 1), PENALTY.cubicToNode * decay);
  });
  const { entries, weight } = toNode[0];
  const interiorRadius = 2 * taylor.reduce((total, value) => total + Math.abs(value), 0);
  const nyquistResponse = combine(entries, (j) => (-1) ** j);
  penalise(sum(nyquistResponse, scale(weight, -interiorRadius)), PENALTY.firstRowAtNyquist);
  const sizePenalty = order === 2 ? PENALTY.firstRowSizeAtOrder2 : PENALTY.firstRowSize;
  for (const entry of entries.slice(0, toNode.length)) penalise(entry, sizePenalty);

  const solution = smallestSolution(conditions, unknowns);
  return {
    nodeWeights: toNode.map((row) => evaluate(row.weight, solution)),
    halfWeights: toHalf.map((row) => evaluate(row.weight, solution)),
    toHalf: toHalf.map((row) => solvedRow(row, solution)),
    toNode: toNode.map((row) => solvedRow(row, solution)),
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
