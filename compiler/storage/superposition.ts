/**
 * The gradient with no history (Herrmann et al. 2025). For M dtt(u) + K u = f with a symmetric K, the
 * adjoint field a obeys the same equation backwards, and the gradient is a symmetric form B(u, a). So
 * one field u + k a is run backwards, and 2k B(u, a) is nearly B(u + k a, u + k a) - B(u, u).
 *
 * The step divides by M, which leaves its own form symmetric only up to terms at the sources and the
 * receivers. With b and c for what those add to the two fields in a step, each sweep sums
 *   field . (M (dF field + 2 db) + dM b)
 * for the derivatives dF of its force, db and dM, and the backward one also -field . dM k c.
 */
import { placeOf } from "../../grammar/source.js";
import type { Obstacle, Superposition } from "../../runtime/storage/variants.js";
import { activeOutputs, probeOf, pullbackProgram, type Active } from "../differentiate/host.js";
import { invertStep, liveStates, type Inverse } from "../differentiate/invert.js";
import { linearize } from "../differentiate/linearize.js";
import { SteadyValues } from "../differentiate/steady.js";
import { adjointName } from "../differentiate/step.js";
import { transpose } from "../differentiate/transpose.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import { constant, div, mul, variable, type Expr, type Variable } from "../ir/expr.js";
import { magnitude, type HostProgram } from "../ir/host.js";
import { dense, depositOf, negateDeposit, scaleDeposit, settle, sumDeposits } from "../ir/step.js";
import type { Deposit, State, StepProgram } from "../ir/step.js";
import { guardedInverse } from "../ir/traces.js";
import { rewriter, variablesOf } from "../ir/walk.js";
import { schemeObstacle, termOf } from "./terms.js";
import type { Derived } from "./variant.js";

const loses = "loses energy, so the step is not self-adjoint";

/** The inverse, if the step has the form of dtt(u) = F u + b. Whether M F is symmetric takes numbers. */
function selfAdjointForm(
  discrete: DiscreteSimulation,
  step: StepProgram,
  steady: SteadyValues,
): Inverse | Obstacle {
  const [layer] = discrete.layers;
  if (layer)
    return {
      obstacle: { term: `the absorbing layer at ${layer.side}`, place: layer.place, reason: loses },
    };
  const { oscillators, fields, simulation } = discrete;
  if (simulation.play) {
    const reason = "drives the field in ways that the symmetric form leaves out";
    return { obstacle: { term: "a played mirror", place: placeOf(simulation.play.span), reason } };
  }
  const refuse = (state: State, reason: string): Obstacle => ({
    obstacle: { ...termOf(discrete, state), reason },
  });
  const roots = [...fields.map(({ state }) => state), ...step.samples.map(({ value }) => value)];
  const live = liveStates(step.states, roots);
  const inverse = invertStep(live, steady);
  const [pivot] = "lost" in inverse ? [] : inverse.pivots.flat();
  if (pivot) return refuse(pivot.state, loses);
  const others = live.filter(
    (state) =>
      !oscillators.some(({ value, rate }) => state.variable === value || state.variable === rate),
  );
  const firstOrder = others.find((state) => fields.some((field) => field.state === state.variable));
  if (firstOrder) {
    const term = `the equation of \`${firstOrder.variable.name}\``;
    const reason = "is of first order in time, so the gradient is no symmetric form";
    return { obstacle: { term, place: firstOrder.origin, reason } };
  }
  if ("lost" in inverse) return refuse(others.at(0) ?? inverse.lost, loses);
  if (others.length > 0) return refuse(others[0], "has a memory, so the step is not self-adjoint");
  for (const { variable: own, next, origin } of live) {
    if (!oscillators.some(({ rate }) => rate === own)) continue;
    const read = variablesOf([next], "state");
    const coupled = oscillators.find(({ rate }) => rate !== own && read.includes(rate));
    if (!coupled) continue;
    const term = `a time derivative of \`${coupled.value.name}\` in another field's equation`;
    return { obstacle: { term, place: origin, reason: "makes the step unlike its adjoint" } };
  }
  return inverse;
}

/** The cotangents of `inputs`, given those of some values. */
function pullBack(
  seeds: readonly (readonly [Expr, Expr])[],
  inputs: readonly Variable[],
): Map<Expr, Deposit> {
  const tangent = linearize((input) => (inputs.includes(input) ? probeOf(input) : undefined));
  const results = transpose(
    seeds.map(([value, seed]) => [tangent(value), seed]),
    inputs.map(probeOf),
  );
  return new Map(inputs.map((input, at) => [input, results[at]]));
}

export function superpositionOf(
  discrete: DiscreteSimulation,
  { setUp, step, varied }: { setUp: HostProgram; step: StepProgram; varied: Active },
): Derived<Superposition> {
  const steady = new SteadyValues(setUp, step.coefficients, discrete.geometry);
  const inverse = schemeObstacle(discrete) ?? selfAdjointForm(discrete, step, steady);
  if ("obstacle" in inverse) return inverse;

  const unit = magnitude(discrete.oscillators[0].mobility());
  const massive = discrete.oscillators.map((one) => {
    const mass = steady.coefficient(
      guardedInverse(div(one.mobility(), unit)),
      "mass",
      one.value.name,
    );
    return {
      ...one,
      mass,
      update: step.states.find((state) => state.variable === one.rate) as State,
    };
  });
  const active = activeOutputs(steady.setUp, varied);
  const summed = [...steady.coefficients.keys()].filter(({ name }) => active.has(name));
  const pullback = pullbackProgram(steady.setUp, varied);
  // These only scale the adjoint source, and get no cotangent.
  const oscillators = massive.map((one) => ({
    ...one,
    mobility: steady.coefficient(div(one.mobility(), unit), "mobility", one.value.name),
  }));

  const atRest = rewriter((node) =>
    node.kind === "variable" && node.role === "state" ? constant(0) : undefined,
  );
  const ofForce = pullBack(
    oscillators.flatMap(({ value, mass, update: { next } }) =>
      [next, atRest(next)].map((part) => [part, mul(mass, value)] as const),
    ),
    summed,
  );
  const form = (coefficient: Variable): Deposit =>
    sumDeposits([
      ofForce.get(coefficient) as Deposit,
      ...oscillators
        .filter(({ mass }) => mass === coefficient)
        .map(({ value, update }) => scaleDeposit(value, depositOf(atRest(update.next)))),
    ]);

  const news = oscillators.flatMap(({ value, rate }) => [value, rate]);
  const olds = news.map(inverse.cut) as Variable[];
  const ofSamples = pullBack(
    step.samples.map(({ name, value }) => [
      inverse.cut(value),
      variable("series", adjointName(name)),
    ]),
    [...news, ...olds, ...summed],
  );
  const mapped = ({ dense: grid, sparse }: Deposit, change: (value: Expr) => Expr): Deposit => ({
    dense: change(grid),
    sparse: sparse.map(({ points, value }) => ({ points, value: change(value) })),
  });
  const cotangent = (input: Expr): Deposit =>
    mapped(ofSamples.get(input) as Deposit, inverse.solved);
  /** The adjoint of a value is minus the mass times the rate of the field a, and that of a rate the mass times a. */
  const kicked = (at: number, start: Expr, inputs: readonly Expr[]): Expr => {
    const kick = scaleDeposit(oscillators[at >> 1].mobility, cotangent(inputs[at ^ 1]));
    return settle(sumDeposits([dense(start), at % 2 === 0 ? kick : negateDeposit(kick)]));
  };
  const afterKicks = rewriter((node) => {
    const at = news.indexOf(node as Variable);
    return at < 0 ? undefined : kicked(at, node, news);
  });
  const earlier = (value: Expr): Expr => afterKicks(inverse.solved(inverse.cut(value)));
  const atReceivers = (coefficient: Variable): Deposit[] => [
    scaleDeposit(constant(2), cotangent(coefficient)),
    ...news.flatMap((own, at) => {
      const { mass, mobility } = oscillators[at >> 1];
      const works = [own, olds[at]].map((input, isOld) =>
        scaleDeposit(mul(mobility, isOld ? earlier(own) : afterKicks(own)), cotangent(input)),
      );
      return mass === coefficient ? works.map(negateDeposit) : [];
    }),
  ];

  const { coefficients } = steady;
  const sums = (terms: (coefficient: Variable) => Deposit[]): State[] =>
    summed.map((coefficient) => {
      const own = variable("adjoint", adjointName(coefficient.name));
      const next = settle(sumDeposits([dense(own), ...terms(coefficient)]));
      return {
        variable: own,
        next,
        zones: [],
        space: coefficients.get(coefficient)?.space,
        origin: "gradient",
      };
    });
  const backwards = inverse.states.map((state) => ({
    ...state,
    next: kicked(news.indexOf(state.variable), earlier(state.variable), olds),
  }));
  const forwards = [...step.states, ...sums((each) => [negateDeposit(form(each))])];
  const added = sums((each) => [mapped(form(each), earlier), ...atReceivers(each)]);
  return {
    setUp: steady.setUp,
    pullback,
    sweeps: [
      { name: "advance", step: { ...step, coefficients, states: forwards } },
      {
        name: "reverse",
        step: { ...step, coefficients, states: [...backwards, ...added], samples: [] },
        backward: true,
      },
    ],
    facts: (placed) => ({
      oscillators: oscillators.map(({ value, rate, mass, update }) => ({
        value: placed.array("state", value.name),
        rate: placed.array("state", rate.name),
        mass: placed.array("coefficients", mass.name),
        place: update.origin,
      })),
    }),
  };
}
