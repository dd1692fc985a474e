/**
 * The experiments of Komatitsch, Barnes and Tromp (2000), "Simulation of anisotropic wave propagation
 * based upon a spectral element method".
 */
import { beforeAll, describe, test } from "vitest";
import {
  applied,
  crystalForce,
  relativeError,
  rotated,
  shale,
  turn,
} from "../support/exact/index.js";
import { peakError } from "../support/measures.js";
import { expectBelow, peak, runText, simulation } from "../support/solver.js";

const run = (body) => runText(simulation(body), { threads: 1 });

describe("apatite", () => {
  const apatite = (degree, step, duration) =>
    run(`
      medium Anisotropic(voigt(c11 = 167 GPa, c13 = 66 GPa, c33 = 140 GPa, c55 = 66.3 GPa), rho = 3200 kg/m^3)
      domain x = -16.5 cm .. 16.5 cm, z = -16.5 cm .. 16.5 cm
      method sem(element = 6.6 mm, degree = ${degree})
      time ${duration} us, step = ${step} ns, sample = 50 ns
      boundary all = free
      shot { f = (0, 1) * 1 N/m * ricker(300 kHz, 6 us) * delta(0 m, 0 m) }
      record motion = u at [(0 m, 9.9 cm)]
      # What leapfrog conserves.
      record total = rho * (dt(u)^2 - (${step} ns / 2)^2 * dtt(u)^2) / 2 + potential over domain`);

  /** From 13 to 35 us. */
  const unreflected = (trace) => trace.subarray(260, 701);
  let [published, exact] = [];
  beforeAll(async () => {
    published = await apatite(5, 50, 110);
    [[, exact]] = crystalForce({
      stiffness: [
        [167e9, 66e9, 0],
        [66e9, 140e9, 0],
        [0, 0, 66.3e9],
      ],
      ...{ rho: 3200, force: [0, 1], offsets: [[0, 0.099]] },
      ...{ frequency: 300e3, delay: 6e-6, times: unreflected(published.times) },
    });
  });

  test("the trace on the axis is within 3% of a sum of plane waves, and has no motion across it", () => {
    const [across, along] = published.traces("motion").map(unreflected);
    expectBelow(relativeError([along], [exact]), 0.03, "along");
    expectBelow(peak(across) / peak(along), 1e-5, "across");
  });

  test("most of that error is the step's", async () => {
    const { trace } = await apatite(5, 12.5, 35);
    expectBelow(relativeError([unreflected(trace("motion", 0, 1))], [exact]), 0.01);
  });

  test("from 15 us to step 2200 the energy drifts by under 1e-4", () => {
    const energy = published.trace("total").subarray(300);
    expectBelow((Math.max(...energy) - Math.min(...energy)) / energy[0], 1e-4);
  });
});

describe("zinc against isotropic zinc", () => {
  /** No side is heard within 60 us. `shift` moves the nodes, and not the interface. */
  const zinc = (method, step, shift = 0) =>
    run(`
      domain x = -20 cm + ${shift} mm .. 20 cm + ${shift} mm, z = -20 cm .. 20 cm
      region right: x = 0 cm .. 21 cm
      medium Anisotropic(voigt(c11 = 165 GPa, c13 = 50 GPa, c33 = 62 GPa, c55 = 39.6 GPa), rho = 7100 kg/m^3)
      medium Anisotropic(voigt(c11 = 165 GPa, c13 = 85.8 GPa, c33 = 165 GPa, c55 = 39.6 GPa), rho = 7100 kg/m^3) in right
      method ${method}
      time 60 us, step = ${step} ns, sample = 100 ns
      boundary all = free
      shot { f = (0, 1) * 1 N/m * ricker(170 kHz, 6 us) * delta(-2 cm, 0 m) }
      record motion = u at [(at * 1 cm, -8 cm) for at in [-10.5, -3.5, -1, 10.5]]`);

  let elements;
  beforeAll(async () => {
    elements = await zinc("sem(element = 5 mm, degree = 5)", 50);
  });

  /** The worst of both components at the four receivers, each over its own peak. */
  async function gap(spacing, shift) {
    const grid = await zinc(`fd(spacing = ${spacing} mm, order = 4)`, 25, shift);
    const errors = [0, 1, 2, 3].flatMap((at) =>
      grid
        .traces("motion", at)
        .map((trace, axis) => peakError(elements.trace("motion", at, axis), trace)),
    );
    return peak(errors);
  }

  test("finite differences agree within 10% if the interface lies halfway between their nodes", async () => {
    expectBelow(await gap(0.5, 0.25), 0.1);
  });

  // Nodes on the interface take one medium, which moves it by half a cell.
  test("with nodes on the interface they differ by 12%, and by half of that at half the spacing", async () => {
    const [coarse, fine] = [await gap(0.5, 0), await gap(0.25, 0)];
    expectBelow(coarse, 0.125, "0.5 mm");
    expectBelow(fine, 0.55 * coarse, "0.25 mm");
  });
});

/** The paper's elements and step, in a cube of half the side. No face is heard within 0.26 s. */
test("a force along the tilted axis of a shale, in 3-D", async () => {
  const tilt = turn(3, 1, 2, Math.PI / 6);
  const axis = applied(tilt, [0, 0, 1]);
  const source = axis.map((share) => -125 * share);
  const offsets = [axis.map((share) => 250 * share), [110, -30, 190]];
  const pointAt = (offset) => `(${source.map((value, at) => `${value + offset[at]} m`)})`;
  const { traces, times } = await run(`
    let upright = transversely_isotropic(c11 = 66.6 GPa, c33 = 39.9 GPa, c13 = 39.4 GPa, c44 = 10.9 GPa, c66 = 23.45 GPa)
    medium Anisotropic(rotate_stiffness(upright, rotation((1, 0, 0), 30 deg)), rho = 2590 kg/m^3)
    domain x = -625 m .. 625 m, y = -625 m .. 625 m, z = -625 m .. 625 m
    method sem(element = 2500 m / 48, degree = 5)
    time 0.26 s, step = 0.5 ms, sample = 2 ms
    boundary all = free
    shot { f = (0, -sin(30 deg), cos(30 deg)) * 1 N * ricker(16 Hz, 70 ms) * delta(${pointAt([0, 0, 0])}) }
    record motion = u at [${offsets.map(pointAt)}]`);
  const exact = crystalForce({
    ...{ stiffness: rotated(shale.stiffness, tilt), rho: shale.rho, force: axis, offsets },
    ...{ frequency: 16, delay: 0.07, times },
  });
  expectBelow(relativeError(traces("motion", 0), exact[0]), 0.03, "on the axis");
  expectBelow(relativeError(traces("motion", 1), exact[1]), 0.03, "off it");
});
