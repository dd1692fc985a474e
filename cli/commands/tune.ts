import { renderDiagnostics } from "../../grammar/render.js";
import { surveyOf } from "../compare/reference.js";
import { describeProblem, solveOptions } from "../console.js";
import { renderFault } from "../errors.js";
import type { SolveFlags } from "../flags.js";
import { Source } from "../source.js";
import { describeTuning, tuningAsJson } from "../tune/report.js";
import { tuneLayers } from "../tune/tuning.js";

interface TuneFlags extends SolveFlags {
  readonly constant?: readonly string[];
  readonly holdOut?: readonly string[];
  readonly iterations: number;
  readonly long?: number;
  readonly energy: boolean;
  readonly json?: boolean;
}

const say = (text: string): void => void process.stderr.write(text);

export default async function tune(file: string, flags: TuneFlags): Promise<void> {
  const survey = await surveyOf(new Source(file, flags));
  say(renderDiagnostics(survey.drivers.warnings, "text"));
  const shown = new Set(survey.drivers.warnings.map(({ code }) => code));
  let plans = 0;
  const onNote = (text: string): void => say(`note: ${text}\n`);
  const tuned = await tuneLayers(survey, {
    constants: flags.constant ?? [],
    holdOut: flags.holdOut ?? [],
    iterations: flags.iterations,
    longSteps: flags.long,
    energy: flags.energy,
    onNote,
    onStage: (text) => flags.quiet || say(`running  ${text}\n`),
    options: {
      ...solveOptions(flags),
      onPlan: (plan) => flags.quiet || plans++ > 0 || say(`${describeProblem(plan)[0]}\n`),
      onWarning(warning) {
        if (!shown.has(warning.code)) say(renderFault("warning", warning));
        shown.add(warning.code);
      },
    },
  });
  const { before, after } = tuned.scores.heldOut;
  if (after.peak > before.peak)
    onNote("the held-out receivers got worse; tune on more, spread over the places that matter");
  process.stdout.write(flags.json ? tuningAsJson(tuned) : describeTuning(tuned));
}
