/**
 * At about two nodes a wavelength, the branches of an element's P and S waves cross, and there some
 * run backwards. A matched layer amplifies those, at up to a twentieth of its rate of damping. So in
 * a layer such equations get a loss that peaks at those waves, and falls as the cube of the frequency
 * below them.
 */
import type { Network } from "../../continuous/network.js";
import { add, call, constant, div, mul, sub, type Expr } from "../../ir/expr.js";

/** Enough for a solid whose vp is up to three times its vs. */
export const defaultLoss = 0.06;

/** The peak lies at this many nodes a wavelength of the fastest wave, so at two or three of a shear wave. */
const nodesAtPeak = 6;
const peakWidth = 1.4;

export interface LossyLayer {
  /** 1/Q at the peak, on the wall. */
  readonly loss: number;
  readonly depth: Expr;
  readonly spacing: number;
  readonly speed: Expr;
}

/** A passive factor on all forces. A corner takes one for all its layers, since each shortens the step. */
export function lossNetwork(layers: readonly LossyLayer[]): Network {
  const largest = (of: (layer: LossyLayer) => Expr): Expr =>
    layers.map(of).reduce((a, b) => call("max", a, b));
  const tau = largest(({ spacing, speed }) => div((nodesAtPeak * spacing) / (2 * Math.PI), speed));
  // It sets in as the damping does, with no kink to reflect from.
  const stiffening = largest(({ loss, depth }) =>
    mul(peakWidth * loss, mul(mul(depth, depth), sub(3, mul(2, depth)))),
  );
  const [lower, square] = [[constant(1), mul(peakWidth, tau)], mul(tau, tau)];
  return {
    kind: "section",
    numerator: [...lower, mul(square, add(1, stiffening))],
    denominator: [...lower, square],
  };
}
