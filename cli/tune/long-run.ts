/** Whether a field that should have died away grows again. */
import { energyRecord } from "../../compiler/check/trial.js";
import { largestMagnitude } from "../../runtime/arrays/values.js";
import type { SolveOptions } from "../../runtime/index.js";
import type { Precision } from "../../runtime/kernels.js";
import { energyLeft, powerDecibels, summedOverTraces } from "../compare/measures.js";
import { openProblem } from "../compare/problem.js";
import { CompileError } from "../errors.js";
import type { Source } from "../source.js";

export interface LongRun {
  readonly steps: number;
  readonly precision: Precision;
  /** Whose squares stand for the model's `energy`, if that was not integrated. */
  readonly record?: string;
  /** In decibels of the peak. */
  readonly energyLeft: number;
  /** The last tenth's mean over the least of the other tenths', in decibels. */
  readonly growth: number;
}

/** More than this is no flicker of a field at rest. */
export const mostGrowth = 3;

/** Rounding makes a field at rest drift. In f64 that stays below this share of the peak energy. */
const doubleDrift = 1e-22;
/** In f32 it may come up to this many decibels of the peak. */
const singleDrift = -50;

export function lateGrowth(energy: Float64Array): number {
  const floor = doubleDrift * largestMagnitude(energy);
  const means = Array.from({ length: 10 }, (_, tenth) => {
    const [from, to] = [tenth, tenth + 1].map((end) => (end * energy.length) / 10);
    const part = energy.subarray(Math.floor(from), Math.ceil(to));
    return Math.max(floor, part.reduce((sum, value) => sum + Math.abs(value), 0) / part.length);
  });
  // Before the wave has arrived there is nothing to grow from.
  const since = means.slice(Math.min(8, means.indexOf(Math.max(...means.slice(0, 5)))), 9);
  return powerDecibels(means[9] / Math.min(...since));
}

export async function runLong(
  source: Source,
  { duration, energy: withEnergy }: { duration: number; energy: boolean },
  record: string,
  options: SolveOptions,
): Promise<LongRun> {
  const { drivers } = await openProblem(source, { duration, energy: withEnergy }).catch((error) => {
    // A model's `energy` may be something that cannot be integrated.
    if (withEnergy && error instanceof CompileError) return openProblem(source, { duration });
    throw error;
  });
  const judged = async (solving: SolveOptions): Promise<LongRun> => {
    const { records, report } = await drivers.forward(solving);
    const hasEnergy = energyRecord in records && largestMagnitude(records[energyRecord].data) > 0;
    const energy = hasEnergy
      ? summedOverTraces(records[energyRecord], 1)
      : summedOverTraces(records[record], 2);
    return {
      steps: report.steps,
      precision: report.precision,
      record: hasEnergy ? undefined : record,
      energyLeft: energyLeft(energy, energy),
      growth: lateGrowth(energy),
    };
  };
  const run = await judged(options);
  const mayBeDrift = run.precision === "f32" && run.energyLeft < singleDrift;
  if (run.growth <= mostGrowth || !mayBeDrift) return run;
  const backend = options.backend === "webgpu" ? undefined : options.backend;
  return judged({ ...options, backend, precision: "f64" });
}
