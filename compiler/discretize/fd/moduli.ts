import { toExpr } from "../../continuous/coefficient.js";
import { atomKey, type Term } from "../../continuous/form.js";
import { instantGain, mapCoefficients, networkOf } from "../../continuous/network.js";
import { degreeOf } from "../../continuous/transfer.js";
import { call, constant, div, mul, sum, type Expr } from "../../ir/expr.js";
import { isSource } from "../terms.js";
import type { Mean } from "./medium.js";

export type Sampler = (value: Expr, mean: Mean) => Expr;

export const meanFor = (term: Term, inFlux: boolean): Mean =>
  inFlux || term.atom.kind === "derivative" || isSource(term) ? "harmonic" : "arithmetic";

/**
 * A modulus may be spread over terms that differ by their filter alone, or stand inside a filter,
 * whose coefficients are averaged arithmetically. Harmonic means term by term would then miss it, or
 * open a crack where one law ends and another begins. This gives the factor on the arithmetic means
 * that makes the whole instant modulus harmonic; nothing, if the term's own harmonic mean does that.
 */
export function harmonicFactor(
  term: Term,
  terms: readonly Term[],
  sample: Sampler,
): Expr | undefined {
  const key = atomKey(term.atom);
  const parts = terms.filter(({ atom, rate }) => rate === term.rate && atomKey(atom) === key);
  const instant = parts
    .filter(({ filter }) => !filter || degreeOf(filter) === 0)
    .map(({ coefficient, filter }) => ({
      coefficient: toExpr(coefficient),
      network: filter && networkOf(filter),
    }));
  const gains = instant.map(({ network }) => (network ? instantGain(network) : constant(1)));
  const whole = sum(instant.map(({ coefficient }, at) => mul(coefficient, gains[at])));
  const arithmetic = (value: Expr): Expr => sample(value, "arithmetic");
  const varies = (value: Expr): boolean => sample(value, "harmonic") !== arithmetic(value);
  if (parts.length === 1 ? !gains.some(varies) : !varies(whole)) return undefined;

  const mean = sum(
    instant.map(({ coefficient, network }) =>
      mul(arithmetic(coefficient), network ? instantGain(mapCoefficients(network, arithmetic)) : 1),
    ),
  );
  // The inner select keeps the derivative finite where there is no instant modulus.
  return call("select", mean, div(sample(whole, "harmonic"), call("select", mean, mean, 1)), 1);
}

/** A coefficient between nodes; `factor` is its term's `harmonicFactor`. */
export const averaged = (value: Expr, mean: Mean, sample: Sampler, factor?: Expr): Expr =>
  factor && mean === "harmonic" ? mul(sample(value, "arithmetic"), factor) : sample(value, mean);

/** What one of `terms` multiplies its atom by at high frequency. */
export function instantWeight(
  term: Term,
  terms: readonly Term[],
  inFlux: boolean,
  sample: Sampler,
): Expr {
  const share = harmonicFactor(term, terms, sample);
  const network =
    term.filter && mapCoefficients(networkOf(term.filter), (value) => sample(value, "arithmetic"));
  return mul(
    averaged(toExpr(term.coefficient), meanFor(term, inFlux), sample, share),
    network ? instantGain(network) : 1,
  );
}
