import type { Geometry } from "../discretize/sem/geometry.js";
import { variable, type Expr, type Variable } from "../ir/expr.js";
import type { HostProgram } from "../ir/host.js";
import type { Extent } from "../ir/step.js";
import { fold, withArgs } from "../ir/walk.js";

/** Moves what does not change in time out of a step, and into its set-up program. */
export class SteadyValues {
  readonly coefficients: Map<Variable, Extent>;
  private readonly outputs: Map<string, Expr>;
  private readonly added = new Map<Expr, Variable>();

  constructor(
    private readonly given: HostProgram,
    coefficients: ReadonlyMap<Variable, Extent>,
    private readonly geometry?: Geometry,
  ) {
    this.coefficients = new Map(coefficients);
    this.outputs = new Map(given.outputs);
  }

  get setUp(): HostProgram {
    return { ...this.given, outputs: new Map(this.outputs) };
  }

  /**
   * The set-up program's form of a factor in the step, if that acts point by point. Going from nodes
   * to cells and back does so, but not the other way round.
   */
  diagonal(factor: Expr): Expr | undefined {
    const assembled = fold<boolean>(
      (node, args) =>
        args.includes(true) || (node.kind === "apply" && node.operator.kind === "assemble"),
    );
    return fold<Expr | undefined>((node, args) => {
      if (node.kind === "variable")
        return node.role === "coefficient" ? this.outputs.get(node.name) : undefined;
      if (args.includes(undefined)) return undefined;
      if (node.kind !== "apply") return withArgs(node, args as Expr[]);
      const { operator } = node;
      const isLocal =
        operator.kind === "weigh" ||
        operator.kind === "assemble" ||
        (operator.kind === "localize" && !assembled(node));
      return isLocal ? this.geometry?.inSetUp(operator, args[0] as Expr) : undefined;
    })(factor);
  }

  /** Makes a value of the set-up program readable in the step. No name of a user's has brackets. */
  coefficient(value: Expr, kind: string, owner: string): Variable {
    const known = this.added.get(value);
    if (known) return known;
    const input = variable("coefficient", `${owner} (${kind})`);
    this.added.set(value, input);
    this.outputs.set(input.name, value);
    this.coefficients.set(
      input,
      this.geometry?.extentOf(value) ?? { axes: this.given.space.axesOf(value) },
    );
    return input;
  }
}
