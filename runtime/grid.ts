import { sizeOf, unravel, zeros, type NdArray } from "./arrays/ndarray.js";
import { firstNonFinite, type Values } from "./arrays/values.js";
import { UndulaError } from "./errors.js";
import { short } from "./format.js";
import type { GridArray, RealArray } from "./kernels.js";
import type { Grid } from "./simulation.js";

export const pointCount = (grid: Grid): number => sizeOf(grid.axes.map((axis) => axis.size));

/** "x = 10 m, z = 0 m", for a grid index, or for a domain node when `inDomain`. */
export function describePoint(grid: Grid, indices: readonly number[], inDomain = false): string {
  const coordinates = grid.axes.map(({ name, min, spacing, layers }, axis) => {
    const steps = indices[axis] - (inDomain ? 0 : layers[0]);
    return `${name} = ${short(min + steps * spacing, 6)} m`;
  });
  return coordinates.join(", ");
}

/** Refuses values derived from the medium that are infinite or NaN somewhere. */
export function requireFiniteMedium(
  grid: Grid,
  values: Values,
  place: string,
  inDomain = false,
): void {
  for (const value of values.values()) {
    const index = typeof value === "number" ? firstNonFinite([value]) : firstNonFinite(value.data);
    if (index < 0) continue;
    const where =
      typeof value === "number"
        ? ""
        : ` at ${describePoint(grid, unravel(index, value.shape), inDomain)}`;
    throw new UndulaError(
      "singular-medium",
      `the medium makes a coefficient of the equations infinite or undefined${where}`,
      "look for a parameter that is zero where the equations divide by it, or negative under a root",
      place,
    );
  }
}

/** The extent of an array's box, with 1 along the axes on which it does not vary. */
export const shapeOfArray = ({ box, strides }: GridArray): number[] =>
  strides.map((stride, axis) => (stride === 0 ? 1 : box.high[axis] - box.low[axis]));

/** Calls `visit` for each row along the last axis, with its start in the pool and in a dense copy. */
export function forEachRow(
  array: GridArray,
  visit: (pooled: number, dense: number, length: number) => void,
): void {
  const shape = shapeOfArray(array);
  const last = shape.length - 1;
  let dense = 0;
  const walk = (axis: number, pooled: number): void => {
    const start = pooled + array.box.low[axis] * array.strides[axis];
    if (axis === last) {
      visit(start, dense, shape[last]);
      dense += shape[last];
    } else
      for (let index = 0; index < shape[axis]; index++)
        walk(axis + 1, start + index * array.strides[axis]);
  };
  walk(0, array.origin);
}

/** Adds `scale` times a pooled array to a dense one, by default of zeros. */
export function addFromPool(
  pool: RealArray,
  array: GridArray,
  scale: number,
  total: NdArray = zeros(shapeOfArray(array)),
): NdArray {
  const { data } = total;
  forEachRow(array, (pooled, dense, length) => {
    for (let at = 0; at < length; at++) data[dense + at] += scale * pool[pooled + at];
  });
  return total;
}
