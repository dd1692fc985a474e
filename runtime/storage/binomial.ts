/**
 * Binomial checkpointing (Griewank 1992; Griewank and Walther 2000), over chunks of steps.
 * With s slots, and no chunk advanced more than r times, at most C(s + r, r) chunks can be reversed.
 */
import { type Action, requireCount } from "./actions.js";
import { store } from "./store.js";

/**
 * The schedule with the fewest advances for `checkpoints` slots, one of which holds state 0, and a
 * tape of `frames` steps. The last chunk may be short. The result can be iterated more than once.
 */
export function binomial(steps: number, checkpoints: number, frames = 1): Iterable<Action> {
  if (countChunks(steps, checkpoints, frames) <= 1) return store(steps);
  return { [Symbol.iterator]: () => reverseChunks(steps, checkpoints, frames) };
}

/** `costOf(binomial(steps, checkpoints, frames)).advances`, without making the schedule. */
export function binomialAdvances(steps: number, checkpoints: number, frames = 1): number {
  const chunks = countChunks(steps, checkpoints, frames);
  if (chunks <= 1) return 0;
  const slots = Math.min(checkpoints, chunks);
  const repeats = repeatsNeeded(chunks, slots);
  // The last chunk is only ever taped, so every chunk that is advanced has its full length.
  return frames * (repeats * chunks - reach(slots + 1, repeats - 1));
}

function countChunks(steps: number, checkpoints: number, frames: number): number {
  requireCount("steps", steps, 0);
  requireCount("frames", frames, 1);
  requireCount("checkpoints", checkpoints, steps > frames ? 1 : 0);
  return Math.ceil(steps / frames);
}

function* reverseChunks(steps: number, checkpoints: number, frames: number): Generator<Action> {
  const chunks = Math.ceil(steps / frames);
  /** Per slot in use, the chunk whose first state it holds. */
  const saved: number[] = [];
  for (let target = chunks - 1; target >= 0; target--) {
    let current = saved.at(-1) ?? 0;
    if (saved.length > 0) yield { kind: "restore", slot: saved.length - 1 };
    while (current < target) {
      if (saved.at(-1) !== current) yield { kind: "save", slot: saved.push(current) - 1 };
      const next = current + gap(target + 1 - current, checkpoints - saved.length + 1);
      yield { kind: "advance", from: current * frames, to: next * frames };
      current = next;
    }
    const from = target * frames;
    const to = Math.min(from + frames, steps);
    yield { kind: "tape", from, to };
    if (to === steps) yield { kind: "measure" };
    yield { kind: "adjoint", from, to };
    if (saved.at(-1) === target) saved.pop();
  }
}

/**
 * How far to advance when `chunks` are left to reverse, with `freeSlots` counting the one that holds
 * the current state. Of the gaps that give the fewest advances, this one also saves least often.
 */
export function gap(chunks: number, freeSlots: number): number {
  if (freeSlots === 1) return chunks - 1;
  const slots = Math.min(freeSlots, chunks);
  const repeats = repeatsNeeded(chunks, slots);
  if (chunks <= reach(slots, repeats - 1) + reach(slots - 2, repeats - 1)) {
    return Math.max(1, reach(slots, repeats - 2));
  }
  if (chunks >= reach(slots, repeats) - reach(slots - 3, repeats)) return reach(slots, repeats - 1);
  return Math.max(1, chunks - reach(slots - 1, repeats - 1) - reach(slots - 2, repeats - 1));
}

/** The least number of repeats whose reach is `chunks` or more. */
function repeatsNeeded(chunks: number, slots: number): number {
  if (slots === 1) return chunks - 1;
  let repeats = 0;
  while (reach(slots, repeats) < chunks) repeats++;
  return repeats;
}

/** C(slots + repeats, repeats), or 0 for a negative argument. Each partial product is whole. */
function reach(slots: number, repeats: number): number {
  const fewer = Math.min(slots, repeats);
  if (fewer < 0) return 0;
  let product = 1;
  for (let i = 1; i <= fewer; i++) product = (product * (slots + repeats - fewer + i)) / i;
  return product;
}
