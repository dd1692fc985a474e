import { UndulaError } from "./errors.js";
import { short } from "./format.js";
import type { LayerInfo } from "./simulation.js";

/** Routh's test, on coefficients in ascending order with a positive leading one. */
function allRootsLeftOf(coefficients: readonly number[], shift: number): boolean {
  const shifted = [...coefficients];
  for (let low = 0; low < shifted.length - 1; low++) {
    for (let at = shifted.length - 2; at >= low; at--) shifted[at] += shift * shifted[at + 1];
  }
  let row = shifted.toReversed();
  while (row.length > 1) {
    if (!(row[1] > 0)) return false;
    const [above, ratio] = [row, row[0] / row[1]];
    row = above
      .slice(1)
      .map((value, at) => (at % 2 ? value - ratio * (above[at + 2] ?? 0) : value));
  }
  return true;
}

/** The largest real part of a root, if it is positive beyond rounding. */
export function growthRate(polynomial: readonly number[]): number | undefined {
  const degree = polynomial.findLastIndex((coefficient) => coefficient !== 0);
  const monic = polynomial.slice(0, degree + 1).map((value) => value / polynomial[degree]);
  const radii = monic.slice(0, -1).map((value, at) => Math.abs(value) ** (1 / (degree - at)));
  const radius = 2 * Math.max(0, ...radii);
  if (radius === 0) return undefined;
  const scaled = monic.map((value, at) => value / radius ** (degree - at));
  let [low, high] = [1e-8, 1];
  if (allRootsLeftOf(scaled, low)) return undefined;
  while (high > low * 1.0001) {
    const middle = Math.sqrt(low * high);
    if (allRootsLeftOf(scaled, middle)) high = middle;
    else low = middle;
  }
  return high * radius;
}

/** What is wrong with a layer's stretch at the depths that the grid samples, if anything. */
export function stretchFault(layer: LayerInfo, speed: number): UndulaError | undefined {
  const fault = (message: string, help: string): UndulaError =>
    new UndulaError("unstable-stretch", message, help, layer.place);
  for (let half = 2 * layer.cells; half > 0; half--) {
    const depth = half / (2 * layer.cells);
    const where = `at depth ${short(depth)} of the layer at ${layer.side}`;
    const [[gain], ...polynomials] = layer.poles(depth, speed);
    if (![gain, ...polynomials.flat()].every(Number.isFinite)) {
      return fault(`1/s is not finite ${where}`, "keep s finite and nonzero for depths up to 1");
    }
    const rate = Math.max(0, ...polynomials.map((polynomial) => growthRate(polynomial) ?? 0));
    if (rate > 0) {
      return fault(
        `1/s has a pole with positive real part (${short(rate)} 1/s) ${where}, so it amplifies`,
        "iw is d/dt, so a layer that absorbs is 1 + d / (alpha + iw) with d and alpha positive; check the signs",
      );
    }
    if (gain < 0) {
      return fault(
        `s is negative at high frequency ${where}`,
        "its constant part must stay positive, and is usually 1 or more",
      );
    }
  }
  return undefined;
}
