import { expect, test } from "vitest";
import { largestMagnitude } from "../../runtime/arrays/values.js";
import { waveletFunction } from "../../runtime/points/timing.js";
import { resampler } from "../../runtime/traces/resample.js";
import { expectBelow } from "../support/solver.js";

const sampled = ({ start, interval, count }, signal) =>
  Float64Array.from({ length: count }, (_, at) => signal(start + at * interval));

/** The worst error of sines at these frequencies, well inside the trace. */
function worstError(interval: number, start: number, frequencies: number[], gain: number) {
  const coarser = Math.max(1, interval);
  const from = { start, interval, count: Math.ceil((100 * coarser) / interval) };
  const to = { start: Math.ceil(38 * coarser), interval: 1, count: 20 };
  const resample = resampler(from, to);
  return largestMagnitude(
    frequencies.map((frequency) => {
      const signal = (t) => Math.sin(2 * Math.PI * frequency * t + 1);
      const exact = sampled(to, signal);
      return largestMagnitude(resample(sampled(from, signal)).map((v, at) => v - gain * exact[at]));
    }),
  );
}

const band = (low, high) => Array.from({ length: 101 }, (_, at) => low + ((high - low) * at) / 100);

test("resampling keeps the band, at any ratio and delay", () => {
  const errors = [0.25, 0.4, 1 / 1.07, 1, 1.5, 4].map((interval) =>
    worstError(interval, -0.37, band(0, 0.4 / Math.max(1, interval)), 1),
  );
  expectBelow(Math.max(...errors), 2e-5, "pass band");
});

test("resampling removes what would alias", () => {
  const errors = [0.25, 0.4, 1 / 1.07].map((interval) =>
    worstError(interval, 0, band(0.5, 0.5 / interval), 0),
  );
  expectBelow(Math.max(...errors), 2e-5, "stop band");
});

test("a delay of whole samples changes no value, and what came before is zero", () => {
  const resample = resampler(
    { start: 0.008, interval: 0.004, count: 4 },
    { start: 0, interval: 0.004, count: 5 },
  );
  expect([...resample([Math.PI, 1e-300, -3, 9])]).toEqual([0, 0, Math.PI, 1e-300, -3]);
});

test("a trace that is cut off in mid-swing does not ring", () => {
  const [from, to] = [
    { start: 0, interval: 1, count: 201 },
    { start: 0, interval: 2.5, count: 81 },
  ];
  const signal = (t) => Math.cos(t / 20);
  const exact = sampled(to, signal);
  const errors = resampler(from, to)(sampled(from, signal)).map((value, at) => value - exact[at]);
  expect(largestMagnitude(errors)).toBeLessThan(1e-3);
});

test("a sampled wavelet loses what the step would alias", () => {
  const pulse = (t) => Math.exp(-(((t - 100) / 10) ** 2));
  const withHum = (t) => pulse(t) * (1 + Math.cos(2 * Math.PI * t));
  const samples = sampled({ start: 0, interval: 0.25, count: 800 }, withHum);
  const wavelet = waveletFunction({ samples, interval: 0.25 }, 1);
  for (const t of [80, 95, 100]) expect(wavelet(t)).toBeCloseTo(pulse(t), 4);
});
