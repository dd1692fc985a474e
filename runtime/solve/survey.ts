import { firstNonFinite } from "../arrays/values.js";
import type { PointChecks } from "../domain/domain.js";
import type { Warning } from "../errors.js";
import { count } from "../format.js";
import type {
  CompiledSimulation,
  Injection,
  Point,
  RecordInfo,
  Shot,
  SourceTerm,
} from "../simulation.js";
import { badInput, entryOf, requireKnown } from "./options.js";

export const receiversOf = (shot: Shot, record: RecordInfo): readonly Point[] =>
  entryOf(shot.receivers, record.name) ?? record.points;

/** A record's array has room for this many. The traces that a shot lacks are zero. */
export const mostReceivers = (shots: readonly Shot[], record: RecordInfo): number =>
  shots.reduce((most, shot) => Math.max(most, receiversOf(shot, record).length), 0);

/** That of the shot's first point source, or else of its first that is fixed along any axis. */
export function sourcePositionOf({ sources }: Shot): SourceTerm["at"] {
  const positions = Object.values(sources).flatMap((terms = []) =>
    terms.flatMap(({ at }) => (at ? [at] : [])),
  );
  return positions.find((at) => !at.includes(null)) ?? positions.at(0);
}

export function amplitudeOf({ amplitude = 1 }: SourceTerm, component: number): number {
  return typeof amplitude === "number" ? amplitude : amplitude[component];
}

/** The terms of a shot that an injection carries, one per channel. */
export const termsOf = (shot: Shot, { source, component }: Injection): SourceTerm[] =>
  (entryOf(shot.sources, source) ?? []).filter((term) => amplitudeOf(term, component) !== 0);

function checkTerm(term: SourceTerm, components: number, what: string): void {
  requireKnown(term, ["amplitude", "wavelet", "at", "profile"], "field of a source term");
  const { amplitude = 1, wavelet } = term;
  const amplitudes = typeof amplitude === "number" ? [amplitude] : amplitude;
  if (amplitudes.length !== components || firstNonFinite(amplitudes) >= 0) {
    const message = `${what} needs an amplitude of ${count(components, "finite number")}`;
    throw badInput(message, "give one per component; a symmetric tensor has its upper triangle");
  }
  if (typeof wavelet !== "function" && !(wavelet?.interval > 0 && wavelet.samples?.length > 0)) {
    throw badInput(`${what} has no wavelet`, "give a function of time, or { samples, interval }");
  }
}

/** Checks a caller's shots; the compiler has checked the file's own. */
export function checkShots(
  simulation: CompiledSimulation,
  domain: PointChecks,
  shots: readonly Shot[],
  warn: (warning: Warning) => void,
): void {
  const { sources, records, injections } = simulation;
  if (shots.length === 0) throw badInput("there are no shots", "give at least one");
  const requireInside: PointChecks["outside"] = (...args) => {
    const fault = domain.outside(...args);
    if (fault) throw fault;
    return undefined;
  };
  shots.forEach((shot, index) => {
    requireKnown(shot, ["sources", "receivers"], "field of a shot");
    requireKnown(
      shot.sources,
      sources.map(({ name }) => name),
      "source",
    );
    requireKnown(
      shot.receivers,
      records.map(({ name }) => name),
      "record",
    );
    for (const { name, components } of sources) {
      const what = `source ${name} of shot ${index + 1}`;
      const terms = entryOf(shot.sources, name) ?? [];
      if (!Array.isArray(terms)) throw badInput(`${what} is not a list`, "give a list of terms");
      for (const term of terms as readonly SourceTerm[]) {
        checkTerm(term, components, what);
        if (!term.at) continue;
        const ways = injections.filter(
          (way) => way.source === name && amplitudeOf(term, way.component) !== 0,
        );
        requireInside(term.at, ways, what);
        const silence = domain.silent(term.at, ways, what);
        if (silence) warn(silence);
      }
    }
    for (const record of records) {
      const points = receiversOf(shot, record);
      if (points.length === 0) {
        const message = `shot ${index + 1} has no receivers for ${record.name}`;
        throw badInput(message, "give it at least one in `receivers`");
      }
      if (record.integral) {
        if (points === record.points) continue;
        throw badInput(
          `${record.name} is an integral, and has no receivers`,
          "leave it out of `receivers`",
        );
      }
      points.forEach((point, at) =>
        requireInside(
          Array.from(point, (x) => x ?? NaN),
          record.channels,
          `receiver ${at + 1} of ${record.name} in shot ${index + 1}`,
        ),
      );
    }
    for (const names of simulation.misfit?.paired ?? []) {
      const own = records.filter(({ name }) => names.includes(name));
      if (new Set(own.map((record) => receiversOf(shot, record).length)).size === 1) continue;
      const message = `one misfit pairs ${names.join(" and ")}, but their receivers differ in number in shot ${index + 1}`;
      throw badInput(message, "give them equally many");
    }
  });
}
