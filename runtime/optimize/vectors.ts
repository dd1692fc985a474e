/** The arithmetic of points. Sums run in one order, so that a descent repeats bit for bit. */

export type Point = Float64Array;

export function dot(a: Point, b: Point): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

export function along(from: Point, factor: number, direction: Point): Point {
  const result = new Float64Array(from.length);
  for (let at = 0; at < from.length; at++) result[at] = from[at] + factor * direction[at];
  return result;
}

export const scaled = (factor: number, point: Point): Point => point.map((value) => factor * value);
