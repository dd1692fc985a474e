import { totalmem } from "node:os";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { openJsBackend } from "../../runtime/backends/js.js";
import { openFfi } from "../../runtime/backends/native-ffi.js";
import { findCompiler, openNativeBackend } from "../../runtime/backends/native.js";
import { cachedLibrary } from "../../runtime/backends/toolchain-build.js";
import { requireCompiler } from "../../runtime/backends/toolchain.js";
import type { Precision } from "../../runtime/kernels.js";
import {
  add,
  addressOf,
  at,
  div,
  ExampleBuilder,
  grid,
  gridCase,
  mul,
  neg,
  sub,
} from "../support/kernel-builder.js";
import type { Term } from "../support/kernel-builder.js";
import {
  defaultScript,
  exercise,
  layeredExample,
  machineSize,
} from "../support/kernel-programs.js";
import {
  readOutcome,
  referenceOutcome,
  scriptInputs,
  worstError,
} from "../support/kernel-programs.js";
import {
  bind,
  codeOf,
  fineTuning,
  outcomeOn,
  tolerance,
  useTemporaryFolder,
} from "./cpu-harness.js";

useTemporaryFolder();

const example = layeredExample([23, 21], [1]);
const { points, series } = scriptInputs(example, defaultScript);
const { steps } = defaultScript;

/** Stores each term over a small grid, given arrays that hold the inputs. */
function calculator(inputs: number[], terms: (...loads: Term[]) => Term[]) {
  const builder = new ExampleBuilder([4, 5]);
  const given = inputs.map(() => builder.array("input", "scratch"));
  const results = terms(...given.map((array) => at(array))).map(
    (term) => [builder.array("result", "state"), term] as const,
  );
  const kernels = [
    grid("inputs", [
      gridCase(
        builder.whole,
        given.map((array, n) => [array, inputs[n]]),
      ),
    ]),
    grid("results", [gridCase(builder.whole, results)]),
  ];
  return builder.finish("", [
    { name: "", backward: false, kernels },
    { name: "empty", backward: false, kernels: [] },
  ]);
}

const resultsOf = (outcome: Map<string, number[]>) =>
  [...outcome]
    .filter(([name]) => name.startsWith("result"))
    .map(([, values]) => ([...new Set(values)].length === 1 ? values[0] : values));

describe.each(["js", "native"])("%s", (name) => {
  const open = async (precision: Precision = "f64") =>
    name === "js" ? openJsBackend(precision) : openNativeBackend(precision);
  const start = async (size = machineSize()) => {
    const bound = await bind(await open(), example, fineTuning);
    return { bound, machine: await bound.createMachine(size) };
  };
  beforeEach(async ({ skip }) =>
    skip(name === "native" && !(await findCompiler()), "no C compiler"),
  );

  test("keeps the association, and every kind of constant", async () => {
    const sums = calculator([1e20, -1e20, 1, 4], (big, opposite, one, four) => [
      add(add(big, opposite), one),
      add(big, add(opposite, one)),
      sub(one, sub(four, neg(neg(one)))),
      div(one, mul(four, four)),
      div(one, div(four, -2)),
      neg(add(one, four)),
      ...[-0, 1e21, -Infinity, NaN],
    ]);
    const expected = [1, 0, -2, 1 / 16, -0.5, -5, -0, 1e21, -Infinity, NaN];
    expect(resultsOf(await outcomeOn(await open(), sums))).toEqual(expected);
  });

  test.each(["f32", "f64"])("finds the first largest value of many slabs, in %s", async (type) => {
    const builder = new ExampleBuilder([301, 117]);
    const [a, b] = ["a", "b"].map((field) => builder.array(field, "state"));
    const idle = builder.finish("test", [{ name: "forward", backward: false, kernels: [] }]);
    const machine = await (await bind(await open(type), idle)).createMachine(machineSize());
    const state = await machine.readPool("state");
    const peakAfter = async (field, point, value) => {
      let peak;
      state[addressOf(field, point)] = value;
      machine.findPeak([a, b], (found) => (peak = found));
      await machine.finish();
      return [peak.size, peak.field.name, peak.index];
    };
    expect(await peakAfter(b, [300, 116], -2)).toEqual([2, "b", 301 * 117 - 1]);
    expect(await peakAfter(a, [200, 3], 2)).toEqual([2, "a", 200 * 117 + 3]);
    expect(await peakAfter(a, [5, 117], 9), "a halo").toEqual([2, "a", 200 * 117 + 3]);
    expect(await peakAfter(b, [150, 0], NaN)).toEqual([Infinity, "b", 150 * 117]);
  });

  test("serves shot after shot, with other points and steps or with none", async () => {
    const { machine } = await start(machineSize(defaultScript, 2));
    const shots = [
      [11, 3, 6],
      [4, 1, 0],
      [0, 2, 2],
      [1, 0, 9],
      [9, 7, 1],
    ];
    for (const [seed, [steps, sources, receivers]] of shots.entries()) {
      const script = { steps, stepsPerCall: 5, channels: [sources, receivers] as const, seed };
      const error = worstError(
        await exercise(machine, example, script),
        await referenceOutcome(example, script),
      );
      expect(error).toBeLessThan(tolerance.f64);
    }
  });

  test("runs several machines at once", async () => {
    const { bound } = await start();
    const scripts = [1, 2, 3, 4, 5, 6].map((seed) => ({ ...defaultScript, steps: 6, seed }));
    const outcomes = await Promise.all(
      scripts.map(async (script) =>
        exercise(await bound.createMachine(machineSize(script)), example, script),
      ),
    );
    for (const [n, script] of scripts.entries()) {
      expect(worstError(outcomes[n], await referenceOutcome(example, script))).toBeLessThan(
        tolerance.f64,
      );
    }
  });

  test("lets the event loop turn during a call", async () => {
    const { machine } = await start();
    await machine.begin(points, steps);
    let clock = performance.now();
    const now = vi.spyOn(performance, "now").mockImplementation(() => (clock += 20));
    machine.run(0, 0, steps, 0);
    const finishing = machine.finish().then(() => "finished");
    const microtasks = async () => {
      for (let n = 0; n < 1000; n++) await undefined;
      return "still at work";
    };
    const first = await Promise.race([finishing, microtasks()]);
    await finishing;
    now.mockRestore();
    expect(first).toBe("still at work");
  });

  test.skipIf(totalmem() < 12e9)("reaches the end of a tape of 10 GB", async () => {
    const frames = Math.ceil(10e9 / (8 * example.program.layout.poolSizes.tape));
    const gradientFrom = async (frames: number) => {
      const { machine, bound } = await start({ frames, checkpoints: 0, threads: 1 });
      await machine.begin(points, steps);
      for (const [index, values] of series.entries()) await machine.writeSeries(index, values);
      machine.run(1, 0, steps, frames - steps);
      machine.run(2, steps - 1, steps, frames - 1);
      return readOutcome(machine, example).finally(() => bound.dispose());
    };
    expect(await gradientFrom(frames)).toEqual(await gradientFrom(steps));
  });

  test("says what it could not allocate", async () => {
    await expect(start({ frames: 1e12, checkpoints: 0, threads: 1 })).rejects.toMatchObject({
      code: "out-of-memory",
      message: expect.stringMatching(/^cannot allocate [\d.]+ PB for the tape$/),
    });
    const { machine } = await start();
    const crowded = points.map((set) => ({ ...set, channels: 1e9 }));
    await expect(machine.begin(crowded, 1e9)).rejects.toMatchObject({ code: "out-of-memory" });
  });

  test("refuses whatever would leave its memory", async () => {
    const { machine } = await start({ frames: 2, checkpoints: 1, threads: 1 });
    const [set] = points;
    const beginning = (change: object) => machine.begin([{ ...set, ...change }, points[1]], steps);
    await expect(beginning({ indices: set.indices.with(-1, 21) })).rejects.toThrow("grid index");
    await expect(beginning({ indices: set.indices.with(0, 22) })).rejects.toThrow("not sorted");
    await expect(beginning({ channels: 1 })).rejects.toThrow("a channel");
    await expect(beginning({ weight: new Float64Array(1) })).rejects.toThrow("length");
    await beginning({});
    await expect(machine.writeSeries(0, new Float64Array(1))).rejects.toThrow("33 values, not 1");
    expect(() => machine.run(3, 0, 1, 0)).toThrow("the sweep");
    expect(() => machine.run(0, 1, steps, 0)).toThrow("the count");
    expect(() => machine.run(2, 1, 3, 1)).toThrow("the count");
    expect(() => machine.save(1)).toThrow("the checkpoint");
    for (const [sweep, frame] of [
      [1, 1],
      [2, 0],
    ]) {
      machine.run(sweep, 5, 2, frame);
      await expect(machine.finish()).rejects.toThrow("the tape");
    }
    machine.run(0, 0, steps, -7);
    await expect(machine.finish()).resolves.toBeUndefined();
    const loaded = await (await open()).load(codeOf(example.program, fineTuning));
    await expect(loaded.bind(new Float32Array(example.coefficients))).rejects.toThrow("in f64");
  });

  test("lets go of its memory when disposed of, even in the middle of a call", async () => {
    const { machine, bound } = await start();
    await machine.begin(points, steps);
    const state = new WeakRef((await machine.readPool("state")).buffer);
    machine.run(1, 0, steps, 0);
    const finishing = machine.finish();
    bound.dispose();
    await finishing;
    setFlagsFromString("--expose-gc");
    await setImmediate();
    runInNewContext("gc()");
    expect(state.deref()).toBeUndefined();
    await expect(machine.finish()).rejects.toThrow("disposed");
    await expect(bound.createMachine(machineSize())).rejects.toThrow("disposed");
  });
});

describe("native", () => {
  beforeEach(async ({ skip }) => skip(!(await findCompiler()), "no C compiler"));

  test("gives the same bits for any size of tile", async () => {
    const backend = await openNativeBackend("f32");
    const tunings = [{}, { cacheBytes: 1 }, { ...fineTuning, frontSlabs: 3, mostTileSteps: 8 }];
    const [first, ...others] = await Promise.all(
      tunings.map((tuning) => outcomeOn(backend, example, { tuning })),
    );
    for (const other of others) expect(other).toEqual(first);
  });

  test("flushes denormals on every thread of a call, and nowhere after it", async ({ skip }) => {
    skip(!["x64", "arm64"].includes(process.arch), "the mode is not set on this processor");
    const backend = await openNativeBackend("f32");
    const tiny = calculator([1e-20, 1e-10], (a, b) => [mul(a, a), mul(b, b)]);
    for (const threads of [1, 2, 1, 2, 1, 2, 1, 2]) {
      const [denormal, normal] = resultsOf(
        await outcomeOn(backend, tiny, { tuning: fineTuning, threads }),
      );
      expect(denormal).toBe(0);
      expect(normal).toBeCloseTo(1e-20, 25);
    }
    const source = `int flushing(void) {
      int count = 0;
      #pragma omp parallel num_threads(2) reduction(+ : count)
      { volatile float small = 1e-20f, square = small * small; count += square == 0; }
      return count;
    }`;
    const library = (await openFfi()).load(
      await cachedLibrary(await requireCompiler(), source, "f32"),
    );
    const flushing = library.func("int flushing()");
    const onPoolThreads = await Promise.all(
      Array.from({ length: 16 }, () => promisify(flushing.async)()),
    );
    expect([flushing(), ...onPoolThreads]).toEqual(Array(17).fill(0));
  });
});
