import { expect, test } from "vitest";
import type { Kernel, Value } from "../../compiler/ir/kernel.js";
import { defaultTuning, stepsPerTile, tilingOf } from "../../compiler/optimize/tiling.js";
import { planWavefront, slabsAreIndependent } from "../../compiler/optimize/wavefront.js";
import type { GridArray } from "../../runtime/kernels.js";
import { add, addressOf, at, ExampleBuilder, grid, gridCase } from "../support/kernel-builder.js";
import { inject, mul, pointsOf, sample, series, weight, wrap } from "../support/kernel-builder.js";
import type { Term } from "../support/kernel-builder.js";
import { layeredExample } from "../support/kernel-programs.js";
import { randomExample } from "./cpu-random-programs.js";

const shape = [40, 16];
const builder = new ExampleBuilder(shape);
const [a, b, c] = ["a", "b", "c"].map((name) => builder.array(name, "state"));
const set = (array: GridArray, term: Term) => grid("", [gridCase(builder.whole, [[array, term]])]);
const plan = (...kernels: Kernel[]) => planWavefront(kernels, shape);

test("a staggered pair of order 4 needs three slabs a step", () => {
  for (const size of [
    [50, 70],
    [30, 9, 40],
  ]) {
    const [forward] = layeredExample(size).program.sweeps;
    expect(planWavefront(forward.kernels, size)).toMatchObject({ lags: [0, 1, 1, 1], stepLag: 3 });
  }
});

test("a reader trails its writer, and a writer the reader before it", () => {
  expect(plan(set(a, 1), set(b, at(a, 0, 3)))).toMatchObject({ lags: [0, 3], stepLag: 0 });
  expect(plan(set(b, at(a, 0, -2)), set(a, 1))).toMatchObject({ lags: [0, 2], stepLag: 0 });
  expect(plan(set(a, 1), set(b, add(at(a, 0, 3), at(a, 0, -1))))).toMatchObject({ stepLag: 4 });
  expect(plan(set(b, at(a, 1, 4)), set(a, at(b, 1, -4)))).toMatchObject({
    lags: [0, 0],
    stepLag: 0,
  });
});

test("arrays alias by address, not by name", () => {
  const view = { ...a, name: "view", origin: a.origin + 2 * a.strides[0] };
  expect(plan(set(a, 1), set(view, 2))?.lags).toEqual([0, 2]);
  expect(plan(set(a, 1), set({ ...c, name: "a" }, at(b, 0, 4)))?.lags).toEqual([0, 0]);
  const stretched = { ...a, strides: [2 * a.strides[0], 1] };
  expect(plan(set(a, 1), set({ ...b, pool: "scratch" }, at(stretched)))?.lags).toEqual([0, 19]);
});

test("steps do not meet in the tape", () => {
  const frame = { ...a, pool: "tape" as const };
  const reader = set(b, add(at(frame, 0, -3), at(frame, 0, 3)));
  expect(plan(set(frame, 1), reader)).toMatchObject({ lags: [0, 3], stepLag: 0 });
});

test("a series that is fed back must be complete first", () => {
  const record = sample(1, 1, mul(weight, at(a)));
  expect(plan(record, inject(1, b, series(1)))?.lags).toEqual([0, 39]);
  expect(plan(record, inject(1, b, series(2)))?.lags).toEqual([0, 0]);
});

test("one dimension and a periodic first axis get no wavefront", () => {
  expect(planWavefront(layeredExample([77]).program.sweeps[0].kernels, [77])).toBeUndefined();
  expect(plan(wrap(a, 0, 2))).toBeUndefined();
  expect(plan(wrap(a, 1, 2))).toBeDefined();
});

test("threads share a kernel only if no two slabs touch one cell", () => {
  const independent = (kernel: Kernel) => slabsAreIndependent(kernel, shape);
  expect(independent(inject(0, a, at(b, 0, 1)))).toBe(true);
  expect(independent(inject(0, a, at(a, 0, 1)))).toBe(false);
  expect(independent(inject(0, { ...a, strides: [0, 1] }, weight))).toBe(false);
  expect(independent(sample(0, 0, at(a)))).toBe(false);
});

test("a tile takes the steps that fit in the cache, and one if none does", () => {
  const wavefront = { lags: [0, 2], stepLag: 3, slabElements: 1000 };
  expect([1, 20_999, 21_000].map((cache) => stepsPerTile(wavefront, 4, cache))).toEqual([1, 4, 5]);
  expect(plan(set(a, add(at(b), at(b, 0, 1))))?.slabElements).toBe(2 * 16);
});

test("bands of rows get the lags of the second axis, unless rows cannot be told apart", () => {
  const size = [12, 20, 16];
  const cube = new ExampleBuilder(size);
  const [p, q] = ["p", "q"].map((name) => cube.array(name, "state"));
  const put = (array: GridArray, term: Term) => grid("", [gridCase(cube.whole, [[array, term]])]);
  const rows = (...kernels: Kernel[]) => planWavefront(kernels, size)?.rows;
  const reader = put(q, add(at(p, 1, 3), add(at(p, 1, -1), at(p, 0, 2))));
  expect(rows(put(p, 1), reader)).toEqual({ lags: [0, 3], stepLag: 4 });
  expect(rows(put(p, 1), put({ ...p, origin: p.origin + p.strides[1] }, 2))).toBeUndefined();
  expect(rows(wrap(p, 1, 2), reader)).toBeUndefined();
  expect(rows(sample(1, 1, mul(weight, at(p))), inject(1, q, series(1)))).toBeUndefined();
  expect(rows(inject(0, p, at(p, 1, 1)))).toBeUndefined();
});

test("slabs that outgrow the cache are cut into bands, which then hold several steps", () => {
  const lags = { lags: [0, 2], stepLag: 3 };
  const tiling = (side: number) => {
    const poolSizes = { state: 20 * side ** 3, scratch: 0, coefficients: 0 };
    const plan = { ...lags, rows: lags, slabElements: 20 * side ** 2 };
    return tilingOf(plan, { shape: [side, side, side], poolSizes }, 4, defaultTuning);
  };
  expect(tiling(48)).toMatchObject({ rows: 0 });
  const { steps, slabs, rows } = tiling(200);
  expect(steps).toBeGreaterThan(2);
  expect(4 * 20 * 200 * rows * (slabs + 3 * steps)).toBeLessThan(defaultTuning.cacheBytes);
});

/** Every cell that the kernel may read or write, with the slab that does it. */
function* touches(kernel: Kernel, size: readonly number[]) {
  const cell = (array: GridArray, point: readonly number[], slab: number, writes: boolean) => ({
    key: array.pool + addressOf(array, point),
    perStep: array.pool === "tape",
    slab,
    writes,
  });
  function* at(point: readonly number[], values: readonly Value[], targets: GridArray[]) {
    for (const value of values) {
      if (value.op === "load")
        yield cell(
          value.array,
          point.map((i, n) => i + value.shift[n]),
          point[0],
          false,
        );
    }
    for (const target of targets) yield cell(target, point, point[0], true);
  }
  const whole = { low: size.map(() => 0), high: size };
  if (kernel.kind === "grid") {
    for (const { box, values, stores } of kernel.cases) {
      for (const point of pointsOf(box))
        yield* at(
          point,
          values,
          stores.map((s) => s.array),
        );
    }
  } else if (kernel.kind === "wrap") {
    const { array, axis, reach } = kernel;
    const box = { low: whole.low.with(axis, -reach), high: size.with(axis, size[axis] + reach) };
    for (const p of pointsOf(box)) yield cell(array, p, p[0], p[axis] < 0 || p[axis] >= size[axis]);
  } else {
    const targets = kernel.kind === "inject" ? [kernel.target] : [];
    for (const point of pointsOf(whole)) yield* at(point, kernel.values, targets);
  }
}

test("in random sweeps, no cell is touched out of order", () => {
  let tiled = 0;
  for (let seed = 0; seed < 4; seed++) {
    const { layout, sweeps } = randomExample(seed, seed < 3 ? 2 : 3, 6).program;
    for (const sweep of sweeps) {
      const wavefront = planWavefront(sweep.kernels, layout.shape);
      if (wavefront === undefined) continue;
      if (wavefront.stepLag > 0 && wavefront.stepLag < 10) tiled++;
      const cells = sweep.kernels.map((kernel) => [...touches(kernel, layout.shape)]);
      const latest = { touch: new Map<string, number>(), write: new Map<string, number>() };
      let early = 0;
      for (const step of [0, 1]) {
        for (const [k, own] of cells.entries()) {
          const timed = own.map(({ key, perStep, slab, writes }) => ({
            key: perStep ? `${step}${key}` : key,
            front: slab + wavefront.lags[k] + step * wavefront.stepLag,
            writes,
          }));
          for (const { key, front, writes } of timed) {
            if (front < (latest[writes ? "touch" : "write"].get(key) ?? -Infinity)) early++;
          }
          for (const { key, front, writes } of timed) {
            for (const map of writes ? [latest.touch, latest.write] : [latest.touch]) {
              map.set(key, Math.max(front, map.get(key) ?? front));
            }
          }
        }
      }
      expect(early, `seed ${seed}, ${sweep.name}`).toBe(0);
    }
  }
  expect(tiled).toBeGreaterThan(5);
});
