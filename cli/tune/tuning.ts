/** Minimises the echo over a stretch's constants, and judges the text that results. */
import type { Tunable } from "../../compiler/ir/simulation.js";
import { normalizeName } from "../../grammar/units.js";
import { UndulaError } from "../../runtime/errors.js";
import type { SolveOptions } from "../../runtime/index.js";
import { minimize, type Descent } from "../../runtime/optimize/minimize.js";
import type { Point } from "../../runtime/optimize/vectors.js";
import type { Choices } from "../../runtime/solve/options.js";
import { selectSimulation } from "../analysis.js";
import { errorAt, worstOf, type Station, type TraceError } from "../compare/measures.js";
import { choicesOf, openProblem, type Problem } from "../compare/problem.js";
import { referenceOf, type Reference, type Survey } from "../compare/reference.js";
import { CompileError, wrongCall } from "../errors.js";
import type { Source } from "../source.js";
import { labelOf, selectConstants } from "./constants.js";
import { echoAt, requireReplaying, type EchoSetting } from "./echo.js";
import { cannotTune } from "./errors.js";
import { guardOf, type Guard } from "./guard.js";
import { requireRecords, splitStations, type Split } from "./hold-out.js";
import { mostGrowth, runLong, type LongRun } from "./long-run.js";
import { rewritten, rounded, writtenValue, type Passage } from "./text.js";

export interface Request {
  /** Of arguments or consts; with none, all arguments. */
  readonly constants: readonly string[];
  /** Records; with none, every second receiver. */
  readonly holdOut: readonly string[];
  readonly iterations: number;
  readonly longSteps?: number;
  /** Whether the long run integrates the model's `energy`. */
  readonly energy: boolean;
  readonly options: SolveOptions;
  readonly onNote: (text: string) => void;
  readonly onStage: (text: string) => void;
}

/** The worst of some receivers. */
export interface Score {
  readonly traces: number;
  readonly before: TraceError;
  readonly after: TraceError;
  readonly floor: TraceError;
}

export interface Tuned {
  readonly constants: readonly Tunable[];
  /** In SI units. */
  readonly values: readonly number[];
  readonly passages: readonly Passage[];
  readonly scores: Readonly<Record<keyof Split, Score>>;
  readonly long: LongRun;
  readonly descent: Descent;
  /** Which of the iterates it is. */
  readonly iteration: number;
}

/** The long run's default length, in runs of the file's. */
const longRuns = 20;
/** The faults that a trial's own values can cause. */
const trialFaults = [
  "unstable-step",
  "blow-up",
  "output-not-finite",
  "singular-medium",
  "out-of-range",
];

const isTrialFault = (error: unknown): error is UndulaError =>
  error instanceof UndulaError && trialFaults.includes(error.code);

/** The variables are logarithms, which keeps each sign and makes the units irrelevant. */
const valuesAt = (constants: readonly Tunable[], point: Point): number[] =>
  constants.map(({ value }, at) => value * Math.exp(point[at]));

function descend(setting: EchoSetting, guard: Guard, request: Request): Promise<Descent> {
  const { constants } = setting;
  const start = new Float64Array(constants.length);
  const objective = {
    admits: (point: Point) => guard.admits(valuesAt(constants, point)),
    async evaluate(point: Point) {
      const values = valuesAt(constants, point);
      try {
        const echo = await echoAt(setting, values);
        const gradient = async (): Promise<Point> =>
          (await echo.gradient()).map((slope, at) => slope * values[at]);
        return { value: echo.value, gradient };
      } catch (error) {
        if (point !== start && isTrialFault(error)) return undefined;
        throw error;
      }
    },
  };
  return minimize(objective, start, {
    ...{ iterations: request.iterations, longestStep: 2, leastGain: 0.02 },
    onIterate: ({ value }, count) => request.onStage(`step ${count}: echo ${value.toFixed(2)} dB`),
  });
}

/** With as few digits, from four, as the guard allows. */
function shortened(constants: readonly Tunable[], exact: number[], guard: Guard): number[] {
  for (let digits = 4; digits < 15; digits++) {
    const values = constants.map((constant, at) => rounded(constant, exact[at], digits));
    if (guard.admits(values)) return values;
  }
  return exact;
}

/** As if the user had pasted the text in, and dropped any `--set` of a tuned const. */
function pasted(source: Source, constants: readonly Tunable[], text: string): Source {
  const set = Object.entries(source.options.set ?? {}).filter(([name]) =>
    constants.every((constant) => labelOf(constant) !== normalizeName(name)),
  );
  return Object.assign(source.under({}), {
    bytes: new TextEncoder().encode(text),
    options: { ...source.options, set: Object.fromEntries(set) },
  });
}

/** A problem with the step that `compare` would give it, and the reference at that step. */
interface Matched {
  readonly problem: Problem;
  readonly options: SolveOptions & { readonly choices: Choices };
  readonly reference: Reference;
}

async function match(
  survey: Survey,
  source: Source,
  request: Request,
  known?: Matched,
): Promise<Matched> {
  const problem = await openProblem(source, {});
  const step = Math.min(survey.choices.step, (await choicesOf(problem)).step);
  if (known?.options.choices.step === step) return { ...known, problem };
  const options = { ...request.options, choices: { ...survey.choices, step } };
  request.onStage("the reference");
  return { problem, options, reference: await referenceOf(survey, options) };
}

async function errorsOf({
  problem,
  options,
  reference,
}: Matched): Promise<(stations: readonly Station[]) => TraceError> {
  const { records } = await problem.drivers.forward(options);
  return (stations) => worstOf(stations.map((one) => errorAt(records, reference.records, one)));
}

async function scoresOf(own: Matched, tuned: Matched, split: Split): Promise<Tuned["scores"]> {
  const [before, after] = [await errorsOf(own), await errorsOf(tuned)];
  const { stations: all, floors } = own.reference;
  const score = (stations: readonly Station[]): Score => ({
    ...{ traces: stations.length, before: before(stations), after: after(stations) },
    floor: worstOf(floors.filter((_, at) => stations.includes(all[at]))),
  });
  return { tunedOn: score(split.tunedOn), heldOut: score(split.heldOut) };
}

function longDuration({ simulation: { time }, choices }: Survey, { longSteps }: Request): number {
  if (longSteps === undefined) return longRuns * time.duration;
  const least = Math.ceil((2 * time.duration) / choices.step - 1e-6);
  if (longSteps >= least) return longSteps * choices.step;
  throw wrongCall(
    `a long run of ${longSteps} steps is not twice as long as the file's own`,
    `give --long ${least} or more`,
  );
}

export async function tuneLayers(survey: Survey, request: Request): Promise<Tuned> {
  const { source, simulation } = survey;
  requireReplaying(request.options);
  requireRecords(simulation, request.holdOut);
  const lengthened = { duration: longDuration(survey, request), energy: request.energy };
  const { constants, notes } = selectConstants(source, request.constants);
  notes.forEach(request.onNote);

  const own = await match(survey, source, request);
  const { options, reference } = own;
  const split = splitStations(simulation, reference.stations, request.holdOut);
  const trial = { tuned: constants.map(({ key }) => key) };
  const { layers } = selectSimulation(source.under(trial)).discrete;
  const guard = guardOf(layers, constants, options.choices);
  for (const condition of guard.waived)
    request.onNote(`the file's own stretch breaks ${condition}, so the result may too`);
  const problem = await openProblem(source, trial);
  const setting = { problem, constants, options, reference: reference.records };
  const descent = await descend({ ...setting, stations: split.tunedOn }, guard, request);

  // If the best fails, go back half the way each time, down to the file's own values.
  for (let iteration = descent.iterates.length - 1; ; iteration >>= 1) {
    const exact = valuesAt(constants, descent.iterates[iteration].point);
    const values = shortened(constants, exact, guard);
    const { text, passages } = rewritten(constants, values);
    const edited = pasted(source, constants, text);
    let fault: string;
    try {
      const tuned = await match(survey, edited, request, own);
      request.onStage(`the long run, with the values of step ${iteration}`);
      const long = await runLong(edited, lengthened, split.tunedOn[0].record, tuned.options);
      if (long.growth <= mostGrowth) {
        const scores = await scoresOf(own, tuned, split);
        return { constants, values, passages, scores, long, descent, iteration };
      }
      fault = `the field grows again by ${long.growth.toFixed(1)} dB within ${long.steps} steps`;
    } catch (error) {
      if (!(error instanceof CompileError || isTrialFault(error))) throw error;
      fault = error instanceof CompileError ? error.diagnostics[0].message : error.message;
    }
    const tried = constants.map((one, at) => `${labelOf(one)} = ${writtenValue(one, values[at])}`);
    request.onNote(`rejected ${tried.join(", ")}: ${fault}`);
    if (iteration === 0) {
      throw cannotTune(
        `no values that were tried pass the long run; with the file's own, ${fault}`,
        "start from a layer that is stable, as with a frequency shift or `multiaxial`, and from sources that end",
        source.path,
      );
    }
  }
}
