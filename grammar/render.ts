import { excerptOf, printable } from "./excerpt.js";
import { type Diagnostic, placeOf, positionOf } from "./source.js";

function renderText({
  severity,
  code,
  message,
  span,
  label,
  help,
  notes = [],
}: Diagnostic): string {
  const excerpt = span.file.text === "" ? [] : excerptOf(span);
  const margin = " ".repeat(String(excerpt.at(-1)?.line ?? 1).length);
  const lines = [
    `${severity}[${code}]: ${printable(message)}`,
    `${margin}--> ${printable(placeOf(span))}`,
  ];
  if (excerpt.length > 0) lines.push(`${margin} |`);
  excerpt.forEach(({ line, text, markStart, markWidth }, index) => {
    const isLast = index === excerpt.length - 1;
    if (index > 0 && line > excerpt[index - 1].line + 1) lines.push("...");
    lines.push(`${String(line).padStart(margin.length)} | ${text}`);
    if (markWidth === 0 && !isLast) return;
    const mark = " ".repeat(markStart) + "^".repeat(Math.max(1, markWidth));
    lines.push(`${margin} | ${mark} ${isLast ? printable(label ?? "") : ""}`);
  });
  const remark = (kind: string, text: string): void => {
    const lead = `${margin} = ${kind}: `;
    lines.push(
      lead +
        text
          .split("\n")
          .map(printable)
          .join(`\n${" ".repeat(lead.length)}`),
    );
  };
  for (const note of notes) remark("note", note);
  remark("help", help);
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}

interface Place {
  file: string;
  line: number;
  column: number;
  endLine: number;
  /** The column just after the span. */
  endColumn: number;
}

function locate({ span }: Diagnostic): Place {
  const end = positionOf(span.file, span.end);
  const { line, column } = positionOf(span.file, span.start);
  return { file: span.file.path, line, column, endLine: end.line, endColumn: end.column };
}

/** The label has no place of its own outside the text format, so it leads the notes. */
function notesOf({ label, notes = [] }: Diagnostic): readonly string[] {
  return label ? [label, ...notes] : notes;
}

function renderJson(diagnostics: readonly Diagnostic[]): string {
  const records = diagnostics.map((diagnostic) => {
    const { severity, code, message, help } = diagnostic;
    return { severity, code, message, help, notes: notesOf(diagnostic), ...locate(diagnostic) };
  });
  return `${JSON.stringify(records, undefined, 2)}\n`;
}

function escapeMessage(text: string): string {
  return printable(text.replace(/[%\r\n]/g, encodeURIComponent));
}

function escapeProperty(text: string): string {
  return escapeMessage(text).replace(/[:,]/g, encodeURIComponent);
}

function renderWorkflowCommand(diagnostic: Diagnostic): string {
  const { file, line, column, endLine, endColumn } = locate(diagnostic);
  // GitHub takes columns only for an annotation on one line.
  const columns = line === endLine ? { col: column, endColumn } : {};
  const properties = Object.entries({ file, line, endLine, ...columns, title: diagnostic.code })
    .map(([name, value]) => `${name}=${escapeProperty(String(value))}`)
    .join(",");
  const notes = notesOf(diagnostic).map((note) => `note: ${note}`);
  const message = [diagnostic.message, ...notes, `help: ${diagnostic.help}`].join("\n");
  return `::${diagnostic.severity} ${properties}::${escapeMessage(message)}\n`;
}

/** Whole lines, each with its line end. With no diagnostics only JSON prints anything. */
export function renderDiagnostics(
  diagnostics: readonly Diagnostic[],
  format: "text" | "json" | "github",
): string {
  switch (format) {
    case "text":
      return diagnostics.map(renderText).join("\n");
    case "json":
      return renderJson(diagnostics);
    case "github":
      return diagnostics.map(renderWorkflowCommand).join("");
  }
}
