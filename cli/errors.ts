import { renderDiagnostics } from "../grammar/render.js";
import type { Diagnostic } from "../grammar/source.js";
import { UndulaError, type Warning } from "../runtime/errors.js";

/** A program with errors. The message is the diagnostics as the command line prints them. */
export class CompileError extends Error {
  override readonly name = "CompileError";

  constructor(readonly diagnostics: readonly Diagnostic[]) {
    super(renderDiagnostics(diagnostics, "text"));
  }
}

export const wrongCall = (message: string, help: string): UndulaError =>
  new UndulaError("usage", message, help);

/** A diagnostic about the text of a `--set` is about the call, not the model. */
export const isWrongCall = (error: UndulaError | CompileError): boolean =>
  error instanceof UndulaError
    ? ["usage", "unsupported-precision"].includes(error.code)
    : error.diagnostics.some(({ span }) => span.file.path.startsWith("--set "));

/** In the style of a diagnostic, for a fault that has no span. */
export function renderFault(
  severity: "error" | "warning",
  { code, message, place, help }: Warning,
): string {
  const lines = [
    `${severity}[${code}]: ${message}`,
    ...(place ? [` --> ${place}`] : []),
    `  = help: ${help}`,
  ];
  return `${lines.map((line) => line.replace(/\p{Cc}/gu, "?")).join("\n")}\n`;
}
