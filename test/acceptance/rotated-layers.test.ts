/** Layers on the rotated grid, and the published experiments that use it. */
import { describe, expect, test } from "vitest";
import { expectDecay, peakError } from "../support/measures.js";
import { difference, expectBelow, hasCompiler, peak } from "../support/solver.js";
import { runText, simulation } from "../support/solver.js";
import { crystals } from "../support/waves.js";
import { tiltedModels } from "../support/tilted.js";

const run = (body, declarations = "", options = {}) =>
  runText(simulation(body, declarations), options);
const decibels = (found, expected) => 20 * Math.log10(peakError(found, expected));
const f64 = { precision: "f64" };

describe("Connolly, Giannopoulos and Forde (2014)", () => {
  test("in the square, the correction pass gives the fused form's traces", async () => {
    const square = async (layer, options) => {
      const { records } = await run(
        `medium ElasticVelocityStress(vp = sqrt(5.5e5) * 1 m/s, vs = sqrt(1.5e5) * 1 m/s, rho = 2000 kg/m^3)
        domain x = 1.25 m .. 76.25 m, z = 1.25 m .. 76.25 m
        method fd(spacing = 0.25 m, order = 2, grid = "rotated")
        time 0.15 s, step = 0.2 ms
        boundary all = pml(${layer}, width = 1.25 m)
        shot { f = (0, 1) * 1 N/m * ricker(20 Hz, 0.05 s) * delta(38.75 m, 38.75 m) }
        record motion = v at (5 m, 5 m)`,
        "",
        options,
      );
      return records.motion.data;
    };
    for (const [precision, bound] of [
      ["f64", -260],
      ["f32", -100],
    ]) {
      const fused = await square("classical(1e-5)", { precision });
      const corrected = await square('classical(1e-5), formulation = "correction"', { precision });
      expectBelow(decibels(corrected, fused), bound, precision);
      if (precision === "f32")
        expectBelow(-40, decibels(await square("classical(0.1)", {}), fused), "the layer matters");
    }
  });

  // The paper gives neither the width nor the source's place. Five cells are those of its square.
  test("along a half space under a vacuum, a second factor gains 8 dB", async () => {
    const surface = async (layer, pad = 0) => {
      const { trace } = await run(
        `let solid = z > 0 m
        medium ElasticVelocityStress(vp = sqrt(6e5) * 1 m/s, vs = sqrt(1.5e5) * solid * 1 m/s, rho = where(solid, 2000, 1e-4) * 1 kg/m^3)
        domain x = ${-pad} m .. ${3750 + pad} m, z = -11.25 m .. ${248.75 + 2 * pad} m
        method fd(spacing = 2.5 m, order = 2, grid = "rotated")
        time 8 s, step = 3.2 ms, sample = 16 ms
        boundary all = pml(${layer})
        shot { f = (0, 1) * 1 N/m * gaussian(1.5 Hz) * delta(812.5 m, 0 m) }
        record motion = v.z at (2937.5 m, 0 m)`,
        `stretch one() { return 1 + 24 * depth^2 + 234.2 Hz * depth^2 / (10 Hz * (1 - depth)^2 + iw) }
        stretch two() { return one() * (1 + 50 * 234.2 Hz * depth^2 / (800 Hz * (1 - depth) + iw)) }`,
      );
      return trace("motion");
    };
    const reference = await surface("classical, width = 50 m", 500);
    const one = decibels(await surface("one, width = 12.5 m"), reference);
    const two = decibels(await surface("two, width = 12.5 m"), reference);
    expectBelow(Math.abs(one + 11.5), 3, "one factor's gap from the paper");
    expectBelow(two, -20, "two factors");
    expectBelow(8, one - two, "gain");
  });
});

test("apatite in split fields echoes as in Collino and Tsogka (2001)", async () => {
  const { c11, c33, c13, c55, rho } = crystals.apatite;
  const f = Math.sqrt((c55 * 1e9) / rho) / 1.5;
  const onAxes = (...all) => all.flatMap((at) => [`(${-at} m, 0 m)`, `(0 m, ${-at} m)`]);
  // A receiver reads eight cells each way, so these keep clear of the widest layer.
  const square = (half, sides, more = "") =>
    run(
      `let bump = max(0, 1 - (x^2 + z^2) / (0.75 m)^2)^3
      medium VelocityStress(C = voigt(c11 = ${c11} GPa, c33 = ${c33} GPa, c13 = ${c13} GPa, c55 = ${c55} GPa), rho = ${rho} kg/m^3)
      domain x = ${-half} m .. ${half} m, z = ${-half} m .. ${half} m
      method fd(spacing = 0.15 m, order = 2, grid = "rotated")
      time 250 * 20.5 us, step = 20.5 us
      boundary all = ${sides}
      shot { f = (x, z) / max(norm((x, z)), 1 mm) * bump * 1 N/m^3 * gaussian_derivative(${f} Hz) }
      record motion = v at [${onAxes(1.5, 3, 6, 9, 10.5)}]
      ${more}`,
      tiltedModels,
      { ...f64, onWarning: () => {} },
    );
  const reference = await square(30, "periodic", `record edge = v at [${onAxes(14.25, 13.5, 12)}]`);
  const echoes = [];
  for (const [cells, reflection, bound] of [
    [5, 1e-2, 0.03],
    [10, 1e-3, 3e-3],
    [20, 1e-4, 5e-4],
  ]) {
    const layer = `pml(classical(${reflection}), width = ${cells} * 0.15 m, formulation = "split")`;
    const { data } = (await square((100 - cells) * 0.15, layer)).records.motion;
    const echo = data.map((value, at) => value - reference.records.motion.data[at]);
    const atLayer = [0, 1].flatMap((axis) => reference.traces("edge", 2 * echoes.length + axis));
    echoes.push(peak(echo) / peak(atLayer.map(peak)));
    expectBelow(echoes.at(-1), bound, `${cells} cells`);
  }
  expectBelow(Math.max(echoes[1] / echoes[0], echoes[2] / echoes[1]), 1 / 4, "ratios");
});

describe("a solid under a free side", () => {
  const section = (options, { pad = 0, time = "0.5 s, step = 1 ms", given = f64 } = {}) =>
    run(
      `medium ElasticVelocityStress(vp = 2.4 km/s, vs = 1.3 km/s, rho = 2100 kg/m^3)
      domain x = ${-pad} m .. ${400 + pad} m, z = 0 m .. ${300 + pad} m
      method fd(spacing = 10 m, order = 4, grid = "rotated")
      time ${time}
      boundary all = pml(shifted(8 Hz), width = 100 m${options})
      boundary z.min = free
      shot { f = (1, 2) * 1 N/m * ricker(8 Hz) * delta(101 m, 62 m) }
      record motion = v at [(310 m, 210 m), (90 m, 20 m)]
      record held = energy over domain`,
      "",
      { backend: "js", ...given },
    );
  const motion = ({ records }) => [records.motion];

  test("is absorbed in each formulation, under each rule and scheme", async () => {
    const [reference, unsplit] = [await section("", { pad: 500 }), await section("")];
    expectBelow(difference(motion(unsplit), motion(reference)), 3e-4, "unsplit");
    const split = await section(', formulation = "split"');
    expectBelow(difference(motion(split), motion(unsplit)), 1e-13, "split");
    for (const [options, bound, time] of [
      [', rule = "convolution"', 3e-4],
      [', rule = "exponential"', 3e-4],
      [", multiaxial = 0.02", 5e-3],
      ["", 2e-3, "0.5 s, step = 1 ms, scheme = rk4"],
    ]) {
      const found = await section(options, { time });
      expectBelow(difference(motion(found), motion(reference)), bound, time ?? options);
    }
  });

  test("has twins that grow late in a matched layer, and not in a multiaxial one", async () => {
    const long = {
      time: "100000 * 2.5 ms, step = 2.5 ms, sample = 0.1 s",
      given: { ...f64, backend: hasCompiler ? "native" : "js" },
    };
    const fault = await section("", long).catch((error) => error);
    expect(fault).toMatchObject({ code: "blow-up", help: expect.stringMatching(/multiaxial/) });
    expectBelow(1e4, Number(/by step (\d+)/.exec(fault.message)[1]), "steps to the blow-up");
    expectDecay((await section(", multiaxial = 0.02", long)).trace("held"), 1e-10);
  });
});
