import { type Action, requireCount } from "./actions.js";

/** Tapes the whole run: one frame per step, no checkpoint and no replay. */
export function store(steps: number): Iterable<Action> {
  requireCount("steps", steps, 0);
  if (steps === 0) return [{ kind: "measure" }];
  return [
    { kind: "tape", from: 0, to: steps },
    { kind: "measure" },
    { kind: "adjoint", from: 0, to: steps },
  ];
}
