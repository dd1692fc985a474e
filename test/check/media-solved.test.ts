import { expect, test } from "vitest";
import { runText, simulation } from "../support/solver.js";

const traceOf = async (media) => {
  const text = simulation(`
    let edge = 60 m + 15 m * sin(x / 30 m)
    region deep: z = edge .. 120 m
    ${media}
    domain x = 0 m .. 120 m, z = 0 m .. 120 m
    method fd(6 m)
    time 0.3 s, step = 0.5 ms
    boundary all = free
    shot { moment = I * 1 N * ricker(10 Hz) * delta(40 m, 30 m) }
    record trace = stress.zz at (90 m, 90 m)`);
  return (await runText(text, { backend: "js", precision: "f64" })).trace("trace");
};

test("media in regions give the traces of one medium that is written with `where`", async () => {
  const regions = await traceOf(`medium Elastic(2 km/s, 1 km/s, 2 g/cm^3)
    medium Elastic(3 km/s, 2 km/s, 3 g/cm^3) in deep`);
  const formulas = await traceOf(`let k = where(z >= edge, 3, 2)
    medium Elastic(k * 1 km/s, (k - 1) * 1 km/s, k * 1 g/cm^3)`);
  const peak = Math.max(...formulas.map(Math.abs));
  expect(peak).toBeGreaterThan(0);
  expect(Math.max(...regions.map((value, at) => Math.abs(value - formulas[at])))).toBeLessThan(
    1e-12 * peak,
  );
});
