/** Which receivers only judge the result. */
import type { CompiledSimulation } from "../../runtime/index.js";
import type { Station } from "../compare/measures.js";
import { wrongCall } from "../errors.js";
import { cannotTune } from "./errors.js";

export interface Split {
  readonly tunedOn: readonly Station[];
  readonly heldOut: readonly Station[];
}

export function requireRecords({ records }: CompiledSimulation, names: readonly string[]): void {
  const known = records.map(({ name }) => name);
  const stray = names.find((name) => !known.includes(name));
  if (stray !== undefined)
    throw wrongCall(`there is no record called ${stray}`, `use one of: ${known.join(", ")}`);
}

/**
 * Holds out the places of these records' receivers, or with none every second place. Going by places
 * keeps another record at the same point from giving the answer away.
 */
export function splitStations(
  { records }: CompiledSimulation,
  stations: readonly Station[],
  names: readonly string[],
): Split {
  const points = new Map(records.map(({ name, points: own }) => [name, own]));
  const placeOf = ({ record, receiver }: Station): string => String(points.get(record)?.[receiver]);
  const held = new Set(
    names.length > 0
      ? stations.filter(({ record }) => names.includes(record)).map(placeOf)
      : [...new Set(stations.map(placeOf))].filter((_, at) => at % 2 === 1),
  );
  const heldOut = stations.filter((station) => held.has(placeOf(station)));
  const tunedOn = stations.filter((station) => !held.has(placeOf(station)));
  if (heldOut.length > 0 && tunedOn.length > 0) return { tunedOn, heldOut };
  throw cannotTune(
    `no receiver with a signal is left to ${tunedOn.length > 0 ? "check the result" : "tune"} on`,
    "record at two places or more, and hold out only some of them",
  );
}
