import { expect, test } from "vitest";
import { chooseSlices } from "../../cli/figures.js";
import { unravel, zeros } from "../../runtime/arrays/ndarray.js";

function planesOf(field: (x: number, y: number, z: number) => number) {
  const { shape, data } = zeros([21, 11, 13]);
  const values = { shape, data: data.map((_, at) => field(...unravel(at, shape))) };
  return chooseSlices(values, 3, [0, 1, 2]).map(({ plane }) => plane);
}

test("a hollow tube is cut along its axis and halfway, not at its bright ends", () => {
  const tube = (x, y, z) => {
    const radius = Math.hypot(y - 4, z - 7);
    if (x === 2 || x === 16) return radius === 0 ? 40 : 0;
    return x > 2 && x < 16 ? -Math.exp(-((radius - 3) ** 2)) : 0;
  };
  expect(planesOf(tube)).toEqual([9, 4, 7]);
});

test("of two spots the stronger is cut, and not the haze between them", () => {
  const spot = (x, y, z) => Math.exp(-(x * x + y * y + z * z));
  const spots = (x, y, z) => spot(x - 3, y - 2, z - 2) + 1.01 * spot(x - 17, y - 8, z - 10) + 1e-3;
  expect(planesOf(spots)).toEqual([17, 8, 10]);
});

test("an array of zeros is cut too", () => {
  expect(planesOf(() => 0)).toEqual([0, 0, 0]);
});
