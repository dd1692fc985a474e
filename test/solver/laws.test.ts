import { describe, expect, test } from "vitest";
import { ring } from "../support/lossy.js";
import {
  compileText,
  diagnosticsOf,
  expectBelow,
  peak,
  runText,
  simulation,
} from "../support/solver.js";

describe("three mechanisms at 0.1, 1 and 10 Hz, as Xie et al. (2023) use", () => {
  const law = (Q) => `constant_q(${Q}, 0.1 Hz .. 10 Hz, 1 Hz, poles = [0.1 Hz, 1 Hz, 10 Hz])`;
  const frequencies = Array.from({ length: 41 }, (_, at) => 10 ** (at / 20 - 1));

  /** The law's own values, read back as the medium of a model that has one parameter for each. */
  async function valuesOf(expression) {
    const names = frequencies.map((_, at) => `a${at}`);
    const medium = await compileText(
      simulation(
        `medium Table(${frequencies.map((f, at) => `${names[at]} = value(${f} Hz)`).join(", ")})
        domain x = 0 m .. 100 m; method fd(spacing = 10 m); time 1 s; boundary all = periodic
        shot { q = 1 Hz * ricker(1 Hz) }
        record wave = p at [0 m]`,
        `const law = ${expression.law}\nfn value(f) { return ${expression.value} }
        model Table { param ${names.join(", ")}; field p; source q [1/s]; dt(p) = q }`,
      ),
    ).medium();
    return names.map((name) => medium[name].data[0]);
  }

  test.each([125, 60, 30])("keep Q within 6 per cent of %i", async (Q) => {
    const values = await valuesOf({
      law: law(Q),
      value: "real(response(law, f)) / imag(response(law, f))",
    });
    expectBelow(peak(values.map((value) => value / Q - 1)), 0.06);
  });

  test("give the logarithmic dispersion of constant Q to 1e-3", async () => {
    const speeds = await valuesOf({ law: law(125), value: "1 / real(response(1 / sqrt(law), f))" });
    expectBelow(
      peak(speeds.map((speed, at) => speed - 1 - Math.log(frequencies[at]) / (125 * Math.PI))),
      1e-3,
    );
  });
});

describe("laws that cannot be run", () => {
  const firstOf = (text) =>
    diagnosticsOf(text).map(({ code, message, span }) => ({
      code,
      message,
      at: text.slice(span.start, span.end),
    }));

  test.each([
    [
      "(1 + iw * 10 ms) / (1 + iw * 40 ms)",
      "active-rheology",
      /gains energy at 7\.\d+ Hz: its imaginary part is -0\.3\d* there, and on a modulus/,
    ],
    ["debye(0.1, 20 ms)", "active-rheology", /gains energy at 8\.\d+ Hz/],
    ["kelvin_voigt(-1 ms)", "active-rheology", /gains energy at/],
    ["1 / (1 - iw * 10 ms)", "unstable-rheology", /pole with positive real part \(100 1\/s\)/],
    ["generalized_maxwell([0.7, 0.6], [3 Hz, 20 Hz])", "active-rheology", /gains energy at 0 Hz/],
    ["kjartansson(Q, 10 Hz)", "not-rational", /not a rational function/],
    ["approximate(abs(iw) * 1 s, 1 Hz .. 10 Hz)", "not-analytic", /inside abs/],
    ["approximate(zener(Q, 1 Hz), 10 Hz .. 1 Hz)", "invalid-value", /a band runs/],
  ])("%s is refused on a modulus", (law, code, message) => {
    const [first] = firstOf(ring(law));
    expect(first.code).toBe(code);
    expect(first.message).toMatch(message);
  });

  test("a law for a modulus gains energy on a density, and one for a permittivity does not", () => {
    const onDensity = (law) =>
      ring("1").replace("Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = 30, law = law)", "Heavy()") +
      `model Heavy { field p; source q [1/s^2]; ${law} * dtt(p) = (2 km/s)^2 * div(grad(p)) + q }`;
    expect(firstOf(onDensity("zener(30, 10 Hz)"))).toEqual([
      {
        code: "active-rheology",
        at: "zener(30, 10 Hz)",
        message: expect.stringMatching(/at 10(\.\d)? Hz.*on a density or a permittivity/),
      },
    ]);
    expect(firstOf(onDensity("debye(0.1, 20 ms)"))).toEqual([]);
  });

  test("a negative Q at one point of an array is named by the run", async () => {
    const compiled = compileText(ring("zener(Q, 10 Hz)", "30 + x / 1 km"));
    const Q = { shape: [65], data: new Float64Array(65).fill(30).fill(-30, 41, 42) };
    const error = await compiled
      .forward({ backend: "js", medium: { Q } })
      .catch((caught) => caught);
    expect(error.code).toMatch(/^(active|unstable)-rheology$/);
    expect(error.message).toContain("(at x = 410 m)");
  });

  test("a fit reports its error, which falls with the poles, and warns when it is poor", async () => {
    const text = (poles) => ring(`approximate(kjartansson(Q, 10 Hz), 0.5 Hz .. 50 Hz, ${poles})`);
    const errors = [];
    for (const poles of [3, 5, 8])
      errors.push((await runText(text(poles), { backend: "js" })).report.fits[0].lossError);
    expect(errors[0]).toBeGreaterThan(0.02);
    expect(errors[1]).toBeLessThan(errors[0] / 5);
    expect(errors[2]).toBeLessThan(errors[1] / 10);
    expect(diagnosticsOf(text(1))).toMatchObject([{ severity: "warning", code: "poor-fit" }]);
  });
});
