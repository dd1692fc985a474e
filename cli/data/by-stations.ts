/** Finds each receiver of a record among SAC or miniSEED files, by the name of its station. */
import type { NdArray } from "../../runtime/arrays/ndarray.js";
import { UndulaError } from "../../runtime/errors.js";
import { openFile } from "../../runtime/files/open-file.js";
import { geometryMismatch } from "../../runtime/files/traces/frame.js";
import { readSeismograms } from "../../runtime/files/traces/kind.js";
import { breakBetween, idOf, timeText } from "../../runtime/files/traces/seismogram.js";
import { joinRuns, type Seismogram } from "../../runtime/files/traces/seismogram.js";
import { count } from "../../runtime/format.js";
import type { RecordInfo } from "../../runtime/simulation.js";
import { traceName } from "../../runtime/solve/measure.js";
import { endOf } from "../../runtime/traces/resample.js";
import { wrongCall } from "../errors.js";
import { placeTrace, type Reading } from "./reading.js";

/** The last letters of the channels along each axis. */
const letters: Readonly<Partial<Record<string, string>>> = { x: "XE", y: "YN", z: "Z" };

const listed = (names: Iterable<string>): string => {
  const distinct = [...new Set(names)];
  return distinct.slice(0, 6).join(", ") + (distinct.length > 6 ? " and more" : "");
};

/** Records of one channel may go on from one file to the next. */
export function seismogramsIn(reading: Reading, paths: readonly string[]): Seismogram[] {
  const all = paths.flatMap((path) => {
    reading.paths.add(path);
    const { seismograms, assumed } = readSeismograms(openFile(path));
    if (!reading.assumptions.start)
      for (const text of assumed) reading.note("assumed", `${path}: ${text}`, text);
    return seismograms;
  });
  return joinRuns(all);
}

/** Gives the time of a run's first sample after the shot. */
function clockOf(
  reading: Reading,
  all: readonly Seismogram[],
  shot: number,
): (run: Seismogram) => number {
  const { start: stated } = reading.assumptions;
  const { length: shots } = reading.simulation.shots;
  if (stated && stated.length !== shots) {
    const message = `--assume gives ${count(stated.length, "start")}, but there are ${count(shots, "shot")}`;
    throw wrongCall(message, "give one for each shot, with commas between them");
  }
  return (run) => {
    if (stated && run.epoch !== undefined)
      return run.epoch - stated[shot][0] + (run.start - stated[shot][1]);
    if (run.zero !== undefined) return run.start - run.zero;
    const [first] = all.toSorted((a, b) => (a.epoch ?? 0) - (b.epoch ?? 0) + a.start - b.start);
    throw new UndulaError(
      "unknown-start",
      `miniSEED does not say when the source went off; the data begin at ${timeText(first.epoch, first.start)}`,
      "give the time of t = 0 with --assume start=TIME",
    );
  };
}

/** The runs of the one channel that serves a component at a station. */
function channelOf(
  { assumptions }: Reading,
  runs: readonly Seismogram[],
  record: RecordInfo,
  component: number,
): Seismogram[] {
  const suffix = record.components[component];
  const glob = (assumptions.channel ?? "*").replaceAll(".", "\\.").replaceAll("?", ".");
  const pattern = new RegExp(`^(.*\\.)?${glob.replaceAll("*", ".*")}$`, "i");
  const fitting = runs.filter(
    ({ location, channel }) =>
      pattern.test(`${location}.${channel}`) &&
      (suffix === "" ||
        (channel !== "" && letters[suffix]?.includes(channel.slice(-1).toUpperCase()))),
  );
  const ids = new Set(fitting.map(idOf));
  if (ids.size === 1) return fitting;
  throw geometryMismatch(
    `${ids.size === 0 ? "no channel fits" : "several channels fit"} ${traceName(record, component)} among ${listed(runs.map(idOf))}`,
    ids.size === 0
      ? "a channel's name must end in E or X for x, N or Y for y, and Z for z"
      : "choose with --assume channel=PATTERN",
    record.place,
  );
}

/** Seismometers count upwards, and a domain's z may go either way. */
function signOf(reading: Reading, record: RecordInfo, component: number, run: Seismogram): number {
  const { z } = reading.assumptions;
  const suffix = record.components[component];
  if (suffix === "")
    reading.note("assumed", `${run.channel || "each trace"} has the sign of ${record.name}`);
  if (suffix !== "z") return 1;
  if (z) return z === "up" ? 1 : -1;
  const message = `${idOf(run)} is positive upwards, and nothing says which way the domain's z goes`;
  throw geometryMismatch(message, "state it with --assume z=down or z=up", record.place);
}

/** `name` is that of the file or the folder that holds `all`. */
export function fillFromStations(
  reading: Reading,
  target: NdArray,
  record: RecordInfo,
  shot: number,
  name: string,
  all: readonly Seismogram[],
): void {
  const { stations, place } = record;
  if (!stations) {
    const message = `${name} names stations, but the receivers of ${record.name} have no names`;
    throw geometryMismatch(
      message,
      'take them from a table with names: at points("STATIONS")',
      place,
    );
  }
  const startOf = clockOf(reading, all, shot);
  const byName = new Map<string, Seismogram[]>();
  for (const run of all) {
    for (const key of [run.station, `${run.network}.${run.station}`].map((own) =>
      own.toUpperCase(),
    ))
      byName.set(key, [...(byName.get(key) ?? []), run]);
  }
  const duration = endOf(reading.times);
  stations.forEach((station, receiver) => {
    const key = station.toUpperCase();
    const runs = byName.get(key) ?? byName.get(key.replace(/^[^.]*/, ""));
    if (!runs) {
      const message = `${name} has no station ${station}, which is receiver ${receiver + 1} of ${record.name}`;
      const has = listed(all.map((run) => `${run.network}.${run.station}`));
      throw geometryMismatch(
        message,
        `take it out of the table; the data have ${has || "none"}`,
        place,
      );
    }
    record.components.forEach((_, component) => {
      const channel = channelOf(reading, runs, record, component);
      const during = channel.filter(
        (run) => startOf(run) <= duration && startOf(run) + run.samples.length * run.interval > 0,
      );
      if (during.length > 1) {
        const message = `in ${name}, ${breakBetween(during[0], during[1])}`;
        const help = "mend it, shorten `time`, or take that station out of the table";
        throw new UndulaError("broken-data", message, help, place);
      }
      if (during.length === 0) {
        const message = `${idOf(channel[0])} in ${name} has no samples during shot ${shot + 1}; they begin at ${timeText(channel[0].epoch, channel[0].start)}`;
        throw new UndulaError("short-data", message, "check the time of the shot", place);
      }
      const [run] = during;
      const sign = signOf(reading, record, component, run);
      const samples = reading.retimed(
        run.samples,
        startOf(run),
        run.interval,
        `${idOf(run)} in ${name}`,
      );
      placeTrace(
        target,
        [shot, receiver, component],
        samples.map((value) => sign * value),
      );
    });
  });
}
