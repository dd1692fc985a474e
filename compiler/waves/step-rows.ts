/** The step program of a probe as a sparse matrix, read row by row from its expressions. */
import type { Value } from "../../runtime/arrays/values.js";
import { MeshArrays } from "../../runtime/mesh/inputs.js";
import type { Choices } from "../../runtime/solve/options.js";
import { dependsOn, type Call, type Constant, type Expr, type Variable } from "../ir/expr.js";
import type { State } from "../ir/step.js";
import { hostEvaluator } from "./host-values.js";
import { gridPlaces, meshPlaces, type Places } from "./places.js";
import { Unavailable, type Probe } from "./probe.js";

export interface StepTerm {
  readonly state: State;
  readonly index: number;
  /** Whether it reads the value after the step. */
  readonly isNew: boolean;
  readonly weight: number;
}

/** Weights by the number of a state's entry, or under `one` the value of a coefficient. */
type Sum = ReadonlyMap<number, number>;
const one = -1;
const nothing: Sum = new Map();

function weighted(terms: readonly (readonly [Sum, number])[]): Sum {
  const total = new Map<number, number>();
  for (const [sum, factor] of terms) {
    if (factor !== 0)
      sum.forEach((own, key) => total.set(key, (total.get(key) ?? 0) + factor * own));
  }
  return total;
}

export class StepRows {
  readonly places: Places;
  private readonly states: readonly State[];
  private readonly coefficientOf: (input: Variable) => Value;
  /** Twice a state's number for its variable, and one more for its next value. */
  private readonly columns = new Map<Expr, number>();
  private readonly sums = new Map<Expr, Map<number, Sum>>();

  constructor(probe: Probe, choices: Choices) {
    const { step, setUp, geometry, simulation } = probe.discrete;
    const arrays = geometry && new MeshArrays(geometry.mesh);
    this.places = arrays ? meshPlaces(probe, arrays) : gridPlaces(probe);
    this.states = step.states;
    step.states.forEach(({ next }, at) => this.columns.set(next, 2 * at + 1));
    step.states.forEach(({ variable }, at) => this.columns.set(variable, 2 * at));
    const given = new Map<Expr, Value>();
    for (const { components, values, unit } of simulation.model.params)
      components.forEach((own, at) =>
        given.set(own.variable, (values[at] as Constant).value / unit.scale),
      );
    const evaluate = hostEvaluator(setUp.space, (input) => {
      const ofMesh = geometry?.inputs.get(input);
      return arrays && ofMesh
        ? arrays.input(ofMesh)
        : (given.get(input) ?? choices[input.name as keyof Choices]);
    });
    this.coefficientOf = ({ name }) => evaluate(setUp.outputs.get(name) as Expr);
  }

  /** The terms of an entry's next value, with the sources off. */
  next(state: State, index: number): StepTerm[] {
    const { length } = this.places;
    const isOwn = this.columns.get(state.next) === 2 * this.states.indexOf(state) + 1;
    const sum = isOwn ? this.expand(state.next, index) : this.sumAt(state.next, index);
    return [...sum].flatMap(([key, weight]) => {
      if (weight === 0) return [];
      if (key === one || !Number.isFinite(weight))
        throw new Unavailable("the step is not linear and finite in this medium");
      const column = Math.floor(key / length);
      return [
        { state: this.states[column >> 1], index: key % length, isNew: column % 2 === 1, weight },
      ];
    });
  }

  private sumAt(node: Expr, index: number): Sum {
    const column = this.columns.get(node);
    if (column !== undefined) return new Map([[column * this.places.length + index, 1]]);
    const known = this.sums.get(node) ?? new Map<number, Sum>();
    const sum = known.get(index) ?? this.expand(node, index);
    this.sums.set(node, known.set(index, sum));
    return sum;
  }

  private expand(node: Expr, index: number): Sum {
    if (node.kind === "constant") return new Map([[one, node.value]]);
    if (node.kind === "call") return this.expandCall(node, index);
    if (node.kind === "variable") {
      if (node.role !== "coefficient") return nothing;
      const value = this.coefficientOf(node);
      return new Map([[one, typeof value === "number" ? value : this.places.read(value, index)]]);
    }
    const { operator, args } = node;
    // No result depends on the width of a zone, so here each is the whole grid.
    if (operator.kind === "within" || operator.kind === "inject") return this.sumAt(args[0], index);
    const taps = this.places.tapsOf(operator, index);
    return weighted(taps.map(([at, weight]) => [this.sumAt(args[0], at), weight]));
  }

  private expandCall({ fn, args }: Call, index: number): Sum {
    const number = (arg: Expr): number => this.sumAt(arg, index).get(one) ?? 0;
    const times = (arg: Expr, factor: number): [Sum, number] => [
      factor === 0 ? nothing : this.sumAt(arg, index),
      factor,
    ];
    const [a, b] = args;
    if (fn === "neg") return weighted([times(a, -1)]);
    if (fn === "add" || fn === "sub")
      return weighted([times(a, 1), times(b, fn === "add" ? 1 : -1)]);
    if (fn === "mul" && !dependsOn(a, "state")) return weighted([times(b, number(a))]);
    if ((fn === "mul" || fn === "div") && !dependsOn(b, "state"))
      return weighted([times(a, fn === "mul" ? number(b) : 1 / number(b))]);
    throw new Unavailable(`the step holds \`${fn}\`, which is not linear`);
  }
}
