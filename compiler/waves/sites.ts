/** The points at which a simulation is analysed, and its medium there. */
import type { Value } from "../../runtime/arrays/values.js";
import type { Grid } from "../../runtime/simulation.js";
import { MeshArrays } from "../../runtime/mesh/inputs.js";
import { isInDomain, type Block } from "../../runtime/mesh/mesh.js";
import { pointsPerCell } from "../../runtime/mesh/layout.js";
import { lanes } from "../../runtime/kernels.js";
import type { Christoffel } from "../../runtime/stability/backward.js";
import { edgePoints } from "../../runtime/stability/layers.js";
import { buildSystem, type System } from "../continuous/system.js";
import type { DiscreteSimulation } from "../discretize/discrete.js";
import { christoffelTerms } from "../discretize/fd/stiffness.js";
import { LeapfrogPlan } from "../discretize/leapfrog-plan.js";
import { Reporter } from "../errors.js";
import type { Expr, Variable } from "../ir/expr.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation, Model, Param } from "../ir/simulation.js";
import { evaluator } from "../ir/walk.js";

/** A component of a param at a position, in SI units; NaN if it is not known. */
export type ParamReader = (param: Param, component: number, position: readonly number[]) => number;

/** Linearly, from an array that spans the domain. */
export function interpolated(value: Value, { axes }: Grid, position: readonly number[]): number {
  if (typeof value === "number") return value;
  const { shape, data } = value;
  const from = (axis: number, index: number): number => {
    if (axis === axes.length) return data[index];
    const [{ min, max }, last] = [axes[axis], shape[axis] - 1];
    const place = last * Math.max(0, Math.min(1, (position[axis] - min) / (max - min)));
    const below = Math.floor(place + 1e-9);
    const [low, high] = [below, Math.min(last, below + 1)].map((at) =>
      from(axis + 1, index * shape[axis] + at),
    );
    return place - below < 1e-9 ? low : low + (place - below) * (high - low);
  };
  return from(0, 0);
}

export interface Site {
  readonly position: readonly number[];
  /** On a mesh, the name of its medium. */
  readonly medium?: string;
  readonly model: Model;
  readonly system: System;
  /** Of a param or a coordinate. */
  readonly valueOf: (input: Variable) => number;
  /** With no entries if the equations are not of second order in space. */
  readonly christoffel: Christoffel;
  /** Of the grid's cell or of the element here; nothing if that is not a box along the axes. */
  cellSize(): readonly number[] | undefined;
}

export const checkedOf = ({ simulation }: DiscreteSimulation): GridSimulation | MeshSimulation =>
  simulation as GridSimulation | MeshSimulation;

interface Material extends Pick<Site, "medium" | "model" | "system"> {
  readonly christoffelAt: (valueOf: Site["valueOf"]) => Christoffel;
}

function materialOf(model: Model, rank: number, medium?: string): Material {
  const system = buildSystem(model, new Reporter()) as System;
  const { size, terms } = christoffelTerms(new LeapfrogPlan(system));
  const entries = terms.some(({ axes }) => axes.length > 2)
    ? []
    : terms.filter(({ axes }) => axes.length === 2 && axes.every((axis) => axis < rank));
  const evaluate = evaluator(entries.map(({ value }) => value));
  const christoffelAt: Material["christoffelAt"] = (valueOf) => ({
    ...{ rank, size },
    entries: evaluate(valueOf).map((value, at) => ({ ...entries[at], value })),
  });
  return { medium, model, system, christoffelAt };
}

export class Sites {
  private readonly materials: readonly Material[];
  private readonly arrays?: MeshArrays;

  constructor(
    private readonly discrete: DiscreteSimulation,
    private readonly read: ParamReader,
  ) {
    const checked = checkedOf(discrete);
    const rank = checked.axes.length;
    this.materials =
      "media" in checked
        ? checked.media.map(({ model, name }) => materialOf(model, rank, name))
        : [materialOf(checked.model, rank)];
    this.arrays = discrete.geometry && new MeshArrays(discrete.geometry.mesh);
  }

  /** Up to `most` where the domain meets a layer; on a mesh, so many for each kind of element. */
  alongEdge(side: string, most: number): Site[] {
    const { arrays, discrete } = this;
    if (!arrays) return edgePoints(discrete.grid, side, most).map((at) => this.site(at.position));
    return arrays.mesh.elements
      .filter(isInDomain)
      .flatMap((block) =>
        edgePoints(discrete.grid, side, most, { arrays, space: block.space }).map(
          ({ position, index }) => this.site(position, block, index),
        ),
      );
  }

  /** On a mesh, in the element that has the nearest point. */
  at(position: readonly number[]): Site {
    const { arrays } = this;
    if (!arrays) return this.site(position);
    let nearest: { distance: number; block?: Block; index?: number } = { distance: Infinity };
    for (const block of arrays.mesh.elements.filter(isInDomain)) {
      const axes = arrays.positions(block);
      axes[0].data.forEach((_, index) => {
        const distance = Math.hypot(...axes.map(({ data }, at) => data[index] - position[at]));
        if (distance < nearest.distance) nearest = { distance, block, index };
      });
    }
    return this.site(position, nearest.block, nearest.index);
  }

  private site(position: readonly number[], block?: Block, index = 0): Site {
    const { christoffelAt, ...material } = this.materials[block?.media[0] ?? 0];
    const { axes } = this.discrete.grid;
    const values = new Map<Expr, number>();
    for (const param of material.model.params)
      param.components.forEach((own, at) =>
        values.set(own.variable, this.read(param, at, position)),
      );
    const valueOf = (input: Variable): number =>
      values.get(input) ?? position[axes.findIndex(({ name }) => name === input.name)];
    const cellSize = (): number[] | undefined =>
      block ? this.elementSize(block, index) : axes.map(({ spacing }) => spacing);
    return { ...material, position, valueOf, christoffel: christoffelAt(valueOf), cellSize };
  }

  private elementSize(block: Block, index: number): number[] | undefined {
    const slot = Math.floor(index / (lanes * pointsPerCell(block))) * lanes + (index % lanes);
    const points = (this.arrays as MeshArrays).pointsOf(block, slot);
    const { rules } = block;
    const sizes = rules.map((_, axis) => {
      const coordinates = points.filter((__, at) => at % rules.length === axis);
      const [low, high] = [Math.min(...coordinates), Math.max(...coordinates)];
      const isOnRule = (coordinate: number): boolean =>
        rules[axis].points.some(
          (at) => Math.abs((2 * (coordinate - low)) / (high - low) - 1 - at) < 0.01,
        );
      return coordinates.every(isOnRule) ? high - low : NaN;
    });
    return sizes.every(Number.isFinite) ? sizes : undefined;
  }
}
