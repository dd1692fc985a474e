/** Schedules that run the field backwards, and with checkpoints replay when it drifts (Yang et al. 2016). */
import { type Action, requireCount } from "./actions.js";
import { binomialAdvances, gap } from "./binomial.js";

/** Each `reverse` is answered with the drift. */
export type Reactive = Generator<Action, void, number | undefined>;

export interface Drifting {
  /** The logarithm of the factor by which an error may grow in one step backwards. */
  readonly growth: number;
  /** The drift that a fresh state starts with, and the most that is allowed. */
  readonly rounding: number;
  readonly tolerance: number;
}

/** Without loss only rounding builds up, so the drift is looked at no more often than this. */
const longestStride = 256;

export function* reverseOnly(steps: number): Reactive {
  requireCount("steps", steps, 0);
  if (steps > 0) yield { kind: "record", from: 0, to: steps };
  yield { kind: "measure" };
  for (let to = steps; to > 0; to -= longestStride)
    yield { kind: "reverse", from: Math.max(0, to - longestStride), to };
}

/** The most steps between two looks at the drift, in which it may grow by e to the `room`. */
export const strideOf = (growth: number, room = 2): number =>
  Math.max(1, Math.min(longestStride, Math.floor(Math.min(2, room) / growth) || 1));

/** How far a fresh state is expected to go back. Checkpoints are placed for chunks of this length. */
function reachOf(
  steps: number,
  checkpoints: number,
  { growth, rounding, tolerance }: Drifting,
): number {
  const expected = Math.max(0, Math.log(tolerance / 2 / rounding)) / growth || 1;
  return Math.max(1, Math.floor(Math.min(expected, steps / (checkpoints + 1) + 1)));
}

/** The forward and reverse steps that `carfs` takes if errors grow as expected. */
export function expectedSteps(steps: number, checkpoints: number, drifting: Drifting): number {
  const reach = reachOf(steps, checkpoints, drifting);
  const lastChunk = steps - reach * (Math.ceil(steps / reach) - 1);
  return steps + lastChunk + binomialAdvances(steps, checkpoints, reach);
}

/** A replay starts at half the tolerance, and no stride is so long that the drift could pass it all. */
export function* carfs(steps: number, checkpoints: number, drifting: Drifting): Reactive {
  requireCount("steps", steps, 0);
  requireCount("checkpoints", checkpoints, 1);
  const { growth, rounding, tolerance } = drifting;
  let reach = reachOf(steps, checkpoints, drifting);
  /** Per slot in use, the state that it holds. */
  const saved: number[] = [];
  function* forwardTo(target: number, kind: "record" | "advance"): Generator<Action> {
    for (let current = saved.at(-1) ?? 0; current < target;) {
      const chunks = Math.ceil((target - current) / reach);
      const isWorthSaving = saved.at(-1) !== current && (chunks > 1 || saved.length === 0);
      if (isWorthSaving) yield { kind: "save", slot: saved.push(current) - 1 };
      const next =
        chunks > 1 ? current + reach * gap(chunks, checkpoints - saved.length + 1) : target;
      yield { kind, from: current, to: next };
      current = next;
    }
  }

  yield* forwardTo(steps, "record");
  yield { kind: "measure" };
  for (let [to, fresh, drift] = [steps, steps, rounding]; to > 0;) {
    const latest = saved[saved.length - 1];
    // The comparison is so written that NaN fails it.
    const hasDrifted = to < fresh && !(drift <= tolerance / 2);
    if (latest === to || hasDrifted) {
      yield { kind: "restore", slot: saved.length - 1 };
      if (latest === to) saved.pop();
      else {
        reach = Math.max(1, Math.floor(0.95 * (fresh - to)));
        yield* forwardTo(to, "advance");
      }
      [fresh, drift] = [to, rounding];
      continue;
    }
    const stride = strideOf(growth, Math.log(tolerance / Math.max(drift, rounding)));
    const from = Math.max(latest, to - stride);
    drift = (yield { kind: "reverse", from, to }) ?? NaN;
    to = from;
  }
}
