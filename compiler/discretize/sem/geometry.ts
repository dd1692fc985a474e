/** The mesh and the medium on it, as values of the set-up program. */
import { lanes } from "../../../runtime/kernels.js";
import { meshInputName, type MeshInput } from "../../../runtime/mesh/inputs.js";
import { spaceSize, type MeshOperator } from "../../../runtime/mesh/layout.js";
import type { Block, Mesh } from "../../../runtime/mesh/mesh.js";
import {
  add,
  apply,
  call,
  constant,
  div,
  mul,
  neg,
  sub,
  sum,
  variable,
  type Expr,
  type Operand,
} from "../../ir/expr.js";
import { allAxes, extent, hostSpace, type HostSpace } from "../../ir/host.js";
import { normalComponent } from "../../ir/mesh.js";
import { referencesOf, type Param } from "../../ir/simulation.js";
import type { Extent } from "../../ir/step.js";
import { fold, rewriter } from "../../ir/walk.js";
import { isSpatial } from "../fd/medium.js";

type Matrix = readonly (readonly Expr[])[];

function determinant(rows: Matrix): Expr {
  return rows.length === 0
    ? constant(1)
    : sum(rows[0].map((entry, column) => mul(entry, cofactor(rows, 0, column))));
}

function cofactor(rows: Matrix, row: number, column: number): Expr {
  const minor = determinant(rows.toSpliced(row, 1).map((entries) => entries.toSpliced(column, 1)));
  return (row + column) % 2 === 0 ? minor : neg(minor);
}

/** The values of one kind of cell, at its points. */
export interface Metric {
  /** Volume, or area, per that of the reference cell; with the ring, if the axes are cylindrical. */
  readonly measure: Expr;
  /** For elements: the derivative of each own coordinate along each axis. */
  readonly slopes: Matrix;
  /** For faces. */
  readonly normal: readonly Expr[];
}

export class Geometry {
  readonly space: HostSpace;
  readonly inputs = new Map<Expr, MeshInput>();
  /** Half of a usual element. Kernels hold derivatives in multiples of its inverse. */
  readonly length: number;
  private readonly metrics = new Map<Block, Metric>();
  private readonly samplers = new Map<Block, (value: Expr) => Expr>();
  private readonly params: ReadonlyMap<Expr, Param>;
  private readonly references: ReadonlyMap<Expr, Expr>;
  private readonly spaceOf = fold<number | undefined>((node, args) => {
    if (node.kind !== "apply")
      return this.inputs.get(node)?.space ?? args.find((arg) => arg !== undefined);
    const { operator } = node;
    return operator.kind !== "mesh" ? undefined : operator.transposed ? operator.from : operator.to;
  });
  private readonly affineTangents = new Set<Expr>();
  private readonly isEvenInCells = fold<boolean>(
    (node, args) =>
      this.space.axesOf(node) === 0 ||
      (node.kind === "call" ? !args.includes(false) : this.affineTangents.has(node)),
  );

  constructor(
    readonly mesh: Mesh,
    params: readonly Param[],
  ) {
    this.references = referencesOf(params);
    this.params = new Map(
      params.flatMap((param) =>
        param.components
          .flatMap(({ variable: own }) => [own, this.references.get(own) ?? own])
          .map((input) => [input, param] as const),
      ),
    );
    this.length = mesh.sizes[0] / 2;
    const { rank } = mesh.cells;
    this.space = hostSpace(rank, (input) => {
      const param = this.params.get(input);
      return input.role === "mesh" ? 1 : param && isSpatial(param) ? allAxes(rank) : 0;
    });
  }

  readonly extentOf = (value: Expr): Extent => ({
    axes: this.space.axesOf(value),
    space: this.spaceOf(value),
    evenInCells: this.isEvenInCells(value),
  });

  shareOf(value: Expr): number | undefined {
    const space = this.inputs.get(value)?.kind === "derivative" ? undefined : this.spaceOf(value);
    return space === undefined
      ? undefined
      : spaceSize(this.mesh.layout.spaces[space]) / this.mesh.nodeCount;
  }

  position(block: Block, axis: number): Expr {
    return this.input("position", block, axis);
  }

  /** 1 at every point, as an array. */
  ones(block: Block): Expr {
    return call("less", 0, this.input("weight", block));
  }

  metric(block: Block): Metric {
    const metric = this.metrics.get(block) ?? this.measure(block);
    this.metrics.set(block, metric);
    return metric;
  }

  /** A function of params, coordinates and `normal`. The domain's edge values continue into the layers. */
  onPoints(block: Block, value: Expr): Expr {
    const sampler = this.samplers.get(block) ?? this.sampler(block);
    this.samplers.set(block, sampler);
    return sampler(value);
  }

  /** For each node, the integral of `value` against its polynomial over the block. */
  integrated(block: Block, value: Operand, side = 0): Expr {
    const amounts = mul(this.input("weight", block), mul(this.metric(block).measure, value));
    return this.inSetUp({ kind: "assemble", link: block.links[side] }, amounts);
  }

  /** An operator of the step, on a value that does not change in time. */
  inSetUp(operator: Exclude<MeshOperator, { kind: "contract" }>, value: Expr): Expr {
    if (operator.kind === "weigh")
      return mul(this.input("weight", this.mesh.blockAt(operator.space)), value);
    const transposed = operator.kind === "assemble";
    const { nodes, cells } = this.mesh.layout.links[operator.link];
    const block = this.mesh.blockAt(cells);
    const isEven = this.space.axesOf(value) === 0;
    if (isEven && !transposed) return value;
    return apply(
      { kind: "mesh", name: "select", from: nodes, to: cells, transposed },
      isEven ? mul(value, this.ones(block)) : value,
      this.input("link", block, block.links.indexOf(operator.link)),
      spaceSize(this.mesh.layout.spaces[nodes]),
    );
  }

  private input(kind: MeshInput["kind"], { space }: Block, index = 0): Expr {
    const input = variable("mesh", meshInputName({ kind, space, index }));
    this.inputs.set(input, { kind, space, index });
    return input;
  }

  private tangent(block: Block, own: number, axis: number): Expr {
    const known = block.tangents?.[own][axis] ?? null;
    if (known !== null) return constant(known);
    if (Math.abs(block.normal?.[axis] ?? 0) === 1) return constant(0);
    const { space, rules } = block;
    const tangent = apply(
      { kind: "mesh", name: "contract", from: space, to: space, transposed: false },
      this.position(block, axis),
      this.input("derivative", block, own),
      lanes * rules[own].points.length ** (rules.length - 1 - own),
    );
    if (block.affine) this.affineTangents.add(tangent);
    return tangent;
  }

  private measure(block: Block): Metric {
    const { axes, cylindrical } = this.mesh.spec;
    const tangents = block.rules.map((_, own) =>
      axes.map((__, axis) => this.tangent(block, own, axis)),
    );
    const ring = cylindrical ? mul(2 * Math.PI, this.position(block, 0)) : 1;
    if (!block.normal) {
      const size = determinant(tangents);
      const slopes = tangents.map((row, own) =>
        row.map((_, axis) => div(cofactor(tangents, own, axis), size)),
      );
      return { measure: mul(size, ring), slopes, normal: [] };
    }
    const cross = axes.map((_, axis) =>
      cofactor([axes.map(() => constant(0)), ...tangents], 0, axis),
    );
    const area = call("sqrt", sum(cross.map((component) => mul(component, component))));
    const normal = block.normal.map((known, axis) =>
      known === null ? mul(this.input("sign", block), div(cross[axis], area)) : constant(known),
    );
    return { measure: mul(area, ring), slopes: [], normal };
  }

  private sampler(block: Block): (value: Expr) => Expr {
    const { bounds, spec } = this.mesh;
    const inside = spec.axes.map((_, axis) =>
      call("min", bounds.high[axis], call("max", bounds.low[axis], this.position(block, axis))),
    );
    const shares = inside.map((own, axis) =>
      div(sub(own, bounds.low[axis]), bounds.high[axis] - bounds.low[axis]),
    );
    // Two elements must agree on which side of a threshold a node of both lies.
    const grain = 2 ** Math.floor(Math.log2(this.length) - 32);
    return rewriter((node) => {
      if (node.kind !== "variable") return undefined;
      if (node.role === "coordinate")
        return mul(
          grain,
          call("floor", add(div(inside[spec.axes.indexOf(node.name)], grain), 0.5)),
        );
      const axis = spec.axes.findIndex((name) => normalComponent(name) === node);
      if (axis >= 0) return this.metric(block).normal[axis];
      const param = this.params.get(node);
      if (!param) return undefined;
      const array = (block.fixed && this.references.get(node)) || node;
      const sampled = isSpatial(param)
        ? apply(
            { kind: "mesh", name: "interpolate", to: block.space, transposed: false },
            array,
            ...shares.map((_, each) => extent(array, each)),
            ...shares,
          )
        : node;
      return mul(param.unit.scale, sampled);
    });
  }
}
