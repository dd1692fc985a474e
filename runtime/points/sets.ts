import { integersFrom } from "../arrays/differences.js";
import type { PointSet } from "../kernels.js";
import type { Channel, Grid, Placement, Point, SourceTerm } from "../simulation.js";
import { interpolationWeights, linearWeights } from "./interpolate.js";

/** One channel's weights: a product of one factor per axis, times an optional function of the indices. */
interface Footprint {
  readonly factors: readonly ReadonlyMap<number, number>[];
  readonly shape?: (indices: readonly number[]) => number;
}

/** The positions of `keys` in ascending order, with ties in their own order: a radix sort. */
function sortedOrder(keys: readonly number[]): Int32Array {
  let order = new Int32Array(keys.length).map((_, at) => at);
  for (const shift of [0, 11, 22]) {
    const digitOf = (entry: number): number => (keys[entry] >>> shift) & 2047;
    const starts = new Int32Array(2049);
    for (const entry of order) starts[digitOf(entry) + 1]++;
    for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
    const sorted = new Int32Array(keys.length);
    for (const entry of order) sorted[starts[digitOf(entry)]++] = entry;
    order = sorted;
  }
  return order;
}

function assemble(grid: Grid, footprints: readonly Footprint[]): PointSet {
  const rank = grid.axes.length;
  const flat: number[] = [];
  const channels: number[] = [];
  const weights: number[] = [];
  footprints.forEach(({ factors, shape }, channel) => {
    const indices = grid.axes.map(() => 0);
    const visit = (axis: number, index: number, weight: number): void => {
      if (axis < rank) {
        for (const [next, factor] of factors[axis]) {
          indices[axis] = next;
          visit(axis + 1, index * grid.axes[axis].size + next, weight * factor);
        }
        return;
      }
      const value = weight * (shape?.(indices) ?? 1);
      if (value === 0) return;
      flat.push(index);
      channels.push(channel);
      weights.push(value);
    };
    visit(0, 0, 1);
  });

  const order = sortedOrder(flat);
  const indices = new Int32Array(order.length * rank);
  order.forEach((entry, at) => {
    for (let axis = rank - 1, rest = flat[entry]; axis >= 0; axis--) {
      indices[at * rank + axis] = rest % grid.axes[axis].size;
      rest = Math.floor(rest / grid.axes[axis].size);
    }
  });
  return {
    channels: footprints.length,
    indices,
    channel: order.map((entry) => channels[entry]),
    weight: new Float64Array(order).map((entry) => weights[entry]),
  };
}

export function receiverSet(
  grid: Grid,
  { placement, steady }: Channel,
  points: readonly Point[],
): PointSet {
  const footprints = points.map((point) => ({
    factors: grid.axes.map((axis, at) =>
      steady
        ? linearWeights(axis, point[at])
        : interpolationWeights(axis, placement[at], point[at]),
    ),
  }));
  return assemble(grid, footprints);
}

/** The share of a cell that a grid point stands for: less than 1 next to a side. */
function cellShare(
  grid: Grid,
  axis: number,
  { half, edges }: Placement[number],
  index: number,
): number {
  const distances = [index, grid.axes[axis].size - (half ? 2 : 1) - index];
  return edges.reduce((share, edge, end) => {
    const distance = distances[end];
    if (edge === "open") return share;
    if (distance < 0 || (edge === "odd" && !half && distance === 0)) return 0;
    if (edge === "even" || edge === "odd") return !half && distance === 0 ? share / 2 : share;
    return share * (grid.closureWeights[Number(half)][distance] ?? 1);
  }, 1);
}

/**
 * A delta is the transpose of a receiver, divided by the size of each point's cell; so the two can
 * be swapped, and amplitudes do not depend on the spacing. A profile, like the medium, is continued
 * into the layers by its edge values.
 */
export function sourceSet(
  grid: Grid,
  placement: Placement,
  terms: readonly SourceTerm[],
): PointSet {
  const footprints = terms.map(({ at, profile }): Footprint => {
    const factors = grid.axes.map((axis, index) => {
      const share = (point: number): number => cellShare(grid, index, placement[index], point);
      const coordinate = at?.[index] ?? null;
      if (coordinate === null) {
        return new Map(
          integersFrom(0, axis.size).map((point) => [point, share(point) > 0 ? 1 : 0]),
        );
      }
      const weights = [...interpolationWeights(axis, placement[index], coordinate)];
      return new Map(
        weights.map(([point, weight]) => [point, weight / (share(point) * axis.spacing)]),
      );
    });
    const coordinateOf = (point: number, index: number): number => {
      const { min, max, spacing, layers } = grid.axes[index];
      const own = min + (point - layers[0] + (placement[index].half ? 0.5 : 0)) * spacing;
      return at?.[index] ?? Math.min(max, Math.max(min, own));
    };
    return { factors, shape: profile && ((indices) => profile(...indices.map(coordinateOf))) };
  });
  return assemble(grid, footprints);
}
