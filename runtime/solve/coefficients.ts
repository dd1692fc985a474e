import { sizeOf, stridesOf, type NdArray } from "../arrays/ndarray.js";
import type { Demand } from "../arrays/row-program.js";
import { summarize, type Summary } from "../arrays/summary.js";
import { arrayOf, nearestPowerOfTwo, type Value, type Values } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { short } from "../format.js";
import { rangeInPool, shapeOfArray } from "../grid.js";
import { lanes, type GridArray, type RealArray } from "../kernels.js";
import type { Kernels } from "../simulation.js";

export const isTangent = (name: string): boolean => name.endsWith("'");

/** The power of two by which tangents are divided in the kernels, to be the size of their fields. */
export function tangentScale(values: Values): number {
  const names = [...values.keys()];
  if (!names.some(isTangent)) return 1;
  const summaries = summarize(values.values());
  const magnitudeOf = (name: string): number => summaries[names.indexOf(name)]?.magnitude ?? 0;
  const ratios = names
    .filter(isTangent)
    .map((name) => magnitudeOf(name) / (magnitudeOf(name.slice(0, -1)) || 1));
  return nearestPowerOfTwo(Math.max(0, ...ratios));
}

/** Products of two or three such numbers still fit in f32. */
const singleRange = 1e25;

/** The value at the first point of each cell. */
function byCell({ data }: NdArray, points: number): NdArray {
  const firsts = new Float64Array(data.length / points);
  firsts.forEach(
    (_, cell) => (firsts[cell] = data[(cell - (cell % lanes)) * points + (cell % lanes)]),
  );
  return { shape: [firsts.length], data: firsts };
}

function packing(whole: NdArray, array: GridArray, data: RealArray, scale: number): Demand {
  const source = array.cellPoints ? byCell(whole, array.cellPoints) : whole;
  if (sizeOf(source.shape) !== sizeOf(shapeOfArray(array)))
    throw new Error(`the set-up gives ${array.name} another size than the kernels do`);
  const [origin] = rangeInPool(array);
  // The pool of a mesh folds all axes into one.
  const folded = array.strides.length !== source.shape.length;
  const strides = folded ? stridesOf(source.shape) : array.strides;
  return { array: source, target: { data, origin, strides, scale } };
}

/** Fills a pool of zeros. `check` sees the summaries of all the values, before their range is judged. */
export function packCoefficients(
  kernels: Kernels,
  values: Values,
  tangentUnit: number,
  pool: RealArray,
  check: (summaries: readonly Summary[]) => void,
): void {
  const demands = kernels.coefficients.map((array) => {
    const source = arrayOf(values.get(array.name) as Value);
    return packing(source, array, pool, isTangent(array.name) ? 1 / tangentUnit : 1);
  });
  const summaries = summarize(values.values(), demands);
  check(summaries);
  const names = [...values.keys()];
  for (const { name } of kernels.coefficients) {
    const checked = pool instanceof Float32Array && !isTangent(name);
    const largest = checked ? summaries[names.indexOf(name)].magnitude : 0;
    if (largest > singleRange || (largest > 0 && largest < 1e-8 / singleRange)) {
      throw new UndulaError(
        "out-of-range",
        `a coefficient (${name}) is of size ${short(largest)}, which f32 cannot carry through the equations`,
        "check the units of the medium, or use f64",
      );
    }
  }
  for (const { array, runs } of kernels.tables) {
    const end = array.origin + Math.max(...shapeOfArray(array));
    for (const [start, weight] of runs) pool.fill(weight, array.origin + start, end);
  }
}
