/** `undula/compiler`: from text to diagnostics and emitted files, with no access to the system. */
import type { Diagnostic, SourceFile } from "../grammar/source.js";
import { analyze, type AnalyzeOptions } from "./analyze.js";
import { emitFiles } from "./emit/files.js";
import { formatFiles } from "./emit/format.js";

export { renderDiagnostics } from "../grammar/render.js";
export type { Diagnostic, SourceFile, Span } from "../grammar/source.js";
export type { AnalyzeOptions } from "./analyze.js";

export function check(file: SourceFile, options?: AnalyzeOptions): readonly Diagnostic[] {
  return analyze(file, options).diagnostics;
}

export interface Built {
  readonly diagnostics: readonly Diagnostic[];
  /** Texts by file name, by simulation. Empty if there is an error. */
  readonly simulations: ReadonlyMap<string, ReadonlyMap<string, string>>;
}

/** The paths of `load` will start at `folder`, a URL relative to the emitted files. */
export async function build(
  file: SourceFile,
  options: AnalyzeOptions & { readonly folder?: string } = {},
): Promise<Built> {
  const { diagnostics, simulations } = analyze(file, options);
  const sound = diagnostics.some(({ severity }) => severity === "error") ? [] : simulations;
  const built = sound.map(
    async (discrete) =>
      [
        discrete.simulation.name,
        await formatFiles(emitFiles(discrete, options.folder ?? "./")),
      ] as const,
  );
  return { diagnostics, simulations: new Map(await Promise.all(built)) };
}
