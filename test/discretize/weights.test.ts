import { expect, test } from "vitest";
import { compactWeights, staggeredWeights } from "../../compiler/discretize/fd/weights.js";

const ORDERS = [2, 4, 6, 8, 10, 12, 14, 16];

/** How far a moment of the weights is from `expected`, relative to the size of its terms. */
function momentError(weights, offset, degree, expected) {
  const terms = weights.map((weight, index) => 2 * weight * (index + offset) ** degree);
  const size = terms.reduce((total, term) => total + Math.abs(term), 0);
  return Math.abs(terms.reduce((total, term) => total + term, -expected)) / size;
}

test("the fourth-order weights are the familiar ones", () => {
  expect(staggeredWeights(4)).toEqual([9 / 8, -1 / 24].map((value) => expect.closeTo(value, 14)));
  expect(compactWeights(4)).toEqual([4 / 3, -1 / 12].map((value) => expect.closeTo(value, 14)));
});

test.each(ORDERS)("the staggered derivative has order %i", (order) => {
  const weights = staggeredWeights(order);
  expect(weights).toHaveLength(order / 2);
  for (let degree = 1; degree < order; degree += 2) {
    expect(momentError(weights, 0.5, degree, degree === 1 ? 1 : 0)).toBeLessThan(1e-14);
  }
});

test.each(ORDERS)("the compact second derivative has order %i", (order) => {
  const weights = compactWeights(order);
  expect(weights).toHaveLength(order / 2);
  for (let degree = 2; degree <= order; degree += 2) {
    expect(momentError(weights, 1, degree, degree === 2 ? 2 : 0)).toBeLessThan(1e-14);
  }
});

test.each([0, 3, -2, 2.5, NaN])("order %d is refused", (order) => {
  expect(() => staggeredWeights(order)).toThrow("even and at least 2");
  expect(() => compactWeights(order)).toThrow("even and at least 2");
});
