/** The samples of an array over a box, whose first and last lie on its edges. */
import { sizeOf, stridesOf, unravel } from "../arrays/ndarray.js";

export interface Lattice {
  /** Of one component. An array may hold several, one after the other. */
  readonly shape: readonly number[];
  readonly size: number;
  readonly spacing: readonly number[];
  /** Of each sample's cell, as a share of a whole one: it is halved at each edge. */
  readonly cells: Float64Array;
  positionOf(index: number): number[];
  /** Visits each pair of neighbours along the axis, with the share of a whole face that they have in common. */
  eachLink(axis: number, visit: (from: number, to: number, face: number) => void): void;
}

export function latticeOf(
  axes: readonly { readonly min: number; readonly max: number }[],
  wholeShape: readonly number[],
): Lattice {
  const shape = wholeShape.slice(-axes.length);
  const [size, strides] = [sizeOf(shape), stridesOf(shape)];
  const spacing = axes.map(({ min, max }, axis) => (max - min) / Math.max(1, shape[axis] - 1));
  const cells = new Float64Array(size).fill(1);
  shape.forEach((count, axis) => {
    for (let index = 0; count > 1 && index < size; index++)
      if ((Math.floor(index / strides[axis]) % count) % (count - 1) === 0) cells[index] /= 2;
  });
  return {
    ...{ shape, size, spacing, cells },
    positionOf: (index) =>
      unravel(index, shape).map((at, axis) => axes[axis].min + at * spacing[axis]),
    eachLink(axis, visit) {
      const [stride, block] = [strides[axis], strides[axis] * shape[axis]];
      for (let first = 0; first < size; first += block) {
        for (let from = first; from < first + block - stride; from++)
          visit(from, from + stride, from < first + stride ? 2 * cells[from] : cells[from]);
      }
    },
  };
}
