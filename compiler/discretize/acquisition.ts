import type { Span } from "../../grammar/source.js";
import { outsideDomain, silentPoint } from "../../runtime/points/checks.js";
import type { Grid, Injection } from "../../runtime/simulation.js";
import { sourceSeparator, type SeparableTerm } from "../continuous/shots.js";
import type { Reporter } from "../errors.js";
import type { Simulation } from "../ir/simulation.js";

/** A separable term of a source, with one amplitude per component. */
export interface ShotTerm extends Omit<SeparableTerm, "amplitude"> {
  readonly source: string;
  readonly amplitude: number[];
  readonly span: Span;
}

/** By dimension. Between nodes, a receiver reads eight points along each axis. */
const mostReceivers = [1_000_000, 250_000, 50_000];

/** The terms of each shot. Reports points that lie outside the domain. */
export function readShots(simulation: Simulation, grid: Grid, reporter: Reporter): ShotTerm[][] {
  const separate = sourceSeparator(simulation.axes);
  const requireInside = (what: string, point: readonly (number | null)[], span: Span): void => {
    const fault = outsideDomain(grid, point, what);
    if (fault) reporter.error(fault.code, fault.message, fault.help, span);
  };
  for (const { name, points, span } of simulation.records) {
    if (points.length > mostReceivers[grid.axes.length - 1]) {
      const message = `${name} has ${points.length} points; in ${grid.axes.length}-D the most is ${mostReceivers[grid.axes.length - 1]}`;
      reporter.error("too-many-items", message, "use a `snapshot` for a whole field", span);
      continue;
    }
    const stray = points.findIndex((point) => outsideDomain(grid, point, name));
    if (stray >= 0) requireInside(`receiver ${stray + 1} of ${name}`, points[stray], span);
  }

  return simulation.shots.map(({ assignments }, shot) => {
    const terms = new Map<string, ShotTerm>();
    for (const { source, values, span } of assignments) {
      values.forEach((value, component) => {
        for (const term of reporter.attempt(span, () => separate(value)) ?? []) {
          requireInside(`source ${source} of shot ${shot + 1}`, term.at, span);
          const key = JSON.stringify([source, term.wavelet.id, term.profile.id, term.at]);
          const merged = terms.get(key) ?? {
            ...term,
            source,
            span,
            amplitude: values.map(() => 0),
          };
          merged.amplitude[component] += term.amplitude;
          terms.set(key, merged);
        }
      });
    }
    return [...terms.values()];
  });
}

export function warnOfSilentSources(
  shots: readonly (readonly ShotTerm[])[],
  injections: readonly Injection[],
  grid: Grid,
  reporter: Reporter,
): void {
  for (const { source, amplitude, at, span } of shots.flat()) {
    const ways = injections.filter(
      (way) => way.source === source && amplitude[way.component] !== 0,
    );
    const fault = silentPoint(grid, ways, at, `source ${source}`);
    if (fault && amplitude.some((value) => value !== 0)) {
      reporter.warn(fault.code, fault.message, fault.help, span);
    }
  }
}
