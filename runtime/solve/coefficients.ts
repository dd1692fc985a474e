import type { NdArray } from "../arrays/ndarray.js";
import { forEachPiece, hold } from "../arrays/streams.js";
import { summaryOf } from "../arrays/summary.js";
import { dataOf, nearestPowerOfTwo, type Value, type Values } from "../arrays/values.js";
import { realArrays } from "../backends/cpu-memory.js";
import { UndulaError } from "../errors.js";
import { short } from "../format.js";
import { forEachRow, shapeOfArray, slabsOfArray } from "../grid.js";
import type { Precision, RealArray } from "../kernels.js";
import type { Kernels } from "../simulation.js";

export const isTangent = (name: string): boolean => name.endsWith("'");

/** The power of two by which tangents are divided in the kernels, to be the size of their fields. */
export function tangentScale(values: Values): number {
  const sizeOf = (name: string): number => summaryOf(values.get(name) ?? 0).magnitude;
  const ratios = [...values.keys()]
    .filter(isTangent)
    .map((name) => sizeOf(name) / (sizeOf(name.slice(0, -1)) || 1));
  return nearestPowerOfTwo(Math.max(0, ...ratios));
}

/** Products of two or three such numbers still fit in f32. */
const singleRange = 1e25;

/** `pool` is the zeros to fill, if the backend has memory of its own for them. */
export function packCoefficients(
  kernels: Kernels,
  values: Values,
  precision: Precision,
  tangentUnit: number,
  pool: RealArray = new realArrays[precision](kernels.code.layout.poolSizes.coefficients),
): RealArray {
  const sources = kernels.coefficients.map(({ name }): NdArray => {
    const value = values.get(name) as Value;
    return typeof value === "number" ? { shape: [1], data: dataOf(value) } : value;
  });
  for (const [index, array] of kernels.coefficients.entries()) {
    const checked = precision === "f32" && !isTangent(array.name);
    const largest = checked ? summaryOf(sources[index]).magnitude : 0;
    if (largest > singleRange || (largest > 0 && largest < 1e-8 / singleRange)) {
      throw new UndulaError(
        "out-of-range",
        `a coefficient (${array.name}) is of size ${short(largest)}, which f32 cannot carry through the equations`,
        "check the units of the medium, or use f64",
      );
    }
  }
  // A pool may fold the axes of an array, whose slabs are then not its own.
  hold(sources.filter(({ shape }, at) => shape[0] !== shapeOfArray(kernels.coefficients[at])[0]));
  forEachPiece(sources, (index, data, first, end) => {
    const array = kernels.coefficients[index];
    const scale = isTangent(array.name) ? 1 / tangentUnit : 1;
    const piece = end - first === sources[index].shape[0] ? array : slabsOfArray(array, first, end);
    forEachRow(piece, (pooled, dense, length) => {
      if (scale === 1) pool.set(data.subarray(dense, dense + length), pooled);
      else for (let at = 0; at < length; at++) pool[pooled + at] = scale * data[dense + at];
    });
  });
  for (const { array, runs } of kernels.tables) {
    const end = array.origin + Math.max(...shapeOfArray(array));
    for (const [start, weight] of runs) pool.fill(weight, array.origin + start, end);
  }
  return pool;
}
