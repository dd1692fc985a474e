import { expect, test } from "vitest";
import { splitStations } from "../../cli/tune/hold-out.js";
import { lateGrowth } from "../../cli/tune/long-run.js";
import { minimize } from "../../runtime/optimize/minimize.js";

const settings = { iterations: 200, longestStep: 1, leastGain: 1e-14 };
const rosenbrock = ([x, y]: Float64Array) =>
  Promise.resolve({
    value: (1 - x) ** 2 + 100 * (y - x * x) ** 2,
    gradient: () =>
      Promise.resolve(Float64Array.of(2 * (x - 1) - 400 * x * (y - x * x), 200 * (y - x * x))),
  });

test("L-BFGS follows Rosenbrock's valley, and stops on an edge across it", async () => {
  const start = Float64Array.of(-1.2, 1);
  const free = await minimize({ evaluate: rosenbrock }, start, settings);
  free.iterates.at(-1).point.forEach((value) => expect(value).toBeCloseTo(1, 6));
  expect(free.iterates.length).toBeLessThan(70);

  const admits = ([x]: Float64Array) => x <= 0.5;
  const evaluate = (point) => (admits(point) ? rosenbrock(point) : Promise.reject(new Error()));
  const [x, y] = (await minimize({ evaluate, admits }, start, settings)).iterates.at(-1).point;
  expect(x).toBeCloseTo(0.5, 3);
  expect(y).toBeCloseTo(0.25, 3);
});

test("a point that is rejected is never an iterate", async () => {
  const evaluate = (point) => (point[0] > 0.5 ? Promise.resolve(undefined) : rosenbrock(point));
  const { iterates, rejected } = await minimize({ evaluate }, Float64Array.of(0, 0), settings);
  expect(rejected).toBeGreaterThan(0);
  expect(Math.max(...iterates.map(({ point }) => point[0]))).toBeLessThanOrEqual(0.5);
  expect(iterates.at(-1).value).toBeLessThan(0.3);
});

test("a place that is held out is held out in every record", () => {
  const records = [
    { name: "p", points: [[1], [2], [3]] },
    { name: "v", points: [[2]] },
  ];
  const stations = records.flatMap(({ name, points }) =>
    points.map((_, receiver) => ({ record: name, shot: 0, receiver })),
  );
  for (const names of [[], ["v"]])
    expect(splitStations({ records }, stations, names).heldOut).toEqual([stations[1], stations[3]]);
  expect(() => splitStations({ records }, stations, ["p"])).toThrow("is left to tune on");
});

test("late growth counts from the least energy after the wave's arrival", () => {
  const growth = (...tenths) => lateGrowth(Float64Array.from(tenths));
  expect(growth(0, 9, 1, 1e-6, 1e-8, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5)).toBeCloseTo(40, 9);
  expect(growth(0, 9, 8, 7, 6, 5, 4, 3, 2, 0.2)).toBeCloseTo(-10, 9);
  expect(growth(1, 0, 0, 0, 0, 0, 1e-30, 1e-29, 1e-28, 1e-27)).toBe(0);
  expect(growth(1, 2, 3, 4, 5, 6, 7, 8, 9, 50)).toBeCloseTo(10, 9);
});
