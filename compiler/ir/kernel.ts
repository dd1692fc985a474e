import type { Box, GridArray, KernelLayout } from "../../runtime/kernels.js";

/** The lowest level: loops with explicit addresses, which the C, JS and WGSL printers share. */
export interface KernelProgram {
  readonly layout: KernelLayout;
  /** In the order of `layout.sweeps`. */
  readonly sweeps: readonly Sweep[];
}

/** One time step: its kernels run in order, each finishing before the next starts. */
export interface Sweep {
  readonly name: string;
  readonly kernels: readonly Kernel[];
}

export type Kernel = GridKernel | WrapKernel | InjectKernel | SampleKernel;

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

/** Single assignment: `args` index earlier values of the same list. */
export type Value =
  | { readonly op: "constant"; readonly value: number }
  /** At the current grid point, or the entry's, plus `shift`. */
  | { readonly op: "load"; readonly array: GridArray; readonly shift: readonly number[] }
  | { readonly op: "add" | "sub" | "mul" | "div" | "neg"; readonly args: readonly number[] }
  /** In a kernel over entries: the entry's weight, and its channel of a series at this step. */
  | { readonly op: "weight" }
  | { readonly op: "series"; readonly series: number };
