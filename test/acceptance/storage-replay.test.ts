/** Komatitsch et al. (2016), and the schedules of Xie, Rychert and Harmon (2023). */
import { describe, expect, test } from "vitest";
import { mantle } from "../../bench/problems.js";
import {
  compileText,
  difference,
  dot,
  expectBelow,
  mapArrays,
  moved,
  noise,
  peak,
  relativeGap,
  roughProblem,
  simulation,
} from "../support/solver.js";
import { quiet, withShot } from "../support/strategies.js";

describe("anelastic kernels from restarts and a buffer", () => {
  // The shear wave takes 5 s over ten wavelengths, so this Q halves it.
  const section = (medium, anomaly = 0) =>
    compileText(
      simulation(
        `let blob = exp(-((x - 10 km)^2 + (z - 4 km)^2) / (1.5 km)^2)
        medium ${medium.replace("...", `vp = 3.5 km/s, vs = 2 km/s * (1 - ${anomaly} * blob), rho = 2500 kg/m^3`)}
        domain x = 0 km .. 20 km, z = 0 km .. 10 km
        method sem(element = 500 m, degree = 4)
        time 8 s, step = 4 ms
        boundary all = paraxial
        shot { f = (0, 1) * 1e9 N/m * ricker(2 Hz) * delta(5 km, 4 km) }
        record motion = u.z at [(15 km, 4 km)]
        vary vp, vs
        minimize l2(motion, observed.motion)`,
        "rheology rock(Q) { return constant_q(Q, 0.4 Hz .. 8 Hz, 2 Hz) }",
      ),
    );
  const anelastic = "Viscoelastic(..., Qkappa = 9999, Qmu = pi * 2 * 5 / ln(2), law = rock)";
  const compiled = section(anelastic);
  const data = section(anelastic, 0.03).forward(quiet);

  test("are those of the whole history to the bit, for two passes and the memory of the formula", async () => {
    const observed = (await data).records;
    const stored = await compiled.gradient({ ...quiet, observed, strategy: "store" });
    for (const chunk of [1, 37, 500, 2000]) {
      const { gradient, report, run } = await withShot(() =>
        compiled.gradient({ ...quiet, observed, strategy: { name: "parsimonious", chunk } }),
      );
      expect([report.steps, difference(gradient, stored.gradient)]).toEqual([2000, 0]);
      expect(report.forwardSteps).toBeLessThanOrEqual(2 * 2000);
      const { state, tape } = run.solve.program.kernels.code.layout.poolSizes;
      const held = report.bytes - (stored.report.bytes - 4 * tape * 2000);
      expectBelow(
        relativeGap(held, 4 * (state * Math.ceil(2000 / chunk) + tape * chunk)),
        0.1,
        `chunk ${chunk}`,
      );
    }
  });

  test("differ from those of dispersion alone", async () => {
    const [observed, elastic] = [(await data).records, section("Elastic(...)")];
    const { gradient, records } = await compiled.gradient({ ...quiet, observed });
    const adjointSource = mapArrays(
      records,
      (value, name, at) => 4e-3 * (value - observed[name].data[at]),
    );
    const shortcut = await elastic.gradient({ ...quiet, adjointSource });
    expectBelow(
      Math.abs(peak(shortcut.records.motion.data) / peak(records.motion.data) - 2),
      0.3,
      "amplitude ratio less 2",
    );
    expectBelow(
      0.1,
      difference(shortcut.gradient, gradient),
      "bound against the kernels' difference",
    );
  });

  test("match central differences, and cannot come from running backwards", async () => {
    const given = {
      ...quiet,
      observed: (await data).records,
      precision: "f64",
      strategy: "parsimonious",
    };
    const { gradient, report } = await compiled.gradient(given);
    const random = noise(5);
    const { vp, vs } = await compiled.medium();
    const direction = mapArrays({ vp, vs }, (value) => value * random());
    const misfitAt = async (by) => {
      const { records } = await compiled.forward({
        ...quiet,
        precision: "f64",
        choices: report.choices,
        medium: moved({ vp, vs }, direction, by),
      });
      return records.motion.data.reduce(
        (sum, value, at) => sum + 2e-3 * (value - given.observed.motion.data[at]) ** 2,
        0,
      );
    };
    expectBelow(
      relativeGap(
        ((await misfitAt(1e-5)) - (await misfitAt(-1e-5))) / 2e-5,
        dot(gradient, direction),
      ),
      1e-6,
    );
    await expect(compiled.gradient({ ...given, strategy: "reverse" })).rejects.toThrow(
      /rheology `rock`, with its memory variable `stress/,
    );
  });
});

describe("Hessian products on the fly", () => {
  async function problem(medium, varied) {
    const text = simulation(
      `medium ${medium.replace("...", "vp = 6800 m/s, vs = 3900 m/s, rho = where(z < 50 km, 2600, 2900) * 1 kg/m^3")}
      domain x = 0 km .. 380 km, z = 0 km .. 200 km
      method sem(element = (20 km, 200 km / 12), degree = 4)
      time 100 s, step = 0.16 s
      boundary all = paraxial
      boundary z.min = free
      shot { moment = ((8.14, 19.6), (19.6, 39.3)) * 1e12 N * ricker(0.04 Hz) * delta(125 km, 180 km) }
      record motion = u at line((20 km, 0 km), (360 km, 0 km), count = 35)
      vary ${varied}
      minimize l2(motion, observed.motion)`,
      "rheology mantle(Q) { return constant_q(Q, 0.01 Hz .. 0.1 Hz, 0.04 Hz) }",
    );
    const {
      compiled,
      observed,
      medium: rough,
      options,
    } = await roughProblem({ text, varied }, { precision: "f64", ...quiet }, 0.05);
    const random = noise(11);
    const direction = mapArrays(rough, (value) => value * random());
    const solve = (strategy) => compiled.hessian({ ...options, observed, direction, strategy });
    const stored = await solve("store");
    return async (strategy) => {
      const { product, gradient, report } = await solve(strategy);
      const errors = varied.flatMap((name) => [
        difference([product[name]], [stored.product[name]]),
        difference([gradient[name]], [stored.gradient[name]]),
      ]);
      return { error: Math.max(...errors), share: report.bytes / stored.report.bytes, report };
    };
  }

  test("with attenuation, from checkpoints and by carfs", async () => {
    const solve = await problem("Viscoelastic(..., Qkappa = 3000, Qmu = 125, law = mantle)", [
      "vp",
      "vs",
      "rho",
      "Qkappa",
      "Qmu",
    ]);
    for (const chunk of [1, 25, 624]) {
      const { error, share } = await solve({ name: "parsimonious", chunk });
      expectBelow(error, 1e-13, `chunk ${chunk}`);
      if (chunk === 25) expectBelow(share, 0.1, "share of the memory");
    }
    expectBelow((await solve("carfs")).error, 1e-3, "carfs");
  });

  test("without it, by running both fields backwards", async () => {
    const solve = await problem("Elastic(...)", ["vp", "vs", "rho"]);
    expectBelow((await solve("reverse")).error, 1e-9);
  });
});

test("in f32, the rounding of a perturbed field near its start is not taken for drift", async () => {
  const text = mantle.text
    .replace(/Viscoelastic(.*), Qkappa.*/, "Elastic$1)")
    .replace(", Qkappa, Qmu", "");
  const compiled = compileText(text.replace("350 km, 14", "350 km, 2"));
  const observed = mapArrays((await compiled.forward(quiet)).records, () => 0);
  const { vp } = await compiled.medium();
  const solve = (strategy) => compiled.hessian({ ...quiet, observed, direction: { vp }, strategy });
  expectBelow(difference((await solve("reverse")).product, (await solve("store")).product), 1e-5);
});
