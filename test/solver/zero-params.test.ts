import { expect, test } from "vitest";
import { smallModel } from "../support/cli.js";
import { compileText, peak } from "../support/solver.js";

const top = `model Damped {
  param damping [1/s]
  field p [Pa]
  source q [Pa/m^2]
  (dtt(p) + damping * dt(p)) / (2 km/s)^2 = div(grad(p)) + q
}`;

test("a varied param that the file sets to zero has its gradient on the nodes", async () => {
  const compiled = compileText(
    smallModel({ top, medium: "medium Damped(damping = 0 Hz)", vary: "vary damping" }),
  );
  const observed = { trace: { shape: [1, 2, 1, 151], data: new Float64Array(302) } };
  const options = { backend: "js", observed };
  const { gradient } = await compiled.gradient(options);
  const medium = { damping: { shape: [61], data: new Float64Array(61) } };
  expect(gradient).toEqual((await compiled.gradient({ ...options, medium })).gradient);
  expect(peak(gradient.damping.data)).toBeGreaterThan(0);
});
