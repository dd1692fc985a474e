import type { Edge, GridAxis } from "../../../runtime/simulation.js";
import { Refusal } from "../../errors.js";
import { makeStencil, rowOf, type Stencil, type Taps } from "../../ir/stencil.js";
import { oneSidedClosure } from "./closure.js";
import { smallestSolution } from "./design.js";
import { midpointClosure } from "./midpoint.js";
import { compactWeights, midpointWeights, staggeredWeights } from "./weights.js";

/** An axis of the grid, and how a stencil's argument lies on it. */
export interface Line {
  readonly axis: number;
  readonly grid: GridAxis;
  readonly order: number;
  readonly weights?: readonly number[];
  readonly half: boolean;
  readonly edges: readonly Edge[];
}

const range = (from: number, to: number): number[] =>
  Array.from({ length: Math.max(0, to - from) }, (_, index) => from + index);

export const isOneSided = (edge: Edge): boolean => edge === "plain" || edge === "pinned";

export function addTap(taps: Map<number, number>, offset: number, weight: number): void {
  taps.set(offset, (taps.get(offset) ?? 0) + weight);
}

/** `sign` is that of the weights behind the result. */
export function centredTaps(weights: readonly number[], sign: number, fromHalf: boolean): Taps {
  const shift = fromHalf ? -1 : 0;
  return new Map(
    weights.flatMap((weight, k) => [
      [k + 1 + shift, weight],
      [0 - k + shift, sign * weight],
    ]),
  );
}

const staggeredTaps = (order: number, fromHalf: boolean): Taps =>
  centredTaps(staggeredWeights(order), -1, fromHalf);

/** The last half point lies outside the grid, unless a layer or a periodic axis takes it in. */
const isOutside = ({ grid, edges }: Line, index: number, half: boolean): boolean =>
  half && index === grid.size - 1 && edges[1] !== "open";

/** Folds taps that pass a mirror back onto the grid. Positions count in half cells. */
function mirrored(line: Line, index: number, taps: Taps): Taps {
  const walls = [0, 2 * (line.grid.size - 1)];
  const mirror = line.edges.map((edge) => (edge === "even" ? 1 : edge === "odd" ? -1 : 0));
  const folded = new Map<number, number>();
  for (let [offset, weight] of taps) {
    let position = 2 * (index + offset) + Number(line.half);
    for (let end; (end = position < 0 ? 0 : position > walls[1] ? 1 : -1) >= 0 && mirror[end];) {
      position = 2 * walls[end] - position;
      weight *= mirror[end];
    }
    offset = Math.floor(position / 2) - index;
    if (mirror[walls.indexOf(position)] !== -1) addTap(folded, offset, weight);
  }
  return folded;
}

/** The first rows of a one-sided derivative, as weights by distance from the side. */
function closureRows(order: number, fromHalf: boolean, edge: Edge): number[][] {
  const { toHalf, toNode, nodeWeights, halfWeights } = oneSidedClosure(order);
  const [own, dual] = fromHalf ? [toNode, toHalf] : [toHalf, toNode];
  if (edge === "plain") return own;
  const [inWeights, outWeights] = fromHalf
    ? [halfWeights, nodeWeights]
    : [nodeWeights, halfWeights];
  const dualInterior = staggeredTaps(order, !fromHalf);
  const dualEntry = (row: number, column: number): number =>
    (row < dual.length ? dual[row][column] : dualInterior.get(column - row)) ?? 0;
  const depth = closureDepth(order);
  return range(0, depth).map((row) =>
    range(0, depth + order / 2).map(
      (column) => (-dualEntry(column, row) * (inWeights[column] ?? 1)) / (outWeights[row] ?? 1),
    ),
  );
}

/** Points over which a pinned mode dies away. */
const modeLength = 28;

/** There is one node more than half points, so a pinned derivative has a null vector. It starts at 1. */
export function pinnedMode(order: number): number[] {
  const [rows, interior] = [closureRows(order, false, "pinned"), staggeredTaps(order, false)];
  const entry = (row: number, node: number): number =>
    (row < rows.length ? rows[row][node] : interior.get(node - row)) ?? 0;
  const conditions = range(0, modeLength).map((row) => ({
    constant: entry(row, 0),
    terms: range(0, modeLength).map((at): [number, number] => [at, entry(row, at + 1)]),
  }));
  const mode = [1, ...smallestSolution(conditions, modeLength)];
  return mode.slice(0, mode.findLastIndex((value) => Math.abs(value) > 1e-7) + 1);
}

export function closureDepth(order: number): number {
  const { toHalf, toNode, nodeWeights, halfWeights } = oneSidedClosure(order);
  const rows = Math.max(toHalf.length, toNode.length, nodeWeights.length, halfWeights.length);
  return Math.max(rows + order / 2, ...[...toHalf, ...toNode].map((row) => row.length));
}

function nameOf(kind: string, { grid, half, edges }: Line): string {
  return `${kind}${grid.name} from ${half ? "half" : "node"} ${edges.join(" ")}`;
}

const nearEnds = ({ size }: GridAxis, depth: number): number[] => [
  ...range(0, depth),
  ...range(size - depth, size),
];

/** From nodes to half points or back. `sign` is what turning the axis round does to the weights. */
function staggeredStencil(
  line: Line,
  name: string,
  interior: Taps,
  sign: number,
  firstRows: (edge: Edge) => number[][],
): Stencil {
  const { axis, grid, order, half, edges } = line;
  const depth = edges.some(isOneSided) ? closureDepth(order) : order / 2 + 1;
  if (edges.some(isOneSided) && grid.size <= 2 * depth) {
    throw new Refusal(
      "grid-too-small",
      `at order ${order} this boundary needs more than ${2 * depth} points along ${grid.name}, but there are ${grid.size}`,
      "use a smaller spacing or a lower order",
    );
  }
  const closures = edges.map((edge) => (isOneSided(edge) ? firstRows(edge) : []));
  const last = (onHalves: boolean): number => grid.size - (onHalves ? 2 : 1);
  const row = (index: number): Taps => {
    if (isOutside(line, index, !half)) return new Map();
    const [low, high] = [closures[0][index], closures[1][last(!half) - index]];
    if (low) return new Map(low.map((weight, column) => [column - index, weight]));
    if (high)
      return new Map(high.map((weight, column) => [last(half) - column - index, sign * weight]));
    return mirrored(line, index, interior);
  };
  const shape = { name: nameOf(name, line), axis, size: grid.size, interior };
  return makeStencil({ ...shape, half: [half, !half] }, nearEnds(grid, depth + 1), row);
}

export function firstDifference(line: Line): Stencil {
  const { order, half, weights = staggeredWeights(order) } = line;
  return staggeredStencil(line, "d", centredTaps(weights, -1, half), -1, (edge) =>
    closureRows(order, half, edge),
  );
}

/** The values half a cell away. It imposes no condition at a one-sided closure. */
export function midpointValue(line: Line): Stencil {
  const { order, half } = line;
  const interior = centredTaps(midpointWeights(order), 1, half);
  return staggeredStencil(
    line,
    "mid",
    interior,
    1,
    () => midpointClosure(order)[half ? "toNode" : "toHalf"],
  );
}

const binomial = (n: number, k: number): number =>
  range(0, k).reduce((value, i) => (value * (n - i)) / (i + 1), 1);

/**
 * Two staggered differences equal the compact stencil minus a sum, over n above order / 2, of
 * excess[n] times the n-th undivided difference and its transpose. This follows from squaring the
 * series of 2 asin(x / 2), which both stencils truncate.
 */
function excessWeights(order: number): Map<number, number> {
  const series = range(0, order / 2).map((j) => binomial(2 * j, j) / (16 ** j * (2 * j + 1)));
  const excess = new Map<number, number>();
  series.forEach((a, i) =>
    series.forEach((b, j) => {
      if (i + j + 1 > order / 2) addTap(excess, i + j + 1, a * b);
    }),
  );
  return excess;
}

/** The join to a layer must be clear of the opposite side. */
export function hasCompactStencil({ grid, order, weights, edges }: Line): boolean {
  return (
    !weights &&
    !edges.some(isOneSided) &&
    (grid.layers.every((n) => n === 0) || grid.nodes > 2 * order + 2)
  );
}

/**
 * The compact second difference in the domain, and two staggered differences in the layers, where
 * a stretch must act between them. Keeping the compact stencil there too would be unstable: what
 * it differs by has the sign of anti-diffusion, and remains when the stretch has damped the rest.
 * So each term of that difference is kept just where it lies wholly inside the domain, which leaves
 * the matrix symmetric and negative.
 */
export function secondDifference(line: Line, inner: Stencil, outer: Stencil): Stencil {
  const { axis, grid, order, half } = line;
  const interior = new Map<number, number>();
  compactWeights(order).forEach((weight, k) => {
    for (const offset of [k + 1, -k - 1]) interior.set(offset, weight);
    addTap(interior, 0, -2 * weight);
  });
  const [low, high] = grid.padded ? [0, 0] : grid.layers;
  const first = low > 0 ? low : -Infinity;
  const last = high > 0 ? grid.size - high - (half ? 2 : 1) : Infinity;
  const excess = excessWeights(order);

  const joinRow = (index: number): Taps => {
    const taps = new Map<number, number>();
    for (const [step, a] of rowOf(outer, index)) {
      if (index + step < 0 || index + step >= grid.size) continue;
      for (const [offset, b] of rowOf(inner, index + step)) addTap(taps, step + offset, a * b);
    }
    for (const [n, weight] of excess) {
      const difference = range(0, n + 1).map((k) => (-1) ** k * binomial(n, k));
      for (const start of range(Math.max(index - n, first), Math.min(index, last - n) + 1)) {
        const own = weight * difference[index - start];
        difference.forEach((value, k) => addTap(taps, start + k - index, own * value));
      }
    }
    return taps;
  };
  const row = (index: number): Taps => {
    if (index < first + order - 1 || index > last - order + 1) return joinRow(index);
    return isOutside(line, index, half) ? new Map() : mirrored(line, index, interior);
  };
  const shape = { name: nameOf("dd", line), axis, size: grid.size, interior };
  const candidates = nearEnds(grid, Math.max(low, high) + order + 1);
  return makeStencil({ ...shape, half: [half, half] }, candidates, row);
}
