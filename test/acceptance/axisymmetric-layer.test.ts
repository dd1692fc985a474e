/**
 * A disk that presses on a half space, from Kucukcoban and Kallivokas, "A mixed perfectly-matched-layer
 * for transient wave simulations in axisymmetric elastic media". Elements, step and layer are theirs.
 */
import { describe, expect, test } from "vitest";
import { expectBelow, peak, runText, simulation } from "../support/solver.js";

const pulse = `
  fn pulse(f) {
    let w = 2 * pi * f * t - 3 * sqrt(6)
    let rest = 13 * exp(-13.5)
    return (w < 3 * sqrt(6)) * ((w^2 / 4 - 1 / 2) * exp(-w^2 / 4) - rest) / (1 / 2 + rest)
  }`;
/** Poisson's ratio is 0.2. */
const soil = (vs) => `Elastic(vp = sqrt(8 / 3) * ${vs} m/s, vs = ${vs} m/s, rho = 2200 kg/m^3)`;
const uniform = { size: 10, disk: 1, media: `medium ${soil(5.81)}` };
const layered = {
  size: 5,
  disk: 0.5,
  media: `${uniform.media}\nregion top: z = -2 m .. 0 m\nmedium ${soil(2.9)} in top`,
};
const layer = "pml(classical(reflection = 1e-8), width = 1 m)";

const footing = ({ disk, media }, size, sides, seconds, record) =>
  runText(
    simulation(
      `coordinates cylindrical
      domain x = 0 m .. ${size} m, z = -${size} m .. 0 m
      ${media}
      method sem(element = 0.1 m, degree = 2)
      time ${seconds} s, step = 2 ms, sample = 20 ms
      boundary all = ${sides}
      boundary z.max = loaded
      shot { traction = (0, 1) * 10 Pa * pulse(4 Hz) * (x < ${disk} m) }
      ${record}`,
      pulse,
    ),
  );

/** The displacement over 5 s in the middle of each of the ground's elements, by radius and then depth. */
async function motion(ground, size, sides) {
  const count = 10 * ground.size;
  const bottom = `${0.05 - ground.size} m`;
  const columns = `[line((r, -0.05 m), (r, ${bottom}), ${count}) for r in linspace(0.05 m, -(${bottom}), ${count})]`;
  const { records } = await footing(ground, size, sides, 5, `record motion = u at ${columns}`);
  return records.motion;
}

/** No echo of its walls is back within 5 s. */
const reference = (ground) => motion(ground, 30, "rigid");

/** The largest L2 norm of the difference over the ground's volume, over the largest of `expected`. */
async function largestError(ground, sides, expected) {
  const { shape, data } = await motion(ground, ground.size, sides);
  const [samples, column] = [shape[3], data.length / (10 * ground.size)];
  const [differences, sizes] = [new Float64Array(samples), new Float64Array(samples)];
  expected.data.forEach((value, at) => {
    const radius = Math.floor(at / column) + 0.5;
    differences[at % samples] += radius * (data[at] - value) ** 2;
    sizes[at % samples] += radius * value ** 2;
  });
  return Math.sqrt(peak(differences) / peak(sizes));
}

describe("uniform ground", () => {
  test("the layer errs by under 0.18%, and by three times more if the radius is unstretched", async () => {
    const expected = await reference(uniform);
    const error = await largestError(uniform, layer, expected);
    expectBelow(error, 0.0018, "stretched");
    const bare = layer.replace("width", `unstretched = "radius", width`);
    expectBelow(error / (await largestError(uniform, bare, expected)), 1 / 3, "over unstretched");
  });

  test("under 1e-5 of the energy is left from 5 s to 40 s", async () => {
    const record = "record total = energy over domain";
    const { trace, times } = await footing(uniform, uniform.size, layer, 40, record);
    const energy = trace("total");
    const late = energy.subarray(250);
    expect([times[250], times.at(-1)]).toEqual([5, 40]);
    expectBelow(late[0] / peak(energy), 1e-5, "at 5 s");
    expectBelow(peak(late) / peak(energy), 1e-5, "after 5 s");
    expectBelow(late.at(-1) / peak(energy), 1e-5, "at 40 s");
  });
});

test("under a soft top the layer errs by under 1%", async () => {
  expectBelow(await largestError(layered, layer, await reference(layered)), 0.01);
});
