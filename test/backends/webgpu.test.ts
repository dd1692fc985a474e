import { describe, expect, it } from "vitest";
import { printWgsl } from "../../compiler/emit/wgsl.js";
import { openWebGpuBackend } from "../../runtime/backends/webgpu.js";
import * as build from "../support/kernel-builder.js";
import { add, addressOf, at, div, mul, neg, sub } from "../support/kernel-builder.js";
import * as programs from "../support/kernel-programs.js";
import { webgpuAvailable } from "../support/swiftshader.js";
import { bindExample, codeOf, errorOn } from "./webgpu-support.js";

const layered = programs.layeredExample([37, 45]);
const noPoints = (shape) => [0, 0].map(() => programs.randomPoints(shape, 0, 1));

async function withMachine(example, use, size = programs.machineSize()) {
  const bound = await bindExample(await openWebGpuBackend(), example);
  try {
    return await use(await bound.createMachine(size));
  } finally {
    bound.dispose();
  }
}

const oneSweep = (builder, kernels) =>
  builder.finish("test", [{ name: "forward", backward: false, kernels }]);

/** The state after one step. */
const stateOf = (example) =>
  withMachine(example, async (machine) => {
    await machine.begin(noPoints(example.program.layout.shape), 1);
    machine.run(0, 0, 1, 0);
    return machine.readPool("state");
  });

describe("printWgsl", () => {
  it("keeps names and comments, and prints a kernel that sweeps share only once", () => {
    const { source, sweeps } = printWgsl(layered.program);
    expect(source).toContain("// updates v\nfn update_v(");
    expect(source).toContain("coefficients[rho_at]");
    expect(source.match(/var<storage/g)).toHaveLength(7);
    expect(
      sweeps
        .map((sweep) => sweep.flatMap(({ tasks }) => tasks.map(({ name }) => name)))
        .slice(0, 2),
    ).toEqual([
      ["update_v", "update_p", "inject_p", "sample_traces"],
      ["update_v", "update_p_2", "inject_p", "sample_traces"],
    ]);
  });
});

describe.skipIf(!webgpuAvailable)("the WebGPU backend", () => {
  // SwiftShader takes many seconds to compile these two; the test of zones stands in for them.
  const quick = programs.examples.filter(({ name }) => !/19x48|9x7x37/.test(name));

  it.each(quick)("agrees with the interpreter on $name", async (example) => {
    expect(await errorOn(await openWebGpuBackend(), example)).toBeLessThan(1e-5);
  });

  it.each([
    { steps: 1, stepsPerCall: 1, channels: [1, 1], seed: 2 },
    { steps: 5, stepsPerCall: 2, channels: [0, 0], seed: 3 },
    { steps: 4, stepsPerCall: 4, channels: [150, 333], seed: 4 },
    { steps: 600, stepsPerCall: 250, channels: [2, 2], seed: 5 },
  ])("agrees for $steps steps and $channels channels", async (script) => {
    const example = programs.layeredExample([77]);
    expect(await errorOn(await openWebGpuBackend(), example, script)).toBeLessThan(1e-4);
  });

  it("repeats a shot bit for bit, after another and beside another", async () => {
    const bound = await bindExample(await openWebGpuBackend(), layered);
    const [one, two] = await Promise.all(
      [1, 2].map(() => bound.createMachine(programs.machineSize())),
    );
    const other = { steps: 7, stepsPerCall: 3, channels: [5, 2], seed: 9 } as const;
    const [first] = await Promise.all([
      programs.exercise(one, layered),
      programs.exercise(two, layered, other),
    ]);
    expect(await programs.exercise(two, layered)).toEqual(first);
    bound.dispose();
    await expect(two.readPool("state")).rejects.toThrow("disposed");
  });

  it("takes coefficients from part of a shared buffer", async () => {
    const kernels = await (await openWebGpuBackend()).load(codeOf(layered));
    const values = new Float32Array(new SharedArrayBuffer(8 + 4 * layered.coefficients.length), 8);
    values.set(layered.coefficients);
    const bound = await kernels.bind(values);
    const machine = await bound.createMachine(programs.machineSize());
    const outcome = await programs.exercise(machine, layered);
    bound.dispose();
    expect(programs.worstError(outcome, await programs.referenceOutcome(layered))).toBeLessThan(
      1e-5,
    );
  });

  it("ignores the frame only in a sweep that has no tape", async () => {
    const use = async (machine) => {
      await machine.begin(noPoints([37, 45]), 3);
      machine.run(0, 0, 3, 99);
      await machine.finish();
      expect(() => machine.run(1, 0, 1, 0)).toThrow("there is no tape frame 0 among 0");
      expect(() => machine.run(0, 3, 1, 0)).toThrow("there is no step 3 among 3");
      expect(() => machine.save(0)).toThrow("there is no checkpoint 0");
    };
    await withMachine(layered, use, { frames: 0, checkpoints: 0, threads: 1 });
  });

  it("gives every constant its f32 value, and keeps the order of operations", async () => {
    const constants = [0.1, -3, 1e21, 123456789012, 1e-7, 1.2e-38, 3.4028234e38, 1e-60, -1e39];
    const builder = new build.ExampleBuilder([1]);
    const zero = at(builder.array("zero", "scratch"));
    const [two, five] = [add(zero, 2), add(zero, 5)];
    const pairs = [
      ...constants.map((value) => [value, Math.fround(value)]),
      [mul(1e30, 1e30), Infinity],
      [div(1, 0), Infinity],
      [div(two, 0), Infinity],
      [sub(7, sub(five, -1)), 1],
      [div(8, mul(two, two)), 2],
      [mul(neg(neg(-3)), neg(add(five, 1))), 18],
      [add(...Array(2000).fill(two)), 4000],
    ];
    const stores = pairs.map(([term], index) => [builder.array(`a${index}`, "state"), term]);
    const kernel = build.grid("all", [build.gridCase(builder.whole, stores)]);
    const state = await stateOf(oneSweep(builder, [kernel, build.grid("nothing", [])]));
    expect(stores.map(([array]) => state[array.origin])).toEqual(pairs.map(([, value]) => value));
  });

  it("gives each zone its own case, and leaves a zone with none alone", async () => {
    const builder = new build.ExampleBuilder([9, 6, 48]);
    const array = builder.array("zone", "state");
    const expected = new Float32Array(builder.finish("", []).program.layout.poolSizes.state);
    const zones = [...build.pointsOf({ low: [0, 0, 0], high: [3, 3, 3] })];
    const cases = zones.slice(10).map((zone, index) => {
      const corner = (side) => zone.map((z, axis) => ((z + side) * builder.shape[axis]) / 3);
      const box = { low: corner(0), high: corner(1) };
      for (const point of build.pointsOf(box)) expected[addressOf(array, point)] = index + 1;
      return build.gridCase(box, [[array, index + 1]]);
    });
    expect(await stateOf(oneSweep(builder, [build.grid("zones", cases)]))).toEqual(expected);
  });

  it("loads before it stores", async () => {
    const builder = new build.ExampleBuilder([3]);
    const [a, b] = ["a", "b"].map((name) => builder.array(name, "state"));
    const set = (toA, toB) => {
      const stores = [[a, toA] as const, [b, toB] as const];
      return build.grid("set", [build.gridCase(builder.whole, stores)]);
    };
    const state = await stateOf(oneSweep(builder, [set(1, 2), set(at(b), at(a))]));
    expect([state[a.origin], state[b.origin]]).toEqual([2, 1]);
  });

  it("visits each point once on a grid too long for one row of workgroups", async () => {
    const shape = [4 * 65535 + 7, 17];
    const builder = new build.ExampleBuilder(shape);
    const count = builder.array("count", "state");
    const kernel = build.grid("count", [
      build.gridCase(builder.whole, [[count, add(at(count), 1)]]),
    ]);
    const example = oneSweep(builder, [kernel]);
    expect(printWgsl(example.program).sweeps[0][0].tasks[0].launches).toEqual([
      { workgroups: 65537 },
    ]);
    const state = await stateOf(example);
    expect(state.every((value) => value === 0 || value === 1)).toBe(true);
    expect(state.reduce((sum, value) => sum + value)).toBe(shape[0] * shape[1]);
    expect(state[addressOf(count, [shape[0] - 1, 16])]).toBe(1);
  });

  it("refuses point sets that would make invocations race", async () => {
    const set = programs.randomPoints([37, 45], 3, 1);
    set.indices.reverse();
    await expect(withMachine(layered, (machine) => machine.begin([set, set], 1))).rejects.toThrow(
      "not sorted",
    );
  });
});
