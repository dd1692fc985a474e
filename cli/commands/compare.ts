import { join } from "node:path";
import { renderDiagnostics } from "../../grammar/render.js";
import { writeFilesAtomically } from "../../runtime/files/atomic.js";
import type { CompiledSimulation, Plan } from "../../runtime/index.js";
import { drawEnergies, drawErrors, drawHistories } from "../compare/charts.js";
import { rankLayers, type Candidate, type Ranking } from "../compare/comparison.js";
import { publishedLayers } from "../compare/published.js";
import { cannotCompare, surveyOf, type Survey } from "../compare/reference.js";
import { describeRanking, rankingAsJson } from "../compare/report.js";
import { describeProblem, solveOptions } from "../console.js";
import { requireHarmless, requireWritable } from "../destination.js";
import { CompileError, renderFault, wrongCall } from "../errors.js";
import type { OutFlag, SolveFlags } from "../flags.js";
import { Progress } from "../progress.js";
import type { PlannedFile } from "../results.js";
import { Source } from "../source.js";

interface CompareFlags extends SolveFlags, OutFlag {
  readonly layer?: readonly Candidate[];
  readonly published: boolean;
  readonly energy: boolean;
  readonly json?: boolean;
}

/** No record's name holds a hyphen, so these can lie beside the results of `run`. */
const filesOf = (simulation: CompiledSimulation): PlannedFile<Ranking>[] => [
  { name: "compare-errors.png", encode: (ranking) => drawErrors(simulation, ranking) },
  { name: "compare-history.png", encode: drawHistories },
  { name: "compare-energy.png", encode: drawEnergies },
  { name: "compare-layers.json", encode: (ranking) => rankingAsJson(simulation, ranking) },
];

function candidatesOf(survey: Survey, { layer = [], published }: CompareFlags): Candidate[] {
  const all = [{ name: "file" }, ...layer, ...(published ? publishedLayers(survey) : [])];
  const names = all.map(({ name }) => name);
  const repeated = names.find((name, at) => names.indexOf(name) < at);
  if (repeated === undefined) return all;
  throw wrongCall(`two layers are called ${repeated}`, "give that --layer another name");
}

/** With progress and warnings on standard error. */
async function rankAloud(
  survey: Survey,
  candidates: readonly Candidate[],
  flags: CompareFlags,
): Promise<Ranking> {
  let progress = new Progress(process.stderr);
  const say = (text: string): void => {
    progress.clear();
    process.stderr.write(text);
  };
  const shown = new Set(survey.drivers.warnings.map(({ code }) => code));
  let first: Plan | undefined;
  try {
    const ranking = await rankLayers(survey, candidates, {
      ...solveOptions(flags),
      energy: flags.energy,
      onStart: (candidate) =>
        flags.quiet || say(`running  ${candidate?.name ?? "the reference"}\n`),
      onPlan(plan) {
        if (!first && !flags.quiet) say(`${describeProblem(plan).join("\n")}\n`);
        first ??= plan;
        progress.clear();
        progress = new Progress(process.stderr);
      },
      onProgress: (share) => flags.quiet || progress.update(share),
      onWarning(warning) {
        if (!shown.has(warning.code)) say(renderFault("warning", warning));
        shown.add(warning.code);
      },
    });
    for (const { name, warnings } of ranking.measured) {
      for (const warning of warnings.filter(({ code }) => !shown.has(code)))
        say(renderFault("warning", { ...warning, message: `with ${name}, ${warning.message}` }));
    }
    for (const { name, fault } of ranking.failed) {
      say(`with ${name}:\n`);
      say(fault instanceof CompileError ? fault.message : renderFault("error", fault));
    }
    return ranking;
  } finally {
    progress.clear();
  }
}

export default async function compare(file: string, flags: CompareFlags): Promise<void> {
  const survey = await surveyOf(new Source(file, flags));
  const { drivers, simulation } = survey;
  process.stderr.write(renderDiagnostics(drivers.warnings, "text"));
  const candidates = candidatesOf(survey, flags);
  const files = filesOf(simulation);
  const names = files.map(({ name }) => name);
  requireWritable(flags.out);
  requireHarmless(flags.out, names, drivers.inputs);

  const ranking = await rankAloud(survey, candidates, flags);
  process.stdout.write(flags.json ? rankingAsJson(simulation, ranking) : describeRanking(ranking));
  if (ranking.measured.length === 0)
    throw cannotCompare("none of the layers ran to the end", "see the errors above");
  await writeFilesAtomically(
    flags.out,
    files.map(({ name, encode }) => ({ name, bytes: encode(ranking) })),
  );
  if (!flags.json) for (const name of names) console.log(`wrote ${join(flags.out, name)}`);
}
