/** A window's surface as points, each with the vector area of the part that lies in one cell of a lattice. */
import { sizeOf, stridesOf, unravel } from "../arrays/ndarray.js";
import type { Bounds } from "./recording.js";

export interface Facet {
  readonly position: readonly number[];
  /** Minus the integral of the window's gradient, so it points outwards. */
  readonly area: readonly number[];
}

/** By dimension: the parts along each axis into which a cell is cut to find the surface in it. */
const subdivisions = [64, 32, 8];

export class SurfaceFinder {
  readonly cells: readonly number[];
  private readonly sizes: readonly number[];

  constructor(
    private readonly bounds: Bounds,
    spacing: number,
    private readonly periodic: readonly boolean[],
    private readonly windowAt: (position: readonly number[]) => number,
  ) {
    const lengths = bounds.low.map((low, axis) => bounds.high[axis] - low);
    this.cells = lengths.map((length) => Math.max(1, Math.ceil((length / spacing) * (1 - 1e-9))));
    this.sizes = lengths.map((length, axis) => length / this.cells[axis]);
  }

  facets(): Facet[] {
    return [...this.crossedCells()]
      .sort((a, b) => a - b)
      .flatMap((cell) => this.facetIn(unravel(cell, this.cells)) ?? []);
  }

  /**
   * Those that touch a change between two points of a lattice of half the spacing. A surface may
   * poke into a cell between its own such points, but then it passes between some of a neighbour's.
   */
  private crossedCells(): Set<number> {
    const { cells, sizes, bounds, periodic } = this;
    const shape = cells.map((count) => 2 * count + 1);
    const [strides, position] = [stridesOf(shape), cells.map(() => 0)];
    const along = (index: number, axis: number): number =>
      Math.floor(index / strides[axis]) % shape[axis];
    const values = new Float64Array(sizeOf(shape)).map((_, index) => {
      sizes.forEach(
        (size, axis) => (position[axis] = bounds.low[axis] + (along(index, axis) * size) / 2),
      );
      return this.windowAt(position);
    });
    const crossed = new Set<number>();
    values.forEach((value, index) => {
      const changes = shape.some((size, axis) => {
        const isLast = along(index, axis) === size - 1;
        return (
          (!isLast || periodic[axis]) &&
          value !== values[index + strides[axis] * (isLast ? 1 - size : 1)]
        );
      });
      if (!changes) return;
      const around = cells.reduce(
        (found, count, axis) => {
          const own = [-2, 0, 2].map((shift) => Math.floor((along(index, axis) + shift) / 2));
          const kept = own.map((cell) => Math.max(0, Math.min(count - 1, cell)));
          return found.flatMap((flat) => kept.map((cell) => flat * count + cell));
        },
        [0],
      );
      for (const cell of around) crossed.add(cell);
    });
    return crossed;
  }

  /** Each jump between the middles of two parts is a piece of surface, on the face between them. */
  private facetIn(cell: readonly number[]): Facet | undefined {
    const { cells, sizes, bounds, periodic } = this;
    const parts = subdivisions[cells.length - 1];
    const shape = cells.map(() => parts + 1);
    const [strides, position] = [stridesOf(shape), cells.map(() => 0)];
    const along = (index: number, axis: number): number =>
      Math.floor(index / strides[axis]) % (parts + 1);
    const middle = (index: number, axis: number): number =>
      bounds.low[axis] + sizes[axis] * (cell[axis] + (along(index, axis) + 0.5) / parts);
    const values = new Float64Array(sizeOf(shape)).map((_, index) => {
      for (let axis = 0; axis < cells.length; axis++) {
        // Past the last cell, a periodic axis starts again; any other has no surface on its side.
        const back = periodic[axis] ? cells[axis] : 1 / parts;
        const own = middle(index, axis);
        position[axis] = own > bounds.high[axis] ? own - back * sizes[axis] : own;
      }
      return this.windowAt(position);
    });
    const [area, moment] = [cells.map(() => 0), cells.map(() => 0)];
    const faces = sizes.map((size) => sizeOf(sizes) / size / parts ** (cells.length - 1));
    let total = 0;
    values.forEach((value, index) => {
      for (let axis = 0; axis < cells.length; axis++) if (along(index, axis) === parts) return;
      for (let axis = 0; axis < cells.length; axis++) {
        const piece = (value - values[index + strides[axis]]) * faces[axis];
        if (piece === 0) continue;
        area[axis] += piece;
        total += Math.abs(piece);
        sizes.forEach(
          (size, each) =>
            (moment[each] +=
              Math.abs(piece) * (middle(index, each) + (each === axis ? size / parts / 2 : 0))),
        );
      }
    });
    return total > 0 ? { position: moment.map((sum) => sum / total), area } : undefined;
  }
}
