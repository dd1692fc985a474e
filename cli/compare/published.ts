/** The library's layers that a file's own are ranked against. */
import { largestMagnitude } from "../../runtime/arrays/values.js";
import { short } from "../../runtime/format.js";
import { sampleWavelet } from "../../runtime/points/timing.js";
import { spectrumOf } from "../../runtime/stability/resolution.js";
import type { Candidate } from "./comparison.js";
import { cannotCompare, type Survey } from "./reference.js";

/** More wavelets than this are taken to be alike. */
const mostWavelets = 16;

/** Where the wavelets' spectrum peaks; or its centre, if as for a Gaussian the peak is near zero. */
export function dominantFrequency({ simulation, choices: { step } }: Survey): number {
  const terms = simulation.shots.flatMap(({ sources }) => Object.values(sources).flat());
  const wavelets = [...new Set(terms.flatMap((term) => term?.wavelet ?? []))];
  const steps = Math.ceil(simulation.time.duration / step);
  const spectra = wavelets.slice(0, mostWavelets).map((wavelet) => {
    const amplitudes = spectrumOf(
      sampleWavelet(wavelet, { offset: 0, derivative: 0 }, steps, step),
    );
    const peak = largestMagnitude(amplitudes) || 1;
    return amplitudes.map((amplitude) => (amplitude / peak) ** 2);
  });
  const power = spectra.reduce(
    (sum, own) => own.map((value, at) => value + (sum[at] ?? 0)),
    new Float64Array(),
  );
  const total = power.reduce((sum, value) => sum + value, 0);
  const centre = power.reduce((sum, value, at) => sum + at * value, 0) / total;
  if (!(centre > 0)) {
    const help = "check that their wavelets are finite, and start before the end";
    throw cannotCompare("the sources have no frequency to tune the published layers to", help);
  }
  const top = power.indexOf(largestMagnitude(power));
  // The vertex of a parabola through the three highest values.
  const [before, at, after] = [-1, 0, 1].map((shift) => Math.log(power[top + shift]));
  const peak = top + (before - after) / (2 * (before - 2 * at + after));
  return Number(((peak > centre / 2 ? peak : centre) / (2 * power.length * step)).toPrecision(2));
}

export function publishedLayers(survey: Survey): Candidate[] {
  const f = `${short(dominantFrequency(survey))} Hz`;
  const calls = ["classical", `shifted(${f})`, `shifted(${f}, kappa = 7)`, `two_factor(${f})`];
  return calls.map((stretch) => ({ name: stretch, substitute: { kind: "library", stretch } }));
}
