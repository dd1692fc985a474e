/** Lists from the columns of a table. */
import { UndulaError } from "../../../runtime/errors.js";
import { constant } from "../../ir/expr.js";
import { coordinateColumns, stationNames } from "../../tables/stations.js";
import { Table, type Column } from "../../tables/table.js";
import { caught, decoded, once, readData } from "../data-files.js";
import { checkListLength, expectChoice, expectWhole, invalidValue } from "../expect.js";
import { limits } from "../limits.js";
import { counted, didYouMean, fail, Failure, listed } from "../problems.js";
import { dimensionless, formatUnit, inBaseUnits, metre, sameUnit, type Unit } from "../units.js";
import { scalar, tabulate, type List, type Operand, type Tensor } from "../values.js";
import { pathFrom, unitFrom } from "./arrays.js";
import { define, type Builtin, type CallSite } from "./define.js";
import { itemsOf } from "./lists.js";

interface Measure {
  readonly unit: Unit;
  readonly scale: number;
}

export function tableFrom({ context, span }: CallSite, relative: string, decimal?: Operand): Table {
  const mark = expectChoice(context, decimal, ["point", "comma"]);
  return once(context, ["table", relative, mark], span, () => {
    const { path, bytes } = readData(context, relative, limits.tableBytes, span);
    return new Table(path, bytes, mark);
  });
}

/** By its name, or by its number from 1. */
export function columnFrom({ context, span }: CallSite, table: Table, operand: Operand): Column {
  const { value } = operand;
  if (value.kind !== "string") {
    const column = table.columns[expectWhole(context, operand, "a column's number") - 1];
    const message = `${table.path} has ${counted(table.columns.length, "column")}`;
    return column ?? invalidValue(operand, message, "count them from 1");
  }
  const names = table.columns.flatMap(({ name }) => name ?? []);
  const help = table.hasHeader
    ? didYouMean(value.text, names, `it has ${listed(names.slice(0, 20))}`)
    : "it has no header, so give the column's number";
  const message = `${table.path} has no column ${JSON.stringify(value.text.slice(0, 40))}`;
  return decoded(span, () => table.named(value.text)) ?? invalidValue(operand, message, help);
}

const spelledOut: readonly (readonly [RegExp, string])[] = [
  [/^(?:m|met(?:er|re)s?)$/i, "m"],
  [/^(?:km|kilomet(?:er|re)s?)$/i, "km"],
  [/^(?:ft|feet)$/i, "ft"],
  [/^(?:s|secs?|seconds?)$/i, "s"],
  [/^(?:msec|milliseconds?)$/i, "ms"],
  [/^(?:°|degrees?)$/i, "deg"],
];

/** The header's unit and the call's must agree. With neither, it is `plain`. */
export function measureOf(
  { context, span }: CallSite,
  table: Table,
  column: Column,
  stated: Operand | undefined,
  plain: Unit,
): Measure {
  const given = stated && unitFrom(context, stated);
  const { unit: written } = column;
  if (written === undefined) return given ?? { unit: plain, scale: 1 };
  const text = spelledOut.find(([pattern]) => pattern.test(written))?.[1] ?? written;
  const subject = `${table.describe(column)} of ${table.path} is in ${JSON.stringify(written.slice(0, 40))}`;
  let own: Measure;
  try {
    own = unitFrom(context, { value: { kind: "string", text, span }, span });
  } catch (thrown) {
    if (!(thrown instanceof Failure)) throw thrown;
    return given ?? fail("unknown-unit", span, `${subject}, which is no unit`, "state its `unit`");
  }
  if (!stated || !given || (sameUnit(own.unit, given.unit) && own.scale === given.scale))
    return own;
  const message = `${subject}, and not in this unit`;
  return fail("unit-mismatch", stated.span, message, "leave `unit` out, or correct the header");
}

/** In SI units, which must be `unit`. */
export function quantitiesOf(
  site: CallSite,
  table: Table,
  column: Column,
  stated: Operand | undefined,
  unit: Unit,
): number[] {
  const { unit: own, scale } = measureOf(site, table, column, stated, unit);
  if (!sameUnit(own, unit)) {
    const message = `${table.describe(column)} of ${table.path} is in ${formatUnit(own)}, not in ${formatUnit(unit)}`;
    fail("unit-mismatch", stated?.span ?? site.span, message, "check the column and its unit");
  }
  return numbersOf(site, table, column, scale);
}

export function numbersOf(
  { context, span }: CallSite,
  table: Table,
  column: Column,
  scale: number,
): number[] {
  return once(
    context,
    ["column", table.path, table.decimalMark(), column.index, scale],
    span,
    () => {
      context.spend(table.rows.length / 50, span);
      return table.numbers(column).map((value) => inBaseUnits(value, scale));
    },
  );
}

export function pointList(points: readonly (readonly number[])[], names?: readonly string[]): List {
  const item = (index: number): Tensor => pointValue(points[index]);
  return {
    kind: "list",
    length: points.length,
    item,
    numbers: (index) => [...points[index]],
    names,
  };
}

export const pointValue = (point: readonly number[]): Tensor =>
  tabulate({ rank: 1, size: point.length }, metre, (axis) => constant(point[axis]));

function points(
  site: CallSite,
  file: Operand,
  unit?: Operand,
  chosen?: Operand,
  decimal?: Operand,
): List {
  const { context, span } = site;
  const table = tableFrom(site, pathFrom(context, file, "name a table"), decimal);
  checkListLength(table.rows.length, file);
  const given = chosen && (chosen.value.kind === "list" ? itemsOf(site, chosen) : [chosen]);
  if (chosen && given?.length !== context.dim) {
    const message = `the domain has ${counted(context.dim, "axis", "axes")}, and each needs a column`;
    invalidValue(chosen, message, `give those of ${listed(context.axes)}`);
  }
  return decoded(span, () => {
    const columns =
      given?.map((operand) => columnFrom(site, table, operand)) ??
      coordinateColumns(table, context.axes);
    const coordinates = columns.map((column) => quantitiesOf(site, table, column, unit, metre));
    const names = caught(() => stationNames(table));
    return pointList(
      table.rows.map((_, row) => coordinates.map((values) => values[row])),
      names instanceof UndulaError ? undefined : names,
    );
  });
}

function column(
  site: CallSite,
  file: Operand,
  name: Operand,
  stated?: Operand,
  decimal?: Operand,
): List {
  const table = tableFrom(site, pathFrom(site.context, file, "name a table"), decimal);
  checkListLength(table.rows.length, file);
  const chosen = columnFrom(site, table, name);
  const { unit, scale } = measureOf(site, table, chosen, stated, dimensionless);
  const values = decoded(site.span, () => numbersOf(site, table, chosen, scale));
  return { kind: "list", length: values.length, item: (row) => scalar(values[row], unit) };
}

export const tables: readonly Builtin[] = [
  define(
    "points(path, unit?, columns?, decimal?)",
    "A point for each row of a table, such as a CSV file or SPECFEM's STATIONS.",
    points,
  ),
  define(
    "column(path, name, unit?, decimal?)",
    "A number for each row of a table, from the column with that name or number.",
    column,
  ),
];
