/** What the kernels know of a mesh: how many nodes and cells there are, and nothing of their places. */
import { lanes } from "../kernels.js";

/** Nodes that carry the same continuous fields. */
export interface NodeSpace {
  readonly kind: "nodes";
  readonly name: string;
  readonly size: number;
}

/** Points on -1 .. 1, their quadrature weights, and `derivative[at][of]` of Lagrange's polynomials. */
export interface Rule {
  readonly points: readonly number[];
  readonly weights: readonly number[];
  readonly derivative: readonly (readonly number[])[];
}

/**
 * Elements, or faces, of one kind. They lie in batches of `lanes`, and each colour starts a new
 * batch; the value at a cell's point has the index (batch * points + point) * lanes + lane.
 */
export interface CellSpace {
  readonly kind: "cells";
  readonly name: string;
  /** One for each of a cell's own axes, the last fastest. The end of a line has none, and one point. */
  readonly rules: readonly Rule[];
  /** How many cells have each colour. Cells of one colour share no node. */
  readonly colours: readonly number[];
}

export type Space = NodeSpace | CellSpace;

/**
 * Which node each point of some cells lies on. At run time it is an Int32Array over the cell space,
 * with -1 in the lanes that only fill a batch.
 */
export interface Link {
  readonly nodes: number;
  readonly cells: number;
}

/** How sums reach the nodes with no race: one colour at a time, or gathered in a second pass. */
export const assemblies = ["colours", "gather"] as const;
export type Assembly = (typeof assemblies)[number];

export interface MeshLayout {
  readonly spaces: readonly Space[];
  readonly links: readonly Link[];
  readonly assembly: Assembly;
}

/** Inside a step on a mesh. `space` and `link` index the lists of its `MeshLayout`. */
export type MeshOperator =
  /** From nodes to the points of cells. */
  | { readonly kind: "localize"; readonly link: number }
  /** Its transpose: each node gets the sum over the points that lie on it. */
  | { readonly kind: "assemble"; readonly link: number }
  /** The cells' derivative matrix along one of their own axes. */
  | {
      readonly kind: "contract";
      readonly space: number;
      readonly axis: number;
      readonly transposed: boolean;
    }
  /** Multiplies by each point's quadrature weight. */
  | { readonly kind: "weigh"; readonly space: number };

export const pointsPerCell = ({ rules }: Pick<CellSpace, "rules">): number =>
  rules.reduce((count, rule) => count * rule.points.length, 1);

export const batchCount = ({ colours }: Pick<CellSpace, "colours">): number =>
  colours.reduce((total, cells) => total + Math.ceil(cells / lanes), 0);

/** The length of an array over the space, in main memory. For cells it includes the filling lanes. */
export const spaceSize = (space: Space): number =>
  space.kind === "nodes" ? space.size : batchCount(space) * pointsPerCell(space) * lanes;

/** The kernels of a mesh take an entry's index as two grid indices: its quotient and remainder by this. */
export const entryRow = 4096;
