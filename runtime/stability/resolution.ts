import FFT from "fft.js";
import { Matrix, solve } from "ml-matrix";
import { integersFrom } from "../arrays/differences.js";
import { largestMagnitude } from "../arrays/values.js";
import type { Warning } from "../errors.js";
import { short, shortBelow } from "../format.js";
import { lobatto } from "../mesh/rules.js";
import type { Grid } from "../simulation.js";

/** A wavelet's band ends where its spectrum falls below this share of the peak. */
const bandEdge = 0.035;

/** The phase speed error at the band's edge above which gathers visibly ring. */
const tolerance = 0.02;

/** The amplitudes at even steps from zero to just below the Nyquist frequency. */
export function spectrumOf(signal: Float64Array): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(Math.max(4, 2 * signal.length)));
  const fft = new FFT(size);
  const padded = new Float64Array(size);
  // A signal that is still on at the end is faded out, or the cut would pass for bandwidth.
  const fade = Math.ceil(signal.length / 4);
  signal.forEach((value, at) => {
    const left = Math.min(1, (signal.length - at) / fade);
    padded[at] = value * Math.sin((Math.PI / 2) * left) ** 2;
  });
  const spectrum = new Float64Array(2 * size);
  fft.realTransform(spectrum, padded);
  return Float64Array.from({ length: size / 2 }, (_, k) =>
    Math.hypot(spectrum[2 * k], spectrum[2 * k + 1]),
  );
}

export function highestFrequency(signal: Float64Array, step: number): number {
  const amplitudes = spectrumOf(signal);
  const floor = bandEdge * largestMagnitude(amplitudes);
  const last = amplitudes.findLastIndex((amplitude) => amplitude > floor);
  return Math.max(0, last) / (2 * amplitudes.length * step);
}

/** The points per wavelength at which a staggered difference is within the tolerance. */
function pointsNeeded({ order, weights }: Pick<Grid, "order" | "weights">): number {
  if (weights) return pointsNeededBy(weights);
  for (let points = 2; ; points += 0.1) {
    // The difference's symbol is the series of asin(sin(kh / 2)), cut after order / 2 terms.
    const sine = Math.sin(Math.PI / points);
    let [term, symbol] = [sine, sine];
    for (let j = 1; j < order / 2; j++)
      symbol += term *= (sine ** 2 * (2 * j - 1) ** 2) / (2 * j * (2 * j + 1));
    if (1 - symbol / (Math.PI / points) < tolerance) return points;
  }
}

/** Tuned weights err both ways, so the search starts from the long waves. */
function pointsNeededBy(weights: readonly number[]): number {
  for (let points = 20; ; points -= 0.1) {
    const phase = Math.PI / points;
    const [symbol, long] = [Math.sin, (angle: number) => angle].map((of) =>
      weights.reduce((total, weight, k) => total + weight * of((2 * k + 1) * phase), 0),
    );
    if (points < 2 || Math.abs(symbol / long - 1) > tolerance) return points + 0.1;
  }
}

export function coarseGridWarning(
  { axes, order, weights, rotated }: Grid,
  slowest: number,
  frequency: number,
): Warning | undefined {
  const spacing = Math.max(...axes.map((axis) => axis.spacing));
  const wavelength = slowest / frequency;
  // The rotated grid differences along diagonals, and its points need 5 a wavelength to be read.
  const stride = rotated ? Math.hypot(...axes.map((axis) => axis.spacing)) / spacing : 1;
  const needed = Math.max(rotated ? 5 : 0, stride * pointsNeeded({ order, weights }));
  if (wavelength / spacing >= needed) return undefined;
  return {
    code: "coarse-grid",
    message: `the grid has ${short(wavelength / spacing, 2)} points per wavelength (${short(slowest)} m/s at ${short(frequency, 3)} Hz, spacing ${short(spacing)} m), but ${weights ? "this stencil" : `order ${order}`} needs ${short(needed, 2)}${rotated ? " on the rotated grid" : ""}; traces will show numerical dispersion`,
    help: `use a spacing of ${shortBelow(wavelength / needed)} m or less, a higher order, or a lower frequency`,
  };
}

/** The same for a row of elements, whose inner nodes are eliminated at each frequency. */
function nodesNeeded(degree: number): number {
  const { weights, derivative } = lobatto(degree);
  const slopes = new Matrix(derivative);
  const stiffness = slopes
    .transpose()
    .mmul(Matrix.diag([...weights]))
    .mmul(slopes);
  const [ends, inner] = [[0, degree], integersFrom(1, degree - 1)];
  for (let points = 12; ; points -= 0.1) {
    const phase = (2 * Math.PI * degree) / points;
    const whole = Matrix.sub(
      stiffness,
      Matrix.diag(weights.map((weight) => weight * (phase / 2) ** 2)),
    );
    const through = solve(whole.selection(inner, inner), whole.selection(inner, ends));
    const [[own, other]] = whole
      .selection(ends, ends)
      .sub(whole.selection(ends, inner).mmul(through))
      .to2DArray();
    const turn = Math.acos(Math.max(-1, Math.min(1, -own / other)));
    const error =
      Math.abs(turn - Math.acos(Math.cos(phase))) + Math.acosh(Math.max(1, Math.abs(own / other)));
    if (error > tolerance * phase) return points + 0.1;
  }
}

export function coarseMeshWarning(
  size: number,
  degree: number,
  slowest: number,
  frequency: number,
): Warning | undefined {
  const [wavelength, needed] = [slowest / frequency, nodesNeeded(degree)];
  const points = (wavelength * degree) / size;
  if (points >= needed) return undefined;
  return {
    code: "coarse-grid",
    message: `the mesh has ${short(points, 2)} points per wavelength (${short(slowest)} m/s at ${short(frequency, 3)} Hz, elements of ${short(size)} m), but degree ${degree} needs ${short(needed, 2)}; traces will show numerical dispersion`,
    help: `use elements of ${shortBelow((wavelength * degree) / needed)} m or less, a higher degree, or a lower frequency`,
  };
}
