import fc from "fast-check";
import { expect, test } from "vitest";
import { seededRandom } from "../../runtime/random.js";
import { BitReader, BitWriter } from "../../runtime/storage/bits.js";
import { BlockCodec, mostBits } from "../../runtime/storage/codec.js";
import { Decimation, Knots } from "../../runtime/storage/decimation.js";
import { flatHierarchy, nestedHierarchy } from "../../runtime/storage/hierarchy.js";

const lobatto = [-1, -Math.sqrt(3 / 7), 0, Math.sqrt(3 / 7), 1];
const blockOf = (hierarchy) => ({
  base: 3,
  offsets: hierarchy.order.map((_, at) => 2 * at),
  hierarchy,
});
const blocks = [
  flatHierarchy(1),
  flatHierarchy(30),
  nestedHierarchy([lobatto, lobatto]),
  nestedHierarchy([[-1, -0.447, 0.447, 1], [0], [0, 1, 2, 3, 4, 5, 6]]),
].map(blockOf);

function roundTrip(values, block, bounds) {
  const Reals = values.constructor;
  const [codec, writer, decoded] = [
    new BlockCodec(Reals, 300),
    new BitWriter(),
    new Reals(values.length),
  ];
  writer.write(5, 3);
  codec.encode(values, block, bounds, writer);
  const reader = new BitReader(writer.written);
  reader.read(3);
  codec.decode(reader, block, decoded);
  const own = [...block.offsets].map((offset) => block.base + offset);
  return {
    bits: writer.bits - 3,
    largest: Math.max(...own.map((at) => Math.abs(values[at]))),
    error: Math.max(...own.map((at) => Math.abs(decoded[at] - values[at]))),
  };
}

test("none of 10,000 random, constant and zero blocks passes its bound or its size", () => {
  const random = seededRandom(4);
  const violations = [];
  for (let trial = 0; trial < 1e4; trial++) {
    const [block, Reals] = [blocks[trial % 4], trial % 7 < 3 ? Float32Array : Float64Array];
    const size = 10 ** (50 * random() - 25);
    const shapes = [
      () => 0,
      () => size,
      () => size * (random() - 0.5),
      (at) => size * Math.sin(at / 9),
    ];
    const values = new Reals(70).map((_, at) => shapes[Math.floor(trial / 4) % 4](at));
    const bounds = {
      absolute: size * 10 ** (1 - 9 * random()) * (trial % 3),
      relative: 10 ** (-9 * random()) * (trial % 5 && 1),
    };
    const { bits, largest, error } = roundTrip(values, block, bounds);
    const fits = bits <= mostBits(block.offsets.length, Reals.BYTES_PER_ELEMENT);
    if (!fits || !(error <= Math.max(bounds.absolute, bounds.relative * largest)))
      violations.push(trial);
  }
  expect(violations).toEqual([]);
});

test("prediction more than halves a smooth patch, and a quiet one takes two bits", () => {
  const line = Array.from({ length: 17 }, (_, at) => at);
  const values = new Float32Array(600).map((_, at) =>
    Math.sin((((at - 3) / 2) % 17) / 3 + Math.floor((at - 3) / 34) / 4),
  );
  const bitsOf = (hierarchy, absolute = 0) =>
    roundTrip(values, blockOf(hierarchy), { absolute, relative: 0.01 }).bits;
  expect(bitsOf(nestedHierarchy([line, line]))).toBeLessThan(bitsOf(flatHierarchy(289)) / 2);
  expect(bitsOf(flatHierarchy(289), 1)).toBe(2);
});

test("a decimated stream gives back every step of a slow signal", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 400 }),
      fc.integer({ min: 1, max: 9 }),
      (steps, factor) => {
        const signal = (step) => Math.exp(-(((step - 180) / 45) ** 2)) * Math.cos(step / 25);
        const [decimation, rows] = [new Decimation(steps, factor), []];
        for (let step = 0; step < steps; step++)
          if (decimation.rowOf(step) !== undefined) rows.push(signal(step));
        expect(rows.length).toBe(decimation.rows);
        expect(rows.length).toBeLessThanOrEqual(steps / factor + 5 * factor);
        const errors = Array.from({ length: steps }, (_, step) =>
          Math.abs(
            decimation
              .termsOf(step)
              .reduce((sum, [row, weight]) => sum + weight * rows[row], -signal(step)),
          ),
        );
        expect(Math.max(...errors)).toBeLessThan(1e-4);
      },
    ),
    { seed: 7, numRuns: 80 },
  );
});

test("the knots of a spline cover every step once, and give a cubic exactly", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 200 }),
      fc.integer({ min: 1, max: 30 }),
      (steps, every) => {
        const knots = new Knots(steps, every);
        const cubic = (step) => 1 + (knots.count >= 4 ? step - step ** 3 / 1e4 : 0);
        const found = [];
        for (let knot = 0; knot < knots.count; knot++) {
          const around = knots.around(knot);
          expect(knots.stepOf(knot + 1) - knots.stepOf(knot)).toBeLessThanOrEqual(every);
          for (let step = knots.stepOf(knot); step < knots.stepOf(knot + 1); step++)
            found.push(
              knots
                .weightsAt(step, around)
                .reduce((sum, weight, at) => sum + weight * cubic(knots.stepOf(around[at])), 0),
            );
        }
        expect(found.length).toBe(steps);
        expect(Math.max(...found.map((value, step) => Math.abs(value - cubic(step))))).toBeLessThan(
          1e-9,
        );
      },
    ),
    { seed: 8, numRuns: 80 },
  );
});
