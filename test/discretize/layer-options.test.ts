import { describe, expect, test } from "vitest";
import { makeForm, leafForm } from "../../compiler/continuous/form.js";
import { numeric } from "../../compiler/continuous/coefficient.js";
import { networkOf } from "../../compiler/continuous/network.js";
import { splitSum } from "../../compiler/continuous/split.js";
import { depth, slopeOf } from "../../compiler/continuous/stretch.js";
import { reciprocal, transferOf } from "../../compiler/continuous/transfer.js";
import { linearize } from "../../compiler/differentiate/linearize.js";
import { ruleOf, steppedFilter } from "../../compiler/discretize/filters.js";
import { timeStep } from "../../compiler/discretize/step-builder.js";
import { add, call, constant, div, mul, product, sum, variable } from "../../compiler/ir/expr.js";
import { evaluate, substitute } from "../../compiler/ir/walk.js";
import { seededRandom } from "../../runtime/random.js";
import { Complex } from "../support/exact/index.js";
import { diagnosticsOf, expectBelow, peak, simulation } from "../support/solver.js";

const factor = ({ kappa, d, alpha }) => add(kappa, div(d, add(alpha, variable("iw"))));

/** 1/s as the step has it, as a function from one input after another to the output. */
function stepper(stretch, step, options = {}) {
  const slots = [];
  const builder = {
    coefficient: (value) => value,
    state() {
      const slot = {
        value: variable("state", `m${slots.length}`),
        held: 0,
        advance: (next) => (slot.next = next),
      };
      slots.push(slot);
      return { ...slot, start: slot.value };
    },
  };
  const rule = ruleOf({ rule: "bilinear", formulation: "unsplit", ...options });
  const { gain, rest, drive } = steppedFilter(networkOf(reciprocal(transferOf(stretch))), builder, {
    rule,
  });
  const input = variable("state", "input");
  drive(constant(1), input);
  return (given) => {
    const valueOf = (one) =>
      one === timeStep
        ? step
        : one === input
          ? given
          : slots.find(({ value }) => value === one).held;
    const output = evaluate(add(mul(gain, input), rest), valueOf);
    slots
      .map(({ next }) => evaluate(next, valueOf))
      .forEach((value, at) => (slots[at].held = value));
    return output;
  };
}

describe("rules for memory variables", () => {
  // Martin et al. (2010). The figures follow from the closed forms of the two recursions.
  test.each([
    ["convolution", [7.16e-2, 3.63e-2, 1.83e-2]],
    ["exponential", [2.05e-3, 5.14e-4, 1.28e-4]],
  ])("%s has its order", (rule, expected) => {
    const own = { kappa: 2, d: 300, alpha: 10 };
    const exact = new Complex(1).over(new Complex(300).over(new Complex(10, 50)).plus(2));
    [1e-3, 5e-4, 2.5e-4].forEach((step, at) => {
      const [re, im] = [Math.cos, Math.sin].map((wave) => {
        const filter = stepper(factor(own), step, { rule });
        return Array.from({ length: 0.1 / step + 1 }, (_, n) =>
          filter(wave(50 * (n * step - 0.1))),
        ).at(-1);
      });
      const error = new Complex(re, im).minus(exact);
      expect(
        Math.hypot(error.re, error.im) / Math.hypot(exact.re, exact.im) / expected[at],
      ).toBeCloseTo(1, 1.7);
    });
  });

  test("a split field decays exactly under the exponential rule", () => {
    const [d, step] = [700, 1e-3];
    const filter = stepper(factor({ kappa: 1, d, alpha: 0 }), step, {
      rule: "exponential",
      formulation: "split",
    });
    let part = 0;
    for (let n = 1; n < 9; n++)
      expect((part += step * filter(1))).toBeCloseTo((1 - Math.exp(-d * n * step)) / d, 15);
  });

  test("a product of factors follows the loop of Connolly et al. (2014)", () => {
    const [random, step] = [seededRandom(4), 1e-3];
    const drawn = () => ({ kappa: 1 + 9 * random(), d: 900 * random(), alpha: 60 * random() });
    const twice = drawn();
    const lists = [
      [drawn()],
      [twice, twice],
      [drawn(), { kappa: 1, d: 0, alpha: 9 }, drawn()],
      [drawn(), twice, drawn(), twice],
    ];
    for (const factors of lists) {
      const filter = stepper(product(factors.map(factor)), step);
      const memory = factors.map(() => 0);
      const errors = Array.from({ length: 60 }, () => {
        const input = random() - 0.5;
        const expected = factors.reduce((y, { kappa, d, alpha }, at) => {
          const G = 2 * kappa + step * (alpha * kappa + d);
          const output = ((2 + step * alpha) * y + 2 * kappa * memory[at]) / G;
          memory[at] = ((4 * kappa - G) * memory[at] - (2 * d * step * y) / kappa) / G;
          return output;
        }, input);
        return filter(input) - expected;
      });
      expectBelow(peak(errors), 1e-12);

      // The input z^n outgrows every transient, so the output tends to the response at z times it.
      for (const z of [2, -3, 7]) {
        const iw = (2 * (z - 1)) / (step * (z + 1));
        const s = factors.reduce((all, { kappa, d, alpha }) => all * (kappa + d / (alpha + iw)), 1);
        const fresh = stepper(product(factors.map(factor)), step);
        const response = Array.from({ length: 80 }, (_, n) => fresh(z ** (n - 79))).at(-1);
        expectBelow(Math.abs(response * s - 1), 1e-12, "the bilinear transform");
      }
    }
  });
});

test("the split form of second derivatives is the stretched equation, corners and slopes included", () => {
  const random = seededRandom(2);
  const [x, z, iw] = [variable("coordinate", "x"), variable("coordinate", "z"), variable("iw")];
  const slopeBy = (axis) => linearize((one) => (one === [x, z][axis] ? constant(1) : undefined));
  const field = call("sin", add(mul(x, z), mul(2, x)));
  const modulus = add(2, call("cos", add(x, mul(3, z))));
  const term = (atom) => ({ atom, coefficient: numeric(1), rate: 0 });
  const leaf = leafForm(variable("field", "u"));
  const flux = makeForm(
    [0, 1].map((axis) => term({ kind: "derivative", axis, of: leaf })).concat(leaf.terms),
  );
  const terms = [0, 1].map((axis) => term({ kind: "derivative", axis, of: flux }));
  const gainOf = ({ kind, numerator, denominator, parts, inverseOf }) => {
    const inIw = (polynomial) => polynomial.reduceRight((rest, own) => add(own, mul(iw, rest)));
    if (kind === "section") return div(inIw(numerator), inIw(denominator));
    return kind === "feedback"
      ? div(1, gainOf(inverseOf))
      : (kind === "cascade" ? product : sum)(parts.map(gainOf));
  };
  const residuals = Array.from({ length: 100 }, () => {
    const layers = [0, 1].map((axis) => {
      const square = mul(depth, depth);
      const own = {
        kappa: add(1, mul(random(), square)),
        d: mul(9 * random(), square),
        alpha: mul(random(), add(1, mul(-1, depth))),
      };
      return { zone: { axis }, formulation: "split", multiaxial: 0, stretch: factor(own) };
    });
    const at = (axis, value) => substitute(value, new Map([[depth, [x, z][axis]]]));
    const over = (axis, value) => div(value, at(axis, layers[axis].stretch));
    const fluxOf = ({ terms: own }, derivative) =>
      mul(
        modulus,
        sum(own.map(({ atom }) => (atom.kind === "leaf" ? field : derivative(atom.axis, field)))),
      );
    const plain = (axis, value) => slopeBy(axis)(value);
    const stretched = (axis, value) => over(axis, plain(axis, value));
    const split = splitSum(terms, layers, 2, {
      plain: (parts) =>
        sum(parts.map(({ term: { atom } }) => plain(atom.axis, fluxOf(atom.of, plain)))),
      sloped: (
        axis,
        [
          {
            term: { atom },
          },
        ],
      ) => mul(at(axis, gainOf(slopeOf(layers[axis]))), fluxOf(atom.of, plain)),
      stretched: over,
    });
    const whole = sum([0, 1].map((axis) => stretched(axis, fluxOf(flux, stretched))));
    const point = new Map([
      [x, random()],
      [z, random()],
      [iw, 0.1 + 9 * random()],
    ]);
    const [found, expected] = [split, whole].map((value) =>
      evaluate(value, (one) => point.get(one)),
    );
    return (found - expected) / Math.max(1, Math.abs(expected));
  });
  expectBelow(peak(residuals), 1e-12);
});

const [grid, mesh] = ["fd(spacing = 10 m)", "sem(element = 50 m)"];
test.each([
  [grid, 'classical, formulation = "splat"', /unknown option "splat"/],
  [grid, "classical, multiaxial = 2", /multiaxial ratio must lie between 0 and 1/],
  [mesh, 'classical, formulation = "correction"', /no plain pass to correct/],
  [
    grid,
    'classical, formulation = "split", multiaxial = 0.1',
    /second derivatives with `multiaxial`/,
  ],
  [mesh, 'sudden, formulation = "split"', /s jumps where the layer/],
  [grid, 'ringing, rule = "convolution"', /one real pole at a time/],
  [grid, "viscous, multiaxial = 0.1", /s grows with the frequency/],
])("%s refuses pml(%s)", (method, layer, message) => {
  const text = simulation(
    `medium Acoustic(c = 2 km/s)
    domain x = 0 m .. 300 m, z = 0 m .. 300 m
    method ${method}
    time 0.1 s
    boundary all = pml(${layer}, width = 100 m)
    shot { q = 1 Pa * ricker(10 Hz) * delta(100 m, 100 m) }
    record trace = p at (200 m, 200 m)`,
    `stretch sudden() { return 1 + 50 Hz / iw }
    stretch viscous() { return 1 + depth * iw * 1 ms }
    stretch ringing() { return 1 + depth * 50 Hz * iw / (iw^2 + 9 Hz * iw + (20 Hz)^2) }`,
  );
  expect(diagnosticsOf(text).map((one) => one.message)).toContainEqual(
    expect.stringMatching(message),
  );
});
