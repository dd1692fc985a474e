/** Plays a schedule on a machine whose state is its step number, and throws at any misstep. */
export function replay(actions, steps, checkpoints, frames) {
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

/** The same for a schedule that runs backwards. `driftAt` is told how far the state is from a true one. */
export function rewind(schedule, steps, checkpoints, driftAt) {
  const slots = new Map();
  let [state, age, recorded, adjoint, taken, worst, measured] = [0, 0, 0, steps, 0, 0, false];
  for (let { value: action } = schedule.next(); action;) {
    const check = (holds, rule) => {
      if (!holds) throw new Error(`${rule}: ${JSON.stringify(action)}`);
    };
    let drift;
    if (action.kind === "save") {
      check(
        action.slot >= 0 && action.slot < checkpoints && age === 0,
        "no such slot, or a drifted state",
      );
      slots.set(action.slot, state);
    } else if (action.kind === "restore") {
      check(slots.has(action.slot), "empty restore");
      [state, age] = [slots.get(action.slot), 0];
    } else if (action.kind === "measure") {
      check(!measured && recorded === steps, "misplaced measure");
      measured = true;
    } else {
      check(action.from < action.to && action.from >= 0 && action.to <= steps, "wrong steps");
      taken += action.to - action.from;
      if (action.kind === "reverse") {
        check(measured && action.to === adjoint && action.to === state, "reversed out of order");
        state = adjoint = action.from;
        drift = driftAt((age += action.to - action.from));
        worst = Math.max(worst, drift);
      } else {
        check(action.from === state && age === 0, "advanced from a wrong or drifted state");
        check(
          action.kind === (measured ? "advance" : "record"),
          "a step is not recorded just once",
        );
        state = action.to;
        if (!measured) recorded = state;
      }
    }
    action = schedule.next(drift).value;
  }
  if (!measured || adjoint !== 0) throw new Error("unfinished");
  return { taken, worst };
}
