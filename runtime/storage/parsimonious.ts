import { type Action, requireCount } from "./actions.js";

/**
 * Evenly spaced restarts, and each chunk replayed once into the tape (Komatitsch et al. 2016).
 * Slot n holds the start of chunk n. The last chunk is taped at once, and needs none.
 */
export function* parsimonious(steps: number, frames: number): Generator<Action> {
  requireCount("steps", steps, 0);
  requireCount("frames", frames, 1);
  const last = Math.ceil(steps / frames) - 1;
  if (last < 0) yield { kind: "measure" };
  for (let slot = 0; slot < last; slot++) {
    yield { kind: "save", slot };
    yield { kind: "advance", from: slot * frames, to: (slot + 1) * frames };
  }
  for (let slot = last; slot >= 0; slot--) {
    const [from, to] = [slot * frames, Math.min(steps, (slot + 1) * frames)];
    if (slot < last) yield { kind: "restore", slot };
    yield { kind: "tape", from, to };
    if (slot === last) yield { kind: "measure" };
    yield { kind: "adjoint", from, to };
  }
}
