import { layerDiagnostics } from "../../compiler/waves/stability.js";
import { renderDiagnostics } from "../../grammar/render.js";
import type { Diagnostic } from "../../grammar/source.js";
import { UndulaError } from "../../runtime/errors.js";
import { count } from "../../runtime/format.js";
import { describeFit, type Fit } from "../../runtime/passivity.js";
import { CompileError, isWrongCall } from "../errors.js";
import { analyzeSource } from "../analysis.js";
import { Source, type SourceOptions } from "../source.js";

function diagnose(path: string, options: SourceOptions, fits: Fit[]): readonly Diagnostic[] {
  try {
    const { diagnostics, simulations } = analyzeSource(new Source(path, options));
    fits.push(...simulations.flatMap((simulation) => simulation.fits));
    // A run makes this test itself, on the medium that it is given.
    return [...diagnostics, ...simulations.flatMap(layerDiagnostics)];
  } catch (error) {
    if (!(error instanceof UndulaError)) throw error;
    const { code, message, help } = error;
    return [
      {
        severity: "error",
        code,
        message,
        help,
        span: { file: { path, text: "" }, start: 0, end: 0 },
      },
    ];
  }
}

export default function check(
  files: string[],
  flags: SourceOptions & { format: "text" | "json" | "github" },
): void {
  const fits: Fit[] = [];
  // A file that several others import is reported once.
  const keyed = files
    .flatMap((path) => diagnose(path, flags, fits))
    .map(
      (each) =>
        [JSON.stringify([each.span.file.path, each.span.start, each.message]), each] as const,
    );
  const diagnostics = [...new Map(keyed).values()];
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  if (flags.format === "text") {
    process.stderr.write(renderDiagnostics(diagnostics, "text"));
    for (const fit of fits) console.log(`${fit.place}: ${describeFit(fit)}`);
    const tally = `${count(errors.length, "error")}, ${count(diagnostics.length - errors.length, "warning")}`;
    console.log(`checked ${count(files.length, "file")}: ${tally}`);
  } else process.stdout.write(renderDiagnostics(diagnostics, flags.format));
  if (errors.length > 0) process.exitCode = isWrongCall(new CompileError(errors)) ? 2 : 1;
}
