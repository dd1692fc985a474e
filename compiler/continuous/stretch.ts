import { placeOf } from "../../grammar/source.js";
import { stretchFault } from "../../runtime/poles.js";
import { Refusal } from "../errors.js";
import { constant, lastingVariable, variable, type Expr } from "../ir/expr.js";
import type { Side } from "../ir/simulation.js";
import type { Zone } from "../ir/stencil.js";
import { evaluate, substitute } from "../ir/walk.js";
import { instantGain, networkOf, type Network } from "./network.js";
import { degreeOf, factorRatio, reciprocal, transferOf } from "./transfer.js";

export const depth = lastingVariable("layer", "depth");
export const speed = lastingVariable("layer", "speed");

/** A side's stretch, over `depth` and `speed`. */
export interface Layer {
  /** Such as "x.min". */
  readonly side: string;
  readonly cells: number;
  readonly speed?: number;
  /** Whether its medium is the file's own, and so constant to differentiation. */
  readonly fixed: boolean;
  /** 1/s, which multiplies each derivative across the layer. */
  readonly network: Network;
  /** See `LayerInfo.poles`. */
  readonly poles: readonly (readonly Expr[])[];
  readonly place: string;
}

export interface ZonedLayer extends Layer {
  readonly zone: Zone;
}

/** The fastest wave speed of the medium, which the runtime finds. */
export const fastestSpeed = lastingVariable("choice", "speed");

/** Slow sound in foam to light: a fault at all of these does not depend on the medium. */
const trialSpeeds = [1e3, 1, 1e-3, 1e6, 1e9];

export function readLayer(
  declared: Side & { kind: "layer" },
  side: string,
  cells: number,
  spacing: number,
): Layer {
  const width = new Map([[variable("layer", "width"), constant(cells * spacing)]]);
  const inverse = reciprocal(transferOf(substitute(declared.stretch, width)));
  if (degreeOf(inverse) > 0) {
    throw new Refusal(
      "unstable-stretch",
      "s vanishes at high frequency, so waves in the layer would be infinitely fast",
      "add a constant part, as in 1 + d / iw",
    );
  }
  const network = networkOf(inverse);
  const poles = [
    [instantGain(network)],
    ...inverse.below.map((factor) => factorRatio(factor).numerator),
    ...inverse.above.map((factor) => factorRatio(factor).denominator),
  ];
  const place = placeOf(declared.stretchSpan);
  const layer = {
    side,
    cells,
    speed: declared.speed,
    fixed: declared.fixed,
    network,
    poles,
    place,
  };

  // A few depths are enough here; the run tests them all, at the medium's own speed.
  const numbers = (at: number, trial: number): number[][] =>
    poles.map((row) => row.map((value) => evaluate(value, (v) => (v === depth ? at : trial))));
  const coarse = { ...layer, cells: Math.min(cells, 4), poles: numbers };
  const trials = declared.speed === undefined ? trialSpeeds : [declared.speed];
  const fault = stretchFault(coarse, trials[0]);
  if (fault && trials.slice(1).every((trial) => stretchFault(coarse, trial))) {
    const assumed = declared.speed === undefined ? ` (for a speed of ${trials[0]} m/s)` : "";
    throw new Refusal(fault.code, fault.message + assumed, fault.help);
  }
  return layer;
}
