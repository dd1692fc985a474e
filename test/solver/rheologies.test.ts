import { describe, expect, test } from "vitest";
import * as exact from "../support/exact/index.js";
import { lossy, ring } from "../support/lossy.js";
import { compileText, expectBelow, peak, runText, simulation } from "../support/solver.js";

const { Complex, I, relativeError, ricker } = exact;
const wavelet = ricker(10);
const one = new Complex(1, 0);
const s = (omega) => I.times(omega);
const power = (z, exponent) => {
  const [size, angle] = [Math.hypot(z.re, z.im) ** exponent, exponent * Math.atan2(z.im, z.re)];
  return new Complex(size * Math.cos(angle), size * Math.sin(angle));
};

/** The laws again, from the textbooks, as functions of the angular frequency. */
const zener = (Q, f) => {
  const [tau, ratio] = [1 / (2 * Math.PI * f), (Math.hypot(Q, 1) + 1) / Q];
  return (omega) =>
    s(omega)
      .times(tau * ratio)
      .plus(one)
      .over(
        s(omega)
          .times(tau / ratio)
          .plus(one),
      );
};
const kjartansson = (Q, f) => (omega) => {
  const gamma = Math.atan(1 / Q) / Math.PI;
  return power(s(omega).times(1 / (2 * Math.PI * f)), 2 * gamma).times(
    Math.cos((Math.PI * gamma) / 2) ** 2,
  );
};
const relaxation = (omega, tau) => one.over(s(omega).times(tau).plus(one));

describe("a fluid in 2-D, under layers", () => {
  test.each([
    ["Zener", "zener(Q, 10 Hz)", zener(30, 10)],
    [
      "Kjartansson at Q = 30",
      "approximate(kjartansson(Q, 10 Hz), 1 Hz .. 30 Hz, poles = 5)",
      kjartansson(30, 10),
    ],
    ["constant Q with its defaults", "constant_q(Q, 2.5 Hz .. 25 Hz, 10 Hz)", kjartansson(30, 10)],
    [
      "Kelvin-Voigt",
      "kelvin_voigt(1 / (Q * 2 * pi * 10 Hz))",
      (omega) =>
        s(omega)
          .times(1 / (600 * Math.PI))
          .plus(one),
    ],
  ])("%s", async (_, law, modulusFactor) => {
    const { trace, times } = await runText(
      lossy(
        law,
        `medium Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = 30, law = law)
        domain x = 0 m .. 1000 m, z = 0 m .. 800 m
        method fd(spacing = 10 m, order = 8)
        time 1 s, step = 0.5 ms, sample = 2 ms
        boundary all = pml(shifted(10 Hz), width = 160 m)
        shot { q = 1 m^2/s^2 * ricker(10 Hz) * delta(103 m, 97 m) }
        record pressure = p at [(903 m, 697 m)]`,
      ),
    );
    const problem = { speed: 2000, distance: 1000, wavelet, times };
    expectBelow(
      relativeError([trace("pressure")], [exact.scalar2d({ ...problem, modulusFactor })]),
      0.01,
    );
    expect(relativeError([trace("pressure")], [exact.scalar2d(problem)])).toBeGreaterThan(0.4);
  });
});

describe("each law of the library, in 1-D", () => {
  const scaled = (law, by) => (omega) => law(omega).times(by);
  const phaseSpeedFactor = (law, f) => power(law(new Complex(2 * Math.PI * f, 0)), -0.5).re ** 2;
  const powerLaw = (Q, alpha) => (omega) => {
    const angle = (Math.PI * alpha) / 2;
    const { re, im } = power(s(omega).times(1 / (20 * Math.PI)), -alpha)
      .times(-1)
      .plus(new Complex(Math.cos(angle), 0))
      .times(Math.atan(1 / Q) / Math.sin(angle));
    return new Complex(Math.cos(im), Math.sin(im)).times(Math.exp(re));
  };

  test.each([
    ["unrelaxed(zener(Q, 10 Hz))", scaled(zener(30, 10), (30 / (Math.hypot(30, 1) + 1)) ** 2)],
    [
      "at_frequency(zener(Q, 10 Hz), 7 Hz)",
      scaled(zener(30, 10), phaseSpeedFactor(zener(30, 10), 7)),
    ],
    [
      "generalized_zener([53 ms, 11 ms], [50 ms, 10 ms])",
      (omega) =>
        relaxation(omega, 0.05)
          .over(relaxation(omega, 0.053))
          .plus(relaxation(omega, 0.01).over(relaxation(omega, 0.011)))
          .times(0.5),
    ],
    [
      "relaxed(generalized_maxwell([0.04, 0.06], [3 Hz, 20 Hz]))",
      (omega) =>
        one
          .minus(relaxation(omega, 1 / (6 * Math.PI)).times(0.04))
          .minus(relaxation(omega, 1 / (40 * Math.PI)).times(0.06))
          .times(1 / 0.9),
    ],
    ["maxwell_body(0.4 s)", (omega) => one.minus(relaxation(omega, 0.4))],
    ["approximate(power_law(Q, 0.3, 10 Hz), 0.3 Hz .. 40 Hz, 8)", powerLaw(30, 0.3)],
    [
      "approximate(power_law(Q, 0, 10 Hz), 0.3 Hz .. 40 Hz, 8)",
      scaled(kjartansson(30, 10), 1 / Math.cos(Math.atan(1 / 30) / 2) ** 2),
    ],
    [
      "approximate(andrade(0.3, 100 s, 20 s), 0.3 Hz .. 40 Hz, 8)",
      (omega) =>
        one.over(one.plus(power(s(omega).times(100), -0.3)).plus(one.over(s(omega).times(20)))),
    ],
    ["1 / debye(0.1, 20 ms)", (omega) => one.over(relaxation(omega, 0.02).times(0.1).plus(one))],
    [
      "1 / drude(1.5 Hz, 20 Hz)",
      (omega) =>
        one.over(
          relaxation(omega, 0.05)
            .over(s(omega))
            .times((3 * Math.PI) ** 2 / 20)
            .plus(one),
        ),
    ],
    [
      "1 / lorentz(0.03, 12 Hz, 40 Hz)",
      (omega) => {
        const rate = 24 * Math.PI;
        const below = s(omega)
          .times(s(omega))
          .plus(s(omega).times(40))
          .plus(new Complex(rate ** 2, 0));
        return one.over(
          one
            .over(below)
            .times(0.03 * rate ** 2)
            .plus(one),
        );
      },
    ],
    [
      "1 / approximate(cole_cole(0.1, 20 ms, 0.7), 0.3 Hz .. 40 Hz, 8)",
      (omega) =>
        one.over(
          one
            .over(power(s(omega).times(0.02), 0.7).plus(one))
            .times(0.1)
            .plus(one),
        ),
    ],
  ])("%s", async (law, modulusFactor) => {
    const { trace, times } = await runText(
      lossy(
        law,
        `medium Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = 30, law = law)
        domain x = 0 m .. 1000 m
        method fd(spacing = 10 m, order = 8)
        time 0.9 s, step = 0.25 ms, sample = 2 ms
        boundary all = pml(classical, width = 300 m)
        shot { q = 1 m/s^2 * ricker(10 Hz) * delta(103 m) }
        record pressure = p at [903 m]`,
      ),
      { backend: "js" },
    );
    expectBelow(
      relativeError(
        [trace("pressure")],
        [exact.scalar1d({ speed: 2000, distance: 800, wavelet, times, modulusFactor })],
      ),
      0.003,
    );
  });
});

describe("a solid", () => {
  const solid = { vp: 3000, vs: 1700, rho: 2200 };
  const plane = (medium, record, top = "") => `
    medium ${medium}
    domain x = 0 m .. 800 m, z = 0 m .. 600 m
    method fd(spacing = 7.5 m, order = 8)
    time 0.7 s, step = 0.25 ms, sample = 2 ms
    boundary all = pml(shifted(10 Hz), width = 150 m)
    ${top}
    shot { f = (0.6, -0.8) * 1 N/m * ricker(10 Hz) * delta(103 m, ${top ? 0 : 147} m) }
    record motion = ${record} at [(703 m, ${top ? 0 : 447} m)]`;
  const speeds = "vp = 3 km/s, vs = 1.7 km/s, rho = 2200 kg/m^3";
  const medium = `Viscoelastic(${speeds}, Qkappa = 60, Qmu = 25, law = law)`;
  const problem = { ...solid, offset: [600, 300], force: [0.6, -0.8], wavelet };

  test("with separate Q for bulk and shear", async () => {
    const { traces, times } = await runText(lossy("zener(Q, 10 Hz)", plane(medium, "u")));
    const expected = exact.lineForce({
      ...problem,
      times,
      bulkFactor: zener(60, 10),
      shearFactor: zener(25, 10),
    });
    expectBelow(relativeError(traces("motion"), expected), 0.01);
  });

  test("with constant Q under a free surface", async () => {
    const { traces, times } = await runText(
      lossy("constant_q(Q, 1 Hz .. 30 Hz, 10 Hz, 4)", plane(medium, "u", "boundary z.min = free")),
    );
    const factors = { bulkFactor: kjartansson(60, 10), shearFactor: kjartansson(25, 10) };
    const expected = exact.lamb({
      ...problem,
      ...factors,
      offset: 600,
      sourceDepth: 0,
      receiverDepth: 0,
      times,
    });
    expectBelow(relativeError(traces("motion"), expected), 0.01);
  });

  const viscous = (omega) => s(omega).times(4e-4).plus(one);
  test.each([
    [
      "displacement",
      "field u: vector [m]\nrho * dtt(u) = div(law(0) * hooke(u, vp, vs, rho)) + f",
      "u",
    ],
    [
      "velocity and stress",
      "field v: vector [m/s]\nfield stress: symmetric [Pa]\nrho * dt(v) = div(stress) + f\ndt(stress) = law(0) * hooke(v, vp, vs, rho)",
      "v / iw",
    ],
  ])("of Kelvin and Voigt, in %s", async (_, equations, record) => {
    const model = `fn hooke(u, vp, vs, rho) { return rho * (vp^2 - 2 * vs^2) * div(u) * I + 2 * rho * vs^2 * sym(grad(u)) }
      model Viscous { param vp, vs [m/s]; param rho [kg/m^3]; source f: vector [N/m^3]\n${equations} }`;
    const { traces, times } = await runText(
      lossy("kelvin_voigt(0.4 ms)", plane(`Viscous(${speeds})`, record), model),
    );
    expectBelow(
      relativeError(
        traces("motion"),
        exact.lineForce({ ...problem, times, bulkFactor: viscous, shearFactor: viscous }),
      ),
      0.01,
    );
  });
});

test("a Debye soil at 500 MHz", async () => {
  const { trace, times } = await runText(
    simulation(`
      medium DispersiveMaxwell(permittivity = 5 * eps0, permeability = mu0, conductivity = 0.002 S/m, strength = 0.3, tau = 0.2 ns)
      domain x = 0 m .. 1 m, z = 0 m .. 0.8 m
      method fd(spacing = 1 cm, order = 8)
      time 14 ns, step = 10 ps
      boundary all = pml(shifted(500 MHz), width = 16 cm)
      shot { J = (0, 1, 0) * 1 A * ricker(500 MHz) * delta(20.3 cm, 14.7 cm) }
      record field = E.y at [(84.3 cm, 62.7 cm)]`),
  );
  const soil = {
    permittivity: 5 * 8.8541878188e-12,
    permeability: 1.25663706127e-6,
    conductivity: 0.002,
  };
  const permittivityFactor = (omega) => relaxation(omega, 2e-10).times(0.3).plus(one);
  expectBelow(
    relativeError(
      [trace("field")],
      [
        exact.lineCurrent({
          ...soil,
          permittivityFactor,
          distance: 0.8,
          wavelet: ricker(5e8),
          times,
        }),
      ],
    ),
    0.01,
  );
});

test("a viscous term enters the step limit, which is found on both sides", async () => {
  const compiled = compileText(ring("kelvin_voigt(2 ms)", "30", "20 s"));
  // With c / h = 200/s, the limit solves 200^2 (dt^2 + 4 * 2 ms * dt) = 1.
  const limit = Math.hypot(0.004, 0.005) - 0.004;
  const quiet = { backend: "js", onWarning: () => {} };
  const { step } = (await compiled.forward(quiet)).report.choices;
  expect(step / limit).toBeGreaterThan(0.85);
  expect(step / limit).toBeLessThan(1);
  const { data } = (await compiled.forward({ ...quiet, choices: { step: 0.999 * limit } })).records
    .wave;
  expectBelow(peak(data.subarray(-100)) / peak(data), 1e-3);
  await expect(
    compiled.forward({ ...quiet, choices: { step: 1.01 * limit } }),
  ).rejects.toMatchObject({ code: "unstable-step" });
});

describe("every rheology under every layer decays over 100,000 steps", () => {
  const stretch = `stretch two_factor(f) {
    let d = -3 * speed * ln(1e-5) / (2 * width)
    return (1 + 0.02 * d * depth^4 / iw) * (1 + 2 * depth^2 + d * depth^2 / (pi * f + 0.02 * d * depth^4 + iw))
  }`;
  const laws = [
    "zener(Q, 10 Hz)",
    "constant_q(Q, 2 Hz .. 30 Hz, 10 Hz)",
    "kelvin_voigt(0.006 s / Q)",
  ];
  const cases = laws.flatMap((law) =>
    ["classical", "shifted(10 Hz)", "two_factor(10 Hz)"].map((layer) => [law, layer]),
  );

  test.each(cases)("%s under %s", async (law, layer) => {
    const { trace, report } = await runText(
      lossy(
        law,
        `medium Viscoelastic(vp = 2 km/s, vs = 1.2 km/s, rho = 2000 kg/m^3, Qkappa = 60, Qmu = 30, law = law)
        domain x = 0 m .. 120 m, z = 0 m .. 210 m
        method fd(spacing = 10 m)
        time 200 s, step = 2 ms, sample = 20 ms
        boundary all = pml(${layer}, width = 100 m)
        boundary z.min = free
        shot { f = (1, 2) * 1 N/m * ricker(10 Hz) * delta(60 m, 40 m) }
        record wave = dt(u.z) at [(110 m, 0 m)]`,
        stretch,
      ),
    );
    expect(report.steps).toBeGreaterThanOrEqual(100_000);
    expectBelow(peak(trace("wave").subarray(-1000)) / peak(trace("wave")), 1e-4);
  });
});
