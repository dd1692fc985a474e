import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { costOf } from "../../runtime/storage/actions.js";
import { binomial, binomialAdvances } from "../../runtime/storage/binomial.js";
import { parsimonious } from "../../runtime/storage/parsimonious.js";
import { carfs, expectedSteps, reverseOnly } from "../../runtime/storage/reconstruct.js";
import { store } from "../../runtime/storage/store.js";
import { replay, rewind } from "../support/schedules.js";

const upTo = (max) => fc.integer({ min: 1, max });

/** `[slots][steps]`: the least advances and then saves, with the first state already saved. */
function optimaBySearch(mostSteps, mostSlots) {
  const free = { advances: 0, saves: 0 };
  const impossible = { advances: Infinity, saves: 0 };
  const table = [[free, free, ...Array(mostSteps).fill(impossible)]];
  for (let slots = 1; slots <= mostSlots; slots++) {
    const row = [free, free];
    for (let steps = 2; steps <= mostSteps; steps++) {
      const choices = Array.from({ length: steps - 1 }, (_, index) => {
        const gap = index + 1;
        const later = table[slots - 1][steps - gap];
        return {
          advances: gap + later.advances + row[gap].advances,
          saves: (steps - gap > 1 ? 1 : 0) + later.saves + row[gap].saves,
        };
      });
      row.push(choices.sort((a, b) => a.advances - b.advances || a.saves - b.saves)[0]);
    }
    table.push(row);
  }
  return table;
}

describe("store", () => {
  it.each([0, 1, 2, 7, 1000])("reverses %i steps with no replay", (steps) => {
    replay(store(steps), steps, 0, steps);
    expect(costOf(store(steps))).toEqual({ advances: 0, taped: steps, adjoints: steps });
  });
});

describe("binomial", () => {
  it.each([
    [2500, 11, 10680],
    [1000, 10, 3636],
    [10000, 13, 48372],
  ])("matches Yang et al. (2016) for %i steps, %i checkpoints", (steps, checkpoints, advances) => {
    const schedule = binomial(steps, checkpoints);
    replay(schedule, steps, checkpoints, 1);
    expect(costOf(schedule)).toEqual({ advances, taped: steps, adjoints: steps });
    expect(binomialAdvances(steps, checkpoints, 1)).toBe(advances);
  });

  it("makes the fewest advances, and then the fewest saves, that a search finds", () => {
    const optima = optimaBySearch(140, 9);
    for (let slots = 1; slots <= 9; slots++) {
      for (let steps = 1; steps <= 140; steps++) {
        const schedule = binomial(steps, slots);
        const { advances, saves } = optima[slots][steps];
        expect(
          [costOf(schedule).advances, replay(schedule, steps, slots, 1).saves],
          `${steps} steps, ${slots} slots`,
        ).toEqual([advances, steps > 1 ? saves + 1 : 0]);
      }
    }
  });

  it("is valid for any tape length, and costs what the closed form says", () => {
    fc.assert(
      fc.property(upTo(900), upTo(40), upTo(30), (steps, checkpoints, frames) => {
        const schedule = binomial(steps, checkpoints, frames);
        replay(schedule, steps, checkpoints, frames);
        expect(costOf(schedule)).toEqual({
          advances: binomialAdvances(steps, checkpoints, frames),
          taped: steps,
          adjoints: steps,
        });
      }),
      {
        seed: 1,
        numRuns: 300,
        examples: [
          [0, 1, 1],
          [1, 0, 1],
          [2, 1, 1],
          [3, 1, 2],
          [5, 0, 9],
          [7, 1e18, 1],
        ],
      },
    );
  });

  it.each([1, 2, 5000])("handles a million steps with %i checkpoints", (checkpoints) => {
    const schedule = binomial(1e6, checkpoints);
    replay(schedule, 1e6, checkpoints, 1);
    expect(costOf(schedule).advances).toBe(binomialAdvances(1e6, checkpoints));
  });

  it("refuses counts for which there is no schedule", () => {
    expect(() => binomial(2, 0)).toThrow("checkpoints must be a whole number of at least 1, not 0");
    expect(() => binomial(2, 1, 0)).toThrow("frames");
    expect(() => binomialAdvances(2.5, 1, 1)).toThrow("steps");
    expect(() => store(NaN)).toThrow("steps");
  });
});

describe("parsimonious", () => {
  it("is valid for any chunk, and replays no step more than once", () => {
    fc.assert(
      fc.property(fc.nat(900), upTo(1000), (steps, frames) => {
        const restarts = Math.max(0, Math.ceil(steps / frames) - 1);
        replay(parsimonious(steps, frames), steps, restarts, frames);
        expect(costOf(parsimonious(steps, frames))).toEqual({
          advances: restarts * frames,
          taped: steps,
          adjoints: steps,
        });
      }),
      {
        seed: 2,
        numRuns: 300,
        examples: [
          [0, 1],
          [1, 1],
          [2, 1],
          [3, 2],
          [7, 7],
        ],
      },
    );
  });
});

describe("running backwards", () => {
  const rounding = 2 ** -24;

  it("takes each step once each way with no checkpoint", () => {
    fc.assert(
      fc.property(fc.nat(2000), (steps) => {
        expect(rewind(reverseOnly(steps), steps, 0, () => 0).taken).toBe(2 * steps);
      }),
      { seed: 3, examples: [[0], [1], [256], [257]] },
    );
  });

  it("carfs stays within its tolerance if errors grow no faster than it was told", () => {
    const rates = fc.double({ min: 0, max: 3, noNaN: true });
    const shares = fc.double({ min: 0, max: 1, noNaN: true });
    fc.assert(
      fc.property(fc.nat(700), upTo(20), rates, shares, (steps, slots, growth, share) => {
        const schedule = carfs(steps, slots, { growth, rounding, tolerance: 0.01 });
        const { worst } = rewind(
          schedule,
          steps,
          slots,
          (age) => rounding * Math.exp(share * growth * age),
        );
        // One step is always taken.
        expect(worst).toBeLessThanOrEqual(0.01 * Math.max(1, Math.exp(growth) / 2) * (1 + 1e-9));
      }),
      {
        seed: 4,
        numRuns: 300,
        examples: [
          [0, 1, 1, 1],
          [1, 1, 1, 1],
          [2, 1, 0, 0],
          [3, 9, 3, 1],
        ],
      },
    );
  });

  it("carfs ends, and is valid, whatever its monitor says", () => {
    const answers = fc.array(fc.constantFrom(0, 1e-3, 6e-3, 1, Infinity, NaN), {
      minLength: 1,
      maxLength: 9,
    });
    fc.assert(
      fc.property(fc.nat(300), upTo(12), answers, (steps, slots, drifts) => {
        let asked = 0;
        const schedule = carfs(steps, slots, { growth: 0.2, rounding, tolerance: 0.01 });
        const { taken } = rewind(schedule, steps, slots, () => drifts[asked++ % drifts.length]);
        expect(taken).toBeGreaterThanOrEqual(2 * steps);
      }),
      { seed: 5, numRuns: 300 },
    );
  });

  it("carfs never replays without loss, and takes about the steps that it expects with it", () => {
    const drifting = (growth) => ({ growth, rounding, tolerance: 0.01 });
    expect(rewind(carfs(2500, 11, drifting(0)), 2500, 11, () => rounding).taken).toBe(5000);
    expect(expectedSteps(2500, 11, drifting(0))).toBe(5000);
    const { taken } = rewind(
      carfs(2500, 11, drifting(0.125)),
      2500,
      11,
      (age) => rounding * Math.exp(0.125 * age),
    );
    expect(taken).toBeGreaterThan(5500);
    expect(Math.abs(taken / expectedSteps(2500, 11, drifting(0.125)) - 1)).toBeLessThan(0.1);
  });
});
