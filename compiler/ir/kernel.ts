import { primitives, type Primitive } from "../../runtime/arrays/primitives.js";
import type { Box, GridArray, KernelLayout } from "../../runtime/kernels.js";
import type { Rule } from "../../runtime/mesh/layout.js";

/** The lowest level: loops with explicit addresses, which the C, JS and WGSL printers share. */
export interface KernelProgram {
  readonly layout: KernelLayout;
  /** In the order of `layout.sweeps`. */
  readonly sweeps: readonly Sweep[];
  /** Where `scratch` has room for the locals that a GPU's workgroup memory cannot hold. */
  readonly spill?: number;
}

/** One time step: its kernels run in order, each finishing before the next starts. */
export interface Sweep {
  readonly name: string;
  readonly kernels: readonly Kernel[];
}

export type Kernel = BoxKernel | MeshKernel;

/** These address their arrays by grid indices. A mesh uses those over point sets too. */
export type BoxKernel = GridKernel | WrapKernel | InjectKernel | SampleKernel;

/** These address their arrays by one index, and read the tables of `layout.mesh`. */
export type MeshKernel = CellKernel | CollectKernel;

export const isMeshKernel = (kernel: Kernel): kernel is MeshKernel =>
  kernel.kind === "cells" || kernel.kind === "collect";

interface Named {
  /** Free text, such as the names of the arrays written; printers escape it. */
  readonly name: string;
  /** Free text: the source lines that the kernel comes from. */
  readonly comment: string;
}

/**
 * Runs one body at each point of each box. Boxes do not overlap. An array that is stored is loaded
 * with no shift only, and all loads see the values from before the kernel, so points are independent.
 *
 * Along the last axis a box starts on a multiple of `lanes`, and ends on one or at the end of the
 * grid. Loads are safe up to the next multiple; stores there, if made, must write zeros.
 */
export interface GridKernel extends Named {
  readonly kind: "grid";
  readonly cases: readonly Case[];
}

export interface Case {
  readonly box: Box;
  readonly values: readonly Value[];
  readonly stores: readonly { readonly array: GridArray; readonly value: number }[];
}

/**
 * Fills `reach` halo cells on both ends of a periodic axis, over the array's box on the other
 * axes: index i takes the value at i modulo the grid's size, which may be less than `reach`.
 */
export interface WrapKernel extends Named {
  readonly kind: "wrap";
  readonly array: GridArray;
  readonly axis: number;
  readonly reach: number;
}

/** For each entry of a point set, adds the last value to `target` at the entry's grid point. */
export interface InjectKernel extends Named {
  readonly kind: "inject";
  readonly points: number;
  readonly values: readonly Value[];
  readonly target: GridArray;
  /** The value is not added, but takes the place of what was there. */
  readonly replaces?: boolean;
}

/**
 * Sets each channel of a series, at this step, to the sum of the last value over its entries.
 * A step may be replayed, so what the series held before must not count.
 */
export interface SampleKernel extends Named {
  readonly kind: "sample";
  readonly points: number;
  readonly values: readonly Value[];
  readonly series: number;
}

/** Work from `first` up to `end` that may be shared out freely. It ends before the next starts. */
export interface Launch {
  readonly first: number;
  readonly end: number;
}

/**
 * Takes each cell of a space through the phases in turn. Nodes are cells of one point. Lanes that
 * only fill a batch scatter nothing, and stores there, if made, must write zeros.
 */
export interface CellKernel extends Named {
  readonly kind: "cells";
  readonly space: number;
  readonly rules: readonly Rule[];
  /** Of batches: one for each colour, if the kernel scatters. */
  readonly launches: readonly Launch[];
  /** The names of arrays over the points of one cell. Each is written by one phase. */
  readonly locals: readonly string[];
  readonly phases: readonly Phase[];
}

/** A loop over a cell's points. Its loads see the values from before it. */
export interface Phase {
  readonly values: readonly CellValue[];
  readonly keeps: readonly { readonly local: number; readonly value: number }[];
  /** No later phase loads these arrays. */
  readonly stores: Case["stores"];
  /** Each adds to an array, which the kernel does not read, at the point's node. */
  readonly scatters: readonly {
    readonly link: number;
    readonly array: GridArray;
    readonly value: number;
  }[];
}

/** Each node that a link touches adds up its points of `from`, and adds that to `to`. */
export interface CollectKernel extends Named {
  readonly kind: "collect";
  readonly link: number;
  /** Of rows of the link's lists. */
  readonly launches: readonly Launch[];
  readonly sums: readonly { readonly from: GridArray; readonly to: GridArray }[];
}

/** `args` index earlier values of the same list. */
export interface Operation {
  readonly op: Primitive;
  readonly args: readonly number[];
  /** Free text: the user's name for it. */
  readonly label?: string;
}

const operators = ["add", "sub", "mul", "div", "neg"] as const;

/** What only a nonlinear step has. The printers spell these as calls. */
export type KernelFunction = Exclude<Primitive, (typeof operators)[number]>;

export const isKernelFunction = (op: string): op is KernelFunction =>
  op in primitives && !operators.some((own) => own === op);

export type Arithmetic = Operation | { readonly op: "constant"; readonly value: number };

/** At the current point, or the entry's, plus `shift`. */
interface Load {
  readonly op: "load";
  readonly array: GridArray;
  readonly shift: readonly number[];
}

export type CellValue =
  | Arithmetic
  | Load
  /** The point's quadrature weight. */
  | { readonly op: "quadrature" }
  /** At the point's node. */
  | { readonly op: "localize"; readonly link: number; readonly array: GridArray }
  | { readonly op: "local"; readonly local: number }
  /** The derivative matrix of an axis, or its transpose, applied to a local. */
  | {
      readonly op: "contract";
      readonly local: number;
      readonly axis: number;
      readonly transposed: boolean;
    };

/** Lists of these are in single assignment. */
export type Value =
  | Arithmetic
  | Load
  /** In a kernel over entries: the entry's weight, and its channel of a series at this step. */
  | { readonly op: "weight" }
  | { readonly op: "series"; readonly series: number };

/** Every array that a kernel reads or writes, some more than once. */
export function arraysOf(kernel: Kernel): GridArray[] {
  const named = (parts: readonly (Value | CellValue | Case["stores"][number])[]): GridArray[] =>
    parts.flatMap((part) => ("array" in part ? [part.array] : []));
  switch (kernel.kind) {
    case "grid":
      return kernel.cases.flatMap(({ values, stores }) => named([...values, ...stores]));
    case "wrap":
      return [kernel.array];
    case "inject":
      return [...named(kernel.values), kernel.target];
    case "sample":
      return named(kernel.values);
    case "cells":
      return kernel.phases.flatMap((each) =>
        named([...each.values, ...each.stores, ...each.scatters]),
      );
    case "collect":
      return kernel.sums.flatMap(({ from, to }) => [from, to]);
  }
}

/** What a kernel does, then its name. */
export function titleOf(kernel: Kernel): string {
  const updates = kernel.kind === "grid" || kernel.kind === "cells";
  const replaces = kernel.kind === "inject" && kernel.replaces;
  return `${updates ? "update" : replaces ? "set" : kernel.kind} ${kernel.name}`;
}

export const assignmentOf = (kernel: InjectKernel | SampleKernel): "=" | "+=" =>
  kernel.kind === "inject" && kernel.replaces ? "=" : "+=";
