/**
 * Kernels in a uniform crust, after Liu, "Spectral-element simulations of 3-D seismic wave propagation
 * and applications to source and structural inversions" (Caltech, 2006), section 5.6.
 */
import { join } from "node:path";
import { compile } from "undula";
import { expect, test } from "vitest";
import { root } from "../support/cli.js";
import { relativeError, ricker, sampleTimes, traveltimeKernel } from "../support/exact/index.js";
import { compileText, expectBelow, peak, simulation } from "../support/solver.js";

const [vp, vs, distance, depth] = [6300, 3200, 100e3, 40e3];
/** The wavelet peaks this late. */
const delay = 6;
const f64 = { precision: "f64" };

/** Without `density`, each value of a kernel is its integral over one cell. */
const integral = (cells) => cells.reduce((total, value) => total + value);

const horizontalShear = `
  model HorizontalShear {
    param vs [m/s]
    param rho [kg/m^3]
    field u [m]
    source f [N/m^3]
    let stress = rho * vs^2 * grad(u)
    rho * dtt(u) = div(stress) + f
    boundary free { dot(stress, normal) = 0 }
  }`;
const shear = { model: "HorizontalShear", speeds: { vs }, push: "1", motion: "u" };
const pressure = { model: "Elastic", speeds: { vp, vs }, push: "(1, 0)", motion: "u.x" };

// A window reaches `after` past the arrival. That of P ends before the peak of pP, 4.5 s later.
test.each([
  { phase: "P", ...pressure, arrival: distance / vp, after: 2.5 },
  { phase: "S", ...shear, arrival: distance / vs, after: 4.4 },
  { phase: "SS", ...shear, arrival: Math.hypot(distance, 2 * depth) / vs, after: 4.4 },
])("the sum rules for $phase", async ({ model, speeds, push, motion, arrival, after }) => {
  const names = Object.keys(speeds);
  const text = simulation(
    `medium ${model}(${names.map((name) => `${name} = ${speeds[name]} m/s`)}, rho = 2600 kg/m^3)
    domain x = -100 km .. 100 km, z = 0 km .. 60 km
    method sem(element = 4 km, degree = 4)
    time ${Math.ceil(delay + arrival + after)} s, sample = 50 ms
    boundary all = pml(shifted(0.25 Hz), width = 20 km)
    boundary z.min = free
    shot { f = ${push} * 1e10 N/m * ricker(0.25 Hz) * delta(-50 km, 40 km) }
    record motion = ${motion} at (50 km, 40 km)
    vary ${names}, rho
    minimize traveltime(window(motion, ${delay + arrival - 4.4} s .. ${delay + arrival + after} s))`,
    horizontalShear,
  );
  const { kernel } = await compileText(text).gradient({ ...f64, kernel: { relative: true } });
  const ofSpeeds = kernel.rho.data.map((_, at) =>
    names.reduce((total, name) => total + kernel[name].data[at], 0),
  );
  expectBelow(Math.abs(integral(ofSpeeds) / -arrival - 1), 0.03, "speeds");
  // With the moduli held in place of the speeds, more density also means half as much less speed.
  const withModuliHeld = kernel.rho.data.map((value, at) => Math.abs(value - ofSpeeds[at] / 2));
  expectBelow(Math.abs(integral(kernel.rho.data)) / integral(withModuliHeld), 0.02, "density");
});

test("the kernel of the banana-doughnut example is hollow", async () => {
  const example = compile(join(root, "examples/banana-doughnut.wave"));
  const form = { density: true, relative: true };
  const { kernel, gradient } = await example.gradient({
    ...f64,
    kernel: form,
    onWarning: () => {},
  });
  const { shape, data } = kernel.vp;
  const [midway, onRay] = [(shape[0] - 1) / 2, (shape[2] - 1) / 2];
  const spacing = 40e3 / onRay;
  const first = (midway * shape[1] + onRay) * shape[2] + onRay;
  const outwards = data.subarray(first, first + onRay + 1);

  const ring = outwards.map(Math.abs).indexOf(peak(outwards));
  expect(outwards[ring]).toBeLessThan(0);
  expectBelow(Math.abs(outwards[0] / outwards[ring]), 0.2, "on the ray");
  const past = outwards.findIndex((value, at) => at > ring && value > 0);
  const diameter = 2 * spacing * (past - outwards[past] / (outwards[past] - outwards[past - 1]));
  expectBelow(Math.abs(diameter / Math.sqrt((vp / 0.25) * distance) - 1), 0.3, "diameter");

  const signal = { vp, distance, wavelet: ricker(0.25), times: sampleTimes(350, 0.1) };
  const born = outwards.map((_, at) =>
    traveltimeKernel({ ...signal, point: [distance / 2, 0, at * spacing] }),
  );
  expectBelow(relativeError([outwards], [born]), 0.2, "against Born");
  expectBelow(Math.abs((vp * integral(gradient.vp.data)) / (-distance / vp) - 1), 0.03, "sum rule");
});
