import { zeros, type NdArray } from "./arrays/ndarray.js";
import type { GridArray, RealArray } from "./kernels.js";

/** The extent of an array's box, with 1 along the axes on which it does not vary. */
export const shapeOfArray = ({ box, strides }: Pick<GridArray, "box" | "strides">): number[] =>
  strides.map((stride, axis) => (stride === 0 ? 1 : box.high[axis] - box.low[axis]));

/** The places in its pool of an array's first element, and just past its last. */
export function rangeInPool({ origin, strides, box }: GridArray): [start: number, end: number] {
  const place = (corner: readonly number[], less: number): number =>
    strides.reduce((sum, stride, axis) => sum + stride * (corner[axis] - less), origin);
  return [place(box.low, 0), place(box.high, 1) + 1];
}

/** A part of an array along the first axis, counted from the start of its box. */
export function slabsOfArray(array: GridArray, first: number, end: number): GridArray {
  const { low, high } = array.box;
  return { ...array, box: { low: low.with(0, low[0] + first), high: high.with(0, low[0] + end) } };
}

/** Calls `visit` for each row along the last axis, with its start in the pool and in a dense copy. */
export function forEachRow(
  array: Pick<GridArray, "origin" | "strides" | "box">,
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
