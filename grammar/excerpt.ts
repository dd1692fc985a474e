import { codePointName } from "./error-log.js";
import { lineSpan, positionOf, type Span } from "./source.js";

/** A line of source as it is printed, and the columns to mark under it. */
export interface ExcerptLine {
  readonly line: number;
  readonly text: string;
  readonly markStart: number;
  readonly markWidth: number;
}

/** A longer line is clipped to `context` characters around the mark, and the mark to twice that. */
const longestLine = 160;
const context = 40;
/** A longer span shows its first two lines and its last. */
const mostLines = 4;

/** Text that cannot move the cursor, recolour or reorder a terminal, or hide from the reader. */
export function printable(text: string): string {
  return text
    .replaceAll("\t", "    ")
    .replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, (character) => `<${codePointName(character)}>`);
}

const doubleWidth = /[\p{sc=Han}\p{Emoji_Presentation}\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/gu;

function columnsOf(text: string): number {
  return [...text.replace(/\p{M}/gu, "").replace(doubleWidth, "  ")].length;
}

function head(text: string, length: number): string {
  return text.slice(0, length).replace(/[\ud800-\udbff]$/, "");
}

function tail(text: string, length: number): string {
  return text.slice(-length).replace(/^[\udc00-\udfff]/, "");
}

function excerptLine(span: Span, line: number): ExcerptLine {
  const { text } = span.file;
  const { start, end } = lineSpan(span.file, line);
  const indentation = text.slice(start, end).search(/\S|$/);
  const markEnd = Math.max(start, Math.min(span.end, end));
  const markStart = Math.min(span.start < start ? start + indentation : span.start, markEnd);
  let before = text.slice(start, markStart);
  let marked = text.slice(markStart, markEnd);
  let after = text.slice(markEnd, end);
  if (end - start > longestLine) {
    if (before.length > context) before = `...${tail(before, context)}`;
    if (marked.length > 2 * context) marked = `${head(marked, context)}...${tail(marked, context)}`;
    if (after.length > context) after = `${head(after, context)}...`;
  }
  return {
    line,
    text: printable(before + marked + after),
    markStart: columnsOf(printable(before)),
    markWidth: columnsOf(printable(marked)),
  };
}

export function excerptOf(span: Span): ExcerptLine[] {
  const first = positionOf(span.file, span.start).line;
  const last = positionOf(span.file, Math.max(span.start, span.end - 1)).line;
  const count = last - first + 1;
  const lines =
    count > mostLines
      ? [first, first + 1, last]
      : Array.from({ length: count }, (_, index) => first + index);
  return lines.map((line) => excerptLine(span, line));
}
