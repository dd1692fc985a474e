/**
 * The reflection that `undula analyze` predicts, against runs. A line source in a periodic strip sends
 * a narrow band at five angles; the echo is the difference from a strip too long to give one.
 */
import { expect, test } from "vitest";
import { expectBelow, runText, simulation } from "../support/solver.js";
import { wavesOf } from "../support/waves.js";

const [period, receivers] = [960, 16];
const harmonics = [0, 1, 2, 3, 4];
/** The last harmonic then travels at 60 degrees. */
const wavelength = (period / 4) * Math.sin(Math.PI / 3);
const angles = harmonics.map((m) => (Math.asin((m * wavelength) / period) * 180) / Math.PI);
const [vp, vs] = [2000, 1150];

const sumOver = (term: (k: string) => string) =>
  harmonics.map((m) => term(`(${(2 * Math.PI * m) / period} / 1 m)`)).join(" + ");
const cosines = sumOver((k) => `cos(${k} * z)`);
const bell = "exp(-((x - 160 m) / 40 m)^2)";
const [alongX, alongZ] = [
  `-2 * (x - 160 m) / (40 m)^2 * ${bell} * (${cosines})`,
  `-${bell} * (${sumOver((k) => `${k} * sin(${k} * z)`)})`,
];

const solid = (model, field, force, wave) => ({
  medium: `${model}(vp = ${vp} m/s, vs = ${vs} m/s, rho = 2000 kg/m^3)`,
  source: `f = ${force} * 1 Pa`,
  parts: [
    { value: `div(${field})`, speed: vp },
    { value: `diff(${field}.x, z) - diff(${field}.z, x)`, speed: vs },
  ],
  wave,
});
const fluid = {
  medium: `Acoustic(c = ${vp} m/s)`,
  source: `q = 1 Pa/m^2 * ${bell} * (${cosines})`,
  parts: [{ value: "p", speed: vp }],
  wave: 1,
};
const dielectric = {
  medium: "Maxwell(permittivity = 2.5e-7 F/m, permeability = 1 H/m, conductivity = 0 S/m)",
  source: `J = (0, 1, 0) * 1 A/m^2 * ${bell} * (${cosines})`,
  parts: [{ value: "E.y", speed: vp }],
  wave: 1,
};
const pressure = solid("Elastic", "u", `(${alongX}, ${alongZ})`, 1);
const shear = solid("Elastic", "u", `(${alongZ}, -(${alongX}))`, 2);
const firstOrder = solid("ElasticVelocityStress", "v", `(${alongX}, ${alongZ})`, 1);
const [grid, elements] = ["fd(spacing = 20 m, order = 4)", "sem(element = 48 m, degree = 4)"];
const rotated = 'fd(spacing = 20 m, order = 4, grid = "rotated")';

function modelOf({ medium, source, parts, wave }, method, layer, isLong = false) {
  const frequency = parts[wave - 1].speed / wavelength;
  const [width, time] = [9 / frequency, `(t - ${36 / frequency} s)`];
  const length = isLong ? 240 * Math.ceil((45 * vp) / frequency / 240) : 720;
  const records = parts.map(
    ({ value }, at) =>
      `record part${at} = ${value} at line((420 m, 0 m), (420 m, ${period - period / receivers} m), count = ${receivers})`,
  );
  const text = simulation(`
    medium ${medium}
    domain x = 0 m .. ${length} m, z = 0 m .. ${period} m
    method ${method}
    time ${(90 / frequency).toFixed(1)} s, step = 2 ms, sample = 10 ms
    boundary all = periodic
    boundary x.min = pml(classical(1e-6), width = 240 m)
    boundary x.max = ${layer}
    shot { ${source} * sin(${2 * Math.PI * frequency} Hz * ${time}) * exp(-(${time} / ${width} s)^2) }
    ${records.join("\n")}`);
  return { text, frequency };
}

/** The amplitude of one harmonic along the line, at one frequency. */
function amplitude(traceOf, times, frequency, m) {
  const sums = [0, 0, 0, 0];
  for (let receiver = 0; receiver < receivers; receiver++) {
    const across = (2 * Math.PI * m * receiver) / receivers;
    traceOf(receiver).forEach((value, at) => {
      const phase = 2 * Math.PI * frequency * times[at];
      [phase, phase + Math.PI / 2].forEach((own, part) => {
        sums[part] += value * Math.cos(own) * Math.cos(across);
        sums[part + 2] += value * Math.cos(own) * Math.sin(across);
      });
    });
  }
  return Math.hypot(...sums);
}

const run = (text) => runText(text, { precision: "f64", threads: 1 });
const references = new Map();

test.each([
  ["a fluid on a grid", fluid, grid, "pml(shifted(10 Hz), width = 120 m)"],
  ["a fluid on elements", fluid, elements, "pml(shifted(10 Hz), width = 96 m)"],
  ["an electric field on a grid", dielectric, grid, "pml(shifted(10 Hz), width = 120 m)"],
  ["P on a grid", pressure, grid, "pml(shifted(10 Hz), width = 120 m)"],
  ["S on a grid", shear, grid, "pml(shifted(5 Hz, kappa = 2), width = 120 m)"],
  [
    "P in a multiaxial layer",
    pressure,
    grid,
    "pml(shifted(10 Hz), width = 120 m, multiaxial = 0.1)",
  ],
  [
    "P by recursive convolution",
    pressure,
    grid,
    'pml(shifted(10 Hz), width = 120 m, rule = "convolution")',
  ],
  [
    "P of first order in a split layer",
    firstOrder,
    grid,
    'pml(classical(), width = 120 m, formulation = "split")',
  ],
  ["P on the rotated grid", pressure, rotated, "pml(shifted(10 Hz), width = 120 m)"],
  ["P on elements", pressure, elements, "pml(shifted(10 Hz), width = 96 m)"],
])("the echo of %s is within 3 dB of a run's", async (_, scene, method, layer) => {
  const { parts, wave, medium, source } = scene;
  const { text, frequency } = modelOf(scene, method, layer);
  const key = medium + source + method;
  if (!references.has(key))
    references.set(key, await run(modelOf(scene, method, layer, true).text));
  const [free, bounded] = [references.get(key), await run(text)];

  const request = { ...bounded.report.choices, side: "x.max", angles, frequencies: [frequency] };
  const { echoes } = wavesOf(text, request).layers[0].reflection[0];
  const predicted = echoes.find((echo) => echo.wave === wave).discrete;
  // A divergence or a curl is the wave's amplitude times its wavenumber.
  const sizeOf = (at, m, traceOf) =>
    parts[at].speed *
    amplitude((receiver) => traceOf(`part${at}`, receiver), free.times, frequency, m);
  const echoOf = (name, receiver) => {
    const incident = free.trace(name, receiver);
    return bounded.trace(name, receiver).map((value, at) => value - incident[at]);
  };
  const levels = harmonics.map((m) => {
    const travelling = [...parts.keys()].filter((at) => (m * parts[at].speed) / frequency < period);
    const echo = Math.hypot(...travelling.map((at) => sizeOf(at, m, echoOf)));
    return [echo / sizeOf(wave - 1, m, free.trace), predicted[m]].map(
      (own) => 20 * Math.log10(own),
    );
  });
  const audible = levels.filter(([measured]) => measured > -80);
  expect(audible.length).toBeGreaterThanOrEqual(4);
  const misses = audible.map(([measured, own]) => Math.abs(measured - own));
  expectBelow(Math.max(...misses), 3, `dB, at ${levels.map(([own]) => own.toFixed(1))} dB`);
});
