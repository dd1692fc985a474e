/** From the bytes of a table to its rows of cells. */
import Papa from "papaparse";
import { decodeAnyText } from "../../grammar/decode.js";
import { isNumber } from "./numbers.js";

export interface Row {
  /** Counted from 1. */
  readonly line: number;
  readonly cells: readonly string[];
  readonly isComment: boolean;
}

/** Where two do equally well, the first wins: a comma may be a decimal mark, and they cannot. */
const separators = { tabs: "\t", semicolons: ";", bars: "|", spaces: " ", commas: "," } as const;
export type Separator = keyof typeof separators;

/** A spreadsheet's errors start like comments, but stand for values. */
const comment = /^\s*"?(?!#(?:N\/A|[A-Z/0]+[!?]))(?:[#%!]|\/\/)+\s*/;
const failedNumber = /^[-+−]?(?:\.?\d|(?:nan|n\/?a|inf)$|#[A-Z/0]+[!?]?$)/i;

/** A unit in brackets belongs to the name before it. */
const words = (line: string): string[] =>
  (line.match(/"[^"]*"|\S+(?:\s+[([][^)\]]*[)\]])?/g) ?? []).map((word) =>
    word.replace(/^"(.*)"$/, "$1"),
  );

function rowsOf(text: string, separator: Separator): Row[] {
  const lines = text.split("\n");
  const comments = lines.map((line) => comment.test(line));
  // A comment may name the columns, but its quotes need not pair up.
  const bare = lines.map((line, at) =>
    comments[at] ? line.replace(comment, "").replaceAll('"', "") : line,
  );
  const parsed =
    separator === "spaces"
      ? bare.map((line) => words(line.replace(/\s#.*/, "")))
      : Papa.parse<string[]>(bare.join("\n"), { delimiter: separators[separator], newline: "\n" })
          .data;
  let next = 1;
  return parsed.flatMap((raw) => {
    const line = next;
    next += raw.join("").split("\n").length;
    const cells = raw.map((cell) =>
      cell
        .trim()
        .replace(/^=?"(.*)"$|^'(.*)$/s, "$1$2")
        .trim(),
    );
    cells.length = cells.findLastIndex((cell) => cell !== "") + 1;
    return cells.length > 0 ? [{ line, cells, isComment: comments[line - 1] }] : [];
  });
}

/** Mistyped or missing numbers count too, or their row would pass for a header or a note. */
export const hasNumber = ({ cells }: Row): boolean =>
  cells.some(isNumber) || cells.every((cell) => failedNumber.test(cell));

/** The most common count of cells among rows with a number. */
export function usualWidth(rows: readonly Row[]): number {
  const tally = new Map<number, number>();
  for (const row of rows) {
    if (row.isComment || !hasNumber(row)) continue;
    tally.set(row.cells.length, (tally.get(row.cells.length) ?? 0) + 1);
  }
  return [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0)?.[0] ?? 0;
}

const linesJudged = 200;

/** The numbers in rows of the usual width, and a half for each cell of a header that fits them. */
function merit(rows: readonly Row[]): number {
  const width = usualWidth(rows);
  const first = rows.findIndex((row) => !row.isComment && hasNumber(row));
  const fitting = rows.filter((row) => !row.isComment && row.cells.length === width);
  const header = first > 0 && rows[first - 1].cells.length === width ? 0.5 : 0;
  return fitting.reduce((total, { cells }) => total + cells.filter(isNumber).length, header);
}

/** Undefined if the bytes are not text. */
export function splitRows(bytes: Uint8Array): { separator: Separator; rows: Row[] } | undefined {
  const decoded = decodeAnyText(bytes);
  if (decoded === undefined) return undefined;
  // Excel reads and writes a first line that names the separator.
  const text = decoded.replace(/^"?sep=."?(?=\n)/i, "");
  const start = text.split("\n", linesJudged).join("\n");
  const judged = (Object.keys(separators) as Separator[])
    .filter((name) => name === "spaces" || start.includes(separators[name]))
    .map((name) => ({ name, merit: merit(rowsOf(start, name)) }));
  const { name: separator } = judged.reduce((a, b) => (b.merit > a.merit ? b : a));
  return { separator, rows: rowsOf(text, separator) };
}
