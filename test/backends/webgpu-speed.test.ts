import { afterEach, describe, expect, it, vi } from "vitest";
import { trafficOf } from "../../compiler/emit/wgsl-traffic.js";
import { printWgsl } from "../../compiler/emit/wgsl.js";
import { peakOf } from "../../runtime/backends/peak.js";
import { packPoints } from "../../runtime/backends/webgpu-points.js";
import { roundsOf } from "../../runtime/wgsl.js";
import * as build from "../support/kernel-builder.js";
import { add, addressOf, at, div, mul, series, weight } from "../support/kernel-builder.js";
import * as programs from "../support/kernel-programs.js";
import { webgpuAvailable } from "../support/swiftshader.js";
import { MeshTrial, sweepsOf } from "./mesh-harness.js";
import { elasticSketch } from "./mesh-steps.js";
import { bindExample, errorOn, watched } from "./webgpu-support.js";

afterEach(() => vi.unstubAllGlobals());

const oneSweep = (builder, kernels) =>
  builder.finish("test", [{ name: "forward", backward: false, kernels }]);

const fill = (builder, array, term) =>
  build.grid(array.name, [build.gridCase(builder.whole, [[array, term]])]);

/** b = a stencil of a with the given reach along every axis, after a is made from the coefficients. */
function stencilExample(shape, reach) {
  const builder = new build.ExampleBuilder(shape);
  const c = builder.array("c", "coefficients");
  const [a, b] = [builder.array("a", "scratch"), builder.array("b", "state")];
  const taps = shape.flatMap((_, axis) =>
    Array.from({ length: 2 * reach + 1 }, (_, n) =>
      mul(1 + n + 0.1 * axis, at(a, axis, n - reach)),
    ),
  );
  return oneSweep(builder, [fill(builder, a, at(c)), fill(builder, b, add(at(b), ...taps))]);
}

describe("planning dispatches", () => {
  it("merges just the kernels that do not depend on each other", () => {
    const builder = new build.ExampleBuilder([40]);
    const [a, b] = ["a", "b"].map((name) => builder.array(name, "state"));
    const { program } = oneSweep(builder, [
      build.inject(0, a, mul(weight, series(0))),
      build.inject(1, a, weight),
      build.inject(0, b, weight),
      build.sample(1, 1, at(a)),
      fill(builder, a, at(b, 0, 1)),
    ]);
    expect(printWgsl(program).sweeps[0].map(({ tasks }) => tasks.map(({ name }) => name))).toEqual([
      ["inject_a", "inject_b"],
      ["inject_a_2"],
      ["sample_traces"],
      ["update_a"],
    ]);
  });

  it("gives one round to colours of two kinds only if they share no node", () => {
    // Two links of two colours, each a batch with one cell of one point.
    const tables = new Int32Array(64).fill(-1);
    [0, 1, 0, 2].forEach((node, batch) => (tables[16 * batch] = node));
    const spaces = [{ colours: [3] }, { points: 1 }];
    const links = [0, 32].map((start) => ({ start, nodes: 0, cells: 1 }));
    const launches = [0, 16].map((first) => ({ workgroups: 1, cells: [first, first + 16] }));
    const tasks = [0, 1].map((link) => ({ launches, scatters: [link] }));
    const firstCells = () =>
      roundsOf(tasks, { mesh: { spaces, links } }, tables).map((round) =>
        round.map((launch) => launch?.cells[0]),
      );
    expect(firstCells()).toEqual([
      [0, 16],
      [16, 0],
    ]);
    tables[48] = 0;
    expect(firstCells()).toEqual([
      [0, undefined],
      [16, 0],
      [undefined, 16],
    ]);
  });

  it("lays the n-th entries of all channels side by side", () => {
    const set = {
      channels: 3,
      indices: Int32Array.of(1, 2, 3, 4, 5),
      channel: Int32Array.of(2, 0, 2, 0, 2),
      weight: Float64Array.of(10, 20, 30, 40, 50),
    };
    const layout = { shape: [9], series: [], pointSets: 1 };
    const { directory } = packPoints(
      layout,
      [[set]],
      [{ points: 0, per: "channel" }],
      new Int32Array(),
    );
    expect([...new Float32Array(directory.buffer).slice(-15, -10)]).toEqual([10, 20, 30, 40, 50]);
    expect([...directory.slice(-10)]).toEqual([2, 0, 2, 0, 2, 1, 2, 3, 4, 5]);
  });

  it("counts a temporary as moved, but not as needed", () => {
    const { program } = stencilExample([6, 32], 1);
    expect(trafficOf(program.sweeps[0], program)).toEqual({ moved: 5 * 192, least: 3 * 192 });
    expect(printWgsl(program).source).not.toContain("var<workgroup>");
  });
});

describe.skipIf(!webgpuAvailable)("on the device", () => {
  const example = programs.leapfrogExample([300]);

  it.each([[[300]], [[11, 37]], [[5, 6, 19]]])("tiles a long stencil on %j", async (shape) => {
    const tiled = stencilExample(shape, 4);
    expect(printWgsl(tiled.program).source).toContain("workgroupBarrier");
    const script = { ...programs.defaultScript, steps: 1 };
    expect(await errorOn((await watched()).backend, tiled, script)).toBeLessThan(1e-5);
  });

  it("splits arrays that are larger than a binding, and gives the same bits", async () => {
    const long = programs.layeredExample([700], [0]);
    const outcomeWith = async (limits) => {
      const { backend, devices } = await watched(limits);
      const created = vi.spyOn(devices[0], "createBuffer");
      const bound = await bindExample(backend, long);
      const outcome = await programs.exercise(
        await bound.createMachine(programs.machineSize()),
        long,
      );
      bound.dispose();
      return {
        outcome,
        pages: created.mock.calls.filter(([{ label }]) => label === "state").length,
      };
    };
    const [whole, split] = [
      await outcomeWith({}),
      await outcomeWith({ maxStorageBufferBindingSize: 2560, maxStorageBuffersPerShaderStage: 10 }),
    ];
    expect([whole.pages, split.pages]).toEqual([
      1,
      Math.ceil(long.program.layout.poolSizes.state / 640),
    ]);
    expect(split.outcome).toEqual(whole.outcome);
  });

  it("splits the pools of a mesh", async () => {
    const trial = new MeshTrial(
      sweepsOf(elasticSketch([3], [[150, 150]], { memories: 2 }).finish("colours"), "forward"),
    );
    const { state } = trial.lowered.program.layout.poolSizes;
    const { backend } = await watched({ maxStorageBufferBindingSize: 4 * (state - 64) });
    expect(programs.worstError(await trial.outcomeOn(backend), trial.reference())).toBeLessThan(
      1e-4,
    );
  });

  it.each([2 ** 27, 4096])(
    "finds the peak as a CPU does, in bindings of %i bytes",
    async (maxStorageBufferBindingSize) => {
      const builder = new build.ExampleBuilder([5, 21]);
      const c = builder.array("c", "coefficients");
      const [a, b, bad] = ["a", "b", "bad"].map((name) => builder.array(name, "state"));
      const stores = [
        [a, 1],
        [b, at(c)],
        [bad, div(at(c), at(c))],
      ];
      const kernel = build.grid("all", [build.gridCase(builder.whole, stores)]);
      const { backend } = await watched({ maxStorageBufferBindingSize });
      const own = oneSweep(builder, [kernel]);
      for (const [i, j] of build.pointsOf(c.box))
        own.coefficients[addressOf(c, [i, j])] = i === 3 && j >= 19 ? -9 : i - 2;
      const bound = await bindExample(backend, own);
      const machine = await bound.createMachine(programs.machineSize());
      await machine.begin(
        [0, 0].map(() => programs.randomPoints([5, 21], 0, 1)),
        1,
      );
      const peaks = [];
      machine.run(0, 0, 1, 0);
      for (const fields of [
        [a, b],
        [a, b, bad],
      ])
        machine.findPeak(fields, (peak) => peaks.push(peak));
      await machine.keepUp();
      await machine.keepUp();
      expect(peaks).toEqual([
        { size: 9, field: b, index: 3 * 21 + 19 },
        { size: Infinity, field: bad, index: 2 * 21 },
      ]);
      const state = await machine.readPool("state");
      expect([state[addressOf(bad, [2, 0])], peakOf(state, [a, b, bad])]).toEqual([NaN, peaks[1]]);
      bound.dispose();
    },
  );

  it("runs a batch in the dispatches of one shot, and out of step with the same results", async () => {
    const { backend, devices } = await watched();
    const bound = await bindExample(backend, example);
    const encoder = devices[0].createCommandEncoder();
    const dispatches = vi.spyOn(
      Object.getPrototypeOf(encoder.beginComputePass()),
      "dispatchWorkgroups",
    );
    const scripts = [1, 2, 3].map((seed) => ({
      steps: 11,
      stepsPerCall: 1 + seed,
      channels: [seed, 7 - seed],
      seed,
    }));
    const [machine, alone] = [await bound.createMachine(programs.machineSize()), []];
    for (const script of scripts) alone.push(await programs.exercise(machine, example, script));
    const each = dispatches.mock.calls.length / 3;
    const batch = await bound.createBatch(programs.machineSize(), 3);
    const together = (delayed) =>
      Promise.all(
        batch.map((own, n) => {
          const late = Object.create(own);
          if (n === delayed)
            late.writeSeries = (...args) => own.finish().then(() => own.writeSeries(...args));
          return programs.exercise(late, example, scripts[n]);
        }),
      );
    dispatches.mockClear();
    expect(await together(-1)).toEqual(alone);
    expect(dispatches.mock.calls.length).toBe(each);
    expect(await together(1)).toEqual(alone);
    dispatches.mockRestore();
    bound.dispose();
  });
});
