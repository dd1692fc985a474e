import { add, constant, div, mul, sum, variable, type Expr } from "../ir/expr.js";
import { responseAt } from "./response.js";

/** Errors in the real part count for less, since Q hangs on the much smaller imaginary part. */
const realWeight = 0.4;

const dot = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((total, value, at) => total + value * b[at], 0);

/** Rows that give least-squares coefficients from data, by Gram-Schmidt, run twice to stay orthogonal. */
function pseudoInverse(columns: readonly number[][]): number[][] {
  const basis: number[][] = [];
  const rows: number[][] = [];
  for (const column of columns) {
    let rest = column;
    for (const unit of [...basis, ...basis]) {
      const share = dot(rest, unit);
      rest = rest.map((value, at) => value - share * unit[at]);
    }
    const size = Math.sqrt(dot(rest, rest));
    basis.push(rest.map((value) => value / size));
    const own = rest.map((value) => value / size ** 2);
    rows.forEach((row, index) => {
      const share = dot(row, column);
      rows[index] = row.map((value, at) => value - share * own[at]);
    });
    rows.push(own);
  }
  return rows;
}

/** The real parts, then the imaginary parts, of 1 and of each iw / (pole + iw), at the samples. */
function designColumns(poles: readonly number[], samples: readonly number[]): number[][] {
  const column = (pole: number): number[] => [
    ...samples.map((omega) => (realWeight * omega ** 2) / (pole ** 2 + omega ** 2)),
    ...samples.map((omega) => (pole * omega) / (pole ** 2 + omega ** 2)),
  ];
  return [0, ...poles].map(column);
}

/** Chebyshev points in the logarithm, for a band centred on 1; they keep the error level. */
function samplesFor(ratio: number, poles: number): number[] {
  const count = 2 * poles + 4;
  return Array.from(
    { length: count },
    (_, at) => ratio ** (Math.cos((Math.PI * (at + 0.5)) / count) / 2),
  );
}

/**
 * The poles that best fit ln(iw), the weak limit of constant Q, on a band centred on 1. The best
 * are evenly spaced in the logarithm within the band and spread out beyond it, so two numbers
 * describe them. They depend on no parameter, which keeps the weights linear in the law.
 */
function bestPoles(ratio: number, count: number): number[] {
  const samples = samplesFor(ratio, count);
  const target = [
    ...samples.map((omega) => realWeight * Math.log(omega)),
    ...samples.map(() => Math.PI / 2),
  ];
  const polesOf = ([even, spread]: readonly number[]): number[] =>
    Array.from({ length: count }, (_, at) => (2 * at + 1 - count) / count).map((u) =>
      Math.exp(even * u + spread * Math.atanh(u)),
    );
  const errorOf = (shape: readonly number[]): number => {
    const columns = designColumns(polesOf(shape), samples);
    const weights = pseudoInverse(columns).map((row) => dot(row, target));
    return Math.hypot(
      ...target.map(
        (value, at) =>
          value -
          dot(
            weights,
            columns.map((column) => column[at]),
          ),
      ),
    );
  };
  let shape = [Math.log(ratio) / 4, 2];
  let error = errorOf(shape);
  const moves = [
    [1, 0],
    [-1, 0],
    [0, 1],
    [0, -1],
    [1, -0.7],
    [-1, 0.7],
  ];
  for (let [stride, tries] = [0.5, 0]; stride > 0.02 && tries < 40; tries++) {
    const before = error;
    for (const [even, spread] of moves) {
      const trial = [shape[0] + stride * even, shape[1] + stride * spread];
      const own = errorOf(trial);
      if (own < error) [shape, error] = [trial, own];
    }
    if (error === before) stride /= 2;
  }
  return polesOf(shape);
}

/**
 * A rational law close to `law` on a band of angular frequencies: a constant plus one relaxation
 * per pole. Its weights are fixed sums of samples of `law`, so they vary with its parameters
 * point by point, and have derivatives. `poles` is their number, or their angular frequencies.
 */
export function approximate(
  law: Expr,
  [low, high]: readonly number[],
  poles: number | readonly number[],
): Expr {
  const centre = Math.sqrt(low * high);
  const places =
    typeof poles === "number" ? bestPoles(high / low, poles) : poles.map((pole) => pole / centre);
  const samples = samplesFor(high / low, places.length);
  const values = samples.map((omega) => responseAt(law, constant(omega * centre)));
  const data = [...values.map(([real]) => real), ...values.map(([, imaginary]) => imaginary)];
  const [relaxed, ...weights] = pseudoInverse(designColumns(places, samples)).map((row) =>
    sum(row.map((weight, at) => mul(at < samples.length ? realWeight * weight : weight, data[at]))),
  );
  const iw = variable("iw");
  return sum([
    relaxed,
    ...weights.map((weight, at) => mul(weight, div(iw, add(places[at] * centre, iw)))),
  ]);
}
