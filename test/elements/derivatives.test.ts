import { describe, expect, test } from "vitest";
import { meshModels } from "../support/mesh-models.js";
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
} from "../support/solver.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const quiet = { onWarning: () => {} };
// These problems are too small to repay a C compiler's time.
const f64 = { ...quiet, precision: "f64", backend: "js" };

describe.each(Object.entries(meshModels))("%s, on a rough medium", (_, { text, varied }) => {
  const prepare = async () => {
    const compiled = compileText(text);
    const medium = await roughMedium(compiled, varied);
    const { records: observed } = await compiled.forward(f64);
    const base = await compiled.gradient({ ...f64, medium, observed });
    const options = { ...f64, medium, choices: base.report.choices };
    const random = noise(3);
    const direction = mapArrays(medium, (value) => value * random());
    return { compiled, medium, observed, base, options, direction };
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

test.skipIf(!hasCompiler || !webgpuAvailable).each([
  ["a viscoelastic solid under water", { amplitude: "1e-10" }],
  ["a viscoelastic solid under water", { amplitude: "1e20", assembly: '"gather"' }],
  ["velocity and stress between paraxial sides", { amplitude: "1e12" }],
])("the backends agree in f32: %s, %o", async (name, set) => {
  const { text, varied } = meshModels[name];
  const compiled = compileText(text, set);
  const { records: observed } = await compiled.forward(f64);
  const options = { ...quiet, medium: await roughMedium(compiled, varied), observed };
  const native = await compiled.gradient({ ...options, backend: "native" });
  for (const other of [{ backend: "webgpu" }, { backend: "js" }, f64]) {
    const { records, gradient } = await compiled.gradient({ ...options, ...other });
    const label = JSON.stringify(other);
    for (const record of Object.keys(records))
      expectBelow(
        difference([native.records[record]], [records[record]]),
        1e-4,
        `${label} ${record}`,
      );
    for (const param of varied)
      expectBelow(
        difference([native.gradient[param]], [gradient[param]]),
        1e-3,
        `${label} ${param}`,
      );
  }
});
