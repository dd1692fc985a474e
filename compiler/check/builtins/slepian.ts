import {
  add,
  call,
  constant,
  mul,
  sub,
  variable,
  type Constant,
  type Expr,
} from "../../ir/expr.js";
import { guardedInverse } from "../../ir/traces.js";
import { expectPositive, expectRange, expectWhole, invalidValue } from "../expect.js";
import { dimensionless, second } from "../units.js";
import { scalar } from "../values.js";
import { define, type Builtin } from "./define.js";

const widestBand = 16;

/** The sum of coefficients[k] P_k(x), by Clenshaw's recurrence. */
function legendreSeries(coefficients: readonly number[], x: Expr): Expr {
  let [next, afterNext]: Expr[] = [constant(0), constant(0)];
  for (let k = coefficients.length - 1; k >= 0; k--) {
    const carried = sub(
      mul(mul((2 * k + 1) / (k + 1), x), next),
      mul((k + 1) / (k + 2), afterNext),
    );
    [next, afterNext] = [add(coefficients[k], carried), next];
  }
  return next;
}

/**
 * Of a positive definite tridiagonal matrix whose diagonal grows, counted from the least eigenvalue.
 * A matrix library would add a fifth to the time of every `undula check`, just by loading.
 */
function eigenvector(
  diagonal: readonly number[],
  beside: readonly number[],
  index: number,
): number[] {
  const countBelow = (value: number): number => {
    let pivot = Infinity;
    return diagonal.filter((entry, row) => {
      pivot = entry - value - (beside[row - 1] ?? 0) ** 2 / pivot;
      return pivot < 0;
    }).length;
  };
  let [low, high] = [0, 2 * Math.max(...diagonal)];
  for (let step = 0; step < 100; step++) {
    const middle = (low + high) / 2;
    if (countBelow(middle) > index) high = middle;
    else low = middle;
  }
  // The components fall off with the row, so the recurrence is stable from the last one.
  const vector = [1, 0];
  for (let row = diagonal.length - 1; row > 0; row--) {
    vector.unshift(((low - diagonal[row]) * vector[0] - beside[row] * vector[1]) / beside[row - 1]);
    const norm = Math.hypot(...vector);
    vector.forEach((value, at) => (vector[at] = value / norm));
  }
  return vector.slice(0, -1);
}

/**
 * The Legendre coefficients of a prolate spheroidal function on -1 .. 1, with a mean square of 1
 * and a positive first lobe. Its differential equation is tridiagonal in the polynomials of one
 * parity (Bouwkamp 1947).
 */
function prolateCoefficients(order: number, bandwidth: number): number[] {
  const c = Math.PI * bandwidth;
  const size = Math.ceil((order + c) / 2) + 12;
  const degrees = Array.from({ length: size }, (_, row) => 2 * row + (order % 2));
  const diagonal = degrees.map(
    (k) => k * (k + 1) + (c ** 2 * (2 * k * (k + 1) - 1)) / ((2 * k + 3) * (2 * k - 1)),
  );
  const beside = degrees.map(
    (k) => (c ** 2 * (k + 1) * (k + 2)) / ((2 * k + 3) * Math.sqrt((2 * k + 1) * (2 * k + 5))),
  );
  const coefficients = new Array<number>(degrees[size - 1] + 1).fill(0);
  eigenvector(diagonal, beside, order >> 1).forEach((value, row) => {
    coefficients[degrees[row]] = value * Math.sqrt(2 * degrees[row] + 1);
  });
  // The ends may be lost in rounding; the middle lies past order / 2 changes of sign.
  const nearMiddle = (legendreSeries(coefficients, constant(-1e-3)) as Constant).value;
  const sign = Math.sign(nearMiddle) * (-1) ** (order >> 1);
  return coefficients.map((value) => sign * value);
}

export const slepian: Builtin = define(
  "slepian(span, order, bandwidth)",
  "Slepian's taper of an order from 0 and a time-bandwidth product, with a mean square of 1.",
  ({ context, span }, times, number, product) => {
    const [from, to] = expectRange(context, times, "the span", second);
    const order = expectWhole(context, number, "the order");
    const bandwidth = expectPositive(context, product, dimensionless, "the bandwidth");
    if (bandwidth > widestBand) {
      const message = `the time-bandwidth product can be at most ${widestBand}`;
      invalidValue(product, message, "2.5 to 4 is usual");
    }
    if (order < 0 || order >= 2 * bandwidth) {
      const message = `a time-bandwidth product of ${bandwidth} has no well-confined taper of order ${order}`;
      invalidValue(number, message, "use orders from 0, and below twice the product");
    }
    context.spend(4000, span);
    const length = sub(to, from);
    const centred = sub(mul(2, variable("time")), add(from, to));
    const x = mul(centred, guardedInverse(length));
    const isInside = call("less", call("abs", centred), mul(length, 1 + 1e-12));
    const taper = legendreSeries(
      prolateCoefficients(order, bandwidth),
      call("select", isInside, x, 0),
    );
    return scalar(call("select", isInside, taper, 0));
  },
);
