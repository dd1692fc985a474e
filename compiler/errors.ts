import type { Diagnostic, Span } from "../grammar/source.js";
import { limits } from "./check/limits.js";

/** Thrown by a pass that cannot go on with the piece of the program in hand. */
export class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly help: string,
    /** When absent, the nearest `Reporter.attempt` supplies it. */
    readonly span?: Span,
  ) {
    super(message);
  }
}

/** Collects the diagnostics of the passes after the checker, so that one run reports them all. */
export class Reporter {
  readonly diagnostics: Diagnostic[] = [];

  get failed(): boolean {
    return this.diagnostics.some((diagnostic) => diagnostic.severity === "error");
  }

  error(code: string, message: string, help: string, span: Span): void {
    this.report({ severity: "error", code, message, help, span });
  }

  warn(code: string, message: string, help: string, span: Span): void {
    this.report({ severity: "warning", code, message, help, span });
  }

  attempt<Result>(span: Span, work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.error(error.code, error.message, error.help, error.span ?? span);
      return undefined;
    }
  }

  /** Components, sides and loop turns repeat one fault at one place; the first stands for all. */
  report(diagnostic: Diagnostic): void {
    const { code, span, severity } = diagnostic;
    // Past the limit, only a first error is news.
    if (this.diagnostics.length >= limits.diagnostics && (severity !== "error" || this.failed))
      return;
    const repeated = this.diagnostics.some(
      (other) =>
        other.code === code && other.span.file === span.file && other.span.start === span.start,
    );
    if (!repeated) this.diagnostics.push(diagnostic);
  }
}

/** For work that is only a courtesy, and may be refused without harm. */
export function unlessRefused<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Points a refusal from `work` at `span`, unless it knows a better place. */
export function blaming<Result>(span: Span, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Refusal) || error.span) throw error;
    throw new Refusal(error.code, error.message, error.help, span);
  }
}
