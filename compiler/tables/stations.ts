/** Which columns of a table hold the coordinates and the names of its points. */
import { count } from "../../runtime/format.js";
import type { Column, Table } from "./table.js";

const aliases: Readonly<Record<string, readonly string[]>> = {
  x: ["x", "easting", "east"],
  y: ["y", "northing", "north"],
  z: ["z", "depth"],
};

/** Station, network, two coordinates, elevation and burial, with no header. */
export const isSpecfem = ({ hasHeader, columns, path }: Table): boolean =>
  !hasHeader &&
  columns.length === 6 &&
  columns.slice(2).every(({ isNumeric }) => isNumeric) &&
  (!columns[1].isNumeric || /(^|[\\/])STATIONS[^\\/]*$/i.test(path));

function specfemColumns(table: Table, axes: readonly string[]): Column[] {
  const [, , third, fourth, , burial] = table.columns;
  // In three dimensions the latitude's column, which comes first, holds y.
  if (axes.length === 3) return [fourth, third, burial];
  const buried = table.numbers(burial).findIndex((depth) => depth !== 0);
  if (axes.length === 2 && buried < 0) return [third, fourth];
  throw table.fault(
    axes.length === 2
      ? `the station on line ${table.rows[buried].line} is buried, as only those of a 3-D model are`
      : "it lists stations in two or three dimensions, but the domain has one",
    "choose its `columns` by number",
  );
}

/** One for each axis, where the user names none. */
export function coordinateColumns(table: Table, axes: readonly string[]): Column[] {
  if (isSpecfem(table)) return specfemColumns(table, axes);
  const choose = `choose them with columns = [${axes.map(() => "...").join(", ")}], by name or by number`;
  if (!table.hasHeader) {
    const numeric = table.columns.filter(({ isNumeric }) => isNumeric);
    if (numeric.length === axes.length) return numeric;
    const detail = `it has no header, and ${count(numeric.length, "column")} of numbers for the axes ${axes.join(", ")}`;
    throw table.fault(detail, choose);
  }
  const columns = axes.map((axis) => {
    const column = table.named(...aliases[axis]);
    if (column) return column;
    const names = table.columns.map(({ name }) => name).join(", ");
    const isGeographic = table.named("lat", "latitude") !== undefined;
    const help = isGeographic ? "project latitudes and longitudes to lengths first" : choose;
    throw table.fault(`it has no column for ${axis} among: ${names.slice(0, 200)}`, help);
  });
  for (const axis of Object.keys(aliases).filter((name) => !axes.includes(name))) {
    const column = table.named(...aliases[axis]);
    if (!column?.isNumeric || new Set(table.numbers(column)).size === 1) continue;
    const detail = `its points differ in ${axis}, which the domain lacks`;
    throw table.fault(detail, `add that axis; or to drop it, ${choose}`);
  }
  return columns;
}

/** As `network.station`, or `station`. */
export function stationNames(table: Table): string[] | undefined {
  const [station, network] = table.hasHeader
    ? [
        table.named("station", "sta", "stationname", "stationcode", "name", "code", "id"),
        table.named("network", "net"),
      ]
    : isSpecfem(table)
      ? table.columns
      : [table.columns.find(({ isNumeric }) => !isNumeric)];
  if (!station) return undefined;
  const networks = network ? table.texts(network) : [];
  return table
    .texts(station)
    .map((name, row) => (networks[row] ? `${networks[row]}.${name}` : name));
}
