/**
 * Water over a solid, after Xie, Matzen, Cristini, Komatitsch and Martin (2016), "A perfectly matched
 * layer for fluid-solid problems". This is a plane cut of their seamount, with z as the depth.
 */
import { Matrix, solve } from "ml-matrix";
import { beforeAll, describe, expect, test } from "vitest";
import { networkOf } from "../../compiler/continuous/network.js";
import { realize } from "../../compiler/continuous/realize.js";
import { splitDerivatives, transferOf } from "../../compiler/continuous/transfer.js";
import { add, constant, div, product, variable } from "../../compiler/ir/expr.js";
import { evaluate } from "../../compiler/ir/walk.js";
import {
  Complex,
  relativeError,
  ricker,
  scholteSpeed,
  seabedSource,
} from "../support/exact/index.js";
import { expectDecay, peakError } from "../support/measures.js";
import { expectBelow, noise, peak, runText, simulation } from "../support/solver.js";

const seabed = { water: { c: 1500, rho: 1000 }, rock: { vp: 2400, vs: 1200, rho: 2000 } };
const layer = (more = "") => `pml(graded(15 Hz), width = 75 m${more})`;
const unstretched = layer(', unstretched = "interfaces"');

const sea = (body) =>
  runText(
    simulation(
      `region water: z = 0 m .. 400 m
      medium Elastic(vp = 2400 m/s, vs = 1200 m/s, rho = 2000 kg/m^3)
      medium PotentialFluid(c = 1500 m/s, rho = 1000 kg/m^3) in water
      interface fluid_solid(water, Elastic)
      shot { q = 1 m^2 * ricker(15 Hz) * delta(500 m, 390 m) }
      ${body}`,
      `stretch graded(f) {
        let d = -3 * speed * ln(1e-3) / (2 * width) * depth^2
        return 1 + depth + d / (pi * f * (1 - depth) + iw)
      }`,
    ),
    { threads: 1 },
  );

const sensors = [380, 50].flatMap((z) => [100, 750, 1400].map((x) => [x, z]));
const buried = [
  [750, 410],
  [1100, 600],
  [200, 700],
];
const listOf = (points) => `[${points.map(([x, z]) => `(${x} m, ${z} m)`)}]`;

const cut = (sides, { padding = 0, degree = 4, step = 0.8, seconds = 1.5, record = "" } = {}) =>
  sea(`
    domain x = ${-padding} m .. ${1500 + padding} m, z = 0 m .. ${800 + padding} m
    method sem(element = 25 m, degree = ${degree})
    time ${seconds} s, step = ${step} ms, sample = 2.4 ms
    boundary all = ${sides}
    boundary z.min = free
    record pressure = pressure at ${listOf(sensors)}
    ${record}`);

describe("the filters of the paper's symmetric form", () => {
  const iw = variable("iw");

  /** The gain of the memory variables' own equations, x' = A x + B input, at the rate p. */
  function realized(network, p: Complex) {
    const memory = [];
    const { gain, rest, drive } = realize(network, {
      coefficient: (value) => value,
      memory() {
        const own = { value: variable("state", `memory ${memory.length}`), rate: constant(0) };
        memory.push(own);
        return { value: own.value, evolve: (rate) => (own.rate = rate) };
      },
    });
    const input = variable("state", "input");
    drive(constant(1), input);
    const share = (expr, of) => evaluate(expr, (each) => Number(each === of));
    const direct = new Complex(share(gain, input));
    if (memory.length === 0) return direct;

    // Each complex unknown is a pair of real ones.
    const rows = memory.flatMap(({ rate }, row) =>
      [0, 1].map((part) =>
        memory.flatMap(({ value }, column) => {
          const entry = p.times(Number(row === column)).minus(share(rate, value));
          return part === 0 ? [entry.re, -entry.im] : [entry.im, entry.re];
        }),
      ),
    );
    const forcing = Matrix.columnVector(memory.flatMap(({ rate }) => [share(rate, input), 0]));
    const states = solve(rows, forcing).to1DArray();
    return memory.reduce(
      (total, { value }, at) =>
        total.plus(new Complex(states[2 * at], states[2 * at + 1]).times(share(rest, value))),
      direct,
    );
  }

  const power = (p: Complex, order: number) =>
    Array.from({ length: order }).reduce<Complex>((total) => total.times(p), new Complex(1));

  /** As powers of p, s_x and s_z. */
  const filters = {
    ...{ L: [2, 1, 1], Mx: [0, 0, 1], Mz: [0, 1, 0], Nx: [2, 0, 1], Nz: [2, 1, 0] },
    ...{ Qxx: [0, -1, 1], Qzz: [0, 1, -1], Qxz: [0, 0, 0] },
  };

  test.each([
    ["poles apart", (_, own) => own],
    ["equal shifts", (x) => x.alpha],
    ["a pole of s_z on a zero of s_x", (x) => x.alpha + x.d / x.kappa],
    ["shifts a billionth apart", (x) => x.alpha * (1 + 1e-9)],
  ])("equal their rational functions with %s", (_, shiftOfZ) => {
    const random = noise(13);
    const between = (low, high) => low + ((high - low) * (random() + 1)) / 2;
    const draw = () => ({ kappa: between(1, 2), d: between(0, 330), alpha: between(0, 47) });
    const errors = Array.from({ length: 100 }).flatMap(() => {
      const [x, z] = [draw(), draw()];
      const stretches = [x, { ...z, alpha: shiftOfZ(x, z.alpha) }];
      const p = new Complex(between(0, 100), between(-300, 300));
      const written = [
        iw,
        ...stretches.map(({ kappa, d, alpha }) => add(kappa, div(d, add(alpha, iw)))),
      ];
      const values = [
        p,
        ...stretches.map(({ kappa, d, alpha }) => p.plus(alpha).inverse().times(d).plus(kappa)),
      ];
      return Object.values(filters).map((powers) => {
        const factors = powers.flatMap((order, at) =>
          order < 0 ? [div(1, written[at])] : Array(order).fill(written[at]),
        );
        const actual = splitDerivatives(transferOf(product(factors)))
          .map(({ derivatives, proper }) =>
            realized(networkOf(proper), p).times(power(p, derivatives)),
          )
          .reduce((a, b) => a.plus(b));
        const expected = powers
          .map((order, at) => (order < 0 ? values[at].inverse() : power(values[at], order)))
          .reduce((a, b) => a.times(b));
        return actual.minus(expected).abs() / expected.abs();
      });
    });
    expectBelow(peak(errors), 1e-12);
  });
});

describe("against a box padded by 1800 m", () => {
  let [reference, layered] = [];
  const errorsOf = ({ trace }) =>
    sensors.map((_, at) => peakError(trace("pressure", at), reference.trace("pressure", at)));
  beforeAll(async () => {
    reference = await cut("rigid", { padding: 1800 });
    layered = errorsOf(await cut(layer()));
  });

  test("a layer of three elements errs by under 4% at each sensor", () => {
    expectBelow(peak(layered), 0.04);
  });

  test("paraxial sides are at least three times worse at each", async () => {
    const paraxial = errorsOf(await cut("paraxial"));
    expectBelow(peak(layered.map((error, at) => error / paraxial[at])), 1 / 3, "each");
    expectBelow(peak(layered), peak(paraxial) / 3, "the worst");
  });

  test("a layer that leaves the interface unstretched is worse", async () => {
    expectBelow(peak(layered), peak(errorsOf(await cut(unstretched))));
  });
});

/** The coarser run has the paper's degree, and a step whose dispersion is most of its error. */
test.each([
  [4, 0.8, 0.07],
  [6, 0.2, 0.005],
])(
  "degree %i and a step of %f ms agree with reflected and transmitted plane waves",
  async (degree, step, bound) => {
    const { traces, times } = await cut("pml(shifted(15 Hz), width = 125 m)", {
      ...{ degree, step },
      record: `record motion = u at ${listOf(buried)}`,
    });
    for (const [name, points] of Object.entries({ pressure: sensors, motion: buried })) {
      const errors = points.map(([x, receiverDepth], at) => {
        const geometry = { waterDepth: 400, sourceDepth: 390, receiverDepth, offset: x - 500 };
        return relativeError(
          traces(name, at),
          seabedSource({ ...seabed, ...geometry, wavelet: ricker(15), times }),
        );
      });
      expectBelow(peak(errors), bound, name);
    }
  },
);

test("the Scholte wave travels at 1004.2 m/s", async () => {
  expect(scholteSpeed(seabed)).toBeCloseTo(1004.2, 1);
  // It alone does not spread, so far along the seabed it is the largest arrival.
  const { trace, report } = await sea(`
    domain x = 400 m .. 2600 m, z = 200 m .. 600 m
    method sem(element = 25 m, degree = 4)
    time 2.3 s, step = 0.8 ms
    boundary all = ${layer()}
    record lift = u.z at [(1500 m, 400 m), (2500 m, 400 m)]`);
  const [first, second] = [trace("lift", 0), trace("lift", 1)];
  const likeness = first.map((_, lag) =>
    second.subarray(lag).reduce((total, value, at) => total + value * first[at], 0),
  );
  const best = likeness.indexOf(Math.max(...likeness));
  const [before, top, after] = likeness.subarray(best - 1);
  const delay = (best + (before - after) / (2 * (before - 2 * top + after))) * report.sample;
  expectBelow(Math.abs(1000 / delay / scholteSpeed(seabed) - 1), 0.01);
});

test.each([
  ["stretched", layer()],
  ["unstretched", unstretched],
])(
  "with the interface %s, under 1e-5 of the energy is left after 20,000 steps",
  async (_, sides) => {
    const { trace } = await cut(sides, {
      seconds: 16,
      record: "record total = energy over domain",
    });
    expectDecay(trace("total"), 1e-5);
  },
);
