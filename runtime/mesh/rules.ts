/** Points, weights and polynomials on one axis of an element. */
import { integersFrom } from "../arrays/differences.js";
import type { Rule } from "./layout.js";

/** Lagrange's polynomials through `points`, and their slopes, at one position. */
export function basisAt(
  points: readonly number[],
  at: number,
): [values: number[], slopes: number[]] {
  const [values, slopes] = [points.map(() => 1), points.map(() => 0)];
  for (let own = 0; own < points.length; own++) {
    for (let other = 0; other < points.length; other++) {
      if (other === own) continue;
      const gap = points[own] - points[other];
      slopes[own] = (slopes[own] * (at - points[other]) + values[own]) / gap;
      values[own] *= (at - points[other]) / gap;
    }
  }
  return [values, slopes];
}

function legendre(degree: number, at: number): number {
  let [before, value] = [0, 1];
  for (let n = 1; n <= degree; n++)
    [before, value] = [value, ((2 * n - 1) * at * value - (n - 1) * before) / n];
  return value;
}

/** The simple roots strictly between -1 and 1, by bisection. */
function innerRoots(polynomial: (at: number) => number): number[] {
  const cells = 201;
  const edge = (index: number): number => -1 + (2 * index) / cells;
  return integersFrom(1, cells - 2).flatMap((cell) => {
    let [low, high] = [edge(cell), edge(cell + 1)];
    const sign = Math.sign(polynomial(low));
    if (sign === Math.sign(polynomial(high))) return [];
    for (let round = 0; round < 60; round++) {
      const middle = (low + high) / 2;
      if (Math.sign(polynomial(middle)) === sign) low = middle;
      else high = middle;
    }
    return (low + high) / 2;
  });
}

function ruleOf(points: number[], weight: (at: number) => number): Rule {
  const cleaned = (slope: number): number => (Math.abs(slope) < 1e-13 ? 0 : slope);
  const derivative = points.map((at) => basisAt(points, at)[1].map(cleaned));
  return { points, weights: points.map(weight), derivative };
}

/** Gauss-Lobatto-Legendre: both ends are points. */
export function lobatto(degree: number): Rule {
  const found = [-1, ...innerRoots((at) => legendre(degree + 1, at) - legendre(degree - 1, at)), 1];
  const points = found.map((at, index) => (at - found[degree - index]) / 2);
  return ruleOf(points, (at) => 2 / (degree * (degree + 1) * legendre(degree, at) ** 2));
}

/** Gauss-Radau-Legendre, with no point at -1: next to an axis of symmetry nothing is divided by zero. */
export function radau(degree: number): Rule {
  const points = [...innerRoots((at) => legendre(degree + 1, at) - legendre(degree, at)), 1];
  return ruleOf(points, (at) => (1 + at) / ((degree + 1) * legendre(degree, at)) ** 2);
}

/** The products of one factor per axis, the last axis fastest. */
export function tensorProduct(factors: readonly (readonly number[])[]): Float64Array {
  const products = new Float64Array(factors.reduce((size, own) => size * own.length, 1));
  products[0] = 1;
  let size = 1;
  for (const own of factors) {
    for (let at = size - 1; at >= 0; at--) {
      const sofar = products[at];
      for (let k = 0; k < own.length; k++) products[at * own.length + k] = sofar * own[k];
    }
    size *= own.length;
  }
  return products;
}
