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
}

type Stock = Pick<StoragePlan, "strategy" | "checkpoints" | "frames" | "forwardSteps">;

/** An adjoint step costs about this many forward steps, and a further thread gains this much. */
const adjointCost = 2;
const threadGain = 0.6;

/** Checkpoints and tape frames compete for the same bytes; tries each length of tape. */
function bestBinomial({ footprint, steps }: StorageRequest, spare: number): Stock | undefined {
  let best: Stock | undefined;
  for (
    let frames = 1;
    frames === 1 || frames <= Math.sqrt(steps);
    frames = Math.ceil(frames * 1.25)
  ) {
    const room = Math.floor((spare - frames * footprint.frame) / footprint.checkpoint);
    const checkpoints = Math.min(room, Math.ceil(steps / frames));
    if (checkpoints < 1) break;
    const forwardSteps = steps + binomialAdvances(steps, checkpoints, frames);
    // A longer tape means fewer copies and longer sweeps, so it wins a near tie.
    if (!best || forwardSteps <= best.forwardSteps * 1.01) {
      best = { strategy: "binomial", checkpoints, frames, forwardSteps };
    }
  }
  return best;
}

function stockFor(request: StorageRequest, spare: number): Stock | undefined {
  const { footprint, steps, backward, strategy } = request;
  if (spare < 0) return undefined;
  if (!backward) return { checkpoints: 0, frames: 0, forwardSteps: steps };
  if (strategy !== "binomial" && steps * footprint.frame <= spare) {
    return { strategy: "store", checkpoints: 0, frames: steps, forwardSteps: steps };
  }
  return strategy === "store" ? undefined : bestBinomial(request, spare);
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
  const { footprint, shots, threads, steps } = request;
  const budget = budgetOf(request);
  let best: { plan: StoragePlan; time: number } | undefined;
  for (let concurrentShots = request.mostConcurrent; concurrentShots >= 1; concurrentShots--) {
    const stock = stockFor(request, budget / concurrentShots - footprint.working);
    if (!stock) continue;
    const threadsPerShot = Math.max(1, Math.floor(threads / concurrentShots));
    const work = stock.forwardSteps + (request.backward ? adjointCost * steps : 0);
    const time =
      (Math.ceil(shots / concurrentShots) * work) / (1 + threadGain * (threadsPerShot - 1));
    const each =
      footprint.working + stock.checkpoints * footprint.checkpoint + stock.frames * footprint.frame;
    const plan = { ...stock, concurrentShots, threadsPerShot, bytes: concurrentShots * each };
    if (!best || time < best.time) best = { plan, time };
  }
  if (!best) throw tooSmall(request, budget);
  return best.plan;
}

export const actionsOf = (plan: StoragePlan, steps: number): Iterable<Action> =>
  plan.strategy === "binomial" ? binomial(steps, plan.checkpoints, plan.frames) : store(steps);
