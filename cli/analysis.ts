/** Runs the compiler's checks on a source. Commands load this only if the cache cannot answer. */
import { analyze, type Analysis } from "../compiler/analyze.js";
import type { DiscreteSimulation } from "../compiler/discretize/index.js";
import { decodeSource } from "../grammar/decode.js";
import type { Diagnostic } from "../grammar/source.js";
import { closestName } from "../grammar/suggest.js";
import { UndulaError } from "../runtime/errors.js";
import { CompileError, wrongCall } from "./errors.js";
import type { Outline } from "./outline.js";
import type { Source } from "./source.js";

export function analyzeSource(source: Source): Analysis {
  const { file, diagnostics } = decodeSource(source.path, source.bytes);
  if (diagnostics.length > 0) return { diagnostics, files: [file], simulations: [] };
  const overrides = new Map(Object.entries(source.options.set ?? {}));
  return analyze(file, {
    overrides,
    readImport: (path, limit) => source.readImport(path, limit),
    openFile: (path) => source.openFile(path),
    trialOf: (name) => (name === (source.options.simulation ?? name) ? source.trial : undefined),
  });
}

/** The chosen simulation. Throws if the program has any error. */
export function selectSimulation(
  source: Source,
): Analysis & { discrete: DiscreteSimulation; warnings: readonly Diagnostic[] } {
  const analysis = analyzeSource(source);
  const { diagnostics, simulations } = analysis;
  if (diagnostics.some(({ severity }) => severity === "error")) throw new CompileError(diagnostics);
  const names = simulations.map(({ simulation }) => simulation.name);
  if (names.length === 0) {
    throw new UndulaError(
      "no-simulation",
      `${source.path} has no simulation`,
      "add one: simulation name { ... }",
    );
  }
  const wanted = source.options.simulation ?? (names.length === 1 ? names[0] : undefined);
  if (wanted === undefined) {
    throw wrongCall(
      `${source.path} has several simulations`,
      `choose one with --simulation: ${names.join(", ")}`,
    );
  }
  if (!names.includes(wanted)) {
    const near = closestName(wanted, names);
    const help = near ? `did you mean \`${near}\`?` : `it has: ${names.join(", ")}`;
    throw wrongCall(`${source.path} has no simulation named ${wanted}`, help);
  }
  return { ...analysis, discrete: simulations[names.indexOf(wanted)], warnings: diagnostics };
}

export function outlineOf(source: Source): Outline {
  const { discrete, warnings } = selectSimulation(source);
  const { model, records, files, play } = discrete.simulation;
  const differentiable = model.params.some(({ varied }) => varied) && records.length > 0;
  return {
    warnings,
    differentiable,
    arrays: [...files, ...(play ? [play] : [])].map(({ path }) => path),
  };
}
