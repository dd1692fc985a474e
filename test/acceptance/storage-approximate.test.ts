/** Boehm et al. (2016), and Herrmann et al. (2025). */
import { describe, expect, test } from "vitest";
import {
  compileText,
  difference,
  dot,
  expectBelow,
  mapArrays,
  moved,
  noise,
  relativeGap,
  simulation,
} from "../support/solver.js";
import { degreesBetween, quiet, withShot } from "../support/strategies.js";

describe("compression of the strain", () => {
  const compiled = compileText(
    simulation(`medium Elastic(vp = 2500 m/s, vs = 2500 m/s / sqrt(3), rho = 2000 kg/m^3)
      domain x = 0 km .. 20 km, z = 0 km .. 18 km
      method sem(element = (20 km / 32, 18 km / 28), degree = 4)
      time 15 s, step = 20 ms
      boundary all = paraxial
      boundary z.min = free
      shot { f = (1, 1) * 1e9 N/m * ricker(1 Hz) * delta(5 km, 6 km) }
      record motion = u at [(15 km, 6 km)]
      vary vp, vs`),
  );
  const gradient = async (strategy) => {
    const given = { precision: "f64", ...quiet };
    return compiled.gradient({
      ...given,
      adjointSource: (await compiled.forward(given)).records,
      strategy,
    });
  };

  test("reaches a factor of 100 within 5 degrees, with six snapshots a period", async () => {
    const [exact, lossy] = [
      await gradient("store"),
      await gradient({ name: "compress", tolerance: 0.03, every: 8 }),
    ];
    expectBelow(100, lossy.report.compression, "bound against the factor");
    expectBelow(degreesBetween(lossy.gradient, exact.gradient), 5, "degrees");
  });

  test("by shadow zones alone saves bytes at no cost", async () => {
    const alone = (shadows) => gradient({ name: "compress", every: 1, quantise: 0, shadows });
    const [exact, whole, shaded] = [await gradient("store"), await alone(0), await alone(1)];
    expectBelow(difference(whole.gradient, exact.gradient), 1e-14, "with no codec");
    expectBelow(difference(shaded.gradient, exact.gradient), 1e-3, "gradient");
    expectBelow(
      shaded.report.compressedBytes / whole.report.compressedBytes,
      0.6,
      "share of the bytes",
    );
  });
});

describe("superposition", () => {
  const burst = "fn burst(f) { return sin(2 * pi * f * t) * sin(pi * f * t / 2)^2 * (t * f <= 2) }";
  const plate = (steps = 3200) =>
    simulation(
      `medium Plate(g = 1 - hole * (1 - 1e-5) * ((x - 12 mm)^2 + (z - 9 mm)^2 < (1.5 mm)^2))
      domain x = 0 mm .. 20 mm, z = 0 mm .. 20 mm
      method fd(spacing = 0.08 mm, order = 2)
      time ${steps} * 7.5 ns, step = 7.5 ns
      boundary all = wall
      shot { f = 1e12 N/m * burst(1 MHz) * delta(6 mm, 0 mm) }
      record echo = u at line((2 mm, 0 mm), (18 mm, 0 mm), count = 32)
      vary g
      minimize l2(echo, observed.echo)`,
      `${burst}
      const hole = 0
      model Plate {
        param g; field u [m]; source f [N/m^3]
        let flux = g * 2700 kg/m^3 * (6 km/s)^2 * grad(u)
        g * 2700 kg/m^3 * dtt(u) = div(flux) + f
        boundary wall { dot(flux, normal) = 0 }
      }`,
    );
  const room = simulation(
    `medium Room(g = 0 * x / 1 m)
    domain x = 0 m .. 9 m, z = 0 m .. 9 m
    region target: x = 6.5 m .. 7 m, z = 4.25 m .. 4.75 m
    method fd(spacing = 9 m / 362, order = 2)
    time 1800 * 34 us, step = 34 us
    boundary all = wall
    shot { q = 100 m^2/s^2 * burst(650 Hz) * delta(2 m, 4.5 m) }
    record loudness = p^2 over target
    vary g
    minimize total(loudness)`,
    `${burst}
    misfit total(syn) { return integral(syn) }
    model Room {
      param g; field p [Pa]; source q [1/s^2]
      let flux = (1 / 1.204 + g * (1 / 2643 - 1 / 1.204)) * 1 m^3/kg * grad(p)
      (1 / 1.419e5 + g * (1 / 6.87e8 - 1 / 1.419e5)) / 1 Pa * dtt(p) = div(flux) + q
      boundary wall { dot(flux, normal) = 0 }
    }`,
  );
  async function problem(name, precision) {
    const given = { precision, ...quiet };
    const observed =
      name === "inversion"
        ? (await compileText(plate(), { hole: "1" }).forward(given)).records
        : undefined;
    const compiled = compileText(name === "inversion" ? plate() : room);
    const gradient = (strategy, more = {}) =>
      compiled.gradient({ ...given, observed, strategy, ...more });
    const exact = await gradient("binomial");
    const errorAt = async (weight) =>
      difference((await gradient({ name: "superposition", weight })).gradient, exact.gradient);
    return { compiled, gradient, exact, errorAt };
  }

  test.each(["inversion", "design"])(
    "in f32 serves %s over decades of its weight, and finds a good one",
    async (name) => {
      const { gradient, exact, errorAt } = await problem(name, "f32");
      const found = await gradient("superposition");
      expectBelow(difference(found.gradient, exact.gradient), 0.02, "automatic");
      expect(found.report.forwardSteps).toBe(2 * found.report.steps);
      const errors = [];
      for (let power = -3; power <= 2; power += 0.25)
        errors.push(await errorAt(found.report.weight * 10 ** power));
      expectBelow(Math.min(...errors), 0.02, "best");
      expectBelow(
        2.99,
        (errors.filter((error) => error ** 2 < 0.05).length - 1) / 4,
        "bound against the decades",
      );
    },
  );

  test("in f64 has a bias in proportion to its weight", async () => {
    const { compiled, gradient, exact, errorAt } = await problem("inversion", "f64");
    const errors = [];
    for (const weight of [1e-6, 1e-5, 1e-4, 1e-3, 1e-2]) errors.push(await errorAt(weight));
    const slopes = errors.slice(1).map((error, at) => Math.log10(error / errors[at]));
    expectBelow(Math.max(...slopes.map((slope) => Math.abs(slope - 1))), 0.05, "slope less 1");
    expectBelow(await errorAt(undefined), 1e-5, "automatic");
    const [medium, random] = [await compiled.medium(), noise(2)];
    const direction = mapArrays(medium, random);
    const misfitAt = async (by) =>
      (await gradient("binomial", { medium: moved(medium, direction, by) })).misfit;
    expectBelow(
      relativeGap(
        ((await misfitAt(1e-4)) - (await misfitAt(-1e-4))) / 2e-4,
        dot(exact.gradient, direction),
      ),
      1e-6,
      "reference",
    );
  });

  test("holds a few arrays, however long it runs", async () => {
    const run = (steps) =>
      withShot(async () => {
        const compiled = compileText(plate(steps));
        return compiled.gradient({
          adjointSource: (await compiled.forward(quiet)).records,
          strategy: "superposition",
          ...quiet,
        });
      });
    const [short, long] = [await run(1200), await run(9600)];
    // One source, and 32 receivers with their adjoint sources.
    expect(long.report.bytes - short.report.bytes).toBe(4 * (1 + 2 * 32) * (9600 - 1200));
    expect(long.report).toMatchObject({ forwardSteps: 2 * 9600, checkpoints: 0, frames: 0 });
    const { state, scratch, adjoint } = long.run.solve.program.kernels.code.layout.poolSizes;
    // The paper needs 4. Here are two for the field, four sums and seven for fluxes, with their margins.
    expectBelow((state + scratch + adjoint) / 251 ** 2, 14.5, "arrays");
  });
});
