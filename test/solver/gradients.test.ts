import { describe, expect, test } from "vitest";
import { models } from "../support/models.js";
import {
  compileText,
  difference,
  dot,
  expectBelow,
  hasCompiler,
  mapArrays,
  moved,
  noise,
  peak,
  pick,
  relativeGap,
  roughMedium,
  roughProblem,
  simulation,
} from "../support/solver.js";

const f64 = { precision: "f64", onWarning: () => {} };

describe.each(Object.entries(models))("%s, on a rough medium in f64", (_, { text, varied }) => {
  const prepare = async () => {
    const rough = await roughProblem({ text, varied }, f64);
    const random = noise(3);
    const directions = varied.map((name) =>
      mapArrays(pick(rough.medium, [name]), (value) => value * random()),
    );
    return { ...rough, directions };
  };
  let prepared;
  const problem = () => (prepared ??= prepare());

  test("the adjoint is the transpose of the tangent", async () => {
    const { compiled, options, directions, observed } = await problem();
    const random = noise(5);
    const adjointSource = mapArrays(observed, (_, name) => random() / peak(observed[name].data));
    const { gradient } = await compiled.gradient({ ...options, adjointSource });
    for (const direction of directions) {
      const { tangents } = await compiled.born({ ...options, direction });
      expectBelow(relativeGap(dot(tangents, adjointSource), dot(direction, gradient)), 1e-11);
    }
  });

  test("the gradient matches central differences in random directions", async () => {
    const { compiled, options, directions, observed, medium, base } = await problem();
    for (const direction of directions) {
      const misfit = async (by) =>
        (await compiled.gradient({ ...options, observed, medium: moved(medium, direction, by) }))
          .misfit;
      const slope = ((await misfit(1e-5)) - (await misfit(-1e-5))) / 2e-5;
      expectBelow(relativeGap(slope, dot(direction, base.gradient)), 1e-6);
    }
  });

  test("binomial checkpointing equals storing every step, within its budget", async () => {
    const { compiled, options, observed, base } = await problem();
    const memory = base.report.bytes / base.report.concurrentShots / 2;
    const { gradient, misfit, report } = await compiled.gradient({ ...options, observed, memory });
    expect([base.report.strategy, report.strategy]).toEqual(["store", "binomial"]);
    expect(report.bytes).toBeLessThanOrEqual(memory);
    expect(report.forwardSteps).toBeGreaterThan(1.5 * report.steps);
    expect(misfit).toBe(base.misfit);
    expectBelow(difference(gradient, base.gradient), 1e-13);
  });
});

const line = (time, medium = "Acoustic(c = 2 km/s)", source = "1 Pa/m") =>
  simulation(`
    medium ${medium}
    domain x = 0 m .. 200 m
    method fd(spacing = 10 m, order = 4)
    time ${time} ms, step = 2 ms
    boundary x.min = free
    boundary x.max = pml(shifted(20 Hz), width = 50 m)
    shot { q = ${source} * ricker(20 Hz, delay = 4 ms) * delta(103 m) }
    record pressure = p at [97 m, 120 m]
    vary c
    minimize l2(pressure, observed.pressure)`);

test.each([1, 2, 3, 7, 37])(
  "the strategies agree for %i steps, down to the least memory",
  async (steps) => {
    const compiled = compileText(line(2 * steps));
    const options = { ...f64, backend: "js", medium: await roughMedium(compiled, ["c"]) };
    const { records } = await compiled.forward(options);
    const observed = mapArrays(records, () => 0);
    const stored = await compiled.gradient({ ...options, observed, strategy: "store" });
    expect(stored.report.steps).toBe(steps);
    const refusal = await compiled
      .gradient({ ...options, observed, strategy: "binomial", memory: 10 })
      .catch((error) => error);
    expect(refusal.code).toBe("memory-budget");
    const least = 1000 * Number(/at least ([\d.]+) kB/.exec(refusal.message)[1]);
    for (const memory of [least, 1.5 * least, undefined]) {
      const { gradient } = await compiled.gradient({
        ...options,
        observed,
        strategy: "binomial",
        memory,
      });
      expect(gradient).toEqual(stored.gradient);
    }
    expect(peak(stored.gradient.c.data)).toBeGreaterThan(0);
  },
);

test("the gradient is per the declared unit, on the grid of the array that was passed", async () => {
  const inKilometres = `model Slow { param c [km/s]; field p [Pa]; source q [Pa/m^2]
    dtt(p) / c^2 = div(grad(p)) + q
    boundary free { p = 0 } }`;
  const [si, km] = [
    compileText(line(100)),
    compileText(inKilometres + line(100, "Slow(c = 2 km/s)")),
  ];
  const options = { ...f64, backend: "js", choices: { speed: 2200 } };
  const { records: observed } = await si.forward(options);
  const coarse = { c: { shape: [4], data: Float64Array.of(1900, 2100, 2200, 1800) } };
  const base = await si.gradient({ ...options, observed, medium: coarse });
  const scaled = await km.gradient({
    ...options,
    observed,
    medium: mapArrays(coarse, (value) => value / 1000),
  });
  expect(base.gradient.c.shape).toEqual([4]);
  expectBelow(
    difference(
      scaled.gradient,
      mapArrays(base.gradient, (value) => 1000 * value),
    ),
    1e-10,
  );

  const direction = { c: { shape: [4], data: Float64Array.of(0, 0, 0, 1) } };
  const misfit = async (by) =>
    (await si.gradient({ ...options, observed, medium: moved(coarse, direction, by) })).misfit;
  expectBelow(
    relativeGap(((await misfit(0.01)) - (await misfit(-0.01))) / 0.02, base.gradient.c.data[3]),
    1e-6,
  );
});

test("a solid under water, with vs = 0, has a finite and right gradient", async () => {
  const compiled = compileText(
    models.elastic.text.replace("vs = 1.6 km/s", "vs = (z > 75 m) * 1.6 km/s"),
  );
  const medium = await roughMedium(compiled, ["vp", "vs", "rho"]);
  const { records: observed } = await compiled.forward(f64);
  const { gradient, report } = await compiled.gradient({ ...f64, medium, observed });
  const random = noise(1);
  const direction = mapArrays(medium, (value) => value * random());
  const misfit = async (by) =>
    (
      await compiled.gradient({
        ...f64,
        observed,
        choices: report.choices,
        medium: moved(medium, direction, by),
      })
    ).misfit;
  expectBelow(
    relativeGap(((await misfit(1e-6)) - (await misfit(-1e-6))) / 2e-6, dot(direction, gradient)),
    1e-6,
  );
});

test.skipIf(!hasCompiler)("the result does not depend on the number of threads", async () => {
  const compiled = compileText(models.acoustic.text);
  const options = {
    onWarning: () => {},
    backend: "native",
    medium: await roughMedium(compiled, ["c"]),
  };
  const observed = mapArrays((await compiled.forward(options)).records, () => 0);
  const [one, four] = [
    await compiled.gradient({ ...options, observed, threads: 1 }),
    await compiled.gradient({ ...options, observed, threads: 4 }),
  ];
  expect(four.gradient).toEqual(one.gradient);
});
