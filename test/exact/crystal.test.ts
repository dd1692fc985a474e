import { expect, test } from "vitest";
import {
  applied,
  crystalForce,
  I,
  inPlane,
  lineForce,
  pointForce,
  relativeError,
  ricker,
  rotated,
  sampleTimes,
  shale,
  transverse,
  turn,
} from "../support/exact/index.js";
import { expectBelow } from "../support/solver.js";

const solid = { vp: 3000, vs: 1900, rho: 2200 };
const [longitudinal, mu] = [solid.vp, solid.vs].map((speed) => solid.rho * speed ** 2);
const isotropic = transverse({
  ...{ c11: longitudinal, c33: longitudinal, c13: longitudinal - 2 * mu },
  ...{ c55: mu, c66: mu },
});
const signal = { frequency: 10, wavelet: ricker(10), times: sampleTimes(120, 0.004) };
const zener = (omega) =>
  I.times(omega).times(0.0165).plus(1).over(I.times(omega).times(0.015).plus(1));

test.each([
  ["in a plane", inPlane(isotropic), lineForce, [1, 2], [310, -170], undefined],
  ["near the source", inPlane(isotropic), lineForce, [1, 2], [20, 30], undefined],
  ["with losses", inPlane(isotropic), lineForce, [1, 2], [310, -170], zener],
  ["in 3-D", isotropic, pointForce, [1, -3, 2], [240, 130, -200], undefined],
])(
  "an isotropic crystal gives the closed form %s",
  (_, stiffness, exact, force, offset, factor) => {
    const problem = { ...solid, ...signal, force };
    const [traces] = crystalForce({ ...problem, stiffness, factor, offsets: [offset] });
    const expected = exact({ ...problem, offset, bulkFactor: factor, shearFactor: factor });
    expectBelow(relativeError(traces, expected), 2e-5);
  },
);

test("turning a crystal, its force and its receiver turns the traces", () => {
  const rotation = turn(2, 0, 1, 0.6);
  const [stiffness, force, offset] = [inPlane(shale.stiffness), [1, 2], [310, -170]];
  const [upright] = crystalForce({ ...shale, ...signal, stiffness, force, offsets: [offset] });
  const [turned] = crystalForce({
    ...{ ...shale, ...signal, stiffness: rotated(stiffness, rotation) },
    ...{ force: applied(rotation, force), offsets: [applied(rotation, offset)] },
  });
  const expected = rotation.map(([a, b]) => upright[0].map((x, at) => a * x + b * upright[1][at]));
  expectBelow(relativeError(turned, expected), 2e-5);
});

test("a shale tilted by 30 degrees has the moduli of the fourth-rank rotation", () => {
  const tilted = rotated(shale.stiffness, turn(3, 1, 2, Math.PI / 6));
  const expected = { 12: 24.625, 14: -8.53, 22: 62.906, 24: 4.06, 34: 7.502, 44: 7.919, 56: 5.434 };
  for (const [[row, column], value] of Object.entries(expected)) {
    expect(tilted[Number(row) - 1][Number(column) - 1] / 1e9).toBeCloseTo(value, 2);
  }
});
