import { describe, expect, test } from "vitest";
import { f64, line, prepare, problems } from "../support/hessian-problems.js";
import {
  compileText,
  difference,
  dot,
  expectBelow,
  mapArrays,
  peak,
  pick,
  relativeGap,
} from "../support/solver.js";

const add = (a, b, factor = 1) =>
  mapArrays(a, (value, name, at) => value + factor * b[name].data[at]);

describe.each(Object.keys(problems))("%s, in f64", (name) => {
  test("one adjoint run gives every gradient, with a Taylor remainder of order 2", async () => {
    const { varied, base, v, gradientAt } = await prepare(name);
    for (const param of varied) {
      const direction = pick(v, [param]);
      const slope = dot(direction, base.gradient);
      const misfit = async (by) => (await gradientAt(direction, by)).misfit;
      // A weak parameter needs a longer stride to rise above the rounding of the misfit.
      const by = Math.min(2e-4, 1e-5 * Math.max(1, Math.abs(base.misfit / slope) / 100));
      expectBelow(
        relativeGap(((await misfit(by)) - (await misfit(-by))) / (2 * by), slope),
        1e-6,
        param,
      );
      const remainder = async (stride) =>
        Math.abs((await misfit(stride)) - base.misfit - stride * slope);
      expectBelow(
        Math.abs(Math.log2((await remainder(2e-3)) / (await remainder(1e-3))) - 2),
        0.1,
        `order for ${param}`,
      );
    }
  });

  test("the product is symmetric", async () => {
    const { compiled, options, u, v, varied } = await prepare(name);
    const product = async (direction) =>
      (await compiled.hessian({ ...options, direction })).product;
    expectBelow(relativeGap(dot(u, await product(v)), dot(v, await product(u))), 1e-10, "all");
    const [a, b] = [pick(u, [varied[1]]), pick(v, [varied.at(-1)])];
    expectBelow(relativeGap(dot(a, await product(b)), dot(b, await product(a))), 1e-10, "mixed");
  });

  test("every block matches differences of gradients", async () => {
    const { compiled, options, v, varied, gradientAt, base } = await prepare(name);
    for (const column of varied) {
      const direction = pick(v, [column]);
      const { product, gradient } = await compiled.hessian({ ...options, direction });
      const by = column.startsWith("Q") ? 3e-4 : 1e-5;
      const change = add(
        (await gradientAt(direction, by)).gradient,
        (await gradientAt(direction, -by)).gradient,
        -1,
      );
      const estimate = mapArrays(change, (value) => value / (2 * by));
      for (const row of varied)
        expectBelow(difference([product[row]], [estimate[row]]), 1e-5, `${row}, ${column}`);
      expectBelow(difference(gradient, base.gradient), 1e-11, "the gradient that comes with it");
    }
  });

  test("the parts add up, and checkpoints change nothing", async () => {
    const { compiled, options, v, varied } = await prepare(name);
    const { product, parts, report } = await compiled.hessian({
      ...options,
      direction: v,
      parts: true,
      strategy: "store",
    });
    const total = Object.values(parts).reduce((sum, part) => add(sum, part));
    const replayed = await compiled.hessian({ ...options, direction: v, memory: report.bytes / 4 });
    expect(replayed.report.strategy).toBe("binomial");
    for (const param of varied) {
      expectBelow(difference([total[param]], [product[param]]), 1e-12, `sum for ${param}`);
      expectBelow(
        difference([replayed.product[param]], [product[param]]),
        1e-13,
        `binomial for ${param}`,
      );
    }
    for (const part of Object.values(parts)) expect(difference(part, product)).not.toBe(1);
  });

  test("Gauss-Newton is the full product at zero residual, and only there", async () => {
    const { compiled, options, v, varied, base } = await prepare(name);
    const both = async (observed) =>
      Promise.all(
        [false, true].map(
          async (gaussNewton) =>
            (await compiled.hessian({ ...options, observed, direction: v, gaussNewton })).product,
        ),
      );
    const [full, approximate] = await both(base.records);
    for (const param of varied)
      expectBelow(difference([approximate[param]], [full[param]]), 1e-10, param);
    expect(difference(...(await both(options.observed)))).toBeGreaterThan(0.01);
  });
});

test("for least squares, Gauss-Newton is the transpose applied to the Born traces", async () => {
  const { compiled, options, v } = await prepare("a viscous fluid");
  const { observed, ...common } = options;
  const { tangents, report } = await compiled.born({ ...common, direction: v });
  const { gradient } = await compiled.gradient({
    ...common,
    adjointSource: mapArrays(tangents, (value) => value * report.sample),
  });
  const { product } = await compiled.hessian({
    ...common,
    observed,
    direction: v,
    gaussNewton: true,
  });
  expectBelow(difference(product, gradient), 1e-12);
});

test.each([1e-25, 1e25])("a direction of size %s stays in the range of f32", async (size) => {
  const { compiled, options, v } = await prepare("a viscous fluid");
  const { product } = await compiled.hessian({ ...options, direction: v });
  const single = await compiled.hessian({
    ...options,
    backend: "js",
    precision: "f32",
    direction: mapArrays(v, (value) => value * size),
  });
  expectBelow(
    difference(
      mapArrays(single.product, (value) => value / size),
      product,
    ),
    1e-4,
  );
});

describe("kernels, illumination and the diagonal", () => {
  test("a kernel density per relative change does not depend on the array's spacing", async () => {
    const compiled = compileText(
      line(
        "VariableDensityAcoustic(c = 2 km/s, rho = 1 kg/m^3)",
        "vary c\nminimize l2(wave, observed.wave)",
      ),
    );
    const options = { ...f64, backend: "js", choices: { speed: 2100 } };
    const uniform = (count, value) => ({
      c: { shape: [count], data: new Float64Array(count).fill(value) },
    });
    const { records: observed } = await compiled.forward(options);
    const misfit = async (by) =>
      (await compiled.gradient({ ...options, observed, medium: { c: 2100 * Math.exp(by) } }))
        .misfit;
    const slope = ((await misfit(1e-6)) - (await misfit(-1e-6))) / 2e-6;
    for (const count of [7, 25]) {
      const { kernel } = await compiled.gradient({
        ...options,
        observed,
        medium: uniform(count, 2100),
        kernel: { density: true, relative: true },
      });
      const { data } = kernel.c;
      const integral =
        (data.reduce((sum, value) => sum + value) - (data[0] + data.at(-1)) / 2) *
        (240 / (count - 1));
      expectBelow(relativeGap(integral, slope), 1e-7);
    }
  });

  test("a relative Hessian kernel is the second derivative in the logarithms", async () => {
    const { compiled, options, medium, v } = await prepare("a viscous fluid");
    const kernel = { relative: true };
    const at = async (by) => {
      const scaled = mapArrays(
        medium,
        (value, name, index) => value * Math.exp((by * v[name].data[index]) / value),
      );
      return (await compiled.gradient({ ...options, medium: scaled, kernel })).kernel;
    };
    const estimate = mapArrays(add(await at(1e-5), await at(-1e-5), -1), (value) => value / 2e-5);
    expectBelow(
      difference((await compiled.hessian({ ...options, direction: v, kernel })).kernel, estimate),
      1e-6,
    );
  });

  test("illumination is the integral of the squared field, whatever the strategy", async () => {
    const text = line(
      "AcousticVelocityPressure(c = 2 km/s, rho = 1 kg/m^3)",
      "snapshot square = p^2 every 1 ms\nvary c",
    ).replace("1 m/s^2", "1 m/s");
    const compiled = compileText(text);
    const options = { ...f64, backend: "js", illumination: true };
    const { snapshots, illumination, records } = await compiled.forward(options);
    const integral = new Float64Array(25);
    snapshots.square.data.forEach((value, at) => (integral[at % 25] += value * 1e-3));
    expectBelow(difference([illumination.p], [{ data: integral }]), 0.01);
    expect((peak(illumination.v.data) * 2000 ** 2) / peak(integral)).toBeCloseTo(1, 0);
    const replayed = await compiled.gradient({
      ...options,
      adjointSource: records,
      strategy: "binomial",
    });
    expect(replayed.illumination).toEqual(illumination);
  });

  test("the probed diagonal is exact with a probe for each value, and near it with fewer", async () => {
    const { compiled, options, medium } = await prepare("a viscous fluid");
    const own = { ...options, gaussNewton: true };
    const expected = mapArrays(medium, () => 0);
    for (const name of ["c", "Q"]) {
      for (let index = 0; index < 25; index++) {
        const direction = mapArrays(pick(medium, [name]), (_, __, at) => Number(at === index));
        expected[name].data[index] = (await compiled.hessian({ ...own, direction })).product[
          name
        ].data[index];
      }
    }
    const [all, few] = [
      await compiled.diagonal({ ...own, probes: 25 }),
      await compiled.diagonal({ ...own, probes: 20 }),
    ];
    for (const name of ["c", "Q"])
      expectBelow(difference([all.diagonal[name]], [expected[name]]), 1e-11, name);
    expect(difference(few.diagonal, expected)).toBeGreaterThan(0);
    expectBelow(difference(few.diagonal, expected), 0.6);
  });
});
