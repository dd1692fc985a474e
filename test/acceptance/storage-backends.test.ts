import { describe, expect, test } from "vitest";
import { expectBelow, hasCompiler, simulation } from "../support/solver.js";
import { againstStore, deepModels, fixed } from "../support/strategies.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const lossy = ["Maxwell", "a viscoelastic solid under water", "a lossy fluid in 3-D"];

describe.each([
  ["replayed", (text) => text],
  ["fixed", fixed],
])("with %s layers", (_, change) => {
  test.each(Object.keys(deepModels))("%s runs backwards to rounding", async (name) => {
    const model = { ...deepModels[name], text: change(deepModels[name].text) };
    const gradient = await againstStore(model, { backend: "js", precision: "f64" });
    const { error, report } = await gradient(lossy.includes(name) ? "carfs" : "reverse");
    expect(report.drift).toBeGreaterThan(0);
    expectBelow(error, lossy.includes(name) ? 1e-10 : 1e-13);
  });
});

test.skipIf(!hasCompiler).each(["elastic", "3-D acoustic", "a viscoelastic solid under water"])(
  "on native, %s is the same on one thread and on three",
  async (name) => {
    const gradient = await againstStore(deepModels[name], { backend: "native" });
    for (const [strategy, bound] of [
      [lossy.includes(name) ? "carfs" : "reverse", 1e-4],
      [{ name: "compress", tolerance: 0.003 }, 0.03],
    ]) {
      const [one, three] = [
        await gradient(strategy, { threads: 1 }),
        await gradient(strategy, { threads: 3 }),
      ];
      expectBelow(one.error, bound, one.report.strategy);
      expect(three.gradient).toEqual(one.gradient);
    }
  },
);

describe.skipIf(!webgpuAvailable)("on WebGPU, in a batch of two shots", () => {
  const rod = (method, sides) => ({
    varied: ["c"],
    text: simulation(`medium Acoustic(c = 2 km/s)
      domain x = 0 m .. 600 m
      method ${method}
      time 0.4 s, step = 2 ms
      boundary all = ${sides}
      for at in [203 m, 455 m] { shot { q = 1 Pa/m * ricker(15 Hz) * delta(at) } }
      record wave = p at [7 m, 410 m, 588 m]
      vary c
      minimize l2(wave, observed.wave)`),
  });

  test.each(["fd(spacing = 10 m)", "sem(element = 50 m)"])(
    "every strategy works with %s",
    async (method) => {
      const open = await againstStore(rod(method, "pml(shifted(15 Hz), width = 100 m)"), {
        backend: "webgpu",
      });
      const spilled = await open({ name: "parsimonious", chunk: 9 }, { memory: 4e4, threads: 1 });
      expect([spilled.error, spilled.report.spilled > 0]).toEqual([0, true]);
      for (const [strategy, bound] of [
        ["reverse", 1e-5],
        [{ name: "carfs", decimate: 2 }, 1e-3],
        ["compress", 0.05],
      ]) {
        const { error, report } = await open(strategy);
        expect(report.concurrentShots).toBe(2);
        expectBelow(error, bound, report.strategy);
      }
      const closed = await againstStore(rod(method, "rigid"), { backend: "webgpu" });
      expectBelow((await closed("superposition")).error, 0.03);
    },
  );
});
