import { expectBelow, peak } from "./solver.js";

/** The largest difference over the largest expected value. */
export const peakError = (actual, expected) =>
  peak(actual.map((value, at) => value - expected[at])) / peak(expected);

/** The energy ends below `bound` times its peak, and in the second half of the run it does not rise. */
export function expectDecay(energy: Float64Array, bound: number) {
  const length = Math.floor(energy.length / 10);
  const tenths = [5, 4, 3, 2, 1, 0].map((back) =>
    energy.subarray(energy.length - (back + 1) * length, energy.length - back * length),
  );
  expectBelow(peak(tenths[5]) / peak(energy), bound, "in the last tenth");
  // Sums, since the energy of the shortest waves flickers from step to step.
  const [middle, ...later] = tenths.map((tenth) => tenth.reduce((a, b) => a + b));
  expectBelow(peak(later) / middle, 1, "later tenths over the fifth");
}
