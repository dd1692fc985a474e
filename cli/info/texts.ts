/** What `info` says of tables and programs, which the compiler reads. */
import { limits } from "../../compiler/check/limits.js";
import { isSpecfem, stationNames } from "../../compiler/tables/stations.js";
import { Table } from "../../compiler/tables/table.js";
import { UndulaError } from "../../runtime/errors.js";
import type { ByteSource } from "../../runtime/files/traces/bytes.js";
import { CompileError } from "../errors.js";
import { Source } from "../source.js";
import { rangeOf, spanOf, type Description, type Facts } from "./facts.js";

export function describeTable(source: ByteSource, decimal?: "point" | "comma"): Description {
  if (source.size > limits.tableBytes) {
    const message = `${source.name} is text of more than ${limits.tableBytes} bytes`;
    throw new UndulaError("file-too-large", message, "save it in a binary form");
  }
  const table = new Table(source.name, source.read(0, source.size), decimal);
  const columns = table.columns.map((column): Facts => {
    const { index, name, unit, isNumeric } = column;
    const values = isNumeric ? rangeOf(spanOf(table.numbers(column))) : "text";
    return { column: index + 1, ...(name && { name }), ...(unit && { unit }), values };
  });
  const names = stationNames(table);
  const notes: [boolean, string][] = [
    [
      isSpecfem(table),
      "SPECFEM's columns: x and z in 3 and 4; or in 3-D, y and x there, and z in 6",
    ],
    [
      table.skipped.length > 0,
      `that lines ${table.skipped.slice(0, 20).join(", ")} are titles or notes`,
    ],
    [
      table.columns.some(({ isNumeric, unit }) => isNumeric && !unit),
      "metres and seconds where neither the header nor the call gives a unit",
    ],
  ];
  return {
    found: {
      ...{ format: "table", separator: table.separator, decimalMark: table.decimalMark() },
      ...{ rows: table.rows.length, columns },
      ...(names && { firstStation: names[0] }),
    },
    assumed: notes.flatMap(([holds, text]) => (holds ? [text] : [])),
  };
}

export async function describeProgram(path: string): Promise<Description> {
  const { analyzeSource } = await import("../analysis.js");
  const source = new Source(path, {});
  const { diagnostics, simulations } = analyzeSource(source);
  if (diagnostics.some(({ severity }) => severity === "error")) throw new CompileError(diagnostics);
  const described = simulations.map(({ simulation: { name, axes, shots, records } }) => ({
    ...{ name, axes: axes.map((axis) => axis.name), shots: shots.length },
    records: records.map((record) => record.name),
  }));
  const arrays = simulations.flatMap(({ simulation }) => simulation.files.map((file) => file.path));
  const reads = [...new Set(source.inputsWith(arrays).slice(1))];
  return { found: { format: "Undula program", simulations: described, reads }, assumed: [] };
}
