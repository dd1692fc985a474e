import { describe, expect, test } from "vitest";
import { seededRandom } from "../../runtime/random.js";
import { dot, gather, mapValues, misfitOf, moved, numbersOf, ricker } from "./support.js";

const pair = "a, observed.a";
const components = "a, b, observed.a, observed.b";

/** Each with its unit, and the power of the traces' scale by which it grows. */
const library = [
  [`l2(${pair})`, "m^2*s", 2],
  [`envelope_misfit(${pair})`, "m^2*s", 2],
  [`correlation_misfit(${pair})`, "1", 0],
  [`instantaneous_phase_misfit(${pair})`, "s", 0],
  [`exponentiated_phase_misfit(${pair})`, "s", 0],
  [`traveltime_misfit(${pair})`, "s^2", 0],
  ["traveltime_misfit(v, observed.v)", "s^2", 0],
  [`amplitude_misfit(${pair})`, "1", 0],
  [`multitaper_misfit(${pair}, 0.4 s .. 1.4 s, 4 Hz .. 20 Hz)`, "s^2", 0],
  [`cross_convolution_misfit(${components})`, "1", 0],
  [`splitting_misfit(${components})`, "s^2", 0],
  [`receiver_function_misfit(${components}, 12 Hz)`, "1/s", 0],
  ["traveltime(window(a, 0.6 s .. 1.1 s))", "s", 0],
  ["amplitude(bandpass(v, 3 Hz .. 15 Hz))", "1", 0],
  ["splitting_intensity(radial(v), transverse(v))", "s", 0],
];

/** Exactly zero before the first arrival. */
const arrivals = (delay, f, second) =>
  gather((t, at) => {
    const time = t - delay - 0.03 * at;
    return t < 0.5 ? 0 : ricker(time - 0.8, f) + second * ricker(time - 0.93, 0.8 * f);
  });
const withVector = ({ a, b, c }) => ({ a, b, "v.x": a, "v.y": b, "v.z": c });
const syn = withVector({
  a: arrivals(0, 10, 0.5),
  b: arrivals(0.01, 9, -0.3),
  c: arrivals(0.02, 8, 0.2),
});
const obs = withVector({
  a: arrivals(0.0113, 10.5, 0.4),
  b: arrivals(0.006, 9.5, -0.5),
  c: arrivals(0.024, 8, 0.1),
});

const uniform = seededRandom(7);
const randomDirection = () => mapValues(syn, () => gather(() => 0.02 * (2 * uniform() - 1)));
const [u, v] = [randomDirection(), randomDirection()];
const scaled = (traces, by) =>
  moved(
    mapValues(traces, () => gather(() => 0)),
    traces,
    by,
  );
const isFinite = (traces) => Object.values(traces).every(({ data }) => data.every(Number.isFinite));

describe.each(library)("%s", (minimize, unit, power) => {
  const misfit = misfitOf(minimize);
  const data = { syn, obs, reference: syn };
  const along = (by) => ({ ...data, syn: moved(syn, v, by) });
  const [value, gradient, product] = [
    misfit.value(data),
    misfit.gradient(data),
    misfit.hessian(data, v),
  ];
  const [slope, curvature] = [dot(gradient, v), dot(product, v)];

  test("has its unit, and no warning", () => {
    expect(misfit.unit).toBe(unit);
    expect(misfit.warnings(data)).toEqual([]);
  });

  test("passes Taylor tests of first and second order", () => {
    const step = minimize.startsWith("envelope") ? 2e-4 : 4e-3;
    const first = (by) => misfit.value(along(by)) - value - by * slope;
    const [far, near] = [first(step), first(step / 2)];
    expect(Math.log2(far / near)).toBeCloseTo(2, 1);
    const [farther, nearer] = [
      far - (curvature * step ** 2) / 2,
      near - (curvature * step ** 2) / 8,
    ];
    if (minimize.startsWith("l2")) expect(Math.abs(farther / far)).toBeLessThan(1e-6);
    else expect(Math.log2(Math.abs(farther / nearer))).toBeGreaterThan(2.8);
  });

  test("has an adjoint source and a symmetric Hessian that match differences", () => {
    const step = minimize.startsWith("envelope") ? 2e-6 : 2e-5;
    const central = (of) => (of(along(step)) - of(along(-step))) / (2 * step);
    expect(Math.abs(central(misfit.value) / slope - 1)).toBeLessThan(1e-6);
    const mixed = dot(product, u);
    expect(Math.abs(central((at) => dot(misfit.gradient(at), u)) / mixed - 1)).toBeLessThan(1e-6);
    expect(Math.abs(dot(misfit.hessian(data, u), v) / mixed - 1)).toBeLessThan(1e-10);
  });

  test.each([1e-20, 1e20])("follows a scale of %d", (scale) => {
    const big = { syn: scaled(syn, scale), obs: scaled(obs, scale) };
    const direction = scaled(v, scale);
    const size = scale ** power;
    expect(misfit.value(big) / size).toBeCloseTo(value, 12);
    expect(dot(misfit.gradient(big), direction) / size / slope).toBeCloseTo(1, 8);
    expect(dot(misfit.hessian(big, direction), direction) / size / curvature).toBeCloseTo(1, 8);
  });

  test("is finite on dead and faint traces, and warns of them", () => {
    const dimmed = (traces, gains) =>
      mapValues(traces, ({ shape, data }) => ({
        shape,
        data: data.map((each, at) => each * gains[Math.floor(at / shape[1])]),
      }));
    const cases = [
      { syn: dimmed(syn, [1, 0]), obs },
      { syn: dimmed(syn, [1e-160, 1e-310]), obs },
      { syn: dimmed(syn, [0, 0]), obs: dimmed(obs, [0, 0]) },
      ...(minimize.includes("observed") ? [{ syn, obs: dimmed(obs, [0, 1]) }] : []),
    ];
    for (const each of cases) {
      expect(Number.isFinite(misfit.value(each))).toBe(true);
      expect(isFinite(misfit.gradient(each))).toBe(true);
      expect(isFinite(misfit.hessian(each, v))).toBe(true);
      expect(misfit.warnings(each)[0].code).toMatch(/^dead-(observed|simulated)-trace$/);
    }
  });
});

describe("known answers", () => {
  const delays = [0.0137, -0.11];
  const delayed = {
    syn: { a: gather((t, at) => 3 * ricker(t - 1 - delays[at])) },
    obs: { a: gather((t) => ricker(t - 1)) },
  };
  const valueOf = (minimize, data = delayed) => misfitOf(minimize).value(data);

  test.each([
    `traveltime_misfit(${pair})`,
    `multitaper_misfit(${pair}, 0.4 s .. 1.6 s, 4 Hz .. 20 Hz)`,
  ])("%s recovers a delay, also of more than a period", (minimize) => {
    expect(valueOf(minimize)).toBeCloseTo((delays[0] ** 2 + delays[1] ** 2) / 2, 12);
  });

  test("multitaper sees the delay of each band in a dispersed wave", () => {
    const train = (slow, fast) =>
      gather((t) =>
        [
          [8, slow],
          [30, fast],
        ].reduce((sum, [f, by]) => {
          const time = t - 1 - by;
          return sum + Math.exp(-((time / 0.15) ** 2)) * Math.cos(2 * Math.PI * f * time);
        }, 0),
      );
    const data = { syn: { a: train(0.009, 0.003) }, obs: { a: train(0, 0) } };
    const delayIn = (band) =>
      Math.sqrt(valueOf(`multitaper_misfit(${pair}, 0 s .. 2 s, ${band})`, data));
    expect(delayIn("4 Hz .. 12 Hz") / 0.009).toBeCloseTo(1, 1);
    expect(delayIn("26 Hz .. 34 Hz") / 0.003).toBeCloseTo(1, 1);
  });

  test("amplitude and correlation", () => {
    expect(valueOf(`amplitude_misfit(${pair})`)).toBeCloseTo(Math.log(3) ** 2, 12);
    const autocorrelation = (lag) => {
      const a = (Math.PI * 10 * lag) ** 2;
      return (1 - 2 * a + a ** 2 / 3) * Math.exp(-a / 2);
    };
    const exact = 2 - autocorrelation(delays[0]) - autocorrelation(delays[1]);
    expect(valueOf(`correlation_misfit(${pair})`)).toBeCloseTo(exact, 12);
  });

  test("a turn of phase is seen by the phase misfits, and not by the envelope", () => {
    const bell = (t) => Math.exp(-(((t - 1) / 0.15) ** 2));
    const wave = (phase) => ({ a: gather((t) => bell(t) * Math.cos(150 * t + phase)) });
    const data = { syn: wave(0.7), obs: wave(0) };
    const meanSquare = gather((t) => bell(t) ** 2 / 2).data.reduce((a, b) => a + b) / 1002;
    const share = gather((t) => 1 / (1 + (0.01 * meanSquare) / bell(t) ** 2)).data;
    const length = (power) => 0.004 * share.reduce((sum, each) => sum + each ** power, 0);
    expect(valueOf(`envelope_misfit(${pair})`, data)).toBeCloseTo(0, 14);
    expect(valueOf(`instantaneous_phase_misfit(${pair})`, data)).toBeCloseTo(
      (length(2) * 0.49) / 2,
      8,
    );
    expect(valueOf(`exponentiated_phase_misfit(${pair})`, data)).toBeCloseTo(
      length(1) * (1 - Math.cos(0.7)),
      8,
    );
  });

  test("cross-convolution does not see the source wavelet", () => {
    const station = (f, conversion) => ({
      a: gather((t) => 0.3 * ricker(t - 0.5, f) + conversion * ricker(t - 1.4, f)),
      b: gather((t) => ricker(t - 0.5, f)),
    });
    const at = (conversion) =>
      valueOf(`cross_convolution_misfit(${components})`, {
        syn: station(10, conversion),
        obs: station(14, 0.2),
      });
    expect(at(0.2)).toBeCloseTo(0, 14);
    expect(at(0)).toBeCloseTo((2 * 0.2 ** 2) / (2 * 0.3 ** 2 + 0.2 ** 2), 10);
  });

  test("a split of 1 s at 35 degrees, under a 20 s Ricker, has the intensity -sin(70 degrees)", () => {
    // Time runs 50 times faster here than in the Earth.
    const pulse = (t) => ricker(50 * (t - 1), 1 / 20);
    const [cosine, sine] = [Math.cos, Math.sin].map((of) => of((35 * Math.PI) / 180));
    const a = gather((t) => pulse(t) * cosine ** 2 + pulse(t - 1 / 50) * sine ** 2);
    const b = gather((t) => (pulse(t) - pulse(t - 1 / 50)) * sine * cosine);
    const [intensity] = numbersOf("50 * splitting_intensity(a, b)", { a, b });
    expect(Math.abs(intensity / -0.94 - 1)).toBeLessThan(0.03);
  });

  test("with no data, the derivatives are those of the arrival time and of ln(amplitude)", () => {
    const at = (delay) => ({ a: gather((t) => ricker(t - 1 - delay)) });
    const later = moved(scaled(at(1e-6), 5e5), at(-1e-6), -5e5);
    const [traveltime, amplitude] = ["traveltime(a)", "amplitude(a)"].map((each) => misfitOf(each));
    const data = { syn: at(0) };
    expect(traveltime.value(data)).toBeCloseTo(0, 14);
    expect(dot(traveltime.gradient(data), later)).toBeCloseTo(2, 7);
    expect(dot(amplitude.gradient(data), data.syn)).toBeCloseTo(2, 12);
    expect(dot(amplitude.hessian(data, data.syn), data.syn)).toBeCloseTo(-2, 12);
  });
});
