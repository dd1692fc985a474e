/** Finds what each strategy would need for a solve, and has the planner choose. */
import type { Values } from "../arrays/values.js";
import type { Backend } from "../backends/backend.js";
import type { Domain } from "../domain/domain.js";
import type { MirrorUse } from "../mirrors/use.js";
import type { AdjointProgram, ForwardProgram, Shot } from "../simulation.js";
import {
  bestPlan,
  budgetOf,
  planStorage,
  type StoragePlan,
  type StorageRequest,
} from "../storage/plan.js";
import type { StrategyChoice } from "../storage/strategies.js";
import type { FactsOf, VariantName } from "../storage/variants.js";
import { footprintOf } from "./footprint.js";
import { choiceOf, type Plan, type SolveOptions } from "./options.js";
import type { Compute } from "./params.js";

/** A solve before its storage is planned. */
export interface Setting {
  readonly program: ForwardProgram;
  readonly options: SolveOptions;
  readonly backend: Backend;
  readonly domain: Domain;
  readonly shots: readonly Shot[];
  readonly mirrors?: MirrorUse;
  /** Of the set-up program. */
  readonly inputs: Values;
  /** Its arrays that the step limit has worked out already. */
  readonly shared: Values;
  /** The highest frequency of the sources. */
  readonly band: number;
  readonly compute: Compute;
  readonly backward: boolean;
  readonly cores: number;
  /** What the machine has left for wavefields. */
  readonly available: number;
  readonly outline: Omit<Plan, keyof StoragePlan>;
}

/** The kernels that a strategy runs, and what the planner must know of them. */
export interface Candidate {
  readonly program: ForwardProgram;
  readonly facts?: FactsOf[VariantName];
  readonly needs: Partial<StorageRequest>;
}

export interface Planned extends Omit<Candidate, "needs"> {
  readonly plan: Plan;
}

export const strategyOf = ({
  options,
  program,
}: Pick<Setting, "options" | "program">): StrategyChoice =>
  choiceOf(options.strategy ?? program.simulation.strategy?.choice ?? "auto");

const replaying = ["auto", "store", "binomial", "parsimonious"];

/** Throws if the equations do not allow the strategy. */
export async function candidateFor(setting: Setting, strategy: StrategyChoice): Promise<Candidate> {
  const { program, backward, options } = setting;
  if (backward && !replaying.includes(strategy.name))
    return (await import("./history/candidates.js")).variantFor(
      setting,
      program as AdjointProgram,
      strategy,
    );
  const { disk = strategy.name === "parsimonious" ? Infinity : 0 } = options;
  if (!backward || disk === 0 || typeof process === "undefined") return { program, needs: {} };
  const free = await (await import("../storage/spill.js")).freeSpace(options.spill);
  return { program, needs: { disk: Math.min(disk, 0.95 * free) } };
}

export function requestOf(
  setting: Setting,
  strategy: StrategyChoice,
  candidate: Candidate,
): StorageRequest {
  const { backend, options, cores, shots, outline, backward, available } = setting;
  // A batch is taken to cost the time of one shot, and a place left empty to gain nothing.
  const batch = backend.batchSize?.(candidate.program.kernels.code.layout, outline.points);
  const threads = batch ? 1 : (options.threads ?? cores);
  const places = batch
    ? Math.min(batch, options.threads ?? batch)
    : Math.min(threads, backend.concurrency);
  return {
    ...{ steps: outline.steps, shots: shots.length, threads, backward, strategy, available },
    footprint: footprintOf(setting, setting.program),
    mostConcurrent: Math.min(shots.length, places),
    memory: options.memory,
    cacheBytes: backend.cacheBytes,
    ...candidate.needs,
  };
}

/** Running backwards takes two passes and more, so it can beat only a plan that replays more than once. */
const mayLoseToReversal = ({ forwardSteps, spilled }: StoragePlan, steps: number): boolean =>
  forwardSteps > 2.2 * steps || spilled > 0;

export async function planSolve(
  setting: Setting,
  strategy = strategyOf(setting),
): Promise<Planned> {
  const candidate = await candidateFor(setting, strategy);
  const request = requestOf(setting, strategy, candidate);
  const planned = (own: Candidate, plan: StoragePlan): Planned => ({
    ...own,
    plan: { ...plan, ...setting.outline },
  });
  const plan = planStorage(request);
  if (!setting.backward || strategy.name !== "auto" || !mayLoseToReversal(plan, request.steps))
    return planned(candidate, plan);
  const reverse = { name: "reverse" } as const;
  const rival = await candidateFor(setting, reverse).catch((error: unknown) => {
    if ((error as { code?: string }).code !== "not-reversible") throw error;
  });
  const other =
    rival &&
    bestPlan({
      ...requestOf(setting, strategy, rival),
      strategy: reverse,
      memory: budgetOf(request),
    });
  return rival && other && other.cost < plan.cost
    ? planned(rival, other)
    : planned(candidate, plan);
}
