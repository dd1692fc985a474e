/**
 * Filters as memory variables of the step. Each rule turns a section in iw into one in w = z - 1.
 * Coefficients in w, unlike those in z, keep their precision in f32 when poles are slow next to the step.
 */
import type { Network } from "../continuous/network.js";
import { realize, type Realization } from "../continuous/realize.js";
import { isSplit, type Layer } from "../continuous/stretch.js";
import { addPolynomials, multiplyPolynomials } from "../continuous/transfer.js";
import type { Polynomial, Ratio } from "../continuous/transfer.js";
import { Refusal } from "../errors.js";
import { add, call, constant, div, mul, neg, pow, sub, type Expr } from "../ir/expr.js";
import { timeStep, type Confinement, type StepBuilder } from "./step-builder.js";

export type Rule = (inIw: Ratio) => Ratio;

/** Puts iw = (2 / dt) w / (w + 2). It is of second order, and stable whenever the filter is. */
function bilinear({ numerator, denominator }: Ratio): Ratio {
  const rising = [constant(0), div(2, timeStep)];
  const level = [constant(2), constant(1)];
  const cleared = (polynomial: Polynomial): Polynomial =>
    polynomial
      .map((coefficient, power) =>
        denominator
          .slice(1)
          .map((_, at) => (at < power ? rising : level))
          .reduce(multiplyPolynomials, [coefficient]),
      )
      .reduce(addPolynomials);
  return { numerator: cleared(numerator), denominator: cleared(denominator) };
}

/** Puts iw = w / dt, which leaves the equations of the memory as they are. */
function perStep({ numerator, denominator }: Ratio): Ratio {
  const scaled = (polynomial: Polynomial): Polynomial =>
    polynomial.map((own, power) => mul(own, pow(timeStep, denominator.length - 1 - power)));
  return { numerator: scaled(numerator), denominator: scaled(denominator) };
}

/** The mean of exp(-x t) over 0 < t < 1. */
function meanDecay(x: Expr): Expr {
  const isSmall = call("less", call("abs", x), 1e-3);
  const safe = call("select", isSmall, 1, x);
  const series = [4, 3, 2].reduce(
    (rest, term) => sub(1, mul(div(x, term), rest)),
    constant(1) as Expr,
  );
  return call("select", isSmall, series, div(sub(1, call("exp", neg(safe))), safe));
}

/** Of a section (slope iw + level) / (iw + pole). */
interface Decaying {
  readonly slope: Expr;
  /** What a steady input of 1 adds to the memory in a step: in all, and through `level` alone. */
  readonly feed: Expr;
  readonly steady: Expr;
  /** Of the decay over a step. */
  readonly mean: Expr;
}

/** The rules with the exact decay. Each gives the factor of w in the numerator. */
const decaying = {
  /** The memory after the step, which lies half a step late. */
  convolution: ({ slope, feed }: Decaying): Expr => add(slope, feed),
  /** The mean of the memory before and after it. */
  exponential: ({ slope, feed }: Decaying): Expr => add(slope, div(feed, 2)),
  /** The part of the field itself decays, under a force that is held over the step. */
  splitExponential: ({ slope, steady, mean }: Decaying): Expr =>
    add(mul(slope, mean), div(steady, 2)),
};

export function ruleOf(
  layer: Pick<Layer, "rule" | "formulation" | "multiaxial" | "side" | "span">,
): Rule {
  const { rule, side, span } = layer;
  if (rule === "bilinear" || rule === "integrator") return bilinear;
  const leading = decaying[rule === "exponential" && isSplit(layer) ? "splitExponential" : rule];
  return (section) => {
    const { numerator, denominator } = section;
    if (denominator.length === 1) return section;
    if (denominator.length > 2) {
      throw new Refusal(
        "unsupported-layer",
        `the ${rule} rule takes one real pole at a time, but a filter of the layer at ${side} has ${denominator.length - 1} together`,
        "write the stretch as a product of factors with one pole each, or use the bilinear rule",
        span,
      );
    }
    const [level, slope, pole] = [numerator[0], numerator[1] ?? constant(0), denominator[0]].map(
      (value) => div(value, denominator[1]),
    );
    const mean = meanDecay(mul(pole, timeStep));
    const [steady, loss] = [level, pole].map((value) => mul(value, mul(mean, timeStep)));
    const feed = sub(steady, mul(slope, loss));
    return {
      numerator: [steady, leading({ slope, feed, steady, mean })],
      denominator: [loss, constant(1)],
    };
  };
}

export interface FilterSite extends Confinement {
  readonly name: string;
  readonly origin: string;
  /** Under leapfrog; by default the bilinear one, which is its own for a pointwise term. */
  readonly rule?: Rule;
}

export function steppedFilter(
  network: Network,
  builder: StepBuilder,
  { name, origin, zone, space, rule = bilinear }: FilterSite,
): Realization {
  return realize(network, {
    rule: builder.holdsSlopes ? perStep : rule,
    coefficient: (value) => builder.coefficient(value, `${name} filter`),
    memory() {
      const slot = builder.state(`${name} memory`, origin, { zone, space });
      return { value: slot.value, evolve: (change: Expr) => slot.advance(add(slot.start, change)) };
    },
  });
}
