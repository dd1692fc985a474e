import type { NdArray } from "../../runtime/arrays/ndarray.js";

/** A pixel is a weighted sum of consecutive samples. */
interface Taps {
  readonly first: number;
  readonly weights: readonly number[];
}

/** Samples at least this many pixels wide are drawn as blocks, such as the traces of a few receivers. */
const blockPixels = 5;

function tapsOf(pixel: number, pixels: number, samples: number): Taps {
  const [from, to] = [pixel, pixel + 1].map((edge) => (edge * samples) / pixels);
  if (samples >= pixels) {
    const first = Math.floor(from);
    const overlap = (sample: number): number => Math.min(to, sample + 1) - Math.max(from, sample);
    const length = Math.ceil(to) - first;
    return { first, weights: Array.from({ length }, (_, n) => overlap(first + n) / (to - from)) };
  }
  const centre = (from + to) / 2;
  if (pixels >= blockPixels * samples) return { first: Math.floor(centre), weights: [1] };
  const position = Math.max(0, Math.min(samples - 1, centre - 0.5));
  const beyond = position % 1;
  return { first: Math.floor(position), weights: beyond === 0 ? [1] : [1 - beyond, beyond] };
}

/** Resamples the last axis, and makes it the first. */
function resampleAndTranspose({ shape: [rows, samples], data }: NdArray, pixels: number): NdArray {
  const taps = Array.from({ length: pixels }, (_, pixel) => tapsOf(pixel, pixels, samples));
  const result = new Float64Array(pixels * rows);
  for (let row = 0; row < rows; row++) {
    for (let pixel = 0; pixel < pixels; pixel++) {
      const { first, weights } = taps[pixel];
      let sum = 0;
      for (let n = 0; n < weights.length; n++) sum += weights[n] * data[row * samples + first + n];
      result[pixel * rows + row] = sum;
    }
  }
  return { shape: [pixels, rows], data: result };
}

/** To shape `[width, height]`: area averages where it shrinks, else blocks or linear interpolation. */
export function resample(values: NdArray, width: number, height: number): NdArray {
  const to = (array: NdArray, columns: number, rows: number): NdArray =>
    resampleAndTranspose(resampleAndTranspose(array, rows), columns);
  // Shrinking comes first, so that a million short traces are not stretched one by one.
  const shrunk = to(values, Math.min(width, values.shape[0]), Math.min(height, values.shape[1]));
  return to(shrunk, width, height);
}
