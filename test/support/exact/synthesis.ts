import FFT from "fft.js";
import { Complex } from "./complex.js";

export interface Signal {
  /**
   * Taken as zero before time 0, or before the first of `times` if that is earlier. It should
   * start smoothly: a jump is reproduced with an error of its own size.
   */
  wavelet: (t: number) => number;
  times: ArrayLike<number>;
}

/** A causal factor on a modulus or a permittivity, with d/dt = +i omega. Omega is complex. */
export type Factor = (omega: Complex) => Complex;

/** Damping leaves this much of whatever wraps around the period of the transform. */
const WRAP_AROUND = 1e-6;
/** The band ends where the wavelet's spectrum has fallen to this share of its peak. */
const BAND_EDGE = 1e-5;
/** A cosine taper takes the spectrum to zero at this multiple of the band's end. */
const TAPER_END = 1.4;
const MOST_SAMPLES = 2 ** 18;

/**
 * The traces whose spectra are the wavelet's times the components of `response`. Frequencies lie
 * below the real axis, which keeps clear of poles and of the long tails of waves in 1-D and 2-D.
 */
export function synthesize(
  { wavelet, times }: Signal,
  response: (omega: Complex) => Complex[],
): Float64Array[] {
  const instants = Float64Array.from(times);
  const start = instants.reduce((least, t) => Math.min(least, t), 0);
  const period = 2 * (instants.reduce((most, t) => Math.max(most, t), start) - start);
  if (!(period > 0)) throw new RangeError("the times must reach beyond the start of the wavelet");
  const damping = -Math.log(WRAP_AROUND) / period;
  const spacing = (2 * Math.PI) / period;

  const series = fourierSeries((t) => wavelet(start + t) * Math.exp(-damping * t), period);
  const terms = series.map((coefficient, index) =>
    response(new Complex(index * spacing, -damping)).map((value) => value.times(coefficient)),
  );
  return terms[0].map((_, component) => {
    const coefficients = terms.map((term) => term[component]);
    return instants.map(
      (t) => Math.exp(damping * (t - start)) * sumSeries(coefficients, spacing * (t - start)),
    );
  });
}

/** The c_n of signal(t) = Re sum c_n exp(2 pi i n t / period), as far as they matter. */
function fourierSeries(signal: (t: number) => number, period: number): Complex[] {
  for (let size = 4096; size <= MOST_SAMPLES; size *= 2) {
    const samples = Array.from({ length: size }, (_, index) => signal((index * period) / size));
    if (!samples.every(Number.isFinite)) throw new RangeError("the wavelet is not finite");
    samples[0] /= 2;
    const transform = new Float64Array(2 * size);
    new FFT(size).realTransform(transform, samples);
    const series = Array.from({ length: size / 2 }, (_, n) =>
      new Complex(transform[2 * n], transform[2 * n + 1]).times((n === 0 ? 1 : 2) / size),
    );
    const peak = series.reduce((most, value) => Math.max(most, value.abs()), 0);
    if (peak === 0) throw new RangeError("the wavelet is zero at all times");
    const edge = series.findLastIndex((value) => value.abs() > BAND_EDGE * peak) + 1;
    if (edge > size / 8) continue;
    return series.slice(0, Math.ceil(TAPER_END * edge)).map((value, n) => {
      const progress = Math.max(0, n / edge - 1) / (TAPER_END - 1);
      return value.times((1 + Math.cos(Math.PI * progress)) / 2);
    });
  }
  throw new RangeError("the wavelet is too rough, or too brief for so long a trace");
}

/** Re sum c_n exp(i n phase), by Horner's rule. */
function sumSeries(coefficients: Complex[], phase: number): number {
  const cos = Math.cos(phase);
  const sin = Math.sin(phase);
  let re = 0;
  let im = 0;
  for (let n = coefficients.length - 1; n >= 0; n--) {
    const next = re * cos - im * sin + coefficients[n].re;
    im = re * sin + im * cos + coefficients[n].im;
    re = next;
  }
  return re;
}
