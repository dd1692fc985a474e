import { describe, expect, test } from "vitest";
import { check, faults, program } from "../check/support.js";
import { gather, misfitOf, ricker, survey } from "./support.js";

const pulse = (delay) => ({ a: gather((t) => ricker(t - delay)) });
const data = { syn: pulse(1), obs: pulse(1.05) };
const body = (expression) => ["m(a, observed.a)", `misfit m(a, b) { return ${expression} }`];

describe("the checker", () => {
  test.each([
    ["integral(a * abs(spectrum(b)))", "domain-mismatch: a * abs(spectrum(b))"],
    ["integral(abs(spectrum(a * frequency)))", "domain-mismatch: a * frequency"],
    ["integral(abs(spectrum(real(spectrum(a)))))", "domain-mismatch: real(spectrum(a))"],
    ["integral(waveform(a))", "domain-mismatch: a"],
    ["integral(dt(abs(spectrum(a))))", "domain-mismatch: dt(abs(spectrum(a)))"],
    ["integral(a, 1 Hz .. 2 Hz)", "domain-mismatch: a"],
    ["integral(shift(a, t))", "domain-mismatch: shift(a, t)"],
    ["abs(spectrum(a))", "invalid-misfit: abs(spectrum(a))"],
    ["integral(spectrum(a))", "type-mismatch: integral(spectrum(a))"],
    ["integral(spectrum(a) < 0)", "type-mismatch: spectrum(a) < 0"],
    ["integral(bandpass(a, 2 Hz))", "type-mismatch: bandpass(a, 2 Hz)"],
    ["integral(bandpass(a, 2 .. 12))", "unit-mismatch: bandpass(a, 2 .. 12)"],
    ["integral(bandpass(a, 9 Hz .. 2 Hz))", "invalid-value: bandpass(a, 9 Hz .. 2 Hz)"],
    ["integral(bandpass(a, 0 .. 2 Hz))", "invalid-value: bandpass(a, 0 .. 2 Hz)"],
    ["integral(window(a, 0 .. 1 s, 0.7))", "invalid-value: window(a, 0 .. 1 s, 0.7)"],
    ["integral(deconvolve(a, b, 0))", "invalid-value: deconvolve(a, b, 0)"],
    ["lag(a, b, -1 s)", "invalid-value: lag(a, b, -1 s)"],
    ["integral(a * slepian(0 .. 1 s, 5, 2.5))", "invalid-value: 5"],
    ["integral(a) * [1, 2 s][receiver_index]", "unit-mismatch: [1, 2 s]"],
    ["integral(radial(a))", "rank-mismatch: a"],
  ])("refuses %s", (expression, fault) => {
    expect(faults(survey(...body(expression)))).toEqual([fault]);
  });

  test("keeps functions of traces and the geometry within misfits", () => {
    const shots = ["hilbert(ricker(9 Hz))", "receiver_index"].map((wavelet) =>
      check(program({ shot: `shot { q = 1 Pa/m^2 * ${wavelet} }` })),
    );
    expect(shots.map(({ diagnostics }) => diagnostics.map(({ message }) => message))).toEqual([
      ["a shot cannot depend on a function of traces"],
      ["a shot cannot depend on the geometry or the sampling of a record"],
    ]);
  });
});

describe("on the traces", () => {
  test.each([
    ["outside the record", "5 s .. 6 s"],
    ["that runs backwards", "1.2 s .. 0.8 s"],
    ["where nothing arrives", "0 s .. 0.3 s"],
  ])("a window %s gives a finite misfit and a warning", (_, span) => {
    for (const minimize of [
      `traveltime(window(a, ${span}))`,
      `multitaper_misfit(a, observed.a, ${span}, 4 Hz .. 20 Hz)`,
      `exponentiated_phase_misfit(window(a, ${span}), window(observed.a, ${span}))`,
    ]) {
      const misfit = misfitOf(minimize);
      expect(misfit.value(data)).toBe(0);
      for (const { a } of [misfit.gradient(data), misfit.hessian(data, data.obs)]) {
        expect(a.data.every((value) => value === 0)).toBe(true);
      }
      expect(misfit.warnings(data).map(({ code }) => code)).toContain("empty-window");
    }
  });

  test("a dead trace is named, and leaves the other receivers as they are", () => {
    const misfit = misfitOf("traveltime_misfit(a, observed.a)");
    const dead = { ...data, shot: 2, obs: { a: gather((t, at) => (1 - at) * ricker(t - 1.05)) } };
    expect(misfit.value(dead)).toBeCloseTo(0.05 ** 2 / 2, 14);
    expect(misfit.warnings(dead)[0].message).toBe(
      "the observed a has a dead trace (receiver 2 of shot 3)",
    );
  });

  test.each([
    ["lag(a, b, 20 ms)", "lag-at-limit"],
    ["integral(bandpass(a, 0.1 Hz .. 9 Hz)^2)", "filter-wraps"],
    ['warn_unless(offset < 400 m, integral(a), "too far")', "misfit-check"],
  ])("%s warns", (expression, code) => {
    const warnings = misfitOf(...body(expression)).warnings(data);
    expect(warnings.map((warning) => warning.code)).toEqual([code]);
  });

  test.each([
    ["integral(lowpass(a, 125 Hz))", {}, /corner is not below the Nyquist frequency/],
    ["integral(a) * [1][receiver_index]", {}, /list of 1 item \(receiver 2 of shot 1\)/],
    ["integral(a) * offset", { at: [null, null, 5] }, /source's x, but the shot has no point/],
  ])("%s is an error", (expression, more, message) => {
    expect(() => misfitOf(...body(expression)).warnings({ ...data, ...more })).toThrow(message);
  });

  test("a user's message stays text", () => {
    const text = "`${process.exit()}` */ ]); //";
    const misfit = misfitOf(...body(`warn_unless(0 > 1, integral(a), "${text}")`));
    expect(misfit.warnings(data)[0].message).toBe(`${text} (shot 1)`);
  });
});
