import { expect, test } from "vitest";
import {
  Complex,
  I,
  lamb,
  lineForce,
  relativeError,
  ricker,
  sampleTimes,
} from "../support/exact/index.js";

const solid = { vp: 3200, vs: 1800, rho: 2200 };
const wavelet = ricker(6);
const times = sampleTimes(80, 0.012);
const base = { ...solid, wavelet, times };

/** Surface to surface by Cagniard and de Hoop's method, whose path is then the real slowness axis. */
function cagniard({ vp, vs, rho }, offset, [fx, fz]) {
  const vertical = (p, speed) => {
    const square = 1 / speed ** 2 - p * p;
    return square > 0 ? new Complex(Math.sqrt(square)) : new Complex(0, -Math.sqrt(-square));
  };
  const shear = (p) => 1 / vs ** 2 - 2 * p * p;
  const product = (p) => vertical(p, vp).times(vertical(p, vs));
  const rayleigh = (p) =>
    product(p)
      .times(4 * p * p)
      .plus(shear(p) ** 2);
  const kernel = (p) => {
    const cross = product(p)
      .times(-2)
      .plus(shear(p))
      .times(p * Math.sign(offset));
    return [
      vertical(p, vs)
        .times(fx / vs ** 2)
        .plus(cross.times(fz)),
      vertical(p, vp)
        .times(fz / vs ** 2)
        .minus(cross.times(fx)),
    ].map((value) => value.over(rayleigh(p)).over(rho * vs ** 2));
  };
  let [pole, beyond] = [1 / vs, 1.5 / vs];
  for (let halving = 0; halving < 60; halving++) {
    const middle = (pole + beyond) / 2;
    if (rayleigh(middle).re > 0) pole = middle;
    else beyond = middle;
  }

  const gap = 1e-6 * pole;
  const [before, after] = [kernel(pole - gap), kernel(pole + gap)];
  const arrivals = [
    { p: pole, sizes: [0, 1].map((axis) => ((before[axis].re - after[axis].re) * gap) / 2) },
  ];
  // The second interval is centred on the pole, so that symmetric nodes give its principal value.
  const ends = [1 / vp, 1 / vs, 2 * pole - 1 / vs, 1 / Math.abs(offset)];
  const count = 4000;
  for (const interval of [0, 1, 2]) {
    const half = (ends[interval + 1] - ends[interval]) / 2;
    for (let node = 0; node < count; node++) {
      const angle = (Math.PI * (node + 0.5)) / count;
      const p = ends[interval] + half * (1 - Math.cos(angle));
      arrivals.push({
        p,
        sizes: kernel(p).map((value) => (value.im * half * Math.sin(angle)) / count),
      });
    }
  }
  return [0, 1].map((axis) =>
    times.map((t) =>
      arrivals.reduce(
        (total, { p, sizes }) => total + sizes[axis] * wavelet(t - p * Math.abs(offset)),
        0,
      ),
    ),
  );
}

test.each([
  { vp: 3200, offset: 900, force: [0, 1] },
  { vp: 3200, offset: -700, force: [1, 0] },
  { vp: 9000, offset: 600, force: [1, 2] },
  { vp: 2600, offset: 30, force: [1, 2] },
])("on the surface it equals the Cagniard-de Hoop solution: %j", ({ vp, offset, force }) => {
  const actual = lamb({ ...base, vp, offset, force, sourceDepth: 0, receiverDepth: 0 });
  expect(relativeError(actual, cagniard({ ...solid, vp }, offset, force))).toBeLessThan(1e-5);
});

test("a buried source leaves the surface free of traction", () => {
  const spacing = 0.1;
  const at = (offset, receiverDepth) =>
    lamb({ ...base, offset, receiverDepth, sourceDepth: 150, force: [1, 2] });
  const stencil = (weights, fields) =>
    [0, 1].map((axis) =>
      times.map((_, sample) =>
        weights.reduce((total, weight, index) => total + weight * fields[index][axis][sample], 0),
      ),
    );
  const [uxByX, uzByX] = stencil([-0.5, 0.5], [at(400 - spacing, 0), at(400 + spacing, 0)]);
  const [uxByZ, uzByZ] = stencil(
    [-1.5, 2, -0.5],
    [at(400, 0), at(400, spacing), at(400, 2 * spacing)],
  );
  const lambdaShare = 1 - 2 * (solid.vs / solid.vp) ** 2;
  expect(relativeError([uxByZ], [uzByX.map((value) => -value)])).toBeLessThan(1e-4);
  expect(relativeError([uzByZ], [uxByX.map((value) => -lambdaShare * value)])).toBeLessThan(1e-4);
});

test("source and receiver can be swapped, also with attenuation", () => {
  const shearFactor = (omega) =>
    I.times(omega).times(0.03).plus(1).over(I.times(omega).times(0.025).plus(1));
  const lossy = { ...base, shearFactor };
  const there = lamb({ ...lossy, offset: 500, sourceDepth: 40, receiverDepth: 260, force: [0, 1] });
  const swapped = { ...lossy, offset: -500, sourceDepth: 260, receiverDepth: 40 };
  const back = [lamb({ ...swapped, force: [1, 0] })[1], lamb({ ...swapped, force: [0, 1] })[1]];
  expect(relativeError(back, there)).toBeLessThan(1e-8);
});

test("until the first echo, the solid might be unbounded", () => {
  const actual = lamb({
    ...base,
    offset: 0,
    sourceDepth: 1400,
    receiverDepth: 1800,
    force: [1, 2],
  });
  expect(
    relativeError(actual, lineForce({ ...base, offset: [0, 400], force: [1, 2] })),
  ).toBeLessThan(1e-5);
});

test("a point above the surface is refused", () => {
  expect(() =>
    lamb({ ...base, offset: 100, sourceDepth: -1, receiverDepth: 0, force: [0, 1] }),
  ).toThrow("negative");
});
