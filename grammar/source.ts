export interface SourceFile {
  readonly path: string;
  /** Decoded, with no byte-order mark. */
  readonly text: string;
}

/** A half-open range of UTF-16 offsets. */
export interface Span {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
}

export interface Diagnostic {
  readonly severity: "error" | "warning";
  /** Kebab-case and stable: users filter on it. */
  readonly code: string;
  readonly message: string;
  readonly span: Span;
  /** Printed under the span. */
  readonly label?: string;
  /** The remedy. */
  readonly help: string;
  readonly notes?: readonly string[];
}

/** One-based line and column (in code points) of an offset. */
export function positionOf(file: SourceFile, offset: number): { line: number; column: number } {
  const lines = file.text.slice(0, offset).split(/\r\n|\r|\n/);
  return { line: lines.length, column: [...lines[lines.length - 1]].length + 1 };
}

export function placeOf(span: Span): string {
  const { line, column } = positionOf(span.file, span.start);
  return `${span.file.path}:${line}:${column}`;
}
