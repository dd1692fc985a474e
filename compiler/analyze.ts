import { placeOf, type Diagnostic, type SourceFile } from "../grammar/source.js";
import { checkProgram, type CheckOptions } from "./check/index.js";
import { discretize, type DiscreteSimulation } from "./discretize/index.js";
import { Reporter } from "./errors.js";
import { forgetExpressions } from "./ir/expr.js";
import type { Simulation } from "./ir/simulation.js";
import { finishesInBudget, spend } from "./ir/work.js";

export interface AnalyzeOptions {
  /** The bytes of an imported file, a mesh, a surface or a table, if it exists. More than `limit` are refused. */
  readonly readImport?: (path: string, limit: number) => Uint8Array | undefined;
  /** New values for constants, as text such as "150m". */
  readonly overrides?: ReadonlyMap<string, string>;
}

export interface Analysis {
  readonly diagnostics: readonly Diagnostic[];
  /** The user's files that were read, the entry first. */
  readonly files: readonly SourceFile[];
  /** Those with no error. They can be lowered further only until the next analysis. */
  readonly simulations: readonly DiscreteSimulation[];
}

/** The user cannot change the library, so what arises there is shown at the simulation that uses it. */
function inUsersText(
  diagnostic: Diagnostic,
  simulation: Simulation,
  files: readonly SourceFile[],
): Diagnostic {
  if (files.includes(diagnostic.span.file)) return diagnostic;
  return {
    ...diagnostic,
    span: simulation.span,
    notes: [`this arises at ${placeOf(diagnostic.span)}`],
  };
}

let analyses = 0;

/** The result tells whether the latest analysis is still this one, and so can be lowered further. */
export function watchAnalysis(): () => boolean {
  const own = analyses;
  return () => own === analyses;
}

/** Every pass that can find a fault in a program: from text to discrete simulations. */
export function analyze(
  entry: SourceFile,
  options: AnalyzeOptions & Pick<CheckOptions, "trialOf" | "openFile"> = {},
): Analysis {
  analyses++;
  forgetExpressions();
  const checked = checkProgram(entry, options);
  const all = new Reporter();
  const simulations: DiscreteSimulation[] = [];
  let reached = 0;
  const finished = finishesInBudget(() => {
    for (; reached < checked.simulations.length; reached++) {
      // What even the smallest simulation costs.
      spend(3000);
      const reporter = new Reporter();
      const simulation = checked.simulations[reached];
      const discrete = discretize(simulation, reporter);
      reporter.diagnostics.forEach((diagnostic) =>
        all.report(inUsersText(diagnostic, simulation, checked.files)),
      );
      if (discrete && !reporter.failed) simulations.push(discrete);
    }
  });
  if (!finished) {
    const { name, span } = checked.simulations[reached];
    all.error(
      "too-much-work",
      `with simulation \`${name}\`, the program expands to more than the compiler accepts`,
      "use fewer coupled fields, filters or source terms, or spread simulations over several files",
      span,
    );
  }
  const rank = ({ span }: Diagnostic): number => checked.files.indexOf(span.file);
  const diagnostics = [...checked.diagnostics, ...all.diagnostics].sort(
    (a, b) => rank(a) - rank(b) || a.span.start - b.span.start,
  );
  return { diagnostics, files: checked.files, simulations };
}
