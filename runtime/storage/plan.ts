import { UndulaError } from "../errors.js";
import { formatBytes } from "../format.js";
import type { Action } from "./actions.js";
import { binomial } from "./binomial.js";
import { parsimonious } from "./parsimonious.js";
import { costs, forwardStock, stocksOf, type Needs, type Room, type Stock } from "./stocks.js";
import { store } from "./store.js";
import type { Strategy, StrategyChoice } from "./strategies.js";

/** `bytes` and `disk` are over all concurrent shots. */
export interface StoragePlan extends Omit<Stock, "work"> {
  /** Absent when nothing is differentiated backwards. */
  readonly strategy?: Strategy;
  readonly concurrentShots: number;
  readonly threadsPerShot: number;
  /** The expected time of all shots, in forward steps on one thread. */
  readonly cost: number;
}

export interface StorageRequest extends Needs {
  readonly shots: number;
  readonly threads: number;
  readonly mostConcurrent: number;
  readonly backward: boolean;
  /** Default `auto`. */
  readonly strategy?: StrategyChoice;
  /** The user's budget. */
  readonly memory?: number;
  /** What the machine has left for wavefields. */
  readonly available: number;
  /** For checkpoints; by default none. */
  readonly disk?: number;
}

/** The exact ones, which share their kernels. In a tie the earlier wins. */
const automatic = ["store", "binomial", "parsimonious"] as const;

/** A further thread gains this much. */
const threadGain = 0.6;

function* stocksFor(
  request: StorageRequest,
  room: Room,
): Generator<Stock & { strategy?: Strategy }> {
  const { backward, strategy: asked = { name: "auto" } } = request;
  if (!backward) yield forwardStock(request);
  for (const strategy of !backward ? [] : asked.name === "auto" ? automatic : [asked.name]) {
    const stocks = stocksOf[strategy] as (
      needs: Needs,
      room: Room,
      asked: object,
    ) => Iterable<Stock>;
    for (const stock of stocks(request, room, asked)) {
      // With a checkpoint for each chunk, the binomial schedule is the parsimonious one.
      const isRepeat = strategy === "parsimonious" && asked.name === "auto" && stock.spilled === 0;
      if (!isRepeat) yield { ...stock, strategy };
    }
  }
}

/** The time for one shot, with its share of what a machine pays once for `shots` of them. */
function workOf({ footprint, cacheBytes }: StorageRequest, stock: Stock, shots: number): number {
  if (cacheBytes === undefined) return stock.work;
  const fresh = Math.max(0, stock.bytes - footprint.working - cacheBytes);
  return stock.work + (costs.freshMemory * fresh) / footprint.checkpoint / shots;
}

export function budgetOf({
  memory,
  available,
  strategy,
  footprint,
  mostConcurrent,
}: StorageRequest): number {
  const isFlexible = [undefined, "auto", "binomial"].includes(strategy?.name);
  if (memory !== undefined || !isFlexible || Object.keys(strategy ?? {}).length > 1)
    return Math.min(memory ?? Infinity, available);
  // Past a few dozen checkpoints, more memory saves little time.
  const ample = mostConcurrent * (footprint.working + 40 * footprint.checkpoint);
  return Math.min(available, Math.max(2e9, ample));
}

/** The least memory that would do, rounded up so that it can be copied from a message. */
export function leastMemory(request: StorageRequest): number {
  let least = Infinity;
  for (const { bytes } of stocksFor(request, { memory: Infinity, disk: request.disk ?? 0 }))
    least = Math.min(least, bytes);
  const unit = 10 ** (Math.floor(Math.log10(least)) - 2);
  return Math.ceil(least / unit) * unit;
}

function tooSmall(request: StorageRequest): UndulaError {
  const { backward, strategy: { name } = { name: "auto" }, memory } = request;
  const [budget, needed] = [budgetOf(request), formatBytes(leastMemory(request))];
  const isFrugal = !backward || name === "auto" || name === "binomial";
  const what = isFrugal
    ? "one shot"
    : name === "store"
      ? "storing every step"
      : `one shot under ${name}`;
  const remedy = isFrugal ? "use a coarser grid" : "use the binomial strategy";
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

/** The fastest way to run within the budget, if there is one. */
export function bestPlan(request: StorageRequest): StoragePlan | undefined {
  const { shots, threads, disk = 0 } = request;
  const budget = budgetOf(request);
  let best: StoragePlan | undefined;
  for (let concurrentShots = request.mostConcurrent; concurrentShots >= 1; concurrentShots--) {
    const threadsPerShot = Math.max(1, Math.floor(threads / concurrentShots));
    const waves = Math.ceil(shots / concurrentShots);
    const room = { memory: budget / concurrentShots, disk: disk / concurrentShots };
    for (const { work, ...stock } of stocksFor(request, room)) {
      // Compressed snapshots touch only what they need of their room.
      const touched = {
        ...stock,
        work,
        bytes: stock.bytes - (stock.strategy === "compress" ? stock.stream : 0),
      };
      const cost =
        (waves * workOf(request, touched, waves)) / (1 + threadGain * (threadsPerShot - 1));
      if (stock.bytes > room.memory || (best && cost >= best.cost)) continue;
      const [bytes, disk] = [concurrentShots * stock.bytes, concurrentShots * stock.disk];
      best = { ...stock, concurrentShots, threadsPerShot, bytes, disk, cost };
    }
  }
  return best;
}

export function planStorage(request: StorageRequest): StoragePlan {
  const plan = bestPlan(request);
  if (!plan) throw tooSmall(request);
  return plan;
}

/** For the strategies that replay into a tape. */
export function actionsOf(
  { strategy, checkpoints, frames }: StoragePlan,
  steps: number,
): Iterable<Action> {
  if (strategy === "binomial") return binomial(steps, checkpoints, frames);
  return strategy === "parsimonious" ? parsimonious(steps, frames) : store(steps);
}
