import type { Diagnostic, SourceFile } from "../../grammar/source.js";
import { inMemory, type ByteSource } from "../../runtime/files/traces/bytes.js";
import { Context, type Run } from "./context.js";
import { scanCylindrical } from "./cylindrical.js";
import { limits } from "./limits.js";
import { Loader } from "./modules.js";
import { parseOverrides } from "./overrides.js";
import { folderOf, joinPath } from "./paths.js";
import { counted, errorOf } from "./problems.js";
import { scanAxes } from "./settings.js";
import { checkSimulation, type CheckedSimulation } from "./simulation.js";
import { outputsUnder, type Trial } from "./trial.js";
import { checkUnused, contextsForEveryDomain, fewestErrors } from "./unused.js";

export interface CheckOptions {
  /** The bytes of a file, or nothing if it cannot be read. It may stop once past `limit`. */
  readImport?(path: string, limit: number): Uint8Array | undefined;
  /** For a trace file, which may be too large to read whole. By default it is read whole. */
  openFile?(path: string): ByteSource | undefined;
  /** New values, as text, for consts of the entry file. */
  readonly overrides?: ReadonlyMap<string, string>;
  /** What a comparison of layers changes in the simulation of this name. */
  trialOf?(simulation: string): Trial | undefined;
}

export interface CheckedProgram {
  /** Those of the entry file that are free of errors. */
  readonly simulations: CheckedSimulation[];
  readonly diagnostics: Diagnostic[];
  /** The entry file, and those that it imports. */
  readonly files: SourceFile[];
}

/** By file and place, with each fault once however many simulations or calls met it. */
function tidy(diagnostics: readonly Diagnostic[], files: readonly SourceFile[]): Diagnostic[] {
  const distinct = new Map<string, Diagnostic>();
  for (const diagnostic of diagnostics) {
    const { file, start, end } = diagnostic.span;
    const key = JSON.stringify([file.path, start, end, diagnostic.code]);
    if (!distinct.has(key)) distinct.set(key, diagnostic);
  }
  const sorted = [...distinct.values()].sort(
    ({ span: a }, { span: b }) =>
      files.indexOf(a.file) - files.indexOf(b.file) ||
      a.file.path.localeCompare(b.file.path, "en") ||
      a.start - b.start ||
      a.end - b.end,
  );
  const unlisted = sorted.splice(limits.diagnostics);
  if (unlisted.length === 0) return sorted;
  const message = `${counted(unlisted.length, "more error")} from here on`;
  const help = "correct the earlier ones and check again";
  return [...sorted, errorOf({ code: "too-many-errors", span: unlisted[0].span, message, help })];
}

/** Checks names, ranks and units, and expands each simulation to scalar expressions. */
export function checkProgram(entry: SourceFile, options: CheckOptions = {}): CheckedProgram {
  const loader = new Loader(options.readImport?.bind(options));
  const { names, simulations: declarations, isUnread } = loader.load(entry, "");
  const { definitions, damaged, folders } = loader;
  const { overrides, diagnostics: overrideErrors } = parseOverrides(
    options.overrides ?? new Map<string, string>(),
    definitions.filter(({ home }) => home === names),
    (name) => isUnread || names.get(name) === null,
  );
  const run: Run = {
    steps: 0,
    visited: new Set(),
    known: new Set(),
    literals: new Map(),
    damaged,
    overrides,
    folders,
    meshes: new Map(),
    decoded: new Map(),
    openData(relative) {
      const path = joinPath(folderOf(entry.path), relative);
      if (options.openFile) return { path, source: options.openFile(path) };
      const bytes = options.readImport?.(path, Infinity);
      return { path, source: bytes && inMemory(bytes, { name: path }) };
    },
    readData(relative, limit) {
      const path = joinPath(folderOf(entry.path), relative);
      return { path, bytes: options.readImport?.(path, limit) };
    },
  };

  const simulations: CheckedSimulation[] = [];
  const errors = declarations.flatMap((declaration) => {
    const axes = scanAxes(declaration);
    const contexts = axes
      ? scanCylindrical(declaration).map((cylindrical) => new Context(run, axes, cylindrical))
      : contextsForEveryDomain(run);
    return fewestErrors(contexts, (context) => {
      const trial = options.trialOf?.(declaration.name.text);
      const whole = checkSimulation(context, declaration, names, trial);
      const simulation = outputsUnder(trial, context, whole);
      // A misspelt override would otherwise run with the old value.
      if (simulation && overrideErrors.length === 0) simulations.push(simulation);
    });
  });
  const files = [...folders.keys()];
  const unused = checkUnused(run, definitions);
  const diagnostics = tidy([...loader.diagnostics, ...overrideErrors, ...errors, ...unused], files);
  return { simulations, diagnostics, files };
}
