import type { GridAxis } from "../../../runtime/simulation.js";
import { isTuned } from "../../continuous/stretch.js";
import {
  add,
  call,
  constant,
  dependsOn,
  div,
  isZero,
  mul,
  type Expr,
  type Variable,
} from "../../ir/expr.js";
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
import { referencesOf, type Param } from "../../ir/simulation.js";
import type { Zone } from "../../ir/stencil.js";
import { rewriter, variablesOf } from "../../ir/walk.js";
import { movingMedium, withSiteValues } from "./site-values.js";

export type Mean = "harmonic" | "arithmetic";

export const isSpatial = (param: Param): boolean =>
  (param.varied && !isTuned(param.components[0].variable)) ||
  param.values.some((value) => dependsOn(value, "coordinate", "file"));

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
  private readonly continued: (value: Expr) => Expr;
  private readonly asInFile: (value: Expr) => Expr;

  /** `fixed` are the layers that continue the file's own medium. */
  constructor(
    private readonly axes: readonly GridAxis[],
    params: readonly Param[],
    private readonly fixed: readonly Zone[] = [],
  ) {
    const references = referencesOf(params);
    this.asInFile = rewriter((node) => references.get(node));
    const paramOf = new Map(
      params.flatMap((param) =>
        param.components
          .flatMap(({ variable }) => [variable, references.get(variable) ?? variable])
          .map((input) => [input, param] as const),
      ),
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
    this.continued = rewriter((node) =>
      node.kind === "variable" ? extended(sampled(node)) : undefined,
    );
  }

  readonly onNodes = (value: Expr): Expr => this.at(value, 0, "arithmetic");

  /** At a staggered position, from the nodes on either side. */
  at(value: Expr, position: number, mean: Mean): Expr {
    const [live, held] = [value, this.fixed.length > 0 ? this.asInFile(value) : value].map((own) =>
      this.alongEach(this.continued(own), (here, axis) => {
        if (!hasAxis(position, axis)) return here;
        const { size, periodic } = this.axes[axis];
        const next = movingMedium(here, (part) =>
          hasAxis(this.space.axesOf(part), axis)
            ? matrix("next", axis, part, size, Number(periodic))
            : part,
        );
        return mean === "harmonic" ? harmonicMean(here, next) : mul(0.5, add(here, next));
      }),
    );
    // Unlike a product with a mask, a select lets no cotangent through, not even a NaN.
    const picked = call("select", this.inFixedLayer(position), held, live);
    return withSiteValues(picked, this.axes, position);
  }

  /** One number, for a value that is the same throughout the layers: that on the wall of one. */
  readonly inLayers = (value: Expr): Expr =>
    this.alongEach(this.continued(this.asInFile(value)), (array, axis) => {
      const { size, layers } = this.axes[axis];
      const wall = layers[0] > 0 ? 0 : size - 1;
      return matrix("sum", axis, matrix("extend", axis, array, size, -wall, 1), 1);
    });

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

  /** 1 at every point beyond the domain's edge node, on the side of a fixed layer. */
  private inFixedLayer(position: number): Expr {
    return this.fixed.reduce<Expr>((mask, { axis, end }) => {
      const { size, layers } = this.axes[axis];
      const shift = hasAxis(position, axis) ? 0.5 : 0;
      const indices = linspace(axis, shift, size - 1 + shift, size);
      const beyond =
        end === 0
          ? call("less", indices, layers[0] - 0.25)
          : call("less", size - 1 - layers[1] + 0.25, indices);
      return isZero(mask) ? beyond : call("max", mask, beyond);
    }, constant(0));
  }

  private coordinate(input: Variable, count: (axis: number) => Expr | number): Expr {
    const axis = this.axes.findIndex(({ name }) => name === input.name);
    return linspace(axis, this.axes[axis].min, this.axes[axis].max, count(axis));
  }

  private alongEach(value: Expr, change: (value: Expr, axis: number) => Expr): Expr {
    return axisList(this.space, this.space.axesOf(value)).reduce(change, value);
  }
}
