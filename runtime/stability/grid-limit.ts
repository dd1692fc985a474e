import { broadcast } from "../arrays/host.js";
import { sizeOf, unravel, zeros } from "../arrays/ndarray.js";
import { largestMagnitude, type Values } from "../arrays/values.js";
import type { Box } from "../kernels.js";
import { seededRandom } from "../random.js";
import type { CompiledSimulation, Grid } from "../simulation.js";
import { crudeRadius, operatorOn } from "./operator.js";
import { limitFor } from "./step.js";

export interface Bound {
  /** Every step up to this one is stable. */
  readonly limit: number;
  /** The grid point that sets it. */
  readonly point: readonly number[];
}

/**
 * For a matrix with no negative entry and any positive x, no eigenvalue exceeds the largest ratio
 * (A x)_i / x_i. Each power iteration on the operator's absolute values therefore gives a proof,
 * and the proofs tighten. They are sharp when the fastest mode is a checkerboard, as is usual.
 */
export function provenLimit(
  { operator, grid }: CompiledSimulation,
  factors: Values,
  enough: number,
): Bound {
  const shape = grid.axes.map((axis) => axis.size);
  let bound: Bound = { limit: limitFor(crudeRadius(operator, factors)), point: shape.map(() => 0) };
  if (bound.limit >= enough) return bound;
  const map = operatorOn(operator, factors, grid, { low: bound.point, high: shape }, true);
  let vectors = operator.results.map(() => broadcast(1, shape));
  const rounds = Math.min(40, Math.max(3, 5e7 / (sizeOf(shape) * operator.unknowns)));
  for (let round = 0; round < rounds; round++) {
    const images = map(vectors);
    let [radius, worst] = [0, 0];
    images.forEach(({ data }, unknown) => {
      const before = vectors[unknown].data;
      for (let at = 0; at < data.length; at++) {
        if (data[at] > radius * before[at]) [radius, worst] = [data[at] / before[at], at];
      }
    });
    const gain = limitFor(radius) / bound.limit;
    bound = { limit: Math.max(bound.limit, limitFor(radius)), point: unravel(worst, shape) };
    if (bound.limit >= enough || gain < 1.001) break;
    vectors = images.map(({ data }) => ({
      shape,
      data: data.map((value) => value / radius + 1e-200),
    }));
  }
  return bound;
}

export function boxAround({ axes }: Grid, point: readonly number[], width: number): Box {
  const low = axes.map(({ size }, axis) =>
    Math.max(0, Math.min(size - width, point[axis] - (width >> 1))),
  );
  return { low, high: low.map((start, axis) => Math.min(axes[axis].size, start + width)) };
}

/** Sides of the box in which a doubtful step is tried, by dimension. */
const trialWidths = [512, 96, 32];

/** Runs leapfrog on noise around `point`. Growth in part of the grid means growth in all of it. */
export function grows(
  { operator, grid }: CompiledSimulation,
  factors: Values,
  step: number,
  point: readonly number[],
): boolean {
  const box = boxAround(grid, point, trialWidths[grid.axes.length - 1]);
  const shape = box.high.map((high, axis) => high - box.low[axis]);
  const map = operatorOn(operator, factors, grid, box, false);
  const random = seededRandom(1);
  let current = operator.results.map(() => ({
    shape,
    data: zeros(shape).data.map(() => random() - 0.5),
  }));
  let previous = current;
  let start = 0;
  for (let round = 0; round < 150; round++) {
    const [forces, pull] = [map(current), round === 0 ? step ** 2 / 2 : step ** 2];
    const next = current.map(({ data }, unknown) => {
      const [force, before] = [forces[unknown].data, previous[unknown].data];
      return { shape, data: data.map((value, at) => 2 * value - before[at] + pull * force[at]) };
    });
    [previous, current] = [current, next];
    const size = Math.max(...current.map(({ data }) => largestMagnitude(data)));
    if (round < 2) start = Math.max(start, size);
    else if (!(size < 1e5 * start)) return true;
  }
  return false;
}
