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

function weighted({ first, weights }: Taps, data: Float64Array, start: number): number {
  let sum = 0;
  for (let n = 0; n < weights.length; n++) sum += weights[n] * data[start + first + n];
  return sum;
}

/** Resamples the last axis, and makes it the first. */
function resampleAndTranspose({ shape: [rows, samples], data }: NdArray, pixels: number): NdArray {
  const taps = Array.from({ length: pixels }, (_, pixel) => tapsOf(pixel, pixels, samples));
  const result = new Float64Array(pixels * rows);
  for (let row = 0; row < rows; row++) {
    for (let pixel = 0; pixel < pixels; pixel++)
      result[pixel * rows + row] = weighted(taps[pixel], data, row * samples);
  }
  return { shape: [pixels, rows], data: result };
}

/**
 * To `width` by `height`: area averages where it shrinks, else blocks or linear interpolation. A row
 * lasts until the next but one, and a row that repeats the one before it is the same array.
 */
export function forEachResampledRow(
  values: NdArray,
  width: number,
  height: number,
  visit: (y: number, row: Float64Array) => void,
): void {
  const [columns, rows] = [Math.min(width, values.shape[0]), Math.min(height, values.shape[1])];
  // Shrinking comes first, so that a million short traces are not stretched one by one.
  const { data } = resampleAndTranspose(resampleAndTranspose(values, rows), columns);
  const across = Array.from({ length: width }, (_, x) => tapsOf(x, width, columns));
  const line = new Float64Array(columns);
  const buffers = [new Float64Array(width), new Float64Array(width)];
  let previous = "";
  for (let y = 0; y < height; y++) {
    const down = tapsOf(y, height, rows);
    const key = [down.first, ...down.weights].join();
    if (key !== previous) {
      const [row] = buffers.reverse();
      for (let x = 0; x < columns; x++) line[x] = weighted(down, data, x * rows);
      for (let x = 0; x < width; x++) row[x] = weighted(across[x], line, 0);
    }
    previous = key;
    visit(y, buffers[0]);
  }
}
