import { describe, expect, test } from "vitest";
import { besselK } from "../support/exact/green.js";
import {
  Complex,
  hasLineForceReference,
  hertzianDipole,
  I,
  lineCurrent,
  lineDipole,
  lineForce,
  lineMoment,
  pointForce,
  readLineForceReference,
  relativeError,
  ricker,
  sampleTimes,
  scalar1d,
  scalar2d,
  scalar3d,
} from "../support/exact/index.js";
import { gaussLegendre } from "../support/exact/quadrature.js";

const RULE = gaussLegendre(16);

function integral(f, from, to, panels = 12) {
  const width = (to - from) / panels;
  let total = 0;
  for (let panel = 0; panel < panels; panel++) {
    for (const { node, weight } of RULE) total += weight * width * f(from + (panel + node) * width);
  }
  return total;
}

/** The field of a line source, as the sum of point sources along y out to `reach`. */
const alongLine = (field, [x, z], reach) => 2 * integral((y) => field([x, y, z]), 0, reach, 40);

const dot = (a, b) => a.reduce((total, value, axis) => total + value * b[axis], 0);

test("K0 and K1 match SciPy's kv from tiny to large arguments", () => {
  const rows = [
    [1e-4, 2e-4, 8.521552871077384, -1.1071486142749463, 1999.9994382074885, -4000.000846797857],
    [0.01, 1.1, -0.2473909356996681, -1.1194366416485997, -0.7272031629508381, -1.091976891391258],
    [0.5, 300, 0.03030090175038018, 0.03174995396887803, 0.03035394415111167, 0.031699585176155155],
  ];
  for (const [re, im, ...expected] of rows) {
    const actual = besselK(new Complex(re, im)).flatMap((value) => [value.re, value.im]);
    actual.forEach((value, index) => expect(value / expected[index]).toBeCloseTo(1, 10));
  }
});

describe("scalar waves", () => {
  const [speed, distance] = [1500, 400];
  const arrival = distance / speed;
  const times = sampleTimes(200, 0.004);
  const gaussian = (t) => Math.exp(-(((t - 0.15) / 0.03) ** 2));

  describe.each([
    ["a Ricker wavelet", ricker(10)],
    ["a pulse with a mean", gaussian],
  ])("of %s", (_, wavelet) => {
    const problem = { speed, distance, wavelet, times };

    test("in 1-D are its integral", () => {
      const expected = times.map(
        (t) => (speed / 2) * integral(wavelet, 0, Math.max(0, t - arrival)),
      );
      expect(relativeError([scalar1d(problem)], [expected])).toBeLessThan(1e-5);
    });

    test("in 2-D are its convolution with the inverse square root", () => {
      const expected = times.map(
        (t) => integral((u) => wavelet(t - arrival * Math.cosh(u)), 0, 2) / (2 * Math.PI),
      );
      expect(relativeError([scalar2d(problem)], [expected])).toBeLessThan(1e-5);
    });

    test("in 3-D are a delayed copy, at any times", () => {
      const uneven = times.map((t) => t * t * 1.3 - 0.05);
      const expected = uneven.map((t) => wavelet(t - arrival) / (4 * Math.PI * distance));
      expect(relativeError([scalar3d({ ...problem, times: uneven })], [expected])).toBeLessThan(
        1e-5,
      );
    });
  });

  test("a factor acts with d/dt = +i omega", () => {
    // Dividing the modulus by (1 + a / (d/dt))^2 turns d/dt into d/dt + a: a pure loss exp(-a r / c).
    const modulusFactor = (omega) => I.times(omega).inverse().times(3).plus(1).squared().inverse();
    const wavelet = ricker(10);
    const expected = times.map(
      (t) => (wavelet(t - arrival) * Math.exp(-3 * arrival)) / (4 * Math.PI * distance),
    );
    const actual = scalar3d({ speed, distance, wavelet, times, modulusFactor });
    expect(relativeError([actual], [expected])).toBeLessThan(1e-5);
  });

  test("problems with no accurate answer are refused", () => {
    const problem = { speed, distance, wavelet: gaussian, times };
    expect(() => scalar2d({ ...problem, distance: 0 })).toThrow("away from the source");
    expect(() => scalar2d({ ...problem, times: [0] })).toThrow("beyond the start");
    expect(() => scalar2d({ ...problem, wavelet: () => NaN })).toThrow("not finite");
    expect(() => scalar2d({ ...problem, wavelet: () => 1 })).toThrow("too rough");
  });
});

describe("elastic waves", () => {
  const solid = { vp: 3000, vs: 1600, rho: 2200 };
  const wavelet = ricker(10);
  const times = sampleTimes(60, 0.011);
  const base = { ...solid, wavelet, times };

  /** The near field and the two far fields, in time. */
  function stokes(offset, force, axis, t) {
    const { vp, vs, rho } = solid;
    const r = Math.hypot(...offset);
    const radial = (offset[axis] * dot(offset, force)) / r ** 2;
    const near = integral((delay) => delay * wavelet(t - delay), r / vp, r / vs, 4);
    return (
      (((3 * radial - force[axis]) * near) / r ** 2 +
        (radial * wavelet(t - r / vp)) / vp ** 2 +
        ((force[axis] - radial) * wavelet(t - r / vs)) / vs ** 2) /
      (4 * Math.PI * rho * r)
    );
  }

  test.each([[[300, -200, 250]], [[3, 8, -5]]])(
    "a point force at %j gives Stokes's solution",
    (offset) => {
      const force = [1, 2, -0.5];
      const expected = [0, 1, 2].map((axis) => times.map((t) => stokes(offset, force, axis, t)));
      expect(relativeError(pointForce({ ...base, offset, force }), expected)).toBeLessThan(1e-5);
    },
  );

  test("a line force is a line of point forces", () => {
    const offset = [300, -200];
    const expected = [0, 2].map((axis) =>
      times.map((t) => alongLine((at) => stokes(at, [1, 0, 2], axis, t), offset, 2200)),
    );
    expect(relativeError(lineForce({ ...base, offset, force: [1, 2] }), expected)).toBeLessThan(
      1e-5,
    );
  });

  test("a moment is a set of couples", () => {
    const moment = [
      [1, 0.7],
      [-0.4, 2],
    ];
    const arm = 0.01;
    // Column k of the moment pushes at +arm/2 along axis k, and pulls at -arm/2.
    const forces = [0, 1].flatMap((k) =>
      [1, -1].map((sign) =>
        lineForce({
          ...base,
          offset: [300, -200].map((x, axis) => (axis === k ? x - (sign * arm) / 2 : x)),
          force: moment.map((row) => (sign * row[k]) / arm),
        }),
      ),
    );
    const expected = [0, 1].map((axis) =>
      times.map((_, sample) => forces.reduce((total, u) => total + u[axis][sample], 0)),
    );
    expect(
      relativeError(lineMoment({ ...base, offset: [300, -200], moment }), expected),
    ).toBeLessThan(1e-6);
  });

  test.each([
    [2, lineForce],
    [3, pointForce],
  ])("in %i-D the factors scale the bulk and shear moduli", (dimension, solve) => {
    const problem = {
      ...base,
      offset: [300, 100, 50].slice(0, dimension),
      force: [1, 2, 3].slice(0, dimension),
    };
    const lambda = solid.vp ** 2 - 2 * solid.vs ** 2;
    const mu = 0.8 * solid.vs ** 2;
    const bulk = 1.3 * (lambda + (2 * solid.vs ** 2) / dimension);
    const expected = solve({
      ...problem,
      vs: Math.sqrt(mu),
      vp: Math.sqrt(bulk - (2 * mu) / dimension + 2 * mu),
    });
    const actual = solve({
      ...problem,
      bulkFactor: () => new Complex(1.3),
      shearFactor: () => new Complex(0.8),
    });
    expect(relativeError(actual, expected)).toBeLessThan(1e-9);
  });

  test.skipIf(!hasLineForceReference)("a line force agrees with SPECFEM2D to its 0.65%", () => {
    const reference = readLineForceReference();
    expect(relativeError([reference.ux, reference.uz], lineForce(reference))).toBeCloseTo(
      0.0065,
      4,
    );
  });
});

describe("electromagnetic waves at 500 MHz", () => {
  const medium = { permittivity: 4 * 8.854e-12, permeability: 1.5 * 1.2566e-6 };
  const speed = 1 / Math.sqrt(medium.permittivity * medium.permeability);
  const rate = Math.PI * 500e6;
  const wavelet = ricker(500e6, 3e-9);
  const times = sampleTimes(100, 1.3e-10);
  const base = { ...medium, wavelet, times };

  /** The static, induction and radiation fields of the charge that a Ricker current moves. */
  function hertz(offset, current, axis, t) {
    const r = Math.hypot(...offset);
    const radial = (offset[axis] * dot(offset, current)) / r ** 2;
    const u = rate * (t - r / speed - 3e-9);
    const charge = (u * Math.exp(-u * u)) / rate;
    const change = rate * (4 * u ** 3 - 6 * u) * Math.exp(-u * u);
    return (
      ((3 * radial - current[axis]) *
        (charge / r ** 3 + wavelet(t - r / speed) / (speed * r ** 2)) +
        ((radial - current[axis]) * change) / (speed ** 2 * r)) /
      (4 * Math.PI * medium.permittivity)
    );
  }

  test("a dipole gives Hertz's solution", () => {
    const offset = [0.3, -0.2, 0.1];
    const current = [1, 2, -1];
    const expected = [0, 1, 2].map((axis) => times.map((t) => hertz(offset, current, axis, t)));
    expect(relativeError(hertzianDipole({ ...base, offset, current }), expected)).toBeLessThan(
      1e-5,
    );
  });

  test("line sources are lines of dipoles", () => {
    const offset = [0.3, -0.4];
    const [ex, ey, ez] = [0, 1, 2].map((axis) =>
      times.map((t) =>
        alongLine((at) => hertz(at, axis === 1 ? [0, 1, 0] : [1, 0, 2], axis, t), offset, 2),
      ),
    );
    expect(relativeError([lineCurrent({ ...base, distance: 0.5 })], [ey])).toBeLessThan(1e-5);
    expect(relativeError(lineDipole({ ...base, offset, current: [1, 2] }), [ex, ez])).toBeLessThan(
      1e-5,
    );
  });

  test("a small conductivity damps by exp(-conductivity t / 2 permittivity)", () => {
    const conductivity = 1e-3;
    const problem = { ...base, offset: [0.8, 0, 0], current: [0, 0, 1] };
    const loss = Math.exp((-conductivity * 0.8) / (2 * medium.permittivity * speed));
    const expected = hertzianDipole(problem).map((trace) => trace.map((value) => value * loss));
    const lossy = hertzianDipole({ ...problem, conductivity });
    expect(loss).toBeLessThan(0.92);
    expect(relativeError(lossy, expected)).toBeLessThan(1e-3);

    const permittivityFactor = (omega) =>
      I.times(omega)
        .inverse()
        .times(conductivity / medium.permittivity)
        .plus(1);
    expect(relativeError(hertzianDipole({ ...problem, permittivityFactor }), lossy)).toBeLessThan(
      1e-9,
    );
  });
});
