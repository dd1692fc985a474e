import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { costOf } from "../../runtime/storage/actions.js";
import { binomial, binomialAdvances } from "../../runtime/storage/binomial.js";
import { store } from "../../runtime/storage/store.js";

/** Plays a schedule on a machine whose state is its step number, and throws at any misstep. */
function replay(actions, steps, checkpoints, frames) {
  const slots = new Map();
  let [state, furthest, adjoint, saves, measured] = [0, 0, steps, 0, false];
  let tape = { from: -1, to: -1 };
  for (const action of actions) {
    const check = (holds, rule) => {
      if (!holds) throw new Error(`${rule}: ${JSON.stringify(action)}`);
    };
    if (action.kind === "advance" || action.kind === "tape") {
      check(action.from === state && state < action.to && action.to <= steps, "wrong steps");
      state = action.to;
      furthest = Math.max(furthest, state);
      if (action.kind === "tape") tape = action;
      check(tape.to - tape.from <= frames, "tape too long");
    } else if (action.kind === "save") {
      check(action.slot >= 0 && action.slot < checkpoints, "no such slot");
      check(slots.get(action.slot)?.restored ?? true, "needless save");
      slots.set(action.slot, { state, restored: false });
      saves++;
    } else if (action.kind === "restore") {
      const slot = slots.get(action.slot);
      check(slot && slot.state !== state, "empty or needless restore");
      state = slot.state;
      slot.restored = true;
    } else if (action.kind === "measure") {
      check(!measured && furthest === steps, "misplaced measure");
      measured = true;
    } else {
      check(measured && action.to === adjoint, "adjoint out of order");
      check(action.from === tape.from && action.to === tape.to, "adjoint without its frames");
      adjoint = action.from;
    }
  }
  if (!measured || adjoint !== 0) throw new Error("unfinished");
  if ([...slots.values()].some((slot) => !slot.restored)) throw new Error("needless save");
  return { saves };
}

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
    const upTo = (max) => fc.integer({ min: 1, max });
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
