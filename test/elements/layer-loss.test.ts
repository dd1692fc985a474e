import { expect, test } from "vitest";
import { expectBelow, peak, runText, simulation } from "../support/solver.js";

/** The source is far too sharp for the elements, so that it starts their shortest waves. */
const ring = (loss: string) =>
  runText(
    simulation(`
      medium Elastic(vp = 2500 m/s, vs = 1500 m/s, rho = 1500 kg/m^3)
      domain x = 0 m .. 288 m, z = 0 m .. 576 m
      method sem(element = 72 m, degree = 4)
      time 48 s, step = 1.6 ms, sample = 80 ms
      boundary all = free
      boundary x, z.max = pml(shifted(4 Hz), width = 216 m${loss})
      shot { f = (1, 1) * 1 N/m * ricker(28 Hz) * delta(260 m, 350 m) }
      record held = kinetic over domain`),
    { threads: 1 },
  );

test("a layer does not amplify the shortest waves of a solid", async () => {
  const held = (await ring("")).trace("held");
  expectBelow(peak(held.subarray(-100)) / peak(held), 1e-5);
});

test("with no loss it does, and the error names the cure", async () => {
  await expect(ring(", loss = 0")).rejects.toMatchObject({
    code: "blow-up",
    help: expect.stringContaining("loss = 0.3"),
  });
});
