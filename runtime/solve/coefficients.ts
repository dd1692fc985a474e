import {
  dataOf,
  largestMagnitude,
  nearestPowerOfTwo,
  type Value,
  type Values,
} from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { short } from "../format.js";
import { forEachRow, shapeOfArray } from "../grid.js";
import type { Precision, RealArray } from "../kernels.js";
import type { Kernels } from "../simulation.js";

export const isTangent = (name: string): boolean => name.endsWith("'");

/** The power of two by which tangents are divided in the kernels, to be the size of their fields. */
export function tangentScale(values: Values): number {
  const sizeOf = (name: string): number => largestMagnitude(dataOf(values.get(name) ?? 0));
  const ratios = [...values.keys()]
    .filter(isTangent)
    .map((name) => sizeOf(name) / (sizeOf(name.slice(0, -1)) || 1));
  return nearestPowerOfTwo(Math.max(0, ...ratios));
}

/** Products of two or three such numbers still fit in f32. */
const singleRange = 1e25;

export function packCoefficients(
  kernels: Kernels,
  values: Values,
  precision: Precision,
  tangentUnit: number,
): RealArray {
  const size = kernels.code.layout.poolSizes.coefficients;
  const pool = precision === "f32" ? new Float32Array(size) : new Float64Array(size);
  for (const array of kernels.coefficients) {
    const data = dataOf(values.get(array.name) as Value);
    const scale = isTangent(array.name) ? 1 / tangentUnit : 1;
    const largest = precision === "f32" && !isTangent(array.name) ? largestMagnitude(data) : 0;
    if (largest > singleRange || (largest > 0 && largest < 1e-8 / singleRange)) {
      throw new UndulaError(
        "out-of-range",
        `a coefficient (${array.name}) is of size ${short(largest)}, which f32 cannot carry through the equations`,
        "check the units of the medium, or use f64",
      );
    }
    forEachRow(array, (pooled, dense, length) => {
      for (let at = 0; at < length; at++) pool[pooled + at] = scale * data[dense + at];
    });
  }
  for (const { array, runs } of kernels.tables) {
    const end = array.origin + Math.max(...shapeOfArray(array));
    for (const [start, weight] of runs) pool.fill(weight, array.origin + start, end);
  }
  return pool;
}
