import * as exact from "./exact/index.js";
import { expectBelow, runText, simulation } from "./solver.js";

/** Runs the problem of SPECFEM2D's reference traces, which must agree within `bound`. */
export async function checkLineForce(method: string, bound: number) {
  const reference = exact.readLineForceReference();
  const { traces, times } = await runText(
    simulation(`
      medium Elastic(vp = 3297.849 m/s, vs = 2222.536 m/s, rho = 2000 kg/m^3)
      domain x = 0 m .. 800 m, z = 0 m .. 800 m
      method ${method}
      time 1399 * 0.4 ms, step = 0.4 ms
      boundary all = pml(shifted(18 Hz), width = 120 m)
      shot { f = (0, 1) * 1 N/m * ricker(18 Hz, delay = 1.2 / 18 Hz) * delta(150 m, 150 m) }
      record motion = u at [(650 m, 650 m)]`),
  );
  const errorFrom = (expected) => exact.relativeError(traces("motion"), expected);
  expectBelow(errorFrom([reference.ux, reference.uz]), bound, "SPECFEM2D");
  expectBelow(errorFrom(exact.lineForce({ ...reference, times })), 0.01, "closed form");
}
