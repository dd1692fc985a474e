import { describe, expect, test } from "vitest";
import { gather, interval, misfitOf, numbersOf, relativeError } from "./support.js";
import { ricker, samples, traceOf } from "./support.js";

const bell = (t, width) => Math.exp(-((t / width) ** 2));
const expectTrace = (expression, traces, value, tolerance = 1e-11) =>
  expect(relativeError(traceOf(expression, traces), gather(value))).toBeLessThan(tolerance);
const expectNumbers = (expression, traces, values, digits = 10) =>
  numbersOf(expression, traces).forEach((found, at) =>
    expect(found).toBeCloseTo(values[at] ?? values, digits),
  );

describe("filters", () => {
  // One pulse is cut by the end of the record, where a filter that wraps round would show it.
  const a = gather((t) => ricker(t - 1.9) + 0.5 * ricker(t - 0.3, 20));

  // From SciPy 1.17: sosfiltfilt(butter(...)) and abs(hilbert(...)), with 20,000 zeros at each end.
  test.each([
    [
      "bandpass(a, 2 Hz .. 12 Hz)",
      [2.66698515e-4, 0.0239485378, -0.0339888467, 2.94767539e-4, 0.273342816, 0.0623774691],
    ],
    [
      "lowpass(a, 8 Hz, order = 2)",
      [9.10701952e-7, 0.0113631377, -0.0125633994, 1.56827499e-12, 0.180948297, -0.0441614279],
    ],
    [
      "highpass(a, 15 Hz)",
      [-5.59809659e-6, -0.229890621, 0.0105937205, 2.71806673e-12, -0.111687507, -0.0278818948],
    ],
    [
      "envelope(a)",
      [4.43832179e-5, 0.246934645, 0.0068445253, 2.02347175e-5, 0.836582643, 0.028645509],
    ],
  ])("%s agrees with SciPy", (expression, expected) => {
    const { data } = traceOf(expression, { a });
    [0, 70, 90, 250, 470, 500].forEach((sample, at) =>
      expect(Math.abs(data[sample] - expected[at])).toBeLessThan(1e-6),
    );
  });

  test("hilbert turns a modulated cosine into a sine, whose envelope and phase are known", () => {
    const wave = (shape) => (t) => bell(t - 1, 0.15) * shape(2 * Math.PI * 20 * t);
    const traces = { a: gather(wave(Math.cos)) };
    expectTrace("hilbert(a)", traces, wave(Math.sin));
    expectTrace("envelope(a)", traces, (t) => bell(t - 1, 0.15));
    expectTrace("abs(analytic(a)) * sin(angle(analytic(a)))", traces, wave(Math.sin));
  });

  test("shift delays by part of a sample, by receiver, and never wraps round", () => {
    const traces = { a: gather((t) => ricker(t - 1)) };
    expectTrace("shift(a, -13.7 ms)", traces, (t) => ricker(t - 1 + 0.0137));
    expectTrace("shift(a, offset / 1 km/s)", traces, (t, at) => ricker(t - [1.5, 1.3][at]));
    for (const by of ["1.5 s", "-1.5 s", "3.9 s", "8.192 s"]) {
      const { data } = traceOf(`shift(a, ${by})`, traces);
      expect(Math.max(...data.map(Math.abs))).toBeLessThan(1e-12);
    }
  });

  test("iw is the derivative in time, which dt approximates", () => {
    const traces = { a: gather((t) => bell(t - 1, 0.1)) };
    const slope = (t) => -200 * (t - 1) * bell(t - 1, 0.1);
    expectTrace("filter(a, iw)", traces, slope);
    expectTrace("dt(a)", traces, slope, 1e-5);
    expectTrace(
      "filter(filter(a, (1 + iw * 9 ms)^2), 1 / (1 + iw * 9 ms)^2)",
      traces,
      (t) => bell(t - 1, 0.1),
      1e-10,
    );
  });
});

describe("spectra", () => {
  const width = 0.02;
  const a = gather((t) => bell(t - 0.7, width));

  test("a Gaussian has its closed-form spectrum", () => {
    const exact = `1 m * 20 ms * sqrt(pi) * exp(-(pi * frequency * 20 ms)^2 - iw * 0.7 s)`;
    expectNumbers(`integral(abs(spectrum(a) - ${exact}))`, { a }, 0, 12);
    expectTrace(`waveform(${exact})`, {}, (t) => bell(t - 0.7, width));
    expectTrace("waveform(conj(spectrum(a)) * exp(-iw * 2 s))", { a }, (t) => bell(t - 1.3, width));
  });

  test("a rough trace comes back, and keeps its energy", () => {
    const rough = (t, at) => 1 + Math.sin(1e5 * t * t + at);
    const traces = { a: gather(rough) };
    expectTrace("waveform(spectrum(a))", traces, rough);
    expectNumbers("2 * integral(power(spectrum(a))) / integral(a^2)", traces, 1, 12);
  });

  test("integrals run over a band or a span", () => {
    const rate = 2 * (Math.PI * width) ** 2;
    const exact =
      (Math.PI * width ** 2 * (Math.exp(-rate * 9) - Math.exp(-rate * 400))) / (2 * rate);
    expectNumbers(
      `integral(frequency * power(spectrum(a)), 3 Hz .. 20 Hz) / ${exact}`,
      { a },
      1,
      4,
    );
    expectNumbers("integral(1, 100 Hz .. 1 kHz)", {}, 25);
    expectNumbers("integral(t, 0.5 s .. 1.5 s)", {}, 1);
    expectNumbers("duration * nyquist", {}, (samples - 1) / 2);
  });
});

describe("pairs of traces", () => {
  const [a, b] = [gather((t) => bell(t - 0.9, 0.03)), gather((t) => bell(t - 0.4, 0.04))];
  const height = (Math.sqrt(Math.PI) * 0.03 * 0.04) / 0.05;

  test("Gaussians convolve and correlate to Gaussians", () => {
    expectTrace("convolve(a, b)", { a, b }, (t) => height * bell(t - 1.3, 0.05));
    expectTrace("correlate(a, b)", { a, b }, (t) => height * bell(t - 0.5, 0.05));
    expectTrace("correlate(b, a, delay = 1 s)", { a, b }, (t) => height * bell(t - 0.5, 0.05));
  });

  test("deconvolve undoes a convolution, as far as the damping lets it", () => {
    const traces = { a: gather((t) => height * bell(t - 1.3, 0.05)), b: a };
    expectTrace("deconvolve(a, b, 1e-14, 0.2 s)", traces, (t) => bell(t - 0.6, 0.04), 1e-6);
    // A spike has a flat spectrum, so a damping of 1 halves the result.
    const spike = gather((t) => (t === 0 ? 1 / interval : 0));
    expectTrace("deconvolve(a, b, 1)", { a, b: spike }, (t) => bell(t - 0.9, 0.03) / 2);
  });

  test("a receiver function is a Gaussian at each conversion", () => {
    const vertical = (t) => bell(t - 0.3, 0.01);
    const traces = {
      a: gather((t) => 0.4 * vertical(t) - 0.2 * vertical(t - 0.6)),
      b: gather(vertical),
    };
    const pulse = (t) => 5 * Math.sqrt(Math.PI) * bell(t - 0.4, 1 / (5 * Math.PI));
    const exact = (t) => 0.4 * pulse(t) - 0.2 * pulse(t - 0.6);
    expectTrace("receiver_function(a, b, 5 Hz, 1e-9)", traces, exact, 1e-8);
  });

  test("lag finds a delay between samples, and stops at its limit", () => {
    const delays = [0.0137, -0.7421];
    const traces = {
      a: gather((t, at) => 3 * ricker(t - 1.1 - delays[at])),
      b: gather((t) => ricker(t - 1.1)),
    };
    expectNumbers("lag(a, b)", traces, delays, 12);
    expect(numbersOf("lag(a, b, limit = 9 ms)", traces)[0]).toBeCloseTo(0.009, 14);
    expectTrace("shift(a, -lag(a, b))", traces, (t) => 3 * ricker(t - 1.1));
  });

  test("lag picks the highest crest, although a lower one has the highest sample", () => {
    const traces = {
      a: gather((t) => ricker(t - 0.5, 25) + 1.02 * ricker(t - 1.002, 25)),
      b: gather((t) => ricker(t - 0.3, 25)),
    };
    expectNumbers("lag(a, b)", traces, 0.702, 8);
  });
});

describe("windows", () => {
  const a = gather(() => 2);
  const tukey = (t, from, to, rise) => {
    const inside = Math.min(t - from, to - t);
    return inside < 0 ? 0 : inside > rise ? 1 : (1 - Math.cos((Math.PI * inside) / rise)) / 2;
  };

  test("have cosine ends, and follow the moveout", () => {
    expectTrace("taper(a)", { a }, (t) => 2 * tukey(t, 0, 2, 0.1));
    expectTrace("window(a, offset / 1 km/s .. offset / 1 km/s + 1 s, 0.2)", { a }, (t, at) => {
      const start = [0.5, 0.3][at];
      return 2 * tukey(t, start, start + 1, 0.2);
    });
  });

  test("with no taper hold both their ends", () => {
    expectNumbers("integral(tukey(0.7 s .. 1.148 s, 0))", {}, 113 * interval);
  });

  test("Slepian's tapers are orthonormal, and agree with SciPy's dpss(501, 2.5)", () => {
    const expected = [
      [0.00689, 0.43555, 1.66709],
      [0.04875, 1.08904, 0.74919],
      [0.22408, 1.50775, -0.87518],
      [0.7304, 1.02621, -0.74081],
    ];
    const taper = (order) => `slepian(-2 ms .. 2002 ms, ${order}, 2.5)`;
    expected.forEach((values, order) => {
      const { data } = traceOf(taper(order), {});
      [0, 100, 220].forEach((sample, at) => expect(data[sample]).toBeCloseTo(values[at], 3));
      expectNumbers(`mean(${taper(order)} * ${taper(1)})`, {}, Number(order === 1), 4);
    });
  });
});

describe("geometry", () => {
  const v = { "v.x": gather(() => 2), "v.y": gather(() => 1), "v.z": gather(() => 7) };

  test("components turn by an angle, or towards the receiver", () => {
    expectNumbers("rotate(v, 90 deg).x", v, 1);
    expectNumbers("rotate(v, 30 deg).y", v, Math.sqrt(3) / 2 - 1);
    expectNumbers("rotate(v, 30 deg).z", v, 7);
    expectNumbers("radial(v)", v, [2 * 0.6 + 0.8, -1]);
    expectNumbers("transverse(v)", v, [0.6 - 2 * 0.8, 2]);
  });

  test("positions and indices are those of the shot", () => {
    expectNumbers("(receiver_position - source_position).y", {}, [400, -300]);
    expectNumbers("offset", {}, [500, 300]);
    expectNumbers("[3 s, 0][receiver_index]", {}, [3, 0]);
  });

  test("a table or a formula weighs each trace, also outside the misfit", () => {
    const data = { syn: { a: gather((_, at) => 1 + at) }, obs: { a: gather(() => 0) } };
    const plain = "l2(a, observed.a)";
    const each = (samples * interval) / 2;
    const table = misfitOf(`[[1, 2], [3, 5], [7, 11]][shot_index][receiver_index] * ${plain}`);
    expect(table.value({ ...data, shot: 1 })).toBeCloseTo(each * (3 + 5 * 4), 10);
    expect(table.value({ ...data, shot: 2 })).toBeCloseTo(each * (7 + 11 * 4), 10);
    const formula = misfitOf(`(${plain} + 2 * ${plain}) / offset`);
    expect(formula.value(data)).toBeCloseTo(3 * each * (1 / 500 + 4 / 300), 10);
  });
});
