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

const lineStartsByFile = new WeakMap<SourceFile, readonly number[]>();

function lineStartsOf(file: SourceFile): readonly number[] {
  let starts = lineStartsByFile.get(file);
  if (starts === undefined) {
    const lineEnds = file.text.matchAll(/\r\n|\r|\n/g);
    starts = [0, ...Array.from(lineEnds, (end) => end.index + end[0].length)];
    lineStartsByFile.set(file, starts);
  }
  return starts;
}

/** The text of a one-based line, without its line end. */
export function lineSpan(file: SourceFile, line: number): Span {
  const starts = lineStartsOf(file);
  const start = starts[line - 1];
  let end = starts[line] ?? file.text.length;
  while (end > start && "\r\n".includes(file.text[end - 1])) end--;
  return { file, start, end };
}

/** One-based line and column (in code points) of an offset. */
export function positionOf(file: SourceFile, offset: number): { line: number; column: number } {
  const starts = lineStartsOf(file);
  let line = 1;
  for (let last = starts.length; line < last;) {
    const middle = Math.ceil((line + last) / 2);
    if (starts[middle - 1] <= offset) line = middle;
    else last = middle - 1;
  }
  const before = file.text.slice(starts[line - 1], offset);
  return { line, column: before.replace(/[\ud800-\udbff][\udc00-\udfff]/g, " ").length + 1 };
}

export function placeOf(span: Span): string {
  const { line, column } = positionOf(span.file, span.start);
  return `${span.file.path}:${line}:${column}`;
}
