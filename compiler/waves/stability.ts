/** The test for backward waves at sites, and as `check` makes it. */
import type { Diagnostic } from "../../grammar/source.js";
import { describePosition } from "../../runtime/format.js";
import {
  backwardWaveWarning,
  worstAlongEdge,
  type LayerVerdict,
} from "../../runtime/stability/backward.js";
import { mayRunBackward, testedPoints } from "../../runtime/stability/layers.js";
import type { ZonedLayer } from "../continuous/stretch.js";
import type { DiscreteSimulation } from "../discretize/discrete.js";
import { evaluate } from "../ir/walk.js";
import { Sites, type Site } from "./sites.js";

export interface Verdict extends LayerVerdict {
  /** Where the worst wave is, and its direction, if there is one. */
  readonly site?: Site;
  readonly direction?: readonly number[];
}

export function judgeLayer(
  { grid }: DiscreteSimulation,
  { side, place, multiaxial, zone }: ZonedLayer,
  sites: readonly Site[],
): Verdict {
  const worst = worstAlongEdge(sites, zone.axis);
  const names = grid.axes.map(({ name }) => name);
  return {
    ...{ side, place, multiaxial, site: worst?.place, direction: worst?.direction },
    leastRatio: worst?.ratio ?? 0,
    where: worst ? describePosition(names, worst.place.position) : "",
  };
}

/** Where the file itself gives the medium; arrays and smoothed values are left to the run. */
export function layerDiagnostics(discrete: DiscreteSimulation): Diagnostic[] {
  const { layers } = discrete;
  if (layers.length === 0 || !discrete.speeds.some(mayRunBackward)) return [];
  const names = discrete.grid.axes.map(({ name }) => name);
  const sites = new Sites(discrete, ({ values }, component, position) =>
    evaluate(values[component], ({ role, name }) =>
      role === "coordinate" ? position[names.indexOf(name)] : NaN,
    ),
  );
  const isKnown = ({ christoffel }: Site): boolean =>
    christoffel.entries.every(({ value }) => Number.isFinite(value));
  const warning = backwardWaveWarning(
    layers.map((layer) =>
      judgeLayer(discrete, layer, sites.alongEdge(layer.side, testedPoints).filter(isKnown)),
    ),
  );
  if (!warning) return [];
  const { place, ...text } = warning;
  const { span } = layers.find((layer) => layer.place === place) as ZonedLayer;
  return [{ severity: "warning", ...text, span }];
}
