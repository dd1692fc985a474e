import { limits } from "./limits.js";
import type { Diagnostic, Span } from "./source.js";

export type Fault = Omit<Diagnostic, "severity">;

/** Thrown when the rest of the file is not worth reading. The cause is already in the log. */
export class ReadingStopped extends Error {}

/** The syntax errors of one file, at most one for each place. */
export class ErrorLog {
  private readonly faults = new Map<number, Fault>();
  private last?: Fault;

  add(fault: Fault): void {
    if (this.faults.has(fault.span.start)) return;
    if (this.faults.size === limits.diagnostics) this.stop(tooManyErrors(fault.span));
    this.faults.set(fault.span.start, fault);
  }

  stop(fault: Fault): never {
    this.last = fault;
    throw new ReadingStopped();
  }

  diagnostics(): Diagnostic[] {
    const faults = [...this.faults.values()].sort((a, b) => a.span.start - b.span.start);
    if (this.last) faults.push(this.last);
    return faults.map((fault) => ({ severity: "error", ...fault }));
  }
}

function tooManyErrors(span: Span): Fault {
  return {
    code: "too-many-errors",
    message: `stopped reading after ${limits.diagnostics} syntax errors`,
    span,
    help: "check that this is a .wave file, fix the errors above and run again",
  };
}

export function nestedTooDeeply(span: Span): Fault {
  return {
    code: "nesting-too-deep",
    message: `this is nested more than ${limits.nesting} levels deep`,
    span,
    help: "name the inner parts with `let`, `const` or `fn`",
  };
}

const shortenFile =
  "keep arrays in data files and read them with `load`, or split the file and use `import`";

export function fileTooLarge(span: Span): Fault {
  const message = `the file is larger than the limit of ${limits.fileSize / 1e6} MB`;
  return { code: "file-too-large", message, span, help: shortenFile };
}

export function tooManyTokens(span: Span): Fault {
  const message = `the file has more than the limit of ${limits.tokens} names, numbers and symbols`;
  return { code: "file-too-large", message, span, help: shortenFile };
}

/** Source text for a message: in backticks, on one line, and short. */
export function quote(text: string): string {
  const characters = [...text.slice(0, 200).replace(/\s*[\r\n]\s*/g, " ")];
  return `\`${characters.slice(0, 60).join("")}${characters.length > 60 ? "..." : ""}\``;
}

/** `a`, `b` or `c` */
export function alternatives(words: readonly string[]): string {
  const quoted = words.map(quote);
  return quoted.length < 2 ? quoted[0] : `${quoted.slice(0, -1).join(", ")} or ${quoted.at(-1)}`;
}

export function codePointName(character: string): string {
  return `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
}
