/** What a gradient or a Hessian product would cost under each strategy, with nothing run. */
import { UndulaError } from "../errors.js";
import type { AdjointProgram, HessianProgram } from "../simulation.js";
import { leastMemory } from "../storage/plan.js";
import { strategyNames, type StrategyChoice } from "../storage/strategies.js";
import { directionTangents } from "./forward.js";
import type { Plan, SolveOptions } from "./options.js";
import { overheadOf } from "./overhead.js";
import { candidateFor, planSolve, requestOf, strategyOf, type Setting } from "./planning.js";
import { examine, kernelModuleOf, type SolveKind } from "./solve.js";

export interface Prospect {
  /** With the settings of the file or the options, if those name this strategy. */
  readonly choice: StrategyChoice;
  readonly plan?: Plan;
  /** The bytes that a process needs beside the plan's, in Node: its code, the medium and the results. */
  readonly overhead?: number;
  /** Why there is no plan. */
  readonly refusal?: Pick<UndulaError, "code" | "message" | "help" | "place">;
  /** The least budget that would do, unless the equations rule the strategy out. */
  readonly least?: number;
}

export interface Comparison {
  /** What a solve with these options would use. It may be refused too. */
  readonly chosen: Prospect;
  readonly strategies: readonly Prospect[];
}

async function prospectOf(setting: Setting, choice: StrategyChoice): Promise<Prospect> {
  let least: number | undefined;
  try {
    least = leastMemory(requestOf(setting, choice, await candidateFor(setting, choice)));
    const { plan, program } = await planSolve(setting, choice);
    // A solve that must first write its kernels holds the compiler in memory too.
    await setting.options.onImport?.(kernelModuleOf(program, setting.backend));
    return { choice, least, plan, overhead: overheadOf(setting, program as AdjointProgram, plan) };
  } catch (error) {
    if (!(error instanceof UndulaError)) throw error;
    const { code, message, help, place } = error;
    return { choice, least, refusal: { code, message, help, place } };
  }
}

async function compare(
  program: AdjointProgram,
  options: SolveOptions,
  tangents?: SolveKind["tangents"],
): Promise<Comparison> {
  const setting = await examine(program, options, { backward: true, options: [], tangents });
  const asked = strategyOf(setting);
  const strategies: Prospect[] = [];
  for (const name of strategyNames.filter((each) => each !== "auto"))
    strategies.push(await prospectOf(setting, name === asked.name ? asked : { name }));
  const chosen =
    strategies.find(({ choice }) => choice === asked) ?? (await prospectOf(setting, asked));
  return { chosen, strategies };
}

export const compareGradients = (
  program: AdjointProgram,
  options: SolveOptions,
): Promise<Comparison> => compare(program, options);

export const compareProducts = (
  { full }: HessianProgram,
  options: SolveOptions,
): Promise<Comparison> =>
  compare(full, options, (params) => directionTangents(full.simulation, { direction: {} }, params));
