import { expect, test } from "vitest";
import * as host from "../../runtime/arrays/host.js";
import { sizeOf } from "../../runtime/arrays/ndarray.js";
import { primitives } from "../../runtime/arrays/primitives.js";
import { computedOn, hold, isStream, streamed, valuesAt } from "../../runtime/arrays/streams.js";
import { summarize, summaryOf } from "../../runtime/arrays/summary.js";
import { openNativeBackend } from "../../runtime/backends/native.js";
import { seededRandom } from "../../runtime/random.js";
import { hasCompiler } from "../support/solver.js";

const machines = new Map([["js", undefined]]);
if (hasCompiler) machines.set("native", await (await openNativeBackend("f64")).rowMachine(1e9, 2));

const filled = (shape, random) => ({
  shape,
  data: Float64Array.from({ length: sizeOf(shape) }, () => random() - 0.3),
});

const mix = (a, b) => host.loop((f) => ({ sum: f.add(a, f.mul(2, b)), product: f.mul(a, b) }));

/** The same without a row program. */
function plainMix(a, b) {
  const { data } = host.broadcast(b, a.shape);
  const each = (fn) => ({ shape: a.shape, data: a.data.map((value, at) => fn(value, data[at])) });
  return { sum: each((x, y) => x + 2 * y), product: each((x, y) => x * y) };
}

/** Every array of a random program, whose later steps read earlier ones near and far. */
function randomProgram(seed, mix) {
  const random = seededRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const shape = pick([
    [24, 70],
    [20, 9, 8],
    [1300, 1],
    [3, 1100],
    [12, 10, 40],
  ]);
  const { extend, resample, next, blur } = host.matrices;
  const first = shape.reduce(
    (array, size, axis) => (size > 1 ? host.along(array, axis, resample(5, size)) : array),
    filled(
      shape.map((size) => (size > 1 ? 5 : 1)),
      random,
    ),
  );
  const arrays = [first];
  for (let step = 0; step < 9; step++) {
    const axis = pick([0, ...shape.keys()]);
    const size = shape[axis];
    const matrix = pick([
      () => next(size, 0),
      () => next(size, 1),
      () => extend(size, 4, size),
      () => blur(size, 0.5 / size),
    ])();
    const moved = pick([host.along, host.alongTransposed])(pick(arrays), axis, matrix);
    const other = pick([...arrays, filled(shape.with(axis, 1), random)]);
    arrays.push(moved, ...Object.values(mix(moved, other)));
  }
  return arrays;
}

const seeds = [...Array(12).keys()];

test.each([...machines.keys()].flatMap((name) => seeds.map((seed) => [name, seed])))(
  "streams equal whole arrays on %s, seed %i",
  (name, seed) => {
    const wholes = randomProgram(seed, plainMix);
    const expected = summarize(wholes);
    const differs = ({ data }, at) => data.some((value, index) => value !== wholes[at].data[index]);
    computedOn(machines.get(name), () => {
      const lazy = () => streamed(() => randomProgram(seed, mix));
      const eager = randomProgram(seed, mix);
      expect([eager.some(isStream), lazy().some(isStream)]).toEqual([false, true]);
      expect(eager.findIndex(differs)).toBe(-1);
      expect(summarize(lazy())).toEqual(expected);
      expect(valuesAt(lazy(), 1277).findIndex((one, at) => one !== wholes[at].data[1277])).toBe(-1);
      const held = lazy();
      hold(held.slice(seed));
      expect(held.findIndex(differs)).toBe(-1);
    });
  },
);

test.each([...machines.keys()])(
  "every function on %s treats odd numbers as JavaScript does",
  (name) => {
    const odd = [NaN, Infinity, -Infinity, 0, 1, -1, 0.3, -0.7, 2.5, -4, 1e-310, 800];
    const shape = [odd.length ** 3, 5];
    const args = [0, 1, 2].map((place) => ({
      shape,
      data: Float64Array.from(
        { length: sizeOf(shape) },
        (_, at) => odd[Math.floor(at / 12 ** place) % 12],
      ),
    }));
    for (const [fn, exact] of Object.entries(primitives)) {
      const own = args.slice(0, exact.length);
      const { result } = computedOn(machines.get(name), () =>
        host.loop((f) => ({ result: f[fn](...own) })),
      );
      const wrong = result.data.findIndex((value, at) => {
        const wanted = exact(...own.map(({ data }) => data[at]));
        return !Object.is(value, wanted) && !(Math.abs(value - wanted) <= 1e-15 * Math.abs(wanted));
      });
      expect(wrong, fn).toBe(-1);
    }
  },
);

test.each([...machines.keys()])(
  "threads on %s find the first fault and the first extremes",
  (name) => {
    const array = { shape: [2000, 600], data: new Float64Array(1.2e6).fill(2) };
    const marks = { 700: 9, 9e5: 9, 8e5: -3, 11e5: -3, 85e4: 0.5, 1e6: NaN, 105e4: Infinity };
    Object.assign(array.data, marks);
    const summary = computedOn(machines.get(name), () => summaryOf(array));
    expect(summary).toMatchObject({ extremes: [700, 8e5, 85e4], nonFinite: 1e6 });
  },
);

test("a summary finds the first extremes, and what is not finite", () => {
  const of = (...values) => summaryOf({ shape: [values.length], data: Float64Array.from(values) });
  expect(of(2, -7, 5, 0, 0.5, 5, -7, 0.5)).toMatchObject({ extremes: [2, 1, 4], nonFinite: -1 });
  expect([of(2, -7, 5).magnitude, of(0, 0).magnitude, of(-1, -3).magnitude]).toEqual([7, 0, 3]);
  const faults = [NaN, Infinity, -Infinity].map((bad) => of(1, 3, bad, NaN).nonFinite);
  expect(faults).toEqual([2, 2, 2]);
});
