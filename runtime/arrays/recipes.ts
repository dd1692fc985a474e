/** How the arrays that have not been made yet are to be computed. */
import type { RealArray } from "../kernels.js";
import type { Formula } from "./formulas.js";
import type { NdArray } from "./ndarray.js";

/** `result[write + n] += weight * source[read + n]` along an axis, for n below `length`. */
export interface Run {
  readonly read: number;
  readonly write: number;
  readonly length: number;
  readonly weight: number;
}

export type Recipe = {
  /** The most matrices that lie across the rows on any way down to an array in memory. */
  readonly moves: number;
} & (
  | { readonly kind: "formula"; readonly formula: Formula }
  | {
      readonly kind: "matrix";
      readonly source: NdArray;
      readonly axis: number;
      readonly runs: readonly Run[];
    }
  /** In the bytes of a file, which are not ours to hand out. */
  | { readonly kind: "stored"; readonly data: RealArray }
);

export const recipes = new WeakMap<NdArray, Recipe>();

/** Rows lie along the last axis that has more than one sample. */
export const rowAxisOf = (shape: readonly number[]): number =>
  Math.max(
    0,
    shape.findLastIndex((size) => size > 1),
  );
