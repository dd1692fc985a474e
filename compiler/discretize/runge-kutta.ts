/** A Runge-Kutta step is made from one that gives only the slopes, by putting each stage into it. */
import type { Injection } from "../../runtime/simulation.js";
import { linearize } from "../differentiate/linearize.js";
import { SteadyValues } from "../differentiate/steady.js";
import { add, call, constant, div, isZero, mul, sum, variable } from "../ir/expr.js";
import type { Expr } from "../ir/expr.js";
import type { HostProgram } from "../ir/host.js";
import type { Tableau } from "../ir/simulation.js";
import { within, type State } from "../ir/step.js";
import { postOrder, rewriter, variablesOf } from "../ir/walk.js";
import type { DiscreteSimulation } from "./discrete.js";
import type { FieldReader, Spatial } from "./spatial.js";
import { timeStep } from "./step-builder.js";
import { scaleOf, Stepping } from "./stepping.js";
import type { Scaled } from "./terms.js";

/** All is read at the start of the step, and each update is the slope there times the step. */
export class Slopes<Method extends Spatial = Spatial> extends Stepping<Method> {
  readonly latest = 0;
  protected readonly implicitness = 0;

  protected timeOf(): number {
    return 0;
  }

  protected read(...[field, { rate }, home]: Parameters<FieldReader>): Scaled {
    const { unknown, derivative } = this.plan.reference({ variable: field, rate });
    const [held, scale] = [this.heldAt(unknown, home), scaleOf(unknown)];
    if (derivative > 1) this.refuseRate(field);
    return derivative === 0
      ? { value: held.slot.value, scale }
      : { value: this.next(held), scale: div(scale, timeStep) };
  }
}

const operatorOf = (node: Expr): string | undefined =>
  node.kind === "apply" ? node.operator.kind : undefined;

/** How fast, times the step, each state decays by itself or swings with one other at its point. */
function pointwiseRates({ step, setUp, geometry }: DiscreteSimulation): HostProgram {
  const steady = new SteadyValues(setUp, step.coefficients, geometry);
  const local = rewriter((node, [operand]) => {
    const kind = operatorOf(node);
    if (kind === "within" || kind === "inject") return operand;
    const leavesPoint =
      kind === "stencil" ||
      kind === "contract" ||
      (kind === "localize" && postOrder([operand]).some((each) => operatorOf(each) === "assemble"));
    return leavesPoint ? constant(0) : undefined;
  });
  const slopes = new Map(step.states.map((state) => [state.variable, local(state.next)]));
  const spaces = new Map(step.states.map((state) => [state.variable, state.space]));
  const entry = (row: Expr, column: Expr): Expr =>
    steady.diagonal(linearize((input) => (input === column ? constant(1) : undefined))(row)) ??
    constant(0);
  const rates = [...slopes].flatMap(([own, slope]) =>
    variablesOf([slope], "state").map((other) => {
      if (other === own) return entry(slope, own);
      const isPair = other.name > own.name && spaces.get(other) === spaces.get(own);
      const back = isPair ? entry(slopes.get(other) as Expr, own) : constant(0);
      return isZero(back) ? back : call("sqrt", call("abs", mul(entry(slope, other), back)));
    }),
  );
  return { ...setUp, outputs: new Map([...new Set(rates)].map((rate, at) => [String(at), rate])) };
}

/** The states of `slopes` hold theirs as `next`. Each source gets a series for each stage's moment. */
export function withStages(slopes: DiscreteSimulation, tableau: Tableau): DiscreteSimulation {
  const { step, setUp } = slopes;
  const outputs = new Map(setUp.outputs);
  const injections = new Map(slopes.injections.map((one) => [one.name, one]));
  const later = (one: Injection, by: number): Expr => {
    const name = by === 0 ? one.name : `${one.name} (${by.toPrecision(12)} on)`;
    injections.set(name, { ...one, name, offset: one.offset + by });
    for (const scale of ["unit", "gain"])
      outputs.set(`${name} ${scale}`, setUp.outputs.get(`${one.name} ${scale}`) as Expr);
    return variable("series", name);
  };

  const found = [step.states.map(({ next }) => next)];
  const advanced = (row: readonly number[]): State[] =>
    step.states.map((state, at) => {
      const next = add(
        state.variable,
        sum(row.map((weight, stage) => mul(weight, found[stage][at]))),
      );
      return { ...state, next: state.zones.reduce((value, zone) => within(zone, value), next) };
    });
  for (const row of tableau.slice(0, -1)) {
    const moment = row.reduce((a, b) => a + b);
    const values = new Map<Expr, Expr>([
      ...advanced(row).map((state) => [state.variable, state.next] as const),
      ...slopes.injections.map(
        (one) => [variable("series", one.name), later(one, moment)] as const,
      ),
    ]);
    found.push(found[0].map(rewriter((node) => values.get(node))));
  }
  return {
    ...slopes,
    step: { ...step, states: advanced(tableau[tableau.length - 1]) },
    setUp: { ...setUp, outputs },
    injections: [...injections.values()],
    pointwiseRates: pointwiseRates(slopes),
  };
}
