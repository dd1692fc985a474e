import { UndulaError } from "../errors.js";
import { formatBytes } from "../format.js";
import type { Action } from "./actions.js";
import { binomial, binomialAdvances } from "./binomial.js";
import { store } from "./store.js";

export const strategies = ["store", "binomial"] as const;
export type Strategy = (typeof strategies)[number];

/** In bytes, for one shot. */
export interface Footprint {
  /** Wavefields and traces. */
  readonly working: number;
  readonly checkpoint: number;
  readonly frame: number;
}

export interface StoragePlan {
  /** Absent when nothing is differentiated backwards. */
  readonly strategy?: Strategy;
  readonly concurrentShots: number;
  readonly threadsPerShot: number;
  readonly checkpoints: number;
  readonly frames: number;
  /** For one shot, replays included. */
  readonly forwardSteps: number;
  /** Over all concurrent shots. */
  readonly bytes: number;
}

export interface StorageRequest {
  readonly footprint: Footprint;
  readonly steps: number;
  readonly shots: number;
  readonly threads: number;
  readonly mostConcurrent: number;
  readonly backward: boolean;
  readonly strategy?: Strategy;
  /** The user's budget. */
  readonly memory?: number;
  /** What the machine has left for wavefields. */
  readonly available: number;
  /** Given if steps are so quick that it matters where their data lie. */
  readonly cacheBytes?: number;
}

type Stock = Pick<StoragePlan, "strategy" | "checkpoints" | "frames" | "forwardSteps">;

/** A further thread gains this much. */
const threadGain = 0.6;

/** In forward steps, as measured on the native backend. */
const costs = {
  adjoint: 2,
  /** Writing and reading one frame of a tape that the cache does not hold. */
  farFrame: 0.3,
  /** A chunk's copies to and from checkpoints, and the start of its sweeps. */
  chunk: 8,
  /** First touching as much memory as one checkpoint takes: 2 to 40, by the state of the system. */
  freshMemory: 20,
};

/** The time for one shot, with its share of what a machine pays once for `shots` of them. */
function workOf(
  { footprint, steps, backward, cacheBytes }: StorageRequest,
  stock: Stock,
  shots: number,
): number {
  if (!backward) return steps;
  const { checkpoints, frames, forwardSteps } = stock;
  const work = forwardSteps + costs.adjoint * steps;
  // Without more to go by, a longer tape wins a near tie.
  if (cacheBytes === undefined) return work + (0.01 * steps) / frames;
  const tape = frames * footprint.frame;
  const fresh = Math.max(0, tape + checkpoints * footprint.checkpoint - cacheBytes);
  return (
    work +
    (tape + footprint.working > cacheBytes ? costs.farFrame * steps : 0) +
    costs.chunk * Math.ceil(steps / frames) +
    (costs.freshMemory * fresh) / footprint.checkpoint / shots
  );
}

/** Whole numbers from 1 to `most`, in steps of about a fifth. */
function* sizesUpTo(most: number): Generator<number> {
  for (let size = 1; size < most; size = Math.ceil(size * 1.2)) yield size;
  if (most >= 1) yield most;
}

/** Every way to spend `spare` bytes. Checkpoints and tape frames compete for them. */
function* stocksFor(request: StorageRequest, spare: number): Generator<Stock> {
  const { footprint, steps, backward, strategy } = request;
  if (spare < 0) return;
  if (!backward) {
    yield { checkpoints: 0, frames: 0, forwardSteps: steps };
    return;
  }
  if (strategy !== "binomial" && steps * footprint.frame <= spare)
    yield { strategy: "store", checkpoints: 0, frames: steps, forwardSteps: steps };
  if (strategy === "store") return;
  // This tape needs the least memory for a single replay.
  const longest = Math.sqrt(
    steps * Math.max(1, footprint.checkpoint / (footprint.frame || Infinity)),
  );
  for (const frames of sizesUpTo(Math.max(1, Math.min(steps - 1, Math.floor(longest))))) {
    const room = Math.floor((spare - frames * footprint.frame) / footprint.checkpoint);
    for (const checkpoints of sizesUpTo(Math.min(room, Math.ceil(steps / frames)))) {
      const forwardSteps = steps + binomialAdvances(steps, checkpoints, frames);
      yield { strategy: "binomial", checkpoints, frames, forwardSteps };
    }
  }
}

function budgetOf({
  memory,
  available,
  strategy,
  footprint,
  mostConcurrent,
}: StorageRequest): number {
  if (memory !== undefined || strategy === "store") return Math.min(memory ?? Infinity, available);
  // Past a few dozen checkpoints, more memory saves little time.
  const ample = mostConcurrent * (footprint.working + 40 * footprint.checkpoint);
  return Math.min(available, Math.max(2e9, ample));
}

function tooSmall(request: StorageRequest, budget: number): UndulaError {
  const { footprint, steps, backward, strategy, memory } = request;
  const whole = steps * footprint.frame;
  const least = footprint.checkpoint + footprint.frame;
  const stored =
    strategy === "store" ? whole : strategy === "binomial" ? least : Math.min(whole, least);
  const needed = formatBytes((footprint.working + (backward ? stored : 0)) * 1.005);
  const what = strategy === "store" && backward ? "storing every step" : "one shot";
  const remedy = strategy === "store" ? "use the binomial strategy" : "use a coarser grid";
  return budget === memory
    ? new UndulaError(
        "memory-budget",
        `the memory budget of ${formatBytes(budget)} is too small: ${what} needs at least ${needed}`,
        `raise the budget, or ${remedy}`,
      )
    : new UndulaError(
        "out-of-memory",
        `the problem is too large for memory: ${what} needs at least ${needed}, and ${formatBytes(budget)} is free`,
        `${remedy}, or a machine with more memory`,
      );
}

/** The fastest way to run within the budget. */
export function planStorage(request: StorageRequest): StoragePlan {
  const { footprint, shots, threads } = request;
  const budget = budgetOf(request);
  let best: { plan: StoragePlan; time: number } | undefined;
  for (let concurrentShots = request.mostConcurrent; concurrentShots >= 1; concurrentShots--) {
    const threadsPerShot = Math.max(1, Math.floor(threads / concurrentShots));
    const waves = Math.ceil(shots / concurrentShots);
    for (const stock of stocksFor(request, budget / concurrentShots - footprint.working)) {
      const time =
        (waves * workOf(request, stock, waves)) / (1 + threadGain * (threadsPerShot - 1));
      if (best && time >= best.time) continue;
      const each =
        footprint.working +
        stock.checkpoints * footprint.checkpoint +
        stock.frames * footprint.frame;
      best = {
        plan: { ...stock, concurrentShots, threadsPerShot, bytes: concurrentShots * each },
        time,
      };
    }
  }
  if (!best) throw tooSmall(request, budget);
  return best.plan;
}

export const actionsOf = (plan: StoragePlan, steps: number): Iterable<Action> =>
  plan.strategy === "binomial" ? binomial(steps, plan.checkpoints, plan.frames) : store(steps);
