import { lastingVariable, variable, type Expr, type Variable } from "../ir/expr.js";
import type { HostSpace } from "../ir/host.js";
import type { Zone } from "../ir/stencil.js";
import {
  within,
  type NamedValue,
  type State,
  type StepGrid,
  type StepProgram,
} from "../ir/step.js";
import { variablesOf } from "../ir/walk.js";

export const timeStep = lastingVariable("choice", "step");

export interface StateSlot {
  readonly value: Variable;
  advance(next: Expr): void;
}

/** Gathers a step program and the outputs that it needs from the set-up program. */
export class StepBuilder {
  readonly labels = new Map<Expr, string>();
  readonly samples: NamedValue[] = [];
  readonly observations: NamedValue[] = [];
  /** Scalars that the runtime reads from the set-up program. */
  readonly scales = new Map<string, Expr>();
  private readonly coefficients = new Map<Expr, Variable>();
  private readonly states = new Map<Variable, State>();
  private readonly names = new Set<string>();
  private pointSets = 0;

  constructor(private readonly space: HostSpace) {}

  /** `wanted`, numbered if it is taken. */
  freshName(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.names.has(name); count++) name = `${wanted} ${count}`;
    this.names.add(name);
    return name;
  }

  /** Makes a value of the set-up program readable in the step. */
  coefficient(value: Expr, name: string): Expr {
    // Other numbers go through the set-up program, where the runtime checks their range.
    const size = value.kind === "constant" ? Math.abs(value.value) : NaN;
    if (size === 0 || (size > 1e-6 && size < 1e6)) return value;
    const input = this.coefficients.get(value) ?? variable("coefficient", this.freshName(name));
    this.coefficients.set(value, input);
    return input;
  }

  state(name: string, origin: string, zone?: Zone): StateSlot {
    const value = variable("state", this.freshName(name));
    const state = { variable: value, next: value, zones: zone ? [zone] : [], origin };
    this.states.set(value, state);
    const advance = (next: Expr): void => {
      this.states.set(value, { ...state, next: zone ? within(zone, next) : next });
    };
    return { value, advance };
  }

  pointSet(): number {
    return this.pointSets++;
  }

  finish(grid: StepGrid): { step: StepProgram; setUp: Map<string, Expr> } {
    const { samples, observations, labels, pointSets } = this;
    const states = [...this.states.values()];
    const roots = [
      ...states.map((s) => s.next),
      ...[...samples, ...observations].map((s) => s.value),
    ];
    const read = new Set(variablesOf(roots, "coefficient"));
    const used = [...this.coefficients].filter(([, input]) => read.has(input));
    const coefficients = new Map(
      used.map(([value, input]) => [input, { axes: this.space.axesOf(value) }]),
    );
    return {
      step: { grid, pointSets, states, coefficients, samples, observations, tape: [], labels },
      setUp: new Map([...used.map(([value, { name }]) => [name, value] as const), ...this.scales]),
    };
  }
}
