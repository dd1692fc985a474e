import { test } from "vitest";
import { meshModels } from "../support/mesh-models.js";
import {
  compileText,
  difference,
  expectBelow,
  hasCompiler,
  roughMedium,
} from "../support/solver.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const quiet = { onWarning: () => {} };
const f64 = { ...quiet, precision: "f64", backend: "js" };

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
