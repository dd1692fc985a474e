import { div, mul, pow, product, sum, type Expr } from "../ir/expr.js";
import { fold } from "../ir/walk.js";
import { spend } from "../ir/work.js";

interface Monomial {
  readonly key: string;
  readonly scale: number;
  /** Whole powers of expressions that are not taken apart further, in order of creation. */
  readonly factors: readonly (readonly [Expr, number])[];
}

/**
 * A function of space, as a sum of monomials in a canonical order. Two routes to the same modulus
 * (`lambda + 2 mu` in two stress components) then give one expression, and so one array.
 */
export type Coefficient = readonly Monomial[];

/** Longer sums are kept whole, so that multiplying out cannot explode. */
const mostMonomials = 16;

function monomial(scale: number, factors: Iterable<readonly [Expr, number]>): Monomial {
  const powers = new Map<Expr, number>();
  for (const [base, power] of factors) powers.set(base, (powers.get(base) ?? 0) + power);
  const sorted = [...powers].filter(([, power]) => power !== 0).sort(([a], [b]) => a.id - b.id);
  const key = sorted.map(([base, power]) => `${String(base.id).padStart(12, "0")}^${power}`).join();
  return { key, scale, factors: sorted };
}

export const numeric = (value: number): Coefficient => (value === 0 ? [] : [monomial(value, [])]);

const whole = (expr: Expr, power = 1): Coefficient => [monomial(1, [[expr, power]])];

export function plus(a: Coefficient, b: Coefficient): Coefficient {
  spend(2 + a.length + b.length);
  const terms = new Map(a.map((term) => [term.key, term]));
  for (const term of b) {
    const scale = (terms.get(term.key)?.scale ?? 0) + term.scale;
    if (Math.abs(scale) <= 1e-14 * Math.abs(term.scale)) terms.delete(term.key);
    else terms.set(term.key, { ...term, scale });
  }
  const total = [...terms.values()].sort((left, right) => (left.key < right.key ? -1 : 1));
  return total.length > mostMonomials ? whole(toExpr(total)) : total;
}

export function times(a: Coefficient, b: Coefficient): Coefficient {
  if (a.length * b.length > mostMonomials) return times(whole(toExpr(a)), whole(toExpr(b)));
  return a
    .flatMap((x) => b.map((y) => monomial(x.scale * y.scale, [...x.factors, ...y.factors])))
    .reduce<Coefficient>((total, term) => plus(total, [term]), []);
}

function raised(base: Coefficient, power: number): Coefficient {
  if (base.length !== 1) return whole(toExpr(base), power);
  const [{ scale, factors }] = base;
  const powers = factors.map(([factor, own]) => [factor, own * power] as const);
  return [monomial(scale ** power, powers)];
}

/** A memoised conversion, to be kept for one compilation. `zeros` are known to vanish. */
export function coefficientReader(zeros: readonly Expr[] = []): (expr: Expr) => Coefficient {
  return fold<Coefficient>((node, [a, b]) => {
    if (node.kind === "constant") return numeric(node.value);
    if (node.kind !== "call") return zeros.includes(node) ? [] : whole(node);
    const exponent = node.args.at(1);
    if (node.fn === "add") return plus(a, b);
    if (node.fn === "sub") return plus(a, times(numeric(-1), b));
    if (node.fn === "neg") return times(numeric(-1), a);
    if (node.fn === "mul") return times(a, b);
    if (node.fn === "div") return times(a, raised(b, -1));
    if (node.fn === "pow" && exponent?.kind === "constant" && Number.isInteger(exponent.value)) {
      return raised(a, exponent.value);
    }
    return whole(node);
  });
}

/** A tilted stiffness has long coefficients, and the conditions on a face ask for each many times. */
const expressions = new WeakMap<Coefficient, Expr>();

export function toExpr(coefficient: Coefficient): Expr {
  const known = expressions.get(coefficient) ?? multipliedOut(coefficient);
  expressions.set(coefficient, known);
  return known;
}

function multipliedOut(coefficient: Coefficient): Expr {
  return sum(
    coefficient.map(({ scale, factors }) => {
      const side = (sign: number): Expr =>
        product(factors.filter(([, n]) => n * sign > 0).map(([base, n]) => pow(base, n * sign)));
      return div(mul(scale, side(1)), side(-1));
    }),
  );
}

/** Rounding in `1 - 1/3` must not tell two coefficients apart. */
const rounded = (value: number): string => value.toPrecision(13);

export const keyOf = (coefficient: Coefficient): string =>
  coefficient.map((term) => `${rounded(term.scale)}*${term.key}`).join("+");

/** Long products are not multiplied out, so they are compared by their factors. */
export function sameProduct(...pairs: (readonly [Coefficient, Coefficient])[]): boolean {
  const keys = pairs.map(([a, b]) =>
    a.length * b.length > mostMonomials ? [a, b].map(keyOf).sort().join() : keyOf(times(a, b)),
  );
  return new Set(keys).size === 1;
}

export const dividedBy = (number: number, coefficient: Coefficient): Coefficient =>
  coefficient.map((term) => ({ ...term, scale: term.scale / number }));

/** A nonzero coefficient as a number times a part whose first monomial has none. */
export function splitNumber(coefficient: Coefficient): { number: number; shape: Coefficient } {
  const number = coefficient[0].scale;
  return { number, shape: dividedBy(number, coefficient) };
}

export const isNumber = (coefficient: Coefficient): boolean =>
  coefficient.every((term) => term.factors.length === 0);
