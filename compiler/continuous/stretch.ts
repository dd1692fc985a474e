import { placeOf, type Span } from "../../grammar/source.js";
import { stretchFault } from "../../runtime/poles.js";
import { linearize } from "../differentiate/linearize.js";
import { Refusal } from "../errors.js";
import {
  constant,
  div,
  lastingVariable,
  sub,
  variable,
  type Expr,
  type Variable,
} from "../ir/expr.js";
import type { LayerOptions, Side } from "../ir/simulation.js";
import type { Zone } from "../ir/stencil.js";
import { evaluate, substitute } from "../ir/walk.js";
import { instantGain, networkOf, type Network } from "./network.js";
import { degreeOf, factorRatio, reciprocal, transferOf } from "./transfer.js";

export const depth = lastingVariable("layer", "depth");
export const speed = lastingVariable("layer", "speed");

const tunedPrefix = "tuned ";

export const tunedName = (key: string): string => tunedPrefix + key;

/** A constant of a stretch, as one number that the set-up program is given. */
export const tunedInput = (key: string): Variable => variable("layer", tunedName(key));

export const isTuned = (node: Expr): boolean =>
  node.kind === "variable" && node.role === "layer" && node.name.startsWith(tunedPrefix);

/** A side's stretch, over `depth`, `speed` and any tuned constants. */
export interface Layer extends LayerOptions {
  /** Such as "x.min". */
  readonly side: string;
  readonly cells: number;
  readonly speed?: number;
  /** Whether its medium is the file's own, and so constant to differentiation. */
  readonly fixed: boolean;
  /** s, and the layer's width in metres. */
  readonly stretch: Expr;
  readonly width: number;
  /** s with the file's values of the tuned constants, which the checks and `poles` go by. */
  readonly asWritten?: Expr;
  /** 1/s, which multiplies each derivative across the layer. */
  readonly network: Network;
  /** See `LayerInfo.poles`. */
  readonly poles: readonly (readonly Expr[])[];
  readonly place: string;
  readonly span: Span;
}

export interface ZonedLayer extends Layer {
  readonly zone: Zone;
}

/** The fastest wave speed of the medium, which the runtime finds. */
export const fastestSpeed = lastingVariable("choice", "speed");

/** Slow sound in foam to light: a fault at all of these does not depend on the medium. */
const trialSpeeds = [1e3, 1, 1e-3, 1e6, 1e9];

/** See `LayerInfo.poles`. */
export function polesOf(stretch: Expr): Expr[][] {
  const inverse = reciprocal(transferOf(stretch));
  return [
    [instantGain(networkOf(inverse))],
    ...inverse.below.map((factor) => [...factorRatio(factor).numerator]),
    ...inverse.above.map((factor) => [...factorRatio(factor).denominator]),
  ];
}

export function readLayer(
  declared: Side & { kind: "layer" },
  side: string,
  cells: number,
  spacing: number,
): Layer {
  const width = cells * spacing;
  const [stretch, asWritten] = [declared.stretch, declared.asWritten ?? declared.stretch].map(
    (value) => substitute(value, new Map([[variable("layer", "width"), constant(width)]])),
  );
  const inverse = reciprocal(transferOf(stretch));
  if (degreeOf(inverse) > 0) {
    throw new Refusal(
      "unstable-stretch",
      "s vanishes at high frequency, so waves in the layer would be infinitely fast",
      "add a constant part, as in 1 + d / iw",
    );
  }
  const network = networkOf(inverse);
  const poles = polesOf(asWritten);
  const place = placeOf(declared.stretchSpan);
  const { fixed, formulation, rule, multiaxial, span } = declared;
  const layer = {
    ...{ side, cells, speed: declared.speed, fixed, formulation, rule, multiaxial },
    ...{ stretch, asWritten, width, network, poles, place, span },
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

/** The layers that stretch an axis: those across it, and the multiaxial ones of the other axes. */
export const stretching = (layers: readonly ZonedLayer[], axis: number): ZonedLayer[] =>
  layers.filter(({ zone, multiaxial }) => zone.axis === axis || multiaxial > 0);

export const shareAlong = ({ zone, multiaxial }: ZonedLayer, axis: number): number =>
  zone.axis === axis ? 1 : multiaxial;

export const isSplit = ({ formulation }: LayerOptions): boolean => formulation === "split";

/** s - 1. Where layers stretch one axis together, these add up. */
export function excessOf({ stretch, side, span }: Layer): Network {
  const excess = transferOf(sub(stretch, 1));
  if (degreeOf(excess) <= 0) return networkOf(excess);
  throw new Refusal(
    "unsupported-layer",
    `s grows with the frequency at ${side}, so it cannot be added to a multiaxial layer's`,
    "use a stretch that is bounded, or leave `multiaxial` out",
    span,
  );
}

/** (ds / d depth) / s, which the product rule leaves when 1/s is taken out of a derivative. */
export function slopeOf({ stretch, asWritten = stretch, side, span }: Layer): Network {
  const isOneAt = (iw: number): boolean =>
    Math.abs(evaluate(asWritten, (v) => (v === depth ? 0 : v === speed ? 1e3 : iw)) - 1) < 1e-12;
  if (![0.7, 1.3e3, 1.9e9].every(isOneAt)) {
    throw new Refusal(
      "unsupported-layer",
      `s jumps where the layer at ${side} starts, and the split form of a second derivative needs its slope`,
      "let s start from 1 at depth 0, or use the unsplit formulation",
      span,
    );
  }
  const slope = linearize((input) => (input === depth ? constant(1) : undefined))(stretch);
  return networkOf(transferOf(div(slope, stretch)));
}
