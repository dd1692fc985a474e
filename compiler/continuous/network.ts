import { call, constant, div, isOne, isZero, product, sum, type Expr } from "../ir/expr.js";
import {
  degreeOf,
  factorDegree,
  multiplyPolynomials,
  toRatio,
  type Factor,
  type Polynomial,
  type Ratio,
  type Transfer,
} from "./transfer.js";

/**
 * A filter as a block diagram. A section has one memory variable per order of its denominator;
 * with none it is a plain gain. A feedback loop gives the reciprocal of what it holds.
 */
export type Network =
  | ({ readonly kind: "section" } & Ratio)
  | { readonly kind: "cascade" | "parallel"; readonly parts: readonly Network[] }
  | { readonly kind: "feedback"; readonly inverseOf: Network };

const polynomialsOf = (factors: readonly Factor[], powerOfIw: number): Polynomial[] => [
  ...factors.flatMap((factor) => (factor.kind === "polynomial" ? [factor.coefficients] : [])),
  ...Array.from({ length: Math.max(0, powerOfIw) }, () => [constant(0), constant(1)]),
];

/** Gives each numerator a denominator of at least its order, joining two where one is too small. */
function pairUp(numerators: Polynomial[], denominators: Polynomial[]): Ratio[] | undefined {
  const join = (a: Ratio, b: Ratio): Ratio => ({
    numerator: multiplyPolynomials(a.numerator, b.numerator),
    denominator: multiplyPolynomials(a.denominator, b.denominator),
  });
  const room = (section: Ratio): number => section.denominator.length - section.numerator.length;
  const one = [constant(1)];
  const sections = denominators.map((denominator): Ratio => ({ numerator: one, denominator }));
  for (const numerator of numerators.toSorted((a, b) => b.length - a.length)) {
    let section: Ratio = { numerator, denominator: one };
    while (room(section) < 0) {
      const fits = sections.findIndex((other) => room(other) + room(section) >= 0);
      const index = fits >= 0 ? fits : sections.findIndex((other) => room(other) > 0);
      if (index < 0) return undefined;
      section = join(section, sections.splice(index, 1)[0]);
    }
    sections.push(section);
  }
  return sections;
}

/** The network of a transfer function that stays bounded at high frequency. */
export function networkOf(transfer: Transfer): Network {
  if (degreeOf(transfer) > 0) throw new Error("a filter must be proper");
  const { gain, power, above, below } = transfer;
  const sections = pairUp(polynomialsOf(above, power), polynomialsOf(below, -power));
  const [added, inverted] = [above, below].map((side) => side.filter((f) => f.kind === "sum"));
  const separable =
    added.every((factor) => factorDegree(factor) <= 0) &&
    inverted.every((factor) => factorDegree(factor) === 0);
  if (!sections || !separable) return { kind: "section", ...toRatio(transfer) };

  const parallel = (factor: { terms: readonly Transfer[] }): Network => ({
    kind: "parallel",
    parts: factor.terms.map(networkOf),
  });
  if (!isOne(gain)) {
    const first = sections.shift() ?? { numerator: [constant(1)], denominator: [constant(1)] };
    sections.unshift({ ...first, numerator: multiplyPolynomials([gain], first.numerator) });
  }
  const parts: Network[] = [
    ...sections.map((section): Network => ({ kind: "section", ...section })),
    ...added.map(parallel),
    ...inverted.map((factor): Network => ({ kind: "feedback", inverseOf: parallel(factor) })),
  ];
  return parts.length === 1 ? parts[0] : { kind: "cascade", parts };
}

export function mapCoefficients(network: Network, change: (coefficient: Expr) => Expr): Network {
  switch (network.kind) {
    case "section":
      return {
        kind: "section",
        numerator: network.numerator.map(change),
        denominator: network.denominator.map(change),
      };
    case "feedback":
      return { kind: "feedback", inverseOf: mapCoefficients(network.inverseOf, change) };
    default:
      return { ...network, parts: network.parts.map((part) => mapCoefficients(part, change)) };
  }
}

/** The gain at infinite frequency, which sets the fastest wave speed and the step limit. */
export function instantGain(network: Network): Expr {
  switch (network.kind) {
    case "section":
      // A relaxation time may be zero somewhere; the next lower order then decides.
      return network.denominator.reduce((lower, leading, order) => {
        if (isZero(leading)) return lower;
        const ratio = div(network.numerator[order] ?? 0, leading);
        return order === 0 ? ratio : call("select", leading, ratio, lower);
      }, constant(0));
    case "feedback":
      return div(1, instantGain(network.inverseOf));
    case "cascade":
      return product(network.parts.map(instantGain));
    case "parallel":
      return sum(network.parts.map(instantGain));
  }
}
