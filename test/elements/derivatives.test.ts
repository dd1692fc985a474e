import { describe, expect, test } from "vitest";
import { meshModels } from "../support/mesh-models.js";
import {
  difference,
  dot,
  expectBelow,
  mapArrays,
  moved,
  noise,
  peak,
  pick,
  relativeGap,
  roughProblem,
} from "../support/solver.js";

// These problems are too small to repay a C compiler's time.
const f64 = { onWarning: () => {}, precision: "f64", backend: "js" };

describe.each(Object.entries(meshModels))("%s, on a rough medium", (_, { text, varied }) => {
  const prepare = async () => {
    const rough = await roughProblem({ text, varied }, f64);
    const random = noise(3);
    return { ...rough, direction: mapArrays(rough.medium, (value) => value * random()) };
  };
  let prepared;
  const problem = () => (prepared ??= prepare());

  test("the adjoint is the transpose of the tangent, for each parameter", async () => {
    const { compiled, options, direction, observed } = await problem();
    const random = noise(5);
    const adjointSource = mapArrays(observed, (_, name) => random() / peak(observed[name].data));
    const { gradient } = await compiled.gradient({ ...options, adjointSource });
    for (const own of varied.map((name) => pick(direction, [name]))) {
      const { tangents } = await compiled.born({ ...options, direction: own });
      expectBelow(relativeGap(dot(tangents, adjointSource), dot(own, gradient)), 1e-11);
    }
  });

  test("the gradient and the Hessian match central differences", async () => {
    const { compiled, options, direction, observed, medium, base } = await problem();
    const [ahead, behind] = await Promise.all(
      [1e-5, -1e-5].map((by) =>
        compiled.gradient({ ...options, observed, medium: moved(medium, direction, by) }),
      ),
    );
    const slope = (ahead.misfit - behind.misfit) / 2e-5;
    expectBelow(relativeGap(slope, dot(direction, base.gradient)), 1e-6, "gradient");
    const { product } = await compiled.hessian({ ...options, observed, direction });
    const change = mapArrays(
      ahead.gradient,
      (value, name, at) => (value - behind.gradient[name].data[at]) / 2e-5,
    );
    for (const name of varied) expectBelow(difference([product[name]], [change[name]]), 1e-6, name);
  });

  test("binomial checkpointing equals storing every step", async () => {
    const { compiled, options, observed, base } = await problem();
    const { gradient, report } = await compiled.gradient({
      ...options,
      observed,
      memory: base.report.bytes / 2,
    });
    expect([base.report.strategy, report.strategy]).toEqual(["store", "binomial"]);
    expectBelow(difference(gradient, base.gradient), 1e-13);
  });
});
