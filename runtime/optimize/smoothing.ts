/** Smoothers that keep constants and integrals, and are symmetric in the inner product of the cells. */
import { along, alongTransposed } from "../arrays/along.js";
import { integersFrom } from "../arrays/differences.js";
import { matrixFromRows, type AxisMatrix } from "../arrays/matrices.js";
import type { NdArray } from "../arrays/ndarray.js";
import { largestMagnitude } from "../arrays/values.js";
import type { Lattice } from "./lattice.js";
import type { Linear } from "./objective.js";

/** Gaussian weights are cut off at this many standard deviations. */
const reach = 5;

/** `sigma` is in samples. The array is mirrored at its ends. */
function bellMatrix(size: number, sigma: number): AxisMatrix {
  const period = 2 * (size - 1);
  // One that is wider than this gives the mean, to rounding.
  const width = Math.min(sigma, 2 * period);
  const half = Math.ceil(reach * width);
  const offsets = integersFrom(-half, 2 * half + 1);
  const taps = offsets.map((offset) => Math.exp(-0.5 * (offset / width) ** 2));
  const total = taps.reduce((a, b) => a + b);
  const mirrored = (index: number): number => {
    const phase = Math.abs(index) % period;
    return Math.min(phase, period - phase);
  };
  return matrixFromRows(size, size, (row) =>
    offsets.map((offset, tap) => [mirrored(row + offset), taps[tap] / total]),
  );
}

/** `sigma` has a standard deviation for each axis. */
export function gaussianSmoother(
  { shape, spacing }: Lattice,
  sigma: readonly number[],
): Linear<NdArray> {
  const bells = shape.map((size, axis) =>
    size > 1 && sigma[axis] > 0 ? bellMatrix(size, sigma[axis] / spacing[axis]) : undefined,
  );
  const applying =
    (multiply: typeof along) =>
    (array: NdArray): NdArray => {
      const leading = array.shape.length - shape.length;
      const { data } = bells.reduce(
        (result, bell, axis) => (bell ? multiply(result, leading + axis, bell) : result),
        array,
      );
      return { shape: array.shape, data };
    };
  return { pushforward: applying(along), pullback: applying(alongTransposed) };
}

/** The most variance, in squared samples and summed over the axes, that one explicit step adds. */
const variancePerStep = 0.5;

/**
 * Diffuses for the time in which a point spreads to the deviation `sigma`, which is given for each
 * axis and sample. Nothing flows through the edges, or to a sample that is not `open`.
 */
export function diffusionSmoother(
  lattice: Lattice,
  sigma: readonly Float64Array[],
  open: (index: number) => boolean = () => true,
): Linear<NdArray> {
  const { shape, size, spacing, cells } = lattice;
  const variances = sigma.map((widths, axis) =>
    widths.map((width) => (shape[axis] > 1 ? (width / spacing[axis]) ** 2 : 0)),
  );
  const widest = variances.reduce((sum, own) => sum + largestMagnitude(own), 0);
  const steps = Math.ceil(widest / variancePerStep);
  const links = variances.map((own, axis) => {
    const conductances = new Float64Array(size);
    let stride = 0;
    lattice.eachLink(axis, (from, to, face) => {
      stride = to - from;
      if (open(from) && open(to)) conductances[from] = (face * (own[from] + own[to])) / (4 * steps);
    });
    return { stride, conductances };
  });

  function diffuse(values: Float64Array): void {
    const inflow = new Float64Array(size);
    for (let step = 0; step < steps; step++) {
      inflow.fill(0);
      for (const { stride, conductances } of links) {
        for (let from = 0; from < size - stride; from++) {
          const flux = conductances[from] * (values[from + stride] - values[from]);
          inflow[from] += flux;
          inflow[from + stride] -= flux;
        }
      }
      for (let at = 0; at < size; at++) values[at] += inflow[at] / cells[at];
    }
  }
  const smoothed = (given: Float64Array): Float64Array => {
    const data = given.slice();
    for (let first = 0; first < data.length; first += size)
      diffuse(data.subarray(first, first + size));
    return data;
  };
  return {
    pushforward: (array) => ({ shape: array.shape, data: smoothed(array.data) }),
    pullback: (array) => ({
      shape: array.shape,
      data: smoothed(array.data.map((value, at) => value / cells[at % size])).map(
        (value, at) => value * cells[at % size],
      ),
    }),
  };
}
