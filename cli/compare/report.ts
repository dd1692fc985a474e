/** A ranking as a table, and as JSON. */
import type { Warning } from "../../runtime/errors.js";
import { count, formatBytes, short } from "../../runtime/format.js";
import type { CompiledSimulation } from "../../runtime/index.js";
import { CompileError } from "../errors.js";
import type { Failed, Measured, Ranking } from "./comparison.js";
import { energyLeft, worstOf, type Station } from "./measures.js";
import { asWarning } from "./problem.js";

/** Of the JSON. */
const comparisonFormat = 1;
/** An error this near its floor, in decibels, may be the reference's own. */
const doubtful = 6;
/** With more stations than this, the table has a line for each record. */
const mostLines = 12;

function faultOf({ fault }: Failed): Warning & { outcome: "blew up" | "refused" } {
  const errors = fault instanceof CompileError ? fault.diagnostics : [];
  const first = errors.find(({ severity }) => severity === "error");
  const { code, message, help, place } = first ? asWarning(first) : (fault as Warning);
  return { outcome: code === "blow-up" ? "blew up" : "refused", code, message, help, place };
}

const timeRatio = ({ seconds }: Measured, { baseline }: Ranking): number =>
  seconds / (baseline?.seconds ?? seconds);

/** The worst error at some of the stations, marked if the floor may have set it. */
function errorCell(
  { errors }: Measured,
  { reference: { floors } }: Ranking,
  stations: readonly number[],
  kind: "peak" | "mean",
): string {
  const bound = (at: number): number => Math.max(errors[at][kind], floors[at][kind] + doubtful);
  const worst = stations.reduce((a, b) => (bound(b) > bound(a) ? b : a));
  return `${bound(worst) > errors[worst][kind] ? "<" : ""}${bound(worst).toFixed(1)}`;
}

/** Numbers are set to the right. The last cell of a short row runs on, and sets no width. */
function aligned(rows: readonly (readonly string[])[], textColumns: number): string[] {
  const [heading] = rows;
  const runsOn = (row: readonly string[], column: number): boolean =>
    row.length < heading.length && column === row.length - 1;
  const widths = heading.map((_, column) =>
    Math.max(...rows.map((row) => (runsOn(row, column) ? 0 : (row[column]?.length ?? 0)))),
  );
  return rows.map((row) =>
    row
      .map((cell, column) =>
        column < textColumns || runsOn(row, column)
          ? cell.padEnd(widths[column])
          : cell.padStart(widths[column]),
      )
      .join("  ")
      .trimEnd(),
  );
}

function layerTable(ranking: Ranking): string[] {
  const { reference, energy, measured, failed } = ranking;
  const everywhere = [...reference.stations.keys()];
  const floor = worstOf(reference.floors);
  const rows = [
    ["", "layer", "error", "mean error", "energy left", "variables", "memory", "time"],
    ...measured.map((layer, rank) => [
      String(rank + 1),
      layer.name,
      errorCell(layer, ranking, everywhere, "peak"),
      errorCell(layer, ranking, everywhere, "mean"),
      layer.energyLeft.toFixed(1),
      String(layer.memoryVariables),
      formatBytes(layer.bytes),
      timeRatio(layer, ranking).toFixed(2),
    ]),
    ...failed.map((layer) => {
      const { outcome, message } = faultOf(layer);
      return ["-", layer.name, `${outcome}: ${message.replace(/\p{Cc}/gu, "?")}`];
    }),
    [
      ...["", "(reference)", floor.peak.toFixed(1), floor.mean.toFixed(1)],
      ...[energyLeft(energy.values, energy.values).toFixed(1), "", "", ""],
    ],
  ];
  return aligned(rows, 2);
}

export const describeStation = ({ record, shot, receiver }: Station, shots: number): string =>
  `${record}, ${shots > 1 ? `shot ${shot + 1}, ` : ""}receiver ${receiver + 1}`;

function stationTable(ranking: Ranking): string[] {
  const { stations, report } = ranking.reference;
  const lines = new Map<string, number[]>();
  stations.forEach((station, at) => {
    const label =
      stations.length > mostLines
        ? `${station.record}, at worst`
        : describeStation(station, report.shots);
    if (!lines.has(label)) lines.set(label, []);
    lines.get(label)?.push(at);
  });
  const rows = [...lines].map(([label, own]) => [
    label,
    ...ranking.measured.map((layer) => errorCell(layer, ranking, own, "peak")),
  ]);
  const ranks = ranking.measured.map((_, rank) => String(rank + 1));
  return aligned([["error of layer", ...ranks], ...rows], 1);
}

function notes({ reference: { silent, report }, energy, baseline, measured }: Ranking): string[] {
  const grew = measured.filter(({ warnings }) => warnings.some(({ code }) => code === "growth"));
  return [
    "Errors are in dB of the reference's peak at each receiver, and the first table has the worst.",
    `The reference's own error is the floor in ${report.precision}; < marks what is too near it to measure.`,
    energy.record
      ? `Energy left is not the model's, but the summed squares of ${energy.record}, in dB of their peak.`
      : "Energy left is the model's energy in the domain, in dB of its peak.",
    "Variables are the memory variables at a point of a layer.",
    ...(baseline ? [`Times are relative to that of \`${baseline.name}\`.`] : []),
    ...(silent.length > 0
      ? [`Left out, with no signal above the floor: ${count(silent.length, "receiver")}.`]
      : []),
    ...grew.map(({ name }) => `With \`${name}\` the fields grew after the source had ended.`),
  ];
}

export function describeRanking(ranking: Ranking): string {
  const stations = ranking.measured.length > 0 ? [...stationTable(ranking), ""] : [];
  return [...layerTable(ranking), "", ...stations, ...notes(ranking), ""].join("\n");
}

export function rankingAsJson(simulation: CompiledSimulation, ranking: Ranking): string {
  const { reference, energy, measured, failed } = ranking;
  const { backend, device, precision, choices, steps, shots, sample, points } = reference.report;
  const placed = (station: Station): object => ({
    ...station,
    position: simulation.records.find(({ name }) => name === station.record)?.points[
      station.receiver
    ],
  });
  const figures = {
    format: comparisonFormat,
    ...{ simulation: simulation.name, backend, device, precision, ...choices },
    ...{ steps, shots, sample },
    energy: energy.record ? { of: "traces", record: energy.record } : { of: "model" },
    receivers: reference.stations.map(placed),
    silent: reference.silent.map(placed),
    reference: {
      ...{ padding: reference.padding, points, floors: reference.floors },
      energyLeft: energyLeft(energy.values, energy.values),
    },
    layers: [
      ...measured.map((layer, rank) => {
        const { name, substitute, worst, errors, memoryVariables, bytes, warnings } = layer;
        return {
          ...{ name, value: substitute?.kind === "written" ? substitute.text : undefined },
          ...{ outcome: "ran", rank: rank + 1, worst, energyLeft: layer.energyLeft },
          ...{ memoryVariables, bytes, time: Number(short(timeRatio(layer, ranking))) },
          ...{ warnings, errors },
        };
      }),
      ...failed.map((layer) => ({ name: layer.name, ...faultOf(layer) })),
    ],
  };
  return `${JSON.stringify(figures, undefined, 2)}\n`;
}
