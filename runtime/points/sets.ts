import { integersFrom } from "../arrays/differences.js";
import type { PointSet } from "../kernels.js";
import type { Grid, Placement, Point, SourceTerm } from "../simulation.js";
import { Entries } from "./entries.js";
import { interpolationWeights, linearWeights } from "./interpolate.js";
import { sharpAxisAt, twinlessProfile, type Profile } from "./twinless.js";

/** One channel's weights: a product of one factor per axis, times an optional function of the indices. */
interface Footprint {
  readonly factors: readonly ReadonlyMap<number, number>[];
  readonly shape?: Profile;
}

function assemble(grid: Grid, footprints: readonly Footprint[]): PointSet {
  const rank = grid.axes.length;
  const entries = new Entries();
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
      entries.add(index, channel, weight * (shape?.(indices) ?? 1));
    };
    visit(0, 0, 1);
  });
  return entries.toSet(
    footprints.length,
    grid.axes.map(({ size }) => size),
  );
}

export function receiverSet(
  grid: Grid,
  placement: Placement,
  steady: boolean,
  points: readonly Point[],
): PointSet {
  const footprints = points.map((point) => ({
    factors: grid.axes.map((axis, at) =>
      steady
        ? linearWeights(axis, point[at])
        : interpolationWeights(grid, placement, at, point[at], sharpAxisAt(grid, placement, point)),
    ),
  }));
  return assemble(grid, footprints);
}

/** The share of a cell that a grid point stands for: less than 1 next to a side. */
export function cellShare(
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
    const sharp = sharpAxisAt(grid, placement, at ?? []);
    const factors = grid.axes.map((axis, index) => {
      const share = (point: number): number => cellShare(grid, index, placement[index], point);
      const coordinate = at?.[index] ?? null;
      if (coordinate === null) {
        return new Map(
          integersFrom(0, axis.size).map((point) => [point, share(point) > 0 ? 1 : 0]),
        );
      }
      const weights = [...interpolationWeights(grid, placement, index, coordinate, sharp)];
      return new Map(
        weights.map(([point, weight]) => [point, weight / (share(point) * axis.spacing)]),
      );
    });
    const coordinateOf = (point: number, index: number): number => {
      const { min, max, spacing, layers } = grid.axes[index];
      const own = min + (point - layers[0] + (placement[index].half ? 0.5 : 0)) * spacing;
      return at?.[index] ?? Math.min(max, Math.max(min, own));
    };
    if (!profile) return { factors };
    const shape: Profile = (indices) => profile(...indices.map(coordinateOf));
    const spread = grid.axes.map((_, axis) => (at?.[axis] ?? null) === null);
    return {
      factors,
      shape: grid.rotated ? twinlessProfile(grid, placement, shape, spread, sharp) : shape,
    };
  });
  return assemble(grid, footprints);
}

/** The cells of the domain. A node on the edge of a layer has half of its cell in there. */
export function integralSet(grid: Grid, placement: Placement): PointSet {
  const factors = grid.axes.map(({ size, spacing, layers }, axis) => {
    const { half } = placement[axis];
    const [first, last] = [layers[0], size - 1 - layers[1]];
    const outside = (distance: number, end: number): number =>
      layers[end] === 0 ? 0 : Math.min(1, Math.max(0, 0.5 - distance));
    const weightAt = (index: number): number => {
      const position = index + (half ? 0.5 : 0);
      const inside = 1 - outside(position - first, 0) - outside(last - position, 1);
      return inside * spacing * cellShare(grid, axis, placement[axis], index);
    };
    return new Map(integersFrom(0, size).map((index) => [index, weightAt(index)]));
  });
  return assemble(grid, [{ factors }]);
}
