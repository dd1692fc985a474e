/** Band-limited resampling, by a sinc under Kaiser's window. */

export interface Sampling {
  /** The time of the first sample. */
  readonly start: number;
  readonly interval: number;
  readonly count: number;
}

/** Zeros of the sinc on each side. With `shape`, the stop band is 100 dB down from 1.1 times the cutoff. */
const reach = 33;
const shape = 10.2;

function bessel(x: number): number {
  let [sum, term] = [1, 1];
  for (let k = 1; term > 1e-17 * sum; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

const kernel = (zeros: number): number =>
  (zeros === 0 ? 1 : Math.sin(Math.PI * zeros) / (Math.PI * zeros)) *
  bessel(shape * Math.sqrt(Math.max(0, 1 - (zeros / reach) ** 2)));

/** In samples: times this close are the same. */
const slack = 1e-6;

export const endOf = ({ start, interval, count }: Sampling): number =>
  start + (count - 1) * interval;

/** How traces go on beyond their ends: a cut from a longer one as its own image in the end point. */
export type Beyond = "continued" | "zero";

/**
 * Takes traces from one sampling to another. Nothing above `highest` is left, nor, if the samples
 * become fewer, above their new Nyquist frequency. A continued trace is zero before its start.
 */
export function resampler(
  from: Sampling,
  to: Sampling,
  beyond: Beyond = "continued",
  highest = Infinity,
): (samples: ArrayLike<number>) => Float64Array {
  const stop = Math.min(
    highest,
    to.interval > from.interval * (1 + slack) ? 0.5 / to.interval : Infinity,
  );
  // As a share of the old Nyquist frequency. At 1, the old samples are kept as they are.
  const cutoff = Math.min(1, (2 * stop * from.interval) / 1.1);
  const half = Math.ceil(reach / cutoff);
  const known = new Map<number, Float64Array>();
  const weightsAt = (fraction: number): Float64Array => {
    if (cutoff === 1 && fraction === 0) return Float64Array.of(1);
    const weights = Float64Array.from({ length: 2 * half + 1 }, (_, at) => {
      const zeros = (at - half - fraction) * cutoff;
      return Math.abs(zeros) < reach ? kernel(zeros) : 0;
    });
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    return weights.map((weight) => weight / total);
  };
  const rows = Array.from({ length: to.count }, (_, row) => {
    const position = (to.start - from.start + row * to.interval) / from.interval;
    const margin = beyond === "zero" ? half : slack;
    if (position < -margin || position > from.count - 1 + margin) return undefined;
    const middle = Math.round(position);
    const offset = position - middle;
    const fraction = Math.abs(offset) < slack ? 0 : Math.round(offset * 2 ** 30) / 2 ** 30;
    const weights = known.get(fraction) ?? weightsAt(fraction);
    known.set(fraction, weights);
    return { first: middle - (weights.length - 1) / 2, weights };
  });

  const last = from.count - 1;
  return (samples) => {
    const outside = (at: number): number => {
      if (beyond === "zero") return 0;
      const end = at < 0 ? 0 : last;
      return 2 * samples[end] - samples[Math.max(0, Math.min(last, 2 * end - at))];
    };
    const result = new Float64Array(rows.length);
    rows.forEach((row, index) => {
      if (!row) return;
      const { first, weights } = row;
      let sum = 0;
      for (let tap = 0, at = first; tap < weights.length; tap++, at++)
        sum += weights[tap] * (at >= 0 && at <= last ? samples[at] : outside(at));
      result[index] = sum;
    });
    return result;
  };
}
