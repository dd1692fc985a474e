import { integersFrom, lagrangeWeights } from "../arrays/differences.js";
import type { Channel, Timing, Wavelet } from "../simulation.js";
import { resampler } from "../traces/resample.js";

/**
 * The steps whose values give a channel at `time`, with their weights: centred differences and
 * means, like the scheme's own. Steps before the first hold zeros, and are left out. A run
 * may take `lead` steps before t = 0.
 */
export function stepWeights(
  channel: Channel,
  time: number,
  step: number,
  lead = 0,
): [number, number][] {
  if (channel.power === 0) return [[0, 1]];
  const { offset, derivative } = channel;
  const exact = time / step + lead - offset;
  const halves = Math.round(2 * exact);
  const aligned = Math.abs(2 * exact - halves) < 1e-6;
  const position = aligned ? halves / 2 : exact;
  const between = derivative + 2 - (derivative % 2);
  const count = !aligned
    ? between + 2
    : halves % 2 === 0
      ? derivative + 1 + (derivative % 2)
      : between;
  const steps = integersFrom(Math.round(position - (count - 1) / 2), count);
  const weights = lagrangeWeights(
    steps.map((each) => each - position),
    derivative,
  );
  return steps.flatMap((each, at) =>
    each >= 0 && weights[at] !== 0 ? [[each, weights[at] / step ** derivative]] : [],
  );
}

/** Points on each side from which a sampled wavelet is interpolated. */
const sampledReach = 4;

/** For use once in each `step`. What so long a step would alias is filtered out of the samples. */
export function waveletFunction(wavelet: Wavelet, step: number): (time: number) => number {
  if (typeof wavelet === "function") return wavelet;
  const { interval } = wavelet;
  const own = { start: 0, interval, count: wavelet.samples.length };
  const samples =
    interval < 0.999 * step
      ? resampler(own, own, "continued", 0.5 / step)(wavelet.samples)
      : wavelet.samples;
  const count = Math.min(samples.length, 2 * sampledReach);
  return (time) => {
    const position = time / interval;
    if (position > samples.length - 1 + 1e-9) return 0;
    const first = Math.floor(position) - sampledReach + 1;
    const indices = integersFrom(Math.max(0, Math.min(first, samples.length - count)), count);
    const weights = lagrangeWeights(indices.map((index) => index - position));
    return indices.reduce((total, index, at) => total + weights[at] * samples[index], 0);
  };
}

/**
 * What an injection adds at each step. A source is off before t = 0, and half on just then. The
 * differences of a sudden start would begin before the first step, and no longer sum to zero; so the
 * values that they would read are added to the first value that no such difference reads.
 */
export function sampleWavelet(
  wavelet: Wavelet,
  timing: Timing,
  steps: number,
  step: number,
): Float64Array {
  const { offset, derivative } = timing;
  const evaluate = waveletFunction(wavelet, step);
  const switched = (at: number): number =>
    at < 0 ? 0 : evaluate(at * step) * (at === 0 ? 0.5 : 1);
  const points = integersFrom(-derivative / 2, derivative + 1);
  const weights = lagrangeWeights(points, derivative).map((weight) => weight / step ** derivative);
  const values = Float64Array.from({ length: steps + derivative }, (_, index) =>
    switched(index + offset + points[0]),
  );
  for (let early = 0; early < derivative; early++) values[derivative] += values[early];
  values.fill(0, 0, derivative);
  return Float64Array.from({ length: steps }, (_, index) =>
    weights.reduce((total, weight, at) => total + weight * values[index + at], 0),
  );
}
