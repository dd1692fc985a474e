/** A table of numbers as people save it. What could be read in two ways is refused, with the line. */
import { UndulaError } from "../../runtime/errors.js";
import { count } from "../../runtime/format.js";
import { type DecimalMark, isNumber, numberOf, readsAs } from "./numbers.js";
import { hasNumber, type Row, type Separator, splitRows, usualWidth } from "./rows.js";

export interface Column {
  /** Counted from 0. */
  readonly index: number;
  /** As the header gives them. */
  readonly name?: string;
  readonly unit?: string;
  /** Most of its cells are numbers. */
  readonly isNumeric: boolean;
}

/** The same for every way of spelling a name. */
export const nameKey = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

const commonUnit = /^(?:[kcmuµn]?m|ft|[muµn]?s|[kM]?Pa|deg|Hz)$/i;
const bracketed = /^(.*?)\s*[([]\s*(.*?)\s*[)\]]$/s;

/** `x (km)`, `x [km]`, `x_km`, `x / km` or `x in km`. */
function splitUnit(cell: string): Pick<Column, "name" | "unit"> {
  const [, name, unit] = bracketed.exec(cell) ?? [];
  if (name !== undefined) return { name, unit: unit === "" || unit === "-" ? undefined : unit };
  const [, stem, suffix = ""] = /^(.+?)(?:\s+in\s+|\s*[_/\s-]\s*)(\p{L}+)$/u.exec(cell) ?? [];
  return commonUnit.test(suffix) ? { name: stem, unit: suffix } : { name: cell };
}

const isUnitRow = ({ cells }: Row): boolean =>
  cells.every((cell) => /^-?$/.test(cell) || commonUnit.test(cell) || /^[([].*[)\]]$/.test(cell));

const quoted = (text: string): string => JSON.stringify(text.slice(0, 40));

export class Table {
  readonly separator: Separator;
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
  readonly hasHeader: boolean;
  /** The lines before and after the rows that were taken for titles and notes. */
  readonly skipped: readonly number[];
  private mark?: DecimalMark;

  constructor(
    readonly path: string,
    bytes: Uint8Array,
    decimal?: DecimalMark,
  ) {
    const split = splitRows(bytes);
    if (!split) throw this.fault("it is not text", "save it as CSV, or as columns of text");
    const { separator, rows: all } = split;
    const width = usualWidth(all);
    if (width === 0)
      throw this.fault("it has no row of numbers", "check that this is the right file");
    const isData = (row: Row): boolean => !row.isComment && hasNumber(row);
    const { header, units, start } = findHeader(all, width, isData);
    const end = all.findLastIndex(
      (row) => isData(row) || (!row.isComment && row.cells.length === width && width > 1),
    );
    const body = all.slice(start, end + 1).filter((row) => !row.isComment);
    const isRepeat = ({ cells }: Row): boolean =>
      [header, units].some((row) => row?.cells.join() === cells.join());
    this.rows = body.filter((row) => !isRepeat(row));
    // Some programs start with the number of rows.
    if (!header && width > 1 && this.rows[0].cells.join() === String(this.rows.length - 1))
      this.rows = this.rows.slice(1);
    const used = new Set([header, units, ...this.rows]);
    this.skipped = all.filter((row) => !row.isComment && !used.has(row)).map(({ line }) => line);
    this.separator = separator;
    this.hasHeader = header !== undefined;
    this.mark = decimal;
    this.columns = Array.from({ length: header?.cells.length ?? width }, (_, index) => {
      const { name, unit } = header ? splitUnit(header.cells[index]) : {};
      const below = units?.cells.at(index)?.replace(/^[([]|[)\]]$|^-$/g, "");
      const numbers = this.rows.filter(({ cells }) => isNumber(cells.at(index) ?? "")).length;
      return {
        index,
        name,
        unit: unit ?? (below || undefined),
        isNumeric: 2 * numbers > this.rows.length,
      };
    });
    for (const row of this.rows) this.requireRow(row, width);
  }

  fault(detail: string, help: string): UndulaError {
    return new UndulaError("bad-table", `${this.path} cannot be read as a table: ${detail}`, help);
  }

  describe({ index, name }: Column): string {
    return name ? `column ${quoted(name)}` : `column ${index + 1}`;
  }

  /** The one column that has any of the names, trying them in order. */
  named(...names: readonly string[]): Column | undefined {
    for (const wanted of names) {
      const [first, second] = this.columns.filter(
        ({ name }) => name && nameKey(name) === nameKey(splitUnit(wanted).name ?? ""),
      );
      if (!second && !first) continue;
      if (!second) return first;
      const detail = `columns ${first.index + 1} and ${second.index + 1} are both called ${quoted(wanted)}`;
      throw this.fault(detail, "rename one, or choose by number");
    }
    return undefined;
  }

  texts({ index }: Column): string[] {
    return this.rows.map(({ cells }) => cells.at(index) ?? "");
  }

  numbers(column: Column): number[] {
    const mark = this.decimalMark();
    return this.texts(column).map((cell, at) => {
      const value = numberOf(cell, mark);
      if (Number.isFinite(value)) return value;
      const holds = cell === "" ? "is empty" : `holds ${quoted(cell)}, which is no finite number`;
      const help =
        "correct it, or start that line with # to leave it out; a unit goes in the header";
      throw this.fault(`on line ${this.rows[at].line}, ${this.describe(column)} ${holds}`, help);
    });
  }

  /** One for the whole table, shown by any cell that only one mark explains. */
  decimalMark(): DecimalMark {
    if (this.mark) return this.mark;
    const cells = this.rows.flatMap(({ line, cells: own }) =>
      own.flatMap((cell, at) =>
        this.columns[at]?.isNumeric && /[.,]/.test(cell) ? [{ line, cell }] : [],
      ),
    );
    const only = (mark: DecimalMark, other: DecimalMark): (typeof cells)[number] | undefined =>
      cells.find(({ cell }) => readsAs(cell, mark) && !readsAs(cell, other));
    const [point, comma] = [only("point", "comma"), only("comma", "point")];
    if (point && comma) {
      const detail = `line ${point.line} has a decimal point in ${point.cell}, but line ${comma.line} a decimal comma in ${comma.cell}`;
      throw this.fault(detail, "use one of the two throughout");
    }
    // Those who write semicolons may group thousands with points; no one else does.
    const doubtful = cells.find(
      ({ cell }) => isNumber(cell) && (cell.includes(",") || this.separator === "semicolons"),
    );
    if (!point && !comma && doubtful) {
      const { cell, line } = doubtful;
      const detail = `${cell} on line ${line} may mean ${numberOf(cell, "point")} or ${numberOf(cell, "comma")}`;
      throw this.fault(detail, 'state decimal = "point" or decimal = "comma"');
    }
    return (this.mark = comma ? "comma" : "point");
  }

  private requireRow({ line, cells }: Row, width: number): void {
    if (/^(?:(?:sub|grand )?totals?|sum|mean|average)\b:?$/i.test(cells.find(Boolean) ?? ""))
      throw this.fault(`line ${line} sums up the others`, "remove it, or start it with #");
    // Under a header, separators keep a short row's cells in their columns.
    const mayBeShort = this.hasHeader && this.separator !== "spaces";
    if (mayBeShort ? cells.length <= this.columns.length : cells.length === width) return;
    const usual = mayBeShort ? `the header has ${this.columns.length}` : `most have ${width}`;
    throw this.fault(
      `with ${this.separator} between cells, line ${line} has ${count(cells.length, "cell")}, but ${usual}`,
      this.separator === "commas" && cells.length > width
        ? "if it has decimal commas, separate the cells with semicolons"
        : "complete that line, or start it with # if it is a title or a note",
    );
  }
}

/** The header is the last row of names before the rows of the usual width; `start` is the first row of data. */
function findHeader(
  rows: readonly Row[],
  width: number,
  isData: (row: Row) => boolean,
): { header?: Row; units?: Row; start: number } {
  const isFull = (row: Row): boolean => isData(row) && row.cells.length === width;
  const isNames = (row: Row): boolean =>
    !hasNumber(row) && (row.isComment ? row.cells.length === width : row.cells.length >= width);
  // A title such as "Line 7" may have the usual width, but it is not followed by another such row.
  const settled = rows.findIndex((row, at) => isFull(row) && isFull(rows.at(at + 1) ?? row));
  const lead = rows.slice(0, settled < 0 ? rows.findLastIndex(isFull) : settled);
  const written = lead.findLastIndex((row) => !row.isComment && isNames(row));
  const first = rows.findIndex(isData);
  const repeated = lead.findIndex((row) => row.cells.join() === lead[written]?.cells.join());
  const last = written >= 0 ? repeated : first > 0 && isNames(rows[first - 1]) ? first - 1 : -1;
  if (last < 0) return { start: first };
  const above = last > 0 && !hasNumber(rows[last - 1]) ? rows[last - 1] : undefined;
  if (isUnitRow(rows[last]) && above && above.cells.length >= width)
    return { header: above, units: rows[last], start: last + 1 };
  return { header: rows[last], start: last + 1 };
}
