import { describe, test } from "vitest";
import { prepare } from "../support/hessian-problems.js";
import { models } from "../support/models.js";
import {
  compileText,
  difference,
  expectBelow,
  hasCompiler,
  roughMedium,
  runText,
  simulation,
} from "../support/solver.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const onWarning = () => {};

describe.each(["js", "webgpu"])("%s agrees with native in f32", (backend) => {
  test.skipIf(!hasCompiler || (backend === "webgpu" && !webgpuAvailable)).each([
    ["acoustic", 1e-10],
    ["acoustic", 1e20],
    ["elastic", 1e-10],
    ["elastic", 1e20],
    // A software GPU takes long over a solid, and has had two already.
    ...(backend === "js" ? [["velocity-stress", 1]] : []),
    ["Maxwell", 1],
  ])("%s, amplitude %s", async (name, amplitude) => {
    const { text, varied } = models[name];
    const compiled = compileText(text, amplitude === 1 ? {} : { amplitude: String(amplitude) });
    const { records: observed } = await compiled.forward({ backend: "native", onWarning });
    const options = { medium: await roughMedium(compiled, varied), observed, onWarning };
    const native = await compiled.gradient({ ...options, backend: "native" });
    const other = await compiled.gradient({
      ...options,
      backend,
      memory: amplitude > 1 ? native.report.bytes / 4 : undefined,
    });
    expectBelow(difference(other.records, native.records), 1e-4, "traces");
    for (const param of varied)
      expectBelow(difference([other.gradient[param]], [native.gradient[param]]), 1e-3, param);
  });
});

test("f32 agrees with f64 in traces and gradients", async () => {
  const compiled = compileText(models.elastic.text);
  const { records: observed } = await compiled.forward({ onWarning });
  const options = {
    medium: await roughMedium(compiled, models.elastic.varied),
    observed,
    onWarning,
  };
  const [single, double] = [
    await compiled.gradient(options),
    await compiled.gradient({ ...options, precision: "f64" }),
  ];
  expectBelow(difference(single.records, double.records), 1e-5, "traces");
  expectBelow(difference(single.gradient, double.gradient), 1e-4, "gradient");
});

test("one problem scaled from mHz to GHz gives the same scaled traces and gradient in f32", async () => {
  const scaled = async (frequency) => {
    const compiled = compileText(
      simulation(
        `medium Elastic(vp = 3 km/s, vs = 1.7 km/s, rho = 2200 kg/m^3)
        domain x = 0 m .. 30 * h, z = 0 m .. 24 * h
        method fd(spacing = h)
        time 4 / f0, sample = 0.05 / f0
        boundary all = pml(shifted(f0), width = 8 * h)
        boundary z.min = free
        shot { moment = I * h * 1 N/m * ricker(f0) * delta(7.3 * h, 5.1 * h) }
        record motion = u at [(22.5 * h, 0 m)]
        vary vs`,
        `const f0 = ${frequency} Hz\nconst h = 100 m/s / f0`,
      ),
    );
    const { records } = await compiled.forward();
    const { gradient } = await compiled.gradient({ adjointSource: records });
    return { records, gradient };
  };
  const reference = await scaled(10);
  for (const frequency of [1e-3, 1e9]) {
    const { records, gradient } = await scaled(frequency);
    expectBelow(difference(records, reference.records), 1e-4, `traces at ${frequency} Hz`);
    expectBelow(difference(gradient, reference.gradient), 1e-3, `gradient at ${frequency} Hz`);
  }
});

test.skipIf(!hasCompiler || !webgpuAvailable)(
  "webgpu runs a 3-D problem with snapshots",
  async () => {
    const text = simulation(`
    medium Acoustic(c = 2 km/s * (1 + z / 1 km))
    domain x = 0 m .. 120 m, y = 0 m .. 60 m, z = 0 m .. 130 m
    method fd(spacing = 10 m, order = 4)
    time 0.09 s, step = 1.5 ms
    boundary x = free
    boundary y = periodic
    boundary z = pml(shifted(25 Hz), width = 40 m)
    shot { q = 1 Pa*m * ricker(25 Hz) * delta(33 m, 41 m, 17 m) }
    record pressure = p at [(98 m, 5 m, 12 m)]
    snapshot slope = grad(p) at [80 ms]`);
    const [gpu, cpu] = [
      await runText(text, { backend: "webgpu" }),
      await runText(text, { backend: "native" }),
    ];
    expectBelow(difference(gpu.records, cpu.records), 1e-4);
    expectBelow(difference(gpu.snapshots, cpu.snapshots), 1e-4);
  },
);

test.skipIf(!webgpuAvailable)(
  "the product on WebGPU in f32 agrees with native in f64",
  async () => {
    const { compiled, options, v, varied } = await prepare("an anelastic solid");
    const { product } = await compiled.hessian({ ...options, direction: v });
    for (const backend of ["webgpu", "js"]) {
      const single = await compiled.hessian({
        ...options,
        direction: v,
        backend,
        precision: "f32",
      });
      for (const param of varied)
        expectBelow(
          difference([single.product[param]], [product[param]]),
          1e-2,
          `${backend} ${param}`,
        );
    }
  },
);
