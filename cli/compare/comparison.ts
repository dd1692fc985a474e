/** Runs several layers on one problem with one step, and ranks them against a reference. */
import { energyRecord, type Substitute } from "../../compiler/check/trial.js";
import type { Named } from "../../runtime/arrays/named.js";
import { UndulaError, type Warning } from "../../runtime/errors.js";
import { short } from "../../runtime/format.js";
import type { ForwardResult, SolveOptions } from "../../runtime/index.js";
import { CompileError } from "../errors.js";
import { energyLeft, errorAt, summedOverTraces, worstOf, type TraceError } from "./measures.js";
import { asWarning, choicesOf, openProblem, type Problem } from "./problem.js";
import { referenceOf, type Reference, type Survey } from "./reference.js";

export interface Candidate {
  readonly name: string;
  /** With none, the file's own layers. */
  readonly substitute?: Substitute;
}

export interface Measured extends Candidate {
  readonly records: Named;
  /** For each station of the reference. */
  readonly errors: readonly TraceError[];
  readonly worst: TraceError;
  /** At each sample; see `Ranking.energy`. */
  readonly energy: Float64Array;
  readonly energyLeft: number;
  readonly memoryVariables: number;
  /** As `run` plans them. */
  readonly bytes: number;
  /** Of the time steps alone. */
  readonly seconds: number;
  readonly warnings: readonly Warning[];
}

export interface Failed extends Candidate {
  readonly fault: UndulaError | CompileError;
}

export interface Ranking {
  readonly reference: Reference;
  /** The reference's. Without the model's `energy`, the sum of the squares of a record's traces. */
  readonly energy: { readonly values: Float64Array; readonly record?: string };
  /** The least worst error first. */
  readonly measured: readonly Measured[];
  readonly failed: readonly Failed[];
  /** The first candidate that ran, which times are relative to. */
  readonly baseline?: Measured;
}

export interface RankingOptions extends SolveOptions {
  /** Whether to integrate the model's `energy`, which takes a further run of each layer. */
  readonly energy?: boolean;
  /** Told of each candidate before it runs, and with none of the reference. */
  readonly onStart?: (candidate?: Candidate) => void;
}

/** A layer that needs a shorter step than this share of the domain's would hold up all the others. */
const leastStepShare = 0.1;
/** Short runs are repeated, and the quickest counts. */
const timing = { mostRuns: 5, enoughSeconds: 0.5 };

async function prepare(survey: Survey, { substitute }: Candidate): Promise<[Problem, number]> {
  const problem = await openProblem(survey.source, { substitute });
  const { step } = await choicesOf(problem);
  if (step >= leastStepShare * survey.choices.step) return [problem, step];
  throw new UndulaError(
    "unstable-step",
    `this layer needs a step of ${short(step)} s, where the domain allows ${short(survey.choices.step)} s`,
    "keep s near 1 or above at high frequency, or give the simulation a `step` that short",
  );
}

async function timedRun(
  { drivers }: Problem,
  options: SolveOptions,
): Promise<ForwardResult & { seconds: number }> {
  const times: number[] = [];
  for (;;) {
    let [started, ended] = [0, 0];
    const result = await drivers.forward({
      ...options,
      onPlan: () => (started = performance.now()),
      onProgress(share) {
        ended = performance.now();
        options.onProgress?.(share);
      },
    });
    times.push((ended - started) / 1000);
    if (times.length === timing.mostRuns || times.reduce((a, b) => a + b) > timing.enoughSeconds)
      return { ...result, seconds: Math.min(...times) };
  }
}

async function measure(
  { source }: Survey,
  { reference, energy: exact }: Pick<Ranking, "reference" | "energy">,
  candidate: Candidate,
  problem: Problem,
  given: SolveOptions,
): Promise<Measured> {
  const warnings = new Map(problem.drivers.warnings.map((one) => [one.code, asWarning(one)]));
  const options = { ...given, onWarning: (one: Warning) => void warnings.set(one.code, one) };
  const { records, report, seconds } = await timedRun(problem, options);
  // A run of its own, since the integral would count as the layer's time and memory.
  const integrate = async (): Promise<Float64Array> => {
    const { drivers } = await openProblem(source, {
      substitute: candidate.substitute,
      energy: true,
    });
    return summedOverTraces((await drivers.forward(options)).records[energyRecord], 1);
  };
  const energy = exact.record ? summedOverTraces(records[exact.record], 2) : await integrate();
  const errors = reference.stations.map((station) => errorAt(records, reference.records, station));
  return {
    ...{ ...candidate, records, errors, energy, seconds },
    worst: worstOf(errors),
    energyLeft: energyLeft(energy, exact.values),
    memoryVariables: problem.memoryVariables,
    bytes: report.bytes,
    warnings: [...warnings.values()],
  };
}

function energyOf({ energy, records, stations: [{ record }] }: Reference): Ranking["energy"] {
  return energy?.some((value) => value !== 0)
    ? { values: energy }
    : { values: summedOverTraces(records[record], 2), record };
}

export async function rankLayers(
  survey: Survey,
  candidates: readonly Candidate[],
  { energy: withEnergy, onStart, ...given }: RankingOptions = {},
): Promise<Ranking> {
  const failed: Failed[] = [];
  const attempt = async (candidate: Candidate, work: () => Promise<void>): Promise<void> => {
    try {
      await work();
    } catch (fault) {
      if (!(fault instanceof UndulaError || fault instanceof CompileError)) throw fault;
      failed.push({ ...candidate, fault });
    }
  };

  const problems = new Map<Candidate, Problem>();
  let { step } = survey.choices;
  for (const candidate of candidates) {
    await attempt(candidate, async () => {
      const [problem, own] = await prepare(survey, candidate);
      problems.set(candidate, problem);
      step = Math.min(step, own);
    });
  }
  const options = { ...given, choices: { ...survey.choices, step } };
  onStart?.();
  const reference = await referenceOf(survey, { ...options, energy: withEnergy });
  const energy = energyOf(reference);

  const measured: Measured[] = [];
  for (const [candidate, problem] of problems) {
    onStart?.(candidate);
    await attempt(candidate, async () => {
      measured.push(await measure(survey, { reference, energy }, candidate, problem, options));
    });
  }
  const ranked = measured.toSorted((a, b) => a.worst.peak - b.worst.peak);
  return { reference, energy, failed, measured: ranked, baseline: measured.at(0) };
}
