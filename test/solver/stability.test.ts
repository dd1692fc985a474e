import { describe, expect, test } from "vitest";
import { compactWeights, staggeredWeights } from "../../compiler/discretize/fd/weights.js";
import { compileText, expectBelow, noise, peak, runText, simulation } from "../support/solver.js";

const quiet = { backend: "js", precision: "f64", onWarning: () => {} };

/** The size of each stencil at the grid's highest wavenumber, from the classical sums. */
const nyquist = {
  compact: (order) =>
    Math.sqrt(compactWeights(order).reduce((sum, w, k) => sum + (k % 2 ? 0 : 4 * w), 0)),
  staggered: (order) => 2 * staggeredWeights(order).reduce((sum, w) => sum + Math.abs(w), 0),
};

const ring = (medium, order, time, source) =>
  simulation(`
    medium ${medium}
    domain x = 0 m .. 640 m
    method fd(spacing = 10 m, order = ${order})
    time ${time}
    boundary all = periodic
    shot { q = ${source} * ricker(40 Hz) * delta(100 m) }
    record wave = p at [300 m]`);

describe.each([
  ["compact", "Acoustic(c = 2 km/s)", "1 Pa/m"],
  ["staggered", "AcousticVelocityPressure(c = 2 km/s, rho = 1000 kg/m^3)", "1 m/s"],
])("the step limit of the %s stencil", (kind, medium, source) => {
  test.each([2, 4, 6, 8, 10, 12, 14, 16])("is found on both sides at order %i", async (order) => {
    const limit = (2 * 10) / (2000 * nyquist[kind](order));
    const compiled = compileText(ring(medium, order, "10 s", source));
    const automatic = await compiled.forward(quiet);
    expect(automatic.report.choices.step / limit).toBeCloseTo(0.95, 2);
    const { records } = await compiled.forward({ ...quiet, choices: { step: 0.999 * limit } });
    expect(peak(records.wave.data)).toBeLessThan(3 * peak(automatic.records.wave.data));
    await expect(
      compiled.forward({ ...quiet, choices: { step: 1.003 * limit } }),
    ).rejects.toMatchObject({ code: "unstable-step" });
  });
});

test("the refusal quotes a step that works, and the line", async () => {
  const text = (step) => ring("Acoustic(c = 2 km/s)", 8, `1 s, step = ${step}`, "1 Pa/m");
  const error = await runText(text("5 ms"), quiet).catch((caught) => caught);
  expect(error.message).toMatch(
    /^a step of 0.005 s is unstable: on this grid and medium, steps up to 0.00392 s are stable/,
  );
  expect(error.place).toMatch(/:7:5$/);
  expect((await runText(text("3.92 ms"), quiet)).report.steps).toBe(255);
});

test("Yee's limit in 3-D is accepted, though the proven bound is lower", async () => {
  const compiled = compileText(
    simulation(`
      medium Maxwell(permittivity = eps0, permeability = mu0, conductivity = 0)
      domain x = 0 m .. 12 m, y = 0 m .. 12 m, z = 0 m .. 12 m
      method fd(spacing = 1 m, order = 2)
      time 0.5 us
      boundary all = periodic
      shot { J = (0, 0, 1) * 1 A*m * ricker(30 MHz) * delta(3 m, 4 m, 5 m) }
      record field = E at [(8 m, 8 m, 8 m)]`),
  );
  const limit = 1 / (299792458 * Math.sqrt(3));
  const { records } = await compiled.forward({ ...quiet, choices: { step: 0.995 * limit } });
  expect(peak(records.field.data)).toBeGreaterThan(0);
  await expect(
    compiled.forward({ ...quiet, choices: { step: 1.01 * limit } }),
  ).rejects.toMatchObject({ code: "unstable-step" });
});

test("the automatic step is stable under air, at high order, where the fastest speed alone misleads", async () => {
  const compiled = compileText(
    simulation(`
      let rock = z > 105 m
      medium VariableDensityAcoustic(c = where(rock, 3 km/s, 340 m/s), rho = where(rock, 2500, 1.2) * 1 kg/m^3)
      domain z = 0 m .. 400 m
      method fd(spacing = 10 m, order = 8)
      time 5 s
      boundary all = free
      shot { q = 1 m/s^2 * ricker(3 Hz) * delta(250 m) }
      record wave = p at [300 m]`),
  );
  const { report, records } = await compiled.forward(quiet);
  const bySpeed = (2 * 10) / (3000 * nyquist.staggered(8));
  expect(report.choices).toMatchObject({ speed: 3000 });
  expect(report.choices.step).toBeLessThan(0.6 * bySpeed);
  expectBelow(peak(records.wave.data) / peak(records.wave.data.subarray(0, report.samples / 4)), 5);
  await expect(
    compiled.forward({ ...quiet, choices: { step: report.choices.step * 1.15 } }),
  ).rejects.toMatchObject({ code: "unstable-step" });
});

test("a rough solid in a free box stays bounded at its automatic step", async () => {
  const compiled = compileText(
    simulation(`
      medium Elastic(vp = 3 km/s, vs = 1.5 km/s, rho = 2000 kg/m^3)
      domain x = 0 m .. 300 m, z = 0 m .. 300 m
      method fd(spacing = 10 m, order = 6)
      time 20 s
      boundary all = free
      boundary z.max = rigid
      shot { f = (1, 1) * 1 N/m * ricker(40 Hz) * delta(0 m, 0 m) }
      record wave = u.z at [(300 m, 0 m)]
      vary vp, rho`),
  );
  const random = noise(2);
  const rough = (mean) => ({
    shape: [31, 31],
    data: Float64Array.from({ length: 961 }, () => mean * (1 + 0.3 * random())),
  });
  const { records } = await compiled.forward({
    onWarning: () => {},
    medium: { vp: rough(3500), rho: rough(2000) },
  });
  const { data } = records.wave;
  expectBelow(peak(data.subarray(data.length / 2)) / peak(data.subarray(0, data.length / 2)), 2);
});

test("a blow-up stops the run early, and names the step, the field and the place", async () => {
  const text = simulation(
    `medium Gain(rate = where(abs(x - 450 m) < 25 m, 900 Hz, 0))
    domain x = 0 m .. 640 m
    method fd(spacing = 10 m)
    time 1000 s, step = 1 ms
    boundary all = periodic
    shot { q = 1 m/s^2 * ricker(10 Hz) * delta(100 m) }
    record wave = p at [300 m]`,
    `model Gain { param rate [1/s]; field p; source q [1/s^2]
      dtt(p) - rate * dt(p) = (2 km/s)^2 * div(grad(p)) + q }`,
  );
  const error = await runText(text).catch((caught) => caught);
  expect(error.code).toBe("blow-up");
  expect(error.message).toMatch(
    /^shot 1 blew up: by step \d{3} \(t = 0\.\d+ s\), p is largest at x = \d+ m$/,
  );
});

test("a coarse grid draws a warning with the points per wavelength and the spacing needed", async () => {
  const { warnings } = await runText(ring("Acoustic(c = 2 km/s)", 4, "0.3 s", "1 Pa/m"), {
    backend: "js",
  });
  expect(warnings.map(({ code }) => code)).toEqual(["coarse-grid"]);
  expect(warnings[0].message).toMatch(
    /has 2(\.\d)? points per wavelength \(2000 m\/s at \d+(\.\d)? Hz, spacing 10 m\), but order 4 needs 4\.\d/,
  );
  const [, spacing] = /spacing of ([\d.]+) m/.exec(warnings[0].help);
  const finer = ring("Acoustic(c = 2 km/s)", 4, "0.3 s", "1 Pa/m").replace(
    "spacing = 10 m",
    `spacing = ${0.97 * spacing} m`,
  );
  expect((await runText(finer, { backend: "js" })).warnings).toEqual([]);
});

test.each([
  ["rho = where(x > 300 m, 0, 1000 kg/m^3)", "singular-medium", "at x = 300 m"],
  ["rho = sqrt(x / 300 m - 1) * 1 kg/m^3", "array-not-finite", "rho is NaN at index (0)"],
])("a medium with %s is refused", async (rho, code, message) => {
  const error = await runText(
    ring(`VariableDensityAcoustic(c = 2 km/s, ${rho})`, 4, "0.1 s", "1 m/s^2"),
    quiet,
  ).catch((caught) => caught);
  expect(error.code).toBe(code);
  expect(error.message).toContain(message);
});
