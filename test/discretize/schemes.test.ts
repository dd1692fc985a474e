import { expect, test } from "vitest";
import { reachOf } from "../../runtime/stability/tableau.js";
import { diagnosticsOf, simulation } from "../support/solver.js";

test("the classical scheme reaches 2 sqrt(2) for waves, and 2.785 for a decay", () => {
  const { wave, decay, disc } = reachOf([
    [1 / 2],
    [0, 1 / 2],
    [0, 0, 1],
    [1 / 6, 1 / 3, 1 / 3, 1 / 6],
  ]);
  expect(
    [wave - 2 * Math.SQRT2, decay - 2.785, disc - 2.615].every((gap) => gap < 1e-3 && gap > -0.01),
  ).toBe(true);
});

test.each([
  [{ time: ", scheme = [[1]]" }, /amplifies waves/],
  [{ time: ", scheme = [[1 / 2], [0, 1]]" }, /amplifies waves/],
  [{ time: ", scheme = [[1 / 2], [1]]" }, /row 2 of this tableau has 1 weight/],
  [{ time: ", scheme = [[1 / 2], [1, 1]]" }, /adds up to 2/],
  [{ time: ", scheme = 4" }, /a list/],
  [{ time: ", scheme = rk4", layer: ', rule = "convolution"' }, /rule is for leapfrog/],
  [
    { time: ", scheme = rk4", more: "mirror lens = abs(x - 150 m) < 40 m" },
    /mirror needs leapfrog/,
  ],
  [{ method: ", weights = [1, 1]" }, /4 times its slope/],
  [{ method: ", order = 4, weights = holberg" }, /weights set the stencil's width/],
  [{ method: ", weights = holberg", more: "boundary z.min = free" }, /one-sided differences/],
])("%j is refused", ({ time = "", layer = "", method = "", more = "" }, message) => {
  const text = simulation(`medium Elastic(vp = 2 km/s, vs = 1 km/s, rho = 1000 kg/m^3)
    domain x = 0 m .. 300 m, z = 0 m .. 300 m
    method fd(spacing = 10 m${method})
    time 0.1 s${time}
    boundary all = pml(classical, width = 100 m${layer})
    shot { f = (1, 1) * 1 N/m * ricker(10 Hz) * delta(100 m, 100 m) }
    record trace = u at (200 m, 200 m)
    ${more}`);
  expect(diagnosticsOf(text).map((one) => one.message)).toContainEqual(
    expect.stringMatching(message),
  );
});
