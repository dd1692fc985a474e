import { balanceBraces } from "./braces.js";
import { ErrorLog, fileTooLarge, ReadingStopped } from "./error-log.js";
import { FileParser } from "./file-parser.js";
import { tokenize } from "./lexer.js";
import { limits } from "./limits.js";
import { markStatementEnds } from "./line-ends.js";
import type { Diagnostic, SourceFile, Span } from "./source.js";
import type { Expression, Module, UnitSyntax } from "./syntax.js";

// Validating the grammar is slow and depends on no input, so a test does it instead.
const parser = new FileParser({ validate: false });

interface Reading<Result> {
  /** Undefined if reading stopped at a limit. */
  readonly result?: Result;
  readonly diagnostics: Diagnostic[];
}

function read<Result>(
  file: SourceFile,
  rule: (comments: readonly Span[]) => Result,
): Reading<Result> {
  const log = new ErrorLog();
  try {
    if (file.text.length > limits.fileSize) log.stop(fileTooLarge({ file, start: 0, end: 0 }));
    const stream = tokenize(file, log);
    parser.begin(file, balanceBraces(file, markStatementEnds(stream), stream.indents, log), log);
    return { result: rule(stream.comments), diagnostics: log.diagnostics() };
  } catch (error) {
    if (!(error instanceof ReadingStopped)) throw error;
    return { diagnostics: log.diagnostics() };
  }
}

function invalid(file: SourceFile): { kind: "invalid"; span: Span } {
  return { kind: "invalid", span: { file, start: 0, end: file.text.length } };
}

/**
 * Reports every syntax error. Each broken statement becomes an `InvalidStatement`, and a file that
 * is beyond a limit on size, nesting or errors becomes a single one.
 */
export function parse(file: SourceFile): { module: Module; diagnostics: Diagnostic[] } {
  const { result, diagnostics } = read(file, (comments) => ({
    declarations: parser.declarations(),
    comments,
  }));
  const content = result ?? { declarations: [{ ...invalid(file), names: [] }], comments: [] };
  return { module: { file, ...content }, diagnostics };
}

/** Parses text that is one expression, such as the value of `--set name=value`. */
export function parseExpression(file: SourceFile): {
  expression: Expression;
  diagnostics: Diagnostic[];
} {
  const { result, diagnostics } = read(file, () => parser.loneExpression());
  return { expression: result && diagnostics.length === 0 ? result : invalid(file), diagnostics };
}

/** Parses text that is one unit, such as `km/s`. Its names are not looked up. */
export function parseUnit(file: SourceFile): { unit?: UnitSyntax; diagnostics: Diagnostic[] } {
  const { result, diagnostics } = read(file, () => parser.loneUnit());
  return diagnostics.length === 0 ? { unit: result, diagnostics } : { diagnostics };
}
