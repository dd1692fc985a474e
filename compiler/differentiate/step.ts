import { dependsOn, isZero, variable, type Expr, type Variable } from "../ir/expr.js";
import {
  dense,
  settle,
  sumDeposits,
  type NamedValue,
  type State,
  type StepProgram,
} from "../ir/step.js";
import { fold, rewriter, variablesOf } from "../ir/walk.js";
import { probeOf, type Active } from "./host.js";
import { linearize, tangentName, tangentOf } from "./linearize.js";
import { transpose } from "./transpose.js";

function linearizeStep(
  active: Active,
  tangentInput: (input: Variable) => Variable,
): (primal: Expr) => Expr {
  return linearize((input) =>
    input.role === "state" || (input.role === "coefficient" && active(input))
      ? tangentInput(input)
      : undefined,
  );
}

/** The step together with its tangent: again a step, with twice the states and samples. */
export function tangentStep(step: StepProgram, active: Active): StepProgram {
  const tangent = linearizeStep(active, tangentOf);
  const states = step.states.map((state) => ({
    ...state,
    variable: tangentOf(state.variable),
    next: tangent(state.next),
  }));
  const samples = step.samples
    .map(({ name, value }) => ({ name: tangentName(name), value: tangent(value) }))
    .filter(({ value }) => !isZero(value));
  const coefficients = [...step.coefficients]
    .filter(([coefficient]) => active(coefficient))
    .map(([coefficient, extent]) => [tangentOf(coefficient), extent] as const);
  const labels = [...step.labels].map(
    ([node, name]) => [tangent(node), tangentName(name)] as const,
  );
  return {
    ...step,
    states: [...step.states, ...states],
    samples: [...step.samples, ...samples],
    observations: [],
    coefficients: new Map([...step.coefficients, ...coefficients]),
    labels: new Map([...labels, ...step.labels]),
  };
}

export const adjointName = (name: string): string => `${name} adjoint`;

/** The largest parts of `roots` that hold forward states and no cotangent go on the tape. */
function splitTape(
  roots: readonly Expr[],
  cotangents: ReadonlySet<Expr>,
  labels: StepProgram["labels"],
): { tape: NamedValue[]; readFromTape: (root: Expr) => Expr } {
  const backward = fold<boolean>((node, args) => cotangents.has(node) || args.includes(true));
  // Values on the entries of a point set cannot be taped, but the grids they gather from can.
  const onGrid = fold<boolean>((node, args) => {
    if (node.kind !== "apply") return !args.includes(false) && !isEntryInput(node);
    return !["gather", "fanOut", "fanIn"].includes(node.operator.kind);
  });
  const taped = new Map<Expr, Variable>();
  const visited = new Set<Expr>();
  for (const pending = roots.toReversed(); pending.length > 0;) {
    const node = pending.pop() as Expr;
    if (visited.has(node) || !dependsOn(node, "state")) continue;
    visited.add(node);
    if (backward(node) || !onGrid(node)) pending.push(...node.args);
    else {
      const label = node.kind === "variable" ? node.name : (labels.get(node) ?? "forward");
      taped.set(node, variable("tape", `${label} tape ${taped.size}`));
    }
  }
  return {
    tape: [...taped].map(([value, { name }]) => ({ name, value })),
    readFromTape: rewriter((node) => taped.get(node)),
  };
}

const isEntryInput = (node: Expr): boolean =>
  node.kind === "variable" && (node.role === "weight" || node.role === "series");

/**
 * `taping` is the step, keeping what its adjoint reads. `adjoint` takes the cotangents of the states
 * back by one step, reads those of the samples from series, and adds to a sum per active coefficient.
 */
export function adjointSteps(
  step: StepProgram,
  active: Active,
): { taping: StepProgram; adjoint: StepProgram } {
  const tangent = linearizeStep(active, probeOf);
  const adjointOf = (input: Variable): Variable => variable("adjoint", adjointName(input.name));
  const seeds = [
    ...step.states.map((state) => [tangent(state.next), adjointOf(state.variable)] as const),
    ...step.samples.map(
      ({ name, value }) => [tangent(value), variable("series", adjointName(name))] as const,
    ),
  ];
  const coefficients = [...step.coefficients.keys()].filter(active);
  const inputs = [...step.states.map((state) => state.variable), ...coefficients];
  const cotangents = transpose(seeds, inputs.map(probeOf));

  const states = inputs.map((input, index): State => {
    const forward = step.states.at(index);
    const sofar = forward ? [] : [dense(adjointOf(input))];
    return {
      variable: adjointOf(input),
      next: settle(sumDeposits([...sofar, cotangents[index]])),
      zones: forward?.zones ?? [],
      space: (forward ?? step.coefficients.get(input))?.space,
      origin: forward ? `adjoint of ${forward.origin}` : "gradient",
    };
  });
  const { tape, readFromTape } = splitTape(
    states.map((state) => state.next),
    new Set(seeds.map(([, cotangent]) => cotangent)),
    step.labels,
  );
  const adjointStates = states.map((state) => ({ ...state, next: readFromTape(state.next) }));
  if (variablesOf(adjointStates.map((state) => state.next)).some(({ role }) => role === "state")) {
    throw new Error("the adjoint step reads a forward state that is not on the tape");
  }
  const plain = { ...step, observations: [] };
  return {
    taping: { ...plain, tape },
    adjoint: { ...plain, states: adjointStates, samples: [], labels: new Map() },
  };
}
