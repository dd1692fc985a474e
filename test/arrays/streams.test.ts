import { expect, test } from "vitest";
import * as host from "../../runtime/arrays/host.js";
import { sizeOf } from "../../runtime/arrays/ndarray.js";
import { hold, isStream, streamed, valueAt } from "../../runtime/arrays/streams.js";
import { summarize, summaryOf } from "../../runtime/arrays/summary.js";
import { seededRandom } from "../../runtime/random.js";

const filled = (shape, random) => ({
  shape,
  data: Float64Array.from({ length: sizeOf(shape) }, () => random() - 0.3),
});

const mix = (a, b) =>
  host.loop({ a, b }, ["sum", "product"], [], (size, { a, b, sum, product }) => {
    for (let i = 0; i < size; i++) [sum[i], product[i]] = [a[i] + 2 * b[i], a[i] * b[i]];
  });

/** Every array of a random program, whose later steps read earlier ones near and far. */
function randomProgram(seed) {
  const random = seededRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const shape = pick([
    [24, 70],
    [20, 9, 8],
  ]);
  const { extend, resample, next, blur } = host.matrices;
  const first = shape.reduce(
    (array, size, axis) => host.along(array, axis, resample(5, size)),
    filled(
      shape.map(() => 5),
      random,
    ),
  );
  const arrays = [first];
  for (let step = 0; step < 12; step++) {
    const axis = pick([0, ...shape.keys()]);
    const size = shape[axis];
    const matrix = pick([next(size, 0), next(size, 1), extend(size, 4, size), blur(size, 0.05)]);
    const moved = pick([host.along, host.alongTransposed])(pick(arrays), axis, matrix);
    const other = pick([...arrays, filled(shape.with(axis, 1), random)]);
    arrays.push(moved, ...Object.values(mix(moved, other)));
  }
  return arrays;
}

test.each([...Array(30).keys()])("streams equal whole arrays, seed %i", (seed) => {
  const wholes = randomProgram(seed);
  const lazy = () => streamed(() => randomProgram(seed));
  expect([wholes.some(isStream), lazy().some(isStream)]).toEqual([false, true]);
  expect(summarize(lazy())).toEqual(summarize(wholes));
  expect(lazy().findIndex((one, at) => valueAt(one, 777) !== wholes[at].data[777])).toBe(-1);
  const held = lazy();
  hold(held.slice(seed));
  const differs = ({ data }, at) => data.some((value, index) => value !== wholes[at].data[index]);
  expect(held.findIndex(differs)).toBe(-1);
});

test("a summary finds the first extremes, and what is not finite", () => {
  const of = (...values) => summaryOf({ shape: [values.length], data: Float64Array.from(values) });
  expect(of(2, -7, 5, 0, 0.5, 5, -7, 0.5)).toMatchObject({ extremes: [2, 1, 4], nonFinite: -1 });
  expect([of(2, -7, 5).magnitude, of(0, 0).magnitude, of(-1, -3).magnitude]).toEqual([7, 0, 3]);
  const faults = [NaN, Infinity, -Infinity].map((bad) => of(1, 3, bad, NaN).nonFinite);
  expect(faults).toEqual([2, 2, 2]);
});
