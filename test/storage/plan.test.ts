import fc from "fast-check";
import { expect, test } from "vitest";
import { costOf } from "../../runtime/storage/actions.js";
import { actionsOf, bestPlan, leastMemory, planStorage } from "../../runtime/storage/plan.js";
import { strategyNames } from "../../runtime/storage/strategies.js";
import { compileText, difference, hasCompiler, simulation } from "../support/solver.js";

const request = (megabytes: number, changes = {}) => ({
  footprint: { working: 3e6 * megabytes, checkpoint: 1e6 * megabytes, frame: 5e5 * megabytes },
  ...{ steps: 1000, shots: 1, threads: 1, mostConcurrent: 1, backward: true, available: 1e10 },
  ...changes,
});

test("a plan keeps its budget, and counts the steps that its schedule takes", () => {
  const cases = fc.record({
    steps: fc.integer({ min: 1, max: 3000 }),
    memory: fc.integer({ min: 5e6, max: 2e9 }),
    cacheBytes: fc.constantFrom(undefined, 16e6),
  });
  fc.assert(
    fc.property(cases, (changes) => {
      const plan = planStorage(request(1, changes));
      const { advances, taped } = costOf(actionsOf(plan, changes.steps));
      expect(plan.bytes).toBeLessThanOrEqual(changes.memory);
      expect(advances + taped).toBe(plan.forwardSteps);
    }),
    { seed: 5, numRuns: 60 },
  );
});

test("under every strategy, the least budget that is named fits, and one 2% smaller does not", () => {
  const { footprint } = request(1);
  const drifting = { growth: 0.1, rounding: 1e-7, tolerance: 0.01 };
  const others = {
    reversal: {
      ...footprint,
      boundary: 4e3,
      layerCheckpoint: 1e5,
      layerWork: 0.1,
      boundaryWork: 0.1,
      drifting,
    },
    compression: { ...footprint, frame: 256, every: 8, snapshot: 5e5 },
    superposition: footprint,
  };
  const cases = fc.record({
    steps: fc.integer({ min: 1, max: 3000 }),
    strategy: fc.record({ name: fc.constantFrom(...strategyNames) }),
    disk: fc.constantFrom(0, 2e7, 1e10),
    mostConcurrent: fc.integer({ min: 1, max: 3 }),
  });
  fc.assert(
    fc.property(cases, fc.integer({ min: 1, max: 50 }), (changes, times) => {
      const asked = request(1, { ...others, ...changes, shots: 3, threads: 3 });
      const least = leastMemory(asked);
      expect(bestPlan({ ...asked, memory: 0.98 * least })).toBeUndefined();
      for (const memory of [least, times * least]) {
        const { bytes, disk } = planStorage({ ...asked, memory });
        expect(bytes).toBeLessThanOrEqual(memory);
        expect(disk).toBeLessThanOrEqual(changes.disk);
      }
    }),
    { seed: 6, numRuns: 120 },
  );
});

test("with a cache, a long tape is stored whole only if many shots share its first touch", () => {
  const cached = (megabytes: number, changes = {}) =>
    planStorage(request(megabytes, { cacheBytes: 16e6, ...changes }));
  expect(planStorage(request(1)).strategy).toBe("store");
  expect(cached(0.01).strategy).toBe("store");
  expect(cached(1)).toMatchObject({ strategy: "binomial" });
  expect(cached(1).bytes).toBeLessThan(planStorage(request(1)).bytes / 10);
  expect(cached(1, { shots: 100 }).strategy).toBe("store");
  expect(cached(1, { strategy: { name: "store" } }).strategy).toBe("store");
});

test("a tape that fits the cache is chosen over one that just outgrows it", () => {
  const { frames } = planStorage(
    request(0.7, { cacheBytes: 16e6, strategy: { name: "binomial" }, shots: 50 }),
  );
  const { frames: longest } = planStorage(request(0.7, { strategy: { name: "binomial" } }));
  expect(0.7 * (3e6 + frames * 5e5)).toBeLessThanOrEqual(16e6);
  expect(frames).toBeLessThan(longest);
});

test.skipIf(!hasCompiler)(
  "a tape that is stored past the cache gives the same gradient",
  async () => {
    const compiled = compileText(
      simulation(`
      medium Acoustic(c = 2 km/s * (1 + z / 4 km))
      domain x = 0 m .. 1900 m, z = 0 m .. 1930 m
      method fd(spacing = 10 m, order = 4)
      time 0.3 s, step = 1.5 ms
      boundary all = free
      shot { q = 1 Pa * ricker(15 Hz) * delta(900 m, 1800 m) }
      record trace = p at [(1100 m, 1850 m)]
      vary c
      minimize l2(trace, observed.trace)`),
    );
    const observed = { trace: { shape: [1, 1, 1, 201], data: new Float64Array(201) } };
    const options = { backend: "native", observed, onWarning: () => {} };
    const long = await compiled.gradient({ ...options, strategy: "store" });
    const short = await compiled.gradient({ ...options, memory: 8e6 });
    expect(long.report.bytes).toBeGreaterThan(30e6);
    expect(difference(long.gradient, short.gradient)).toBe(0);
  },
);
