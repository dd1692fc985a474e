import type { Injection } from "../../runtime/simulation.js";
import { constant, lastingVariable, variable, type Expr, type Variable } from "../ir/expr.js";
import type { Zone } from "../ir/stencil.js";
import {
  within,
  type Extent,
  type NamedValue,
  type State,
  type StepGrid,
  type StepMesh,
  type StepProgram,
} from "../ir/step.js";
import { variablesOf } from "../ir/walk.js";

export const timeStep = lastingVariable("choice", "step");

/** Where a state is kept: in a zone of a grid, or on a space of a mesh. */
export interface Confinement {
  readonly zone?: Zone;
  readonly space?: number;
}

export interface StateSlot {
  readonly value: Variable;
  /** What its change over a step is added to. */
  readonly start: Expr;
  advance(next: Expr): void;
}

/** Gathers a step program and the outputs that it needs from the set-up program. */
export class StepBuilder {
  readonly labels = new Map<Expr, string>();
  readonly injections: Injection[] = [];
  readonly samples: NamedValue[] = [];
  readonly observations: NamedValue[] = [];
  /** Scalars that the runtime reads from the set-up program. */
  readonly scales = new Map<string, Expr>();
  private readonly coefficients = new Map<Expr, Variable>();
  private readonly states = new Map<Variable, State>();
  private readonly names = new Set<string>();
  private readonly pointSpaces: number[] = [];

  constructor(
    private readonly extentOf: (value: Expr) => Extent,
    /** For a Runge-Kutta scheme, each state's `next` is only its slope times the step. */
    readonly holdsSlopes = false,
  ) {}

  /** `wanted`, numbered if it is taken. */
  freshName(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.names.has(name); count++) name = `${wanted} ${count}`;
    this.names.add(name);
    return name;
  }

  /** The first name that a value gets stays. */
  label(value: Expr, name: string): void {
    if (!this.labels.has(value)) this.labels.set(value, name);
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

  state(name: string, origin: string, { zone, space }: Confinement = {}): StateSlot {
    const value = variable("state", this.freshName(name));
    const state = { variable: value, next: value, zones: zone ? [zone] : [], space, origin };
    this.states.set(value, state);
    const advance = (next: Expr): void => {
      this.states.set(value, { ...state, next: zone ? within(zone, next) : next });
    };
    return { value, start: this.holdsSlopes ? constant(0) : value, advance };
  }

  /** On a mesh, its entries lie on `space`. */
  pointSet(space = 0): number {
    return this.pointSpaces.push(space) - 1;
  }

  finish(layout: StepGrid | Omit<StepMesh, "pointSpaces">): {
    step: StepProgram;
    setUp: Map<string, Expr>;
  } {
    const { samples, observations, labels, pointSpaces } = this;
    const grid = layout.kind === "mesh" ? { ...layout, pointSpaces } : layout;
    const pointSets = pointSpaces.length;
    const states = [...this.states.values()];
    const roots = [
      ...states.map((s) => s.next),
      ...[...samples, ...observations].map((s) => s.value),
    ];
    const read = new Set(variablesOf(roots, "coefficient"));
    const used = [...this.coefficients].filter(([, input]) => read.has(input));
    const coefficients = new Map(used.map(([value, input]) => [input, this.extentOf(value)]));
    return {
      step: { grid, pointSets, states, coefficients, samples, observations, tape: [], labels },
      setUp: new Map([...used.map(([value, { name }]) => [name, value] as const), ...this.scales]),
    };
  }
}
