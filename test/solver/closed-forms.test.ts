import { describe, test } from "vitest";
import * as exact from "../support/exact/index.js";
import { checkLineForce } from "../support/line-force.js";
import { expectBelow, runText, simulation } from "../support/solver.js";

const { relativeError, ricker } = exact;
const wavelet = ricker(10);

/** The time derivative of the 10 Hz wavelet. */
const slope = (t) => (wavelet(t + 1e-6) - wavelet(t - 1e-6)) / 2e-6;

describe("scalar waves, off the grid, in f32", () => {
  const plane = (medium, source, spacing, order) =>
    simulation(`
      medium ${medium}
      domain x = 0 m .. 800 m, z = 0 m .. 600 m
      method fd(spacing = ${spacing}, order = ${order})
      time 0.7 s, step = 0.5 ms, sample = 2 ms
      boundary all = pml(shifted(10 Hz), width = 160 m)
      shot { q = ${source} * delta(203 m, 147 m) }
      record pressure = p at [(603 m, 447 m)]`);
  const constant = ["Acoustic(c = 2 km/s)", "1 Pa * ricker(10 Hz)"];

  test.each([
    ["constant density at 10 m", ...constant, "10 m", 8],
    ["constant density at 5 m", ...constant, "5 m", 4],
    ["constant density with unequal spacings", ...constant, "(10 m, 6 m)", 16],
    [
      "variable density",
      "VariableDensityAcoustic(c = 2 km/s, rho = 1000 kg/m^3)",
      "1e-3 m^2/s^2 * ricker(10 Hz)",
      "10 m",
      8,
    ],
  ])("2-D, %s", async (_, medium, source, spacing, order) => {
    const { trace, times } = await runText(plane(medium, source, spacing, order));
    expectBelow(
      relativeError(
        [trace("pressure")],
        [exact.scalar2d({ speed: 2000, distance: 500, wavelet, times })],
      ),
      0.01,
    );
  });

  test("2-D, first order in time", async () => {
    const medium = "AcousticVelocityPressure(c = 2 km/s, rho = 1000 kg/m^3)";
    const { trace, times } = await runText(plane(medium, "1e-3 m^2/s * ricker(10 Hz)", "10 m", 8));
    const expected = exact.scalar2d({ speed: 2000, distance: 500, wavelet: slope, times });
    expectBelow(relativeError([trace("pressure")], [expected]), 0.01);
  });

  test("3-D", async () => {
    const { trace, times } = await runText(
      simulation(`
        medium Acoustic(c = 2 km/s)
        domain x = 0 m .. 450 m, y = 0 m .. 300 m, z = 0 m .. 360 m
        method fd(spacing = 15 m, order = 8)
        time 0.5 s, step = 1 ms
        boundary all = pml(shifted(10 Hz), width = 150 m)
        shot { q = 1 Pa*m * ricker(10 Hz) * delta(71 m, 83 m, 64 m) }
        record pressure = p at [(311 m, 163 m, 184 m)]`),
    );
    expectBelow(
      relativeError(
        [trace("pressure")],
        [exact.scalar3d({ speed: 2000, distance: 280, wavelet, times })],
      ),
      0.01,
    );
  });

  test.each([2, 4, 6, 8, 10, 12, 14, 16])("1-D at order %i", async (order) => {
    const { trace, times } = await runText(
      simulation(`
        medium Acoustic(c = 2 km/s)
        domain x = 0 m .. 600 m
        method fd(spacing = ${order === 2 ? 1.5 : 6} m, order = ${order})
        time 0.8 s, step = 0.4 ms
        boundary all = pml(shifted(10 Hz), width = 150 m)
        shot { q = 1 Pa/m * ricker(10 Hz) * delta(101 m) }
        record pressure = p at [501 m]`),
      { backend: "js" },
    );
    expectBelow(
      relativeError(
        [trace("pressure")],
        [exact.scalar1d({ speed: 2000, distance: 400, wavelet, times })],
      ),
      0.01,
    );
  });
});

const solid = { vp: 3000, vs: 1700, rho: 2200 };
const solidText = "vp = 3000 m/s, vs = 1700 m/s, rho = 2200 kg/m^3";

describe("a solid", () => {
  const plane = (model, source, record) =>
    simulation(`
      medium ${model}(${solidText})
      domain x = 0 m .. 800 m, z = 0 m .. 600 m
      method fd(spacing = 10 m, order = 8)
      time 0.7 s, step = 0.5 ms, sample = 2 ms
      boundary all = pml(shifted(10 Hz), width = 160 m)
      shot { f = (0.6, -0.8) * 1 N/m * ricker(10 Hz) * delta(203 m, 147 m) }
      shot { ${source} * ((2, 1), (1, -3)) * ricker(10 Hz) * delta(203 m, 147 m) }
      record motion = ${record} at [(603 m, 447 m)]`);
  const problem = {
    ...solid,
    offset: [400, 300],
    force: [0.6, -0.8],
    moment: [
      [2, 1],
      [1, -3],
    ],
  };

  const expectLineSources = async (text, forceWavelet) => {
    const { traces, times } = await runText(text);
    const force = exact.lineForce({ ...problem, wavelet: forceWavelet, times });
    const moment = exact.lineMoment({ ...problem, wavelet, times });
    expectBelow(relativeError(traces("motion", 0, 0), force), 0.01, "force");
    expectBelow(relativeError(traces("motion", 0, 1), moment), 0.01, "moment");
  };

  test("2-D displacement, for a force and a moment", async () => {
    await expectLineSources(plane("Elastic", "moment = 1 N", "u"), wavelet);
  });

  test("2-D velocity and stress, for a force and a moment rate", async () => {
    await expectLineSources(plane("ElasticVelocityStress", "moment_rate = 1 N/s", "v"), slope);
  });

  test("3-D point force", async () => {
    const { traces, times } = await runText(
      simulation(`
        medium Elastic(${solidText})
        domain x = 0 m .. 360 m, y = 0 m .. 240 m, z = 0 m .. 300 m
        method fd(spacing = 15 m, order = 6)
        time 0.45 s, step = 1 ms
        boundary all = pml(shifted(10 Hz), width = 150 m)
        shot { f = (1, 2, -2) * 1 N * ricker(10 Hz) * delta(71 m, 83 m, 64 m) }
        record motion = u at [(311 m, 163 m, 184 m)]`),
    );
    const expected = exact.pointForce({
      ...solid,
      offset: [240, 80, 120],
      force: [1, 2, -2],
      wavelet,
      times,
    });
    expectBelow(relativeError(traces("motion"), expected), 0.01);
  });

  test.skipIf(!exact.hasLineForceReference)("agrees with SPECFEM2D's line force", async () => {
    await checkLineForce("fd(spacing = 8 m, order = 8)", 0.01);
  });

  // The Rayleigh wave is 156 m long at the peak frequency, and 62 m at the top of the band.
  test.each([
    ["Elastic", "u", wavelet],
    ["ElasticVelocityStress", "v", slope],
  ])(
    "Lamb's problem for %s, at 8 points per shortest Rayleigh wavelength",
    async (model, field, signal) => {
      const { traces, times } = await runText(
        simulation(`
        medium ${model}(${solidText})
        domain x = 0 m .. 1200 m, z = 0 m .. 450 m
        method fd(spacing = 7.5 m, order = 8)
        time 1 s, step = 0.5 ms, sample = 2 ms
        boundary all = pml(shifted(10 Hz), width = 150 m)
        boundary z.min = free
        shot { f = (0, 1) * 1 N/m * ricker(10 Hz) * delta(202 m, 0 m) }
        shot { f = (1, 0) * 1 N/m * ricker(10 Hz) * delta(202 m, 5 m) }
        record motion = ${field} at [(1002 m, 0 m), (1002 m, 11 m)]`),
      );
      const lamb = (sourceDepth, receiverDepth, force) =>
        exact.lamb({
          ...solid,
          offset: 800,
          sourceDepth,
          receiverDepth,
          force,
          wavelet: signal,
          times,
        });
      expectBelow(
        relativeError(traces("motion", 0, 0), lamb(0, 0, [0, 1])),
        0.03,
        "on the surface",
      );
      expectBelow(
        relativeError(traces("motion", 1, 1), lamb(5, 11, [1, 0])),
        0.03,
        "just under it",
      );
    },
  );
});

describe("Maxwell's equations at 500 MHz", () => {
  const soil = {
    permittivity: 6 * 8.8541878188e-12,
    permeability: 1.25663706127e-6,
    conductivity: 0.01,
  };
  const medium =
    "medium Maxwell(permittivity = 6 * eps0, permeability = mu0, conductivity = 0.01 S/m)";
  const pulse = ricker(5e8);

  test("2-D, both polarisations", async () => {
    const { trace, times } = await runText(
      simulation(`
        ${medium}
        domain x = 0 m .. 1 m, z = 0 m .. 0.8 m
        method fd(spacing = 1 cm, order = 8)
        time 14 ns, step = 10 ps
        boundary all = pml(shifted(500 MHz), width = 16 cm)
        shot { J = (0.6, 1, 0.8) * 1 A * ricker(500 MHz) * delta(20.3 cm, 14.7 cm) }
        record field = E at [(84.3 cm, 62.7 cm)]`),
    );
    const problem = { ...soil, wavelet: pulse, times };
    expectBelow(
      relativeError([trace("field", 0, 1)], [exact.lineCurrent({ ...problem, distance: 0.8 })]),
      0.01,
      "across",
    );
    const inPlane = exact.lineDipole({ ...problem, offset: [0.64, 0.48], current: [0.6, 0.8] });
    expectBelow(
      relativeError([trace("field", 0, 0), trace("field", 0, 2)], inPlane),
      0.01,
      "in the plane",
    );
  });

  test("3-D dipole", async () => {
    const { traces, times } = await runText(
      simulation(`
        ${medium}
        domain x = 0 cm .. 48 cm, y = 0 cm .. 32 cm, z = 0 cm .. 40 cm
        method fd(spacing = 1.6 cm, order = 8)
        time 9 ns, step = 15 ps
        boundary all = pml(shifted(500 MHz), width = 16 cm)
        shot { J = (0, 0.6, 0.8) * 1 A*m * ricker(500 MHz) * delta(7.1 cm, 8.3 cm, 6.4 cm) }
        record field = E at [(40.1 cm, 20.3 cm, 28.4 cm)]`),
    );
    const problem = {
      ...soil,
      wavelet: pulse,
      times,
      offset: [0.33, 0.12, 0.22],
      current: [0, 0.6, 0.8],
    };
    expectBelow(relativeError(traces("field"), exact.hertzianDipole(problem)), 0.01);
  });
});
