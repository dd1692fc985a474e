/** Values of whole traces that carry no derivative. Arrays are (receiver, time or frequency). */
import { fourierMatrix } from "../arrays/fourier.js";
import { zeros, type NdArray } from "../arrays/ndarray.js";
import { largestMagnitude, nearestPowerOfTwo } from "../arrays/values.js";

/** A trace is dead below this share of the loudest one, or where its powers would underflow. */
const silence = { relative: 1e-12, absolute: 1e-100 };

function lineOf({ shape: [receivers, length], data }: NdArray, receiver: number): Float64Array {
  const start = receivers === 1 ? 0 : receiver * length;
  return data.subarray(start, start + length);
}

function perReceiver(arrays: readonly NdArray[], value: (receiver: number) => number): NdArray {
  const { shape, data } = zeros([Math.max(...arrays.map((array) => array.shape[0])), 1]);
  return { shape, data: data.map((_, receiver) => value(receiver)) };
}

/** The power of two nearest each trace's largest absolute value, or 0 for a dead trace. */
export function magnitude(traces: NdArray): NdArray {
  const least = Math.max(silence.absolute, silence.relative * largestMagnitude(traces.data));
  return perReceiver([traces], (receiver) => {
    const peak = largestMagnitude(lineOf(traces, receiver));
    if (!Number.isFinite(peak)) return NaN;
    return peak < least ? 0 : nearestPowerOfTwo(peak);
  });
}

/** An index outside the table gives 0; the program that calls this checks for it. */
export function lookUp(indices: NdArray, table: readonly number[]): NdArray {
  return { shape: indices.shape, data: indices.data.map((index) => table[index] ?? 0) };
}

/** The real part of the sum of (real + i imag) exp(i k step x) over k, and two derivatives in x. */
function fourierSeries(
  real: Float64Array,
  imag: Float64Array,
  step: number,
  x: number,
): { value: number; slope: number; curvature: number } {
  const [turnCosine, turnSine] = [Math.cos(step * x), Math.sin(step * x)];
  let [cosine, sine, value, slope, curvature] = [1, 0, 0, 0, 0];
  for (let bin = 0; bin < real.length; bin++) {
    const term = real[bin] * cosine - imag[bin] * sine;
    value += term;
    slope -= bin * (real[bin] * sine + imag[bin] * cosine);
    curvature -= bin * bin * term;
    const next = cosine * turnCosine - sine * turnSine;
    sine = sine * turnCosine + cosine * turnSine;
    cosine = next;
  }
  return { value, slope: slope * step, curvature: curvature * step * step };
}

/** Sampled crests are refined in this number, since the highest may lie between samples. */
const rivalCrests = 4;

/** In samples, from -reach to reach. */
function highestPoint(real: Float64Array, imag: Float64Array, reach: number): number {
  const period = 2 * (real.length - 1);
  const series = (x: number): ReturnType<typeof fourierSeries> =>
    fourierSeries(real, imag, (2 * Math.PI) / period, x);

  /** Newton's method, with bisection where it would leave the neighbouring samples. */
  function climb(start: number): number {
    let [low, high, x] = [Math.max(-reach, start - 1), Math.min(reach, start + 1), start];
    for (let iteration = 0; iteration < 60; iteration++) {
      const { slope, curvature } = series(x);
      const next = x - slope / curvature;
      if (slope === 0 || (curvature < 0 && Math.abs(next - x) < 1e-9)) break;
      if (slope > 0) low = x;
      else high = x;
      if (low === high) break;
      x = curvature < 0 && next > low && next < high ? next : (low + high) / 2;
    }
    return x;
  }

  const count = Math.min(real.length, Math.floor(reach) + 1);
  const [even, odd] = [new Float64Array(count), new Float64Array(count)];
  fourierMatrix("cosine", count, period).multiply(real, even);
  fourierMatrix("sine", count, period).multiply(imag, odd);
  const sampled = (lag: number): number =>
    Math.abs(lag) < count ? even[Math.abs(lag)] - Math.sign(lag) * odd[Math.abs(lag)] : -Infinity;
  const crests: number[] = [];
  for (let lag = 1 - count; lag < count; lag++) {
    if (sampled(lag) > sampled(lag - 1) && sampled(lag) >= sampled(lag + 1)) crests.push(lag);
  }
  const rivals = crests.sort((a, b) => sampled(b) - sampled(a)).slice(0, rivalCrests);
  const candidates = [...rivals.map(climb), -reach, reach];
  const heights = candidates.map((x) => series(x).value);
  return candidates[heights.indexOf(Math.max(...heights))];
}

/**
 * Where the signal with these Fourier coefficients is highest, between -reach and reach samples.
 * It is exactly one of those ends if the signal still rises there, and 0 if there is no signal.
 */
export function peak(real: NdArray, imag: NdArray, reach: NdArray): NdArray {
  return perReceiver([real, imag, reach], (receiver) => {
    const [re, im, [limit]] = [real, imag, reach].map((array) => lineOf(array, receiver));
    const size = largestMagnitude(re) + largestMagnitude(im);
    if (!Number.isFinite(size + limit)) return NaN;
    return size === 0 || limit <= 0 ? 0 : highestPoint(re, im, limit);
  });
}
