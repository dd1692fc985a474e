/** A step taken apart state by state, into what commutes with a window and what does not. */
import type { ArraySite, MirrorState, Reading } from "../../runtime/mirrors/info.js";
import { liveStates } from "../differentiate/invert.js";
import type { DiscreteSimulation } from "../discretize/discrete.js";
import { constant, variable, type Apply, type Expr, type Variable } from "../ir/expr.js";
import { stencilIn, type State } from "../ir/step.js";
import { fold, rewriter, variablesOf, withArgs } from "../ir/walk.js";

/** Moves between nodes and cells keep each value at its place, so only these mix places. */
export const mixesPlaces = (node: Expr): node is Apply =>
  node.kind === "apply" && (node.operator.kind === "stencil" || node.operator.kind === "contract");

/** Stands for a state's new value in the updates of the others. */
const newValueOf = ({ variable: own }: State): Variable => variable("shared", `new ${own.name}`);

export class Anatomy {
  /** All that the fields depend on, as opposed to the filters of records. */
  readonly driving: readonly State[];
  /** Those of them outside the layers. */
  readonly states: readonly State[];
  /** The state behind each leaf of an `update`. */
  readonly leaves = new Map<Expr, { state: State; isNew: boolean }>();
  /** Puts leaves in place of the new values that an expression of the step reads. */
  readonly withLeaves: (value: Expr) => Expr;
  private readonly withoutLayers: (value: Expr) => Expr;

  constructor(private readonly discrete: DiscreteSimulation) {
    const { step, fields } = discrete;
    this.driving = liveStates(
      step.states,
      fields.map(({ state }) => state),
    );
    this.states = this.driving.filter(
      ({ zones, space }) => zones.length === 0 && !this.isLayer(space),
    );
    const cuts = new Map<Expr, Expr>();
    for (const state of this.driving) {
      this.leaves.set(state.variable, { state, isNew: false });
      this.leaves.set(newValueOf(state), { state, isNew: true });
      if (state.next.args.length > 0) cuts.set(state.next, newValueOf(state));
    }
    this.withLeaves = rewriter((node) => cuts.get(node));
    this.withoutLayers = rewriter((node) => (this.belongsToLayer(node) ? constant(0) : undefined));
  }

  /** A state's new value, over the old states and the new values of the others. */
  update({ next }: State): Expr {
    return withArgs(next, next.args.map(this.withLeaves));
  }

  /** The part of an update that passes through operators in space, with no sources and no layers. */
  spatial(state: State): Expr {
    return this.throughOperators(this.withoutSources(this.withoutLayers(this.update(state))));
  }

  /** What the sources add to a state in one step. */
  sourced(state: State): Expr {
    return this.atRest(this.withoutLayers(this.update(state)));
  }

  /** The leaves that operators in space read. */
  readings(): (Reading & { leaf: Expr })[] {
    return variablesOf(this.states.map((state) => this.spatial(state))).flatMap((leaf) => {
      const read = this.leaves.get(leaf);
      return read ? [{ leaf, state: this.states.indexOf(read.state), isNew: read.isNew }] : [];
    });
  }

  describe(): MirrorState[] {
    const sites = this.sites();
    const counts = new Map<string, number>();
    return this.states.map(({ variable: own, space }) => {
      // Names are numbered over the whole step, but these numbers count within one kind of element.
      const stem = own.name.replace(/ \d+$/, "");
      const number = (counts.get(`${space} ${stem}`) ?? 0) + 1;
      counts.set(`${space} ${stem}`, number);
      const quantity = number > 1 ? `${stem} ${number}` : stem;
      return { quantity, ...sites.get(own), atHalfSteps: this.discrete.atHalfSteps.get(own) };
    });
  }

  private readonly withoutSources = rewriter((node, [base]) =>
    node.kind === "apply" && node.operator.kind === "inject" ? base : undefined,
  );

  private readonly atRest = rewriter((node) => (this.leaves.has(node) ? constant(0) : undefined));

  private readonly throughOperators = fold<Expr>((node, args) =>
    this.leaves.has(node) ? constant(0) : mixesPlaces(node) ? node : withArgs(node, args),
  );

  private isLayer(space: number | undefined): boolean {
    const mesh = this.discrete.geometry?.mesh;
    if (space === undefined || mesh?.layout.spaces[space].kind !== "cells") return false;
    return mesh.blockAt(space).layers.some((id) => id >= 0);
  }

  private belongsToLayer(node: Expr): boolean {
    const read = this.leaves.get(node);
    if (read) return !this.states.includes(read.state);
    if (node.kind !== "apply") return false;
    const { operator } = node;
    const { grid } = this.discrete.step;
    if (operator.kind === "assemble" && grid.kind === "mesh")
      return this.isLayer(grid.links[operator.link].cells);
    return operator.kind === "within" || (operator.kind === "stencil" && !!operator.stencil.zone);
  }

  /** On a grid, a memory variable lies wherever the stencils between it and a field lead. */
  private sites(): Map<Expr, ArraySite> {
    const { step, fields } = this.discrete;
    if (step.grid.kind === "mesh")
      return new Map(this.states.map(({ variable: own, space }) => [own, { space }]));
    const sites = new Map<Expr, ArraySite>(fields.map(({ state, half }) => [state, { half }]));
    for (const [node, { half = [] }] of sites) {
      const read = this.leaves.get(node);
      const below = read ? [read.state.variable, read.state.next] : node.args;
      const stencil = stencilIn(node);
      const site = { half: stencil ? half.with(stencil.axis, stencil.half[0]) : half };
      for (const each of below) if (!sites.has(each)) sites.set(each, site);
    }
    return sites;
  }
}
