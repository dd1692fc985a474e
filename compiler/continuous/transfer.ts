import { Refusal } from "../errors.js";
import {
  add,
  call,
  constant,
  dependsOn,
  div,
  isZero,
  mul,
  neg,
  sub,
  type Expr,
} from "../ir/expr.js";

/** Coefficients of iw^0, iw^1, ... */
export type Polynomial = readonly Expr[];

export type Factor =
  | { readonly kind: "polynomial"; readonly coefficients: Polynomial }
  | { readonly kind: "sum"; readonly terms: readonly Transfer[] };

/**
 * gain * iw^power * above / below, a rational function of iw that keeps the factors and the sums
 * the user wrote. Partial fractions would blow up wherever two poles meet.
 */
export interface Transfer {
  readonly gain: Expr;
  readonly power: number;
  readonly above: readonly Factor[];
  readonly below: readonly Factor[];
}

/** The most memory variables that one filter may have. */
export const mostPoles = 32;

export const gainOf = (gain: Expr, power = 0): Transfer => ({ gain, power, above: [], below: [] });

export const isGain = (transfer: Transfer): boolean =>
  transfer.power === 0 && transfer.above.length + transfer.below.length === 0;

export function multiplyPolynomials(a: Polynomial, b: Polynomial): Polynomial {
  const result: Expr[] = Array.from({ length: a.length + b.length - 1 }, () => constant(0));
  a.forEach((x, i) => b.forEach((y, j) => (result[i + j] = add(result[i + j], mul(x, y)))));
  return result;
}

export const addPolynomials = (a: Polynomial, b: Polynomial): Polynomial =>
  (a.length > b.length ? a : b).map((_, index) => add(a[index] ?? 0, b[index] ?? 0));

function fromPolynomial(polynomial: Polynomial): Transfer {
  const power = polynomial.findIndex((coefficient) => !isZero(coefficient));
  if (power < 0) return gainOf(constant(0));
  const last = polynomial.findLastIndex((coefficient) => !isZero(coefficient));
  if (last === power) return gainOf(polynomial[power], power);
  const coefficients = polynomial.slice(power, last + 1);
  return { gain: constant(1), power, above: [{ kind: "polynomial", coefficients }], below: [] };
}

const factorKey = (factor: Factor): string =>
  factor.kind === "polynomial"
    ? `(${factor.coefficients.map((coefficient) => coefficient.id).join()})`
    : `[${factor.terms.map(transferKey).join("+")}]`;

export const transferKey = ({ gain, power, above, below }: Transfer): string =>
  `${gain.id}s${power}${above.map(factorKey).join("")}/${below.map(factorKey).join("")}`;

const total = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

export const factorDegree = (factor: Factor): number =>
  factor.kind === "polynomial"
    ? factor.coefficients.length - 1
    : Math.max(...factor.terms.map(degreeOf));

/** The power of iw at high frequency. */
export const degreeOf = ({ power, above, below }: Transfer): number =>
  power + total(above.map(factorDegree)) - total(below.map(factorDegree));

function sizeOf({ power, above, below }: Transfer): number {
  const size = (factor: Factor): number =>
    factor.kind === "polynomial" ? factorDegree(factor) : total(factor.terms.map(sizeOf));
  return Math.abs(power) + total([...above, ...below].map(size));
}

function limited(transfer: Transfer): Transfer {
  if (sizeOf(transfer) <= 2 * mostPoles) return transfer;
  throw new Refusal(
    "limit-exceeded",
    `a filter may have at most ${mostPoles} poles and as many zeros`,
    "use fewer factors or mechanisms",
  );
}

export function multiply(a: Transfer, b: Transfer): Transfer {
  const below = [...a.below, ...b.below];
  const above = [...a.above, ...b.above].filter((factor) => {
    const twin = below.findIndex((other) => factorKey(other) === factorKey(factor));
    if (twin >= 0) below.splice(twin, 1);
    return twin < 0;
  });
  return limited({ gain: mul(a.gain, b.gain), power: a.power + b.power, above, below });
}

export const reciprocal = ({ gain, power, above, below }: Transfer): Transfer => ({
  gain: div(1, gain),
  power: 0 - power,
  above: below,
  below: above,
});

export interface Ratio {
  readonly numerator: Polynomial;
  readonly denominator: Polynomial;
}

const powerOfIw = (power: number): Polynomial =>
  Array.from({ length: Math.max(power, 0) + 1 }, (_, at) => constant(at >= power ? 1 : 0));

export function factorRatio(factor: Factor): Ratio {
  if (factor.kind === "polynomial") {
    return { numerator: factor.coefficients, denominator: [constant(1)] };
  }
  return factor.terms.map(toRatio).reduce((a, b) => ({
    numerator: addPolynomials(
      multiplyPolynomials(a.numerator, b.denominator),
      multiplyPolynomials(b.numerator, a.denominator),
    ),
    denominator: multiplyPolynomials(a.denominator, b.denominator),
  }));
}

/** Multiplied out. */
export function toRatio({ gain, power, above, below }: Transfer): Ratio {
  const ups = above.map(factorRatio);
  const downs = below.map(factorRatio);
  const numerators = [...ups.map((r) => r.numerator), ...downs.map((r) => r.denominator)];
  const denominators = [...ups.map((r) => r.denominator), ...downs.map((r) => r.numerator)];
  return {
    numerator: [[gain], ...numerators].reduce(multiplyPolynomials, powerOfIw(power)),
    denominator: denominators.reduce(multiplyPolynomials, powerOfIw(-power)),
  };
}

const fromRatio = ({ numerator, denominator }: Ratio): Transfer =>
  multiply(fromPolynomial(numerator), reciprocal(fromPolynomial(denominator)));

const hasSum = ({ above, below }: Transfer): boolean =>
  [...above, ...below].some((factor) => factor.kind === "sum");

function termsOf(transfer: Transfer): readonly Transfer[] {
  const [only] = transfer.above;
  const bare = transfer.power === 0 && transfer.above.length === 1 && transfer.below.length === 0;
  return bare && only.kind === "sum"
    ? only.terms.map((term) => multiply(gainOf(transfer.gain), term))
    : [transfer];
}

function plus(a: Transfer, b: Transfer): Transfer {
  if (!hasSum(a) && !hasSum(b)) {
    // A polynomial joins a single section with no new pole; two sections stay apart.
    const poles = [a, b].map((term) => toRatio(term).denominator.length - 1);
    if (Math.min(...poles) === 0 && Math.max(...poles) <= 2) {
      return fromRatio(factorRatio({ kind: "sum", terms: [a, b] }));
    }
  }
  const terms = [...termsOf(a), ...termsOf(b)];
  return limited({ ...gainOf(constant(1)), above: [{ kind: "sum", terms }] });
}

const known = new WeakMap<Expr, Transfer>();

/** Reads an expression of `iw` and of coefficients. */
export function transferOf(expr: Expr): Transfer {
  const transfer = known.get(expr) ?? readTransfer(expr);
  known.set(expr, transfer);
  return transfer;
}

function readTransfer(expr: Expr): Transfer {
  if (!dependsOn(expr, "iw")) return gainOf(expr);
  if (expr.kind === "variable") return gainOf(constant(1), 1);
  const [a, b] = expr.args;
  const negate = (value: Transfer): Transfer => ({ ...value, gain: neg(value.gain) });
  if (expr.kind === "call") {
    if (expr.fn === "add") return plus(transferOf(a), transferOf(b));
    if (expr.fn === "sub") return plus(transferOf(a), negate(transferOf(b)));
    if (expr.fn === "neg") return negate(transferOf(a));
    if (expr.fn === "mul") return multiply(transferOf(a), transferOf(b));
    if (expr.fn === "div") return multiply(transferOf(a), reciprocal(transferOf(b)));
    if (expr.fn === "select" && !dependsOn(a, "iw")) {
      const masked = (branch: Expr, at: number): Transfer =>
        multiply(gainOf(call("select", a, 1 - at, at)), transferOf(branch));
      return expr.args.slice(1).map(masked).reduce(plus);
    }
    if (expr.fn === "pow" && b.kind === "constant" && Number.isInteger(b.value)) {
      const base = b.value < 0 ? reciprocal(transferOf(a)) : transferOf(a);
      const count = Math.min(Math.abs(b.value), 2 * mostPoles + 1);
      return Array.from({ length: count }, () => base).reduce(multiply);
    }
  }
  const culprit = expr.kind === "call" && expr.fn !== "pow" ? expr.fn : "this power";
  throw new Refusal(
    "not-rational",
    `iw stands inside ${culprit}, so the expression is not a rational function of iw`,
    "use only + - * / and whole powers, or fit the law with approximate(law, band, poles = n)",
  );
}

/** For a single section, whose denominator has a fixed leading coefficient: one filter then serves. */
function longDivision(transfer: Transfer): ReturnType<typeof splitDerivatives> | undefined {
  const { numerator, denominator } = toRatio({ ...transfer, gain: constant(1) });
  const order = denominator.length - 1;
  if (order === 0 || order > 2 || denominator[order].kind !== "constant") return undefined;
  const rest = [...numerator];
  const parts: ReturnType<typeof splitDerivatives> = [];
  for (let derivatives = numerator.length - 1 - order; derivatives >= 0; derivatives--) {
    const quotient = div(rest[derivatives + order], denominator[order]);
    denominator.forEach(
      (value, at) => (rest[derivatives + at] = sub(rest[derivatives + at], mul(quotient, value))),
    );
    parts.push({ derivatives, proper: gainOf(mul(transfer.gain, quotient)) });
  }
  const remainder = fromRatio({ numerator: rest.slice(0, order), denominator });
  return [...parts, { derivatives: 0, proper: multiply(gainOf(transfer.gain), remainder) }];
}

/** A sum of iw^derivatives * proper, where `proper` stays bounded at high frequency. */
export function splitDerivatives(transfer: Transfer): { derivatives: number; proper: Transfer }[] {
  const derivatives = Math.max(0, degreeOf(transfer));
  if (derivatives <= Math.max(0, transfer.power)) {
    return [{ derivatives, proper: { ...transfer, power: transfer.power - derivatives } }];
  }
  const divided = hasSum(transfer) ? undefined : longDivision(transfer);
  if (divided) return divided;
  const index = transfer.above.findIndex((factor) => factorDegree(factor) > 0);
  if (index < 0) return splitDerivatives(fromRatio(toRatio(transfer)));
  const factor = transfer.above[index];
  const rest = { ...transfer, above: transfer.above.toSpliced(index, 1) };
  const terms = factor.kind === "sum" ? factor.terms : factor.coefficients.map(gainOf);
  return terms.flatMap((term) => splitDerivatives(multiply(rest, term)));
}
