import { oneSidedClosure } from "./closure.js";
import { errorOnPower, fixed, range, smallestSolution, solvedRow, sum } from "./design.js";
import type { Vary, WeightedRow } from "./design.js";
import { midpointWeights } from "./weights.js";

/**
 * The first rows of midpoint interpolation next to a side, laid out as in `Closure`. In the norms of
 * that closure each direction is the transpose of the other, Wn toNode = (Wh toHalf)^T, and neither
 * lengthens any vector.
 */
export interface MidpointClosure {
  toHalf: number[][];
  toNode: number[][];
}

/**
 * The weights of the least-squares terms, each with its factor per row. They were searched for the
 * least error on a quadratic at which no order lengthens a vector; only the tests enforce that.
 */
const PENALTY = {
  /** The norms of order 2 do not let both directions be exact on lines. */
  lineAtOrder2: 10,
  quadratic: 4.2,
  quadraticPerRow: 0.89,
  size: 6.8,
  sizePerRow: 0.86,
  changePerRow: 2,
  offDiagonalPower: 0.4,
};

const closures = new Map<number, MidpointClosure>();

export function midpointClosure(order: number): MidpointClosure {
  const closure = closures.get(order) ?? designClosure(order);
  closures.set(order, closure);
  return closure;
}

function designClosure(order: number): MidpointClosure {
  const { nodeWeights, halfWeights } = oneSidedClosure(order);
  const taylor = midpointWeights(order);
  let unknowns = 0;
  const vary: Vary = (constant, penalty) => ({ constant, terms: [[unknowns++, 1 / penalty]] });
  const rows = range(nodeWeights.length + 1);
  const columns = range(rows.length + taylor.length);
  const weighted = columns.map((i) =>
    columns.map((j) => {
      const [distance, depth] = [Math.abs(i - j - 0.5) + 0.5, Math.max(i, j)];
      const interior = taylor[distance - 1] ?? 0;
      const penalty = PENALTY.changePerRow ** depth * distance ** PENALTY.offDiagonalPower;
      return depth < rows.length ? vary(interior, penalty) : fixed(interior);
    }),
  );
  const toNode = rows.map((i): WeightedRow => ({
    entries: weighted[i],
    weight: fixed(nodeWeights[i] ?? 1),
    position: i,
    firstPoint: 0.5,
  }));
  const toHalf = rows.map((j): WeightedRow => ({
    entries: columns.map((i) => weighted[i][j]),
    weight: fixed(halfWeights[j] ?? 1),
    position: j + 0.5,
    firstPoint: 0,
  }));

  const conditions = rows.flatMap((depth) => [
    ...[toNode[depth], toHalf[depth]].flatMap((row) => {
      const [constant, line, quadratic] = range(3).map((degree) => errorOnPower(row, degree, 0));
      return [
        constant,
        order > 2 ? line : sum(line, vary(0, PENALTY.lineAtOrder2)),
        sum(quadratic, vary(0, PENALTY.quadratic * PENALTY.quadraticPerRow ** depth)),
      ];
    }),
    ...rows.map((j) =>
      sum(weighted[depth][j], vary(0, PENALTY.size * PENALTY.sizePerRow ** Math.max(depth, j))),
    ),
  ]);
  const solution = smallestSolution(conditions, unknowns);
  const solved = (row: WeightedRow): number[] => solvedRow(row, solution);
  return { toHalf: toHalf.map(solved), toNode: toNode.map(solved) };
}
