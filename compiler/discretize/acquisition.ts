import type { Span } from "../../grammar/source.js";
import type { PointChecks } from "../../runtime/domain/domain.js";
import type { Injection } from "../../runtime/simulation.js";
import { sourceSeparator, type SeparableTerm } from "../continuous/shots.js";
import type { Reporter } from "../errors.js";
import type { Recording, Simulation } from "../ir/simulation.js";
import type { LoweredOutput } from "./outputs.js";

/** A separable term of a source, with one amplitude per component. */
export interface ShotTerm extends Omit<SeparableTerm, "amplitude"> {
  readonly source: string;
  readonly amplitude: number[];
  readonly span: Span;
}

/** By dimension. Between nodes, a receiver reads eight points along each axis. */
const mostReceivers = [1_000_000, 250_000, 50_000];

export function readShots(simulation: Simulation, reporter: Reporter): ShotTerm[][] {
  const separate = sourceSeparator(simulation.axes);
  return simulation.shots.map(({ assignments }) => {
    const terms = new Map<string, ShotTerm>();
    for (const { source, values, span } of assignments) {
      values.forEach((value, component) => {
        for (const term of reporter.attempt(span, () => separate(value)) ?? []) {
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

/** Reports points that lie outside the domain, and sources that can give nothing. */
export function checkPoints(
  shots: readonly (readonly ShotTerm[])[],
  injections: readonly Injection[],
  records: readonly (Pick<LoweredOutput, "channels"> & { declared: Recording })[],
  checks: PointChecks,
  reporter: Reporter,
): void {
  // The runtime finds the points of a mirror's record.
  const placed = records.filter(({ declared }) => !declared.over && declared.points.length > 0);
  for (const { declared, channels } of placed) {
    const { name, byShot, span } = declared;
    const rank = declared.points[0].length;
    const most = mostReceivers[rank - 1] / (checks.breadth ?? 1);
    const uses = channels.map(({ channel }) => channel);
    for (const [shot, points] of (byShot ?? [declared.points]).entries()) {
      const what = byShot ? `${name} in shot ${shot + 1}` : name;
      if (points.length > most) {
        const message = `${what} has ${points.length} points; in ${rank}-D the most is ${most}`;
        reporter.error("too-many-items", message, "use a `snapshot` for a whole field", span);
        break;
      }
      const stray = points.findIndex((point) => checks.outside(point, uses, name));
      const fault =
        stray >= 0 && checks.outside(points[stray], uses, `receiver ${stray + 1} of ${what}`);
      if (!fault) continue;
      reporter.error(fault.code, fault.message, fault.help, span);
      break;
    }
  }
  shots.forEach((terms, shot) => {
    for (const { source, amplitude, at, span } of terms) {
      const ways = injections.filter(
        (way) => way.source === source && amplitude[way.component] !== 0,
      );
      const fault = checks.outside(at, ways, `source ${source} of shot ${shot + 1}`);
      if (fault) reporter.error(fault.code, fault.message, fault.help, span);
      const silence = !fault && checks.silent(at, ways, `source ${source}`);
      if (silence && amplitude.some((value) => value !== 0)) {
        reporter.warn(silence.code, silence.message, silence.help, span);
      }
    }
  });
}
