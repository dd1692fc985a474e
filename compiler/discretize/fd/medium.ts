import type { GridAxis } from "../../../runtime/simulation.js";
import { add, call, dependsOn, div, mul, type Expr, type Variable } from "../../ir/expr.js";
import {
  allAxes,
  axisList,
  extent,
  hasAxis,
  hostSpace,
  inputKey,
  linspace,
  matrix,
  spread,
  type HostProgram,
  type HostSpace,
} from "../../ir/host.js";
import type { Param } from "../../ir/simulation.js";
import { rewriter, variablesOf } from "../../ir/walk.js";

export type Mean = "harmonic" | "arithmetic";

export const isSpatial = (param: Param): boolean =>
  param.varied || param.values.some((value) => dependsOn(value, "coordinate", "file"));

/** Zero if either is zero. The inner select keeps the derivative finite there too. */
function harmonicMean(a: Expr, b: Expr): Expr {
  const alike = call("less", 0, mul(call("sign", a), call("sign", b)));
  return call("select", alike, mul(mul(2, a), div(b, call("select", alike, add(a, b), 1))), 0);
}

/** Carries functions of the parameters and coordinates onto the grid, in the set-up program. */
export class Medium {
  readonly space: HostSpace;
  /** On the nodes of the domain. */
  readonly inDomain: (value: Expr) => Expr;
  /** On all nodes: the domain's edge values continue into the layers. */
  readonly onNodes: (value: Expr) => Expr;

  constructor(
    private readonly axes: readonly GridAxis[],
    params: readonly Param[],
  ) {
    const paramOf = new Map(
      params.flatMap((param) => param.components.map(({ variable }) => [variable, param] as const)),
    );
    this.space = hostSpace(axes.length, (input) => {
      const param = paramOf.get(input);
      return input.role === "file" || (param && isSpatial(param)) ? allAxes(axes.length) : 0;
    });

    const sampled = (input: Variable): Expr | undefined => {
      if (input.role === "coordinate") return this.coordinate(input, (axis) => axes[axis].nodes);
      const param = paramOf.get(input);
      if (!param) return undefined;
      return this.alongEach(mul(param.unit.scale, input), (value, axis) =>
        matrix("resample", axis, value, extent(input, axis), axes[axis].nodes),
      );
    };
    const extended = (value: Expr | undefined): Expr | undefined =>
      value &&
      this.alongEach(value, (array, axis) => {
        const { nodes, layers, size } = axes[axis];
        return nodes === size ? array : matrix("extend", axis, array, nodes, layers[0], size);
      });
    this.inDomain = rewriter((node) => (node.kind === "variable" ? sampled(node) : undefined));
    this.onNodes = rewriter((node) =>
      node.kind === "variable" ? extended(sampled(node)) : undefined,
    );
  }

  /** At a staggered position, from the nodes on either side. */
  at(value: Expr, position: number, mean: Mean): Expr {
    return this.alongEach(this.onNodes(value), (here, axis) => {
      if (!hasAxis(position, axis)) return here;
      const { size, periodic } = this.axes[axis];
      const next = matrix("next", axis, here, size, Number(periodic));
      return mean === "harmonic" ? harmonicMean(here, next) : mul(0.5, add(here, next));
    });
  }

  /**
   * What `medium` passes for a parameter, in its declared unit: on the grid of its loaded arrays,
   * or else on the nodes of the domain.
   */
  declared(param: Param): HostProgram {
    const [file] = variablesOf(param.values, "file");
    const count = (axis: number): Expr | number =>
      file ? extent(file, axis) : this.axes[axis].nodes;
    const sample = rewriter((node, args) => {
      if (node.kind === "variable" && node.role === "coordinate") {
        return this.coordinate(node, count);
      }
      if (node.kind !== "apply" || node.operator.kind !== "smooth") return undefined;
      const { sigma } = node.operator;
      return this.alongEach(args[0], (array, axis) => {
        const { min, max } = this.axes[axis];
        return matrix("blur", axis, array, count(axis), sigma[axis] / (max - min));
      });
    });
    const axes = isSpatial(param) ? allAxes(this.axes.length) : 0;
    const outputs = param.components.map(({ variable }, index) => {
      const value = div(sample(param.values[index]), param.unit.scale);
      return [inputKey(variable), spread(this.space, value, axes, count)] as const;
    });
    return { space: this.space, outputs: new Map(outputs) };
  }

  private coordinate(input: Variable, count: (axis: number) => Expr | number): Expr {
    const axis = this.axes.findIndex(({ name }) => name === input.name);
    return linspace(axis, this.axes[axis].min, this.axes[axis].max, count(axis));
  }

  private alongEach(value: Expr, change: (value: Expr, axis: number) => Expr): Expr {
    return axisList(this.space, this.space.axesOf(value)).reduce(change, value);
  }
}
