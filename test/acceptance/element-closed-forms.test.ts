import { describe, test } from "vitest";
import * as exact from "../support/exact/index.js";
import { checkLineForce } from "../support/line-force.js";
import { expectBelow, runText, simulation } from "../support/solver.js";

const { relativeError, ricker } = exact;
const wavelet = ricker(10);
const solid = { vp: 3000, vs: 1700, rho: 2200 };
const material = "vp = 3 km/s, vs = 1.7 km/s, rho = 2200 kg/m^3";

test.skipIf(!exact.hasLineForceReference)("agrees with SPECFEM2D's line force", async () => {
  await checkLineForce("sem(element = 40 m, degree = 4)", 0.015);
});

test("a point force in 3-D", async () => {
  const { traces, times } = await runText(
    simulation(`
      medium Elastic(${material})
      domain x = 0 m .. 420 m, y = 0 m .. 240 m, z = 0 m .. 300 m
      method sem(element = 60 m, degree = 4)
      time 0.5 s, step = 1 ms
      boundary all = pml(shifted(10 Hz), width = 180 m)
      shot { f = (1, -2, 2) * 1 N * ricker(10 Hz) * delta(71 m, 83 m, 64 m) }
      record motion = u at [(311 m, 163 m, 184 m)]`),
  );
  const problem = { ...solid, wavelet, times, offset: [240, 80, 120], force: [1, -2, 2] };
  expectBelow(relativeError(traces("motion"), exact.pointForce(problem)), 0.01);
});

test("the error falls exponentially with the degree, on curved elements", async () => {
  const errors = [];
  for (const degree of [2, 3, 4, 5, 6, 7, 8]) {
    // The run ends before anything returns from the sides.
    const { trace, times } = await runText(
      simulation(`
        medium Acoustic(c = 2 km/s)
        domain x = 0 m .. 1200 m, z = 0 m .. 1000 m
        map x = x + 25 m * sin(z / 200 m), z = z + 20 m * sin(x / 250 m)
        method sem(element = 80 m, degree = ${degree})
        time 0.5 s, step = 0.05 ms, sample = 2 ms
        boundary all = rigid
        shot { q = 1 Pa * ricker(10 Hz) * delta(443 m, 437 m) }
        record pressure = p at [(743 m, 562 m)]`),
      { precision: "f64" },
    );
    const expected = exact.scalar2d({ speed: 2000, distance: 325, wavelet, times });
    errors.push(relativeError([trace("pressure")], [expected]));
  }
  expectBelow(errors.at(-1), 2e-5, "degree 8");
  errors
    .slice(1)
    .forEach((error, at) => expectBelow(error / errors[at], 1 / 3, `from degree ${at + 2}`));
});

describe.each([
  ["Elastic", "u", "moment", "N"],
  ["ElasticVelocityStress", "v / iw", "moment_rate", "N/s"],
])("%s", (model, motion, source, unit) => {
  test("Lamb's problem, and a moment on a node of four elements", async () => {
    const signal = source === "moment" ? "ricker(10 Hz)" : "dt(ricker(10 Hz)) * 1 s";
    const { traces, times } = await runText(
      simulation(`
        medium ${model}(${material})
        domain x = 0 m .. 1000 m, z = 0 m .. 1600 m
        method sem(element = 50 m, degree = 5)
        time 0.7 s, step = 0.5 ms, sample = 2 ms
        boundary all = pml(shifted(10 Hz), width = 150 m)
        boundary z.min = loaded
        shot { f = (0, 1) * 1 N/m * ricker(10 Hz) * delta(202 m, 0 m) }
        shot { traction = (1, 0) * 1 N/m * ricker(10 Hz) * delta(x = 202 m) }
        shot { ${source} = ((1, 2), (2, -3)) * 1 ${unit} * ${signal} * delta(300 m, 1200 m) }
        record motion = ${motion} at [(802 m, 0 m), (617 m, 1411 m)]`),
    );
    const surface = { ...solid, offset: 600, sourceDepth: 0, receiverDepth: 0, wavelet, times };
    const lamb = (force) => exact.lamb({ ...surface, force });
    expectBelow(relativeError(traces("motion", 0, 0), lamb([0, 1])), 0.005, "force");
    expectBelow(relativeError(traces("motion", 0, 1), lamb([1, 0])), 0.005, "traction");
    const moment = [
      [1, 2],
      [2, -3],
    ];
    const expected = exact.lineMoment({ ...solid, wavelet, times, offset: [317, 211], moment });
    expectBelow(relativeError(traces("motion", 1, 2), expected), 0.005, "moment");
  });
});

test("Maxwell's equations in 2-D, in both polarisations", async () => {
  const { trace, times } = await runText(
    simulation(`
      medium Maxwell(permittivity = 6 * eps0, permeability = mu0, conductivity = 0.01 S/m)
      domain x = 0 m .. 1 m, z = 0 m .. 0.8 m
      method sem(element = 6 cm, degree = 5)
      time 14 ns, step = 10 ps
      boundary all = pml(shifted(500 MHz), width = 18 cm)
      shot { J = (0.6, 1, 0.8) * 1 A * ricker(500 MHz) * delta(0.17 m, 0.16 m) }
      record field = E at [(0.81 m, 0.64 m)]`),
  );
  const soil = {
    permittivity: 6 * 8.8541878188e-12,
    permeability: 1.25663706127e-6,
    conductivity: 0.01,
  };
  const problem = { ...soil, wavelet: ricker(5e8), times };
  expectBelow(
    relativeError([trace("field", 0, 1)], [exact.lineCurrent({ ...problem, distance: 0.8 })]),
    0.01,
  );
  const inPlane = exact.lineDipole({ ...problem, offset: [0.64, 0.48], current: [0.6, 0.8] });
  expectBelow(relativeError([trace("field", 0, 0), trace("field", 0, 2)], inPlane), 0.01);
});

test.each([
  ["in 1-D", "domain x = 0 m .. 600 m", "", "101 m", "(477 m,)"],
  [
    "between periodic sides",
    "domain x = 0 m .. 600 m, z = 0 m .. 40 m",
    "boundary z = periodic",
    "x = 101 m",
    "(477 m, 13 m)",
  ],
  [
    "on the edges of elements",
    "domain x = 1 m .. 601 m, z = 0 m .. 100 m",
    "boundary z = rigid",
    "x = 101 m",
    "(477 m, 0 m)",
  ],
  [
    "that runs on into the layers",
    "domain x = 0 m .. 600 m, z = 0 m .. 100 m",
    "",
    "x = 101 m",
    "(477 m, 13 m)",
  ],
  [
    "across curved elements",
    "domain x = 0 m .. 600 m, z = 0 m .. 200 m\nmap x = x + 30 m * sin(pi * x / 600 m) * cos(z / 40 m)",
    "boundary z = rigid",
    "x = 101 m",
    "(477 m, 13 m)",
  ],
])("a plane source %s", async (name, domain, sides, at, receiver) => {
  const { trace, times } = await runText(
    simulation(`
      medium Acoustic(c = 2 km/s)
      ${domain}
      method sem(element = 50 m, degree = 6)
      time 0.5 s, step = 0.4 ms
      boundary all = ${name.includes("layers") ? "pml(classical, width = 400 m)" : "paraxial"}
      ${sides}
      shot { q = 1 Pa/m * ricker(10 Hz) * delta(${at}) }
      record pressure = p at [${receiver}]`),
    { backend: name.includes("layers") ? undefined : "js" },
  );
  const expected = exact.scalar1d({ speed: 2000, distance: 376, wavelet, times });
  expectBelow(relativeError([trace("pressure")], [expected]), 0.005);
});
