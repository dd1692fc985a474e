import { integersFrom, lagrangeWeights } from "../../runtime/arrays/differences.js";
import { Refusal } from "../errors.js";
import { linearize } from "../differentiate/linearize.js";
import { apply, constant, dependsOn, div, mul, variable, type Expr } from "../ir/expr.js";
import type { Operator } from "../ir/operators.js";
import type { Axis } from "../ir/simulation.js";
import { fold, substitute } from "../ir/walk.js";
import { spend } from "../ir/work.js";

/** amplitude * wavelet(t) * profile(position) * delta(position - at) */
export interface SeparableTerm {
  readonly amplitude: number;
  readonly wavelet: Expr;
  readonly profile: Expr;
  readonly at: readonly (number | null)[];
}

const mostTerms = 10_000;

const inseparable = (): Refusal =>
  new Refusal(
    "inseparable-source",
    "a source must be a sum of terms, each a function of time multiplied by a function of space",
    "write it as wavelet * delta(...) or wavelet * profile; for a delay that varies, add point sources in a `for` loop",
  );

type Measured = Extract<Operator, { kind: "wavelet" }>;

/** The samples of a term's wavelet, if it is no formula. */
export const samplesOf = (wavelet: Expr): Measured | undefined =>
  wavelet.kind === "apply" && wavelet.operator.kind === "wavelet" ? wavelet.operator : undefined;

/** By nine points, which near an end all lie to one side. */
function measuredRate({ samples, interval }: Measured): Expr {
  const width = 9;
  const rows = integersFrom(0, width).map((own) => lagrangeWeights(integersFrom(-own, width), 1));
  const rates = samples.map((_, at) => {
    const first = Math.max(0, Math.min(at - (width >> 1), samples.length - width));
    return (
      rows[at - first].reduce((sum, weight, k) => sum + weight * samples[first + k], 0) / interval
    );
  });
  return apply({ kind: "wavelet", samples: rates, interval });
}

/** Splits the values of sources; keep one for all shots, since they share their wavelets. */
export function sourceSeparator(axes: readonly Axis[]): (value: Expr) => SeparableTerm[] {
  const one = constant(1);
  const unit: SeparableTerm = {
    amplitude: 1,
    wavelet: one,
    profile: one,
    at: axes.map(() => null),
  };
  const slopeOf = linearize((input) => (input.role === "time" ? one : undefined));
  const measuredRates = new Map<Expr, Expr>();
  const rateOf = (wavelet: Expr): Expr => {
    const measured = samplesOf(wavelet);
    if (!measured) return slopeOf(wavelet);
    if (!measuredRates.has(wavelet)) measuredRates.set(wavelet, measuredRate(measured));
    return measuredRates.get(wavelet) as Expr;
  };
  const hasOperator = fold<boolean>((node, args) => node.kind === "apply" || args.includes(true));

  const join = (a: SeparableTerm, b: SeparableTerm): SeparableTerm => {
    if (a.at.some((position, axis) => position !== null && b.at[axis] !== null)) {
      const help = "add the deltas, rather than multiply them";
      throw new Refusal("inseparable-source", "two deltas on one axis have no product", help);
    }
    const wavelets = [a.wavelet, b.wavelet];
    if (wavelets.some(samplesOf) && !wavelets.includes(one)) {
      const message = "a measured wavelet cannot be multiplied by another function of time";
      throw new Refusal("inseparable-source", message, "apply that factor to the file's samples");
    }
    return {
      amplitude: a.amplitude * b.amplitude,
      wavelet: mul(a.wavelet, b.wavelet),
      profile: mul(a.profile, b.profile),
      at: a.at.map((position, axis) => position ?? b.at[axis]),
    };
  };
  const product = (a: SeparableTerm[], b: SeparableTerm[]): SeparableTerm[] => {
    spend(2 * Math.min(mostTerms, a.length * b.length));
    if (a.length * b.length <= mostTerms) return a.flatMap((x) => b.map((y) => join(x, y)));
    const message = `a source may expand to at most ${mostTerms} terms`;
    throw new Refusal("limit-exceeded", message, "multiply out fewer sums");
  };
  const minus = [{ ...unit, amplitude: -1 }];

  const isFactor = (node: Expr): boolean =>
    !hasOperator(node) && !(dependsOn(node, "time") && dependsOn(node, "coordinate"));
  const factor = (node: Expr): SeparableTerm[] => {
    if (node.kind === "constant")
      return node.value === 0 ? [] : [{ ...unit, amplitude: node.value }];
    return [dependsOn(node, "time") ? { ...unit, wavelet: node } : { ...unit, profile: node }];
  };

  const split = fold<SeparableTerm[]>((node, [a, b]) => {
    if (node.kind === "call" && node.fn === "mul") return product(a, b);
    if (node.kind === "call" && node.fn === "neg") return product(minus, a);
    if (isFactor(node)) return factor(node);
    if (node.kind === "apply") {
      if (node.operator.kind === "delta") return [{ ...unit, at: node.operator.at }];
      if (node.operator.kind === "wavelet") return [{ ...unit, wavelet: node }];
      if (node.operator.kind === "dt") {
        return a.map((term) => ({ ...term, wavelet: rateOf(term.wavelet) }));
      }
    } else if (node.kind === "call") {
      if (node.fn === "add") return product([unit], [...a, ...b]);
      if (node.fn === "sub") return product([unit], [...a, ...product(minus, b)]);
      if (node.fn === "div" && isFactor(node.args[1])) {
        return product(a, factor(div(1, node.args[1])));
      }
    }
    throw inseparable();
  });

  // A profile under a delta is taken at the delta's own position, not at the nodes around it.
  const pin = (term: SeparableTerm): SeparableTerm => {
    const pinned = axes.flatMap(({ name }, axis) => {
      const position = term.at[axis];
      return position === null ? [] : [[variable("coordinate", name), constant(position)] as const];
    });
    const profile = substitute(term.profile, new Map(pinned));
    return profile.kind === "constant"
      ? { ...term, amplitude: term.amplitude * profile.value, profile: one }
      : { ...term, profile };
  };
  return (value) => split(value).map(pin);
}
