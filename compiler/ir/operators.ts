import type { AxisMatrixName } from "../../runtime/arrays/matrices.js";
import type { MeshOperator } from "../../runtime/mesh/layout.js";
import type { Stencil, Zone } from "./stencil.js";
import type { TraceOperation } from "./traces.js";

/** What the user wrote. Discretisation replaces each by the operators further down. */
export type ContinuousOperator =
  /**
   * `axis` indexes the simulation's axes. In cylindrical coordinates, one past the last stands for
   * division by the radius, which is all that a derivative in azimuth leaves. With a `stretch` of
   * its own, the further arguments are those of `OwnStretch`.
   */
  | { readonly kind: "diff"; readonly axis: number; readonly stretch?: "own" | "none" }
  | { readonly kind: "dt" }
  /** No operand. An axis with `null` has no delta, which makes a line or a plane source. */
  | { readonly kind: "delta"; readonly at: readonly (number | null)[] }
  /** No operand. A measured function of time: samples from t = 0, and zero after them. */
  | { readonly kind: "wavelet"; readonly samples: readonly number[]; readonly interval: number }
  /** One standard deviation per axis, in metres. */
  | { readonly kind: "smooth"; readonly sigma: readonly number[] }
  /** Over the samples of a trace. */
  | { readonly kind: "integral" }
  | { readonly kind: "trace"; readonly operation: TraceOperation }
  /** Wraps each misfit call of a `minimize`. */
  | { readonly kind: "sumOverReceivers" };

/** On arrays in main memory. Arguments after the first carry no derivative. */
export type HostOperator =
  | {
      readonly kind: "matrix";
      readonly name: AxisMatrixName;
      readonly axis: number;
      readonly transposed: boolean;
    }
  /** See runtime/arrays/mesh.ts. It takes values on the space `from`, or the uniform grid, to `to`. */
  | {
      readonly kind: "mesh";
      readonly name: "select" | "contract" | "interpolate";
      readonly from?: number;
      readonly to: number;
      readonly transposed: boolean;
    }
  /** Arguments: first, last, count. */
  | { readonly kind: "linspace"; readonly axis: number }
  | { readonly kind: "extent"; readonly axis: number }
  /** The power of two nearest the largest absolute value, or 1. It carries no derivative. */
  | { readonly kind: "magnitude" }
  /** One value for each receiver, from arrays of (receiver, sample). It carries no derivative. */
  | {
      readonly kind: "measure";
      readonly name: "magnitude" | "peak" | "lookUp";
      readonly table?: readonly number[];
    };

/** Inside a time step. `points` indexes the step's point sets. */
export type StepOperator =
  | { readonly kind: "stencil"; readonly stencil: Stencil }
  /** The operand inside the zone, zero outside. */
  | { readonly kind: "within"; readonly zone: Zone }
  /** Grid values at the entries of a point set, which may be known to lie in a zone. */
  | { readonly kind: "gather"; readonly points: number; readonly zone?: Zone }
  /** The first argument, with the second (on entries) added at the entries' grid points. */
  | {
      readonly kind: "inject";
      readonly points: number;
      /** The second argument takes the place of the first. This has no derivative rule. */
      readonly replaces?: boolean;
      /** The first argument is zero, and the entries lie in this zone. */
      readonly zone?: Zone;
    }
  /** Each channel's value at all its entries. */
  | { readonly kind: "fanOut"; readonly points: number }
  /** The sum over each channel's entries. */
  | { readonly kind: "fanIn"; readonly points: number };

export type { MeshOperator };

export type Operator = ContinuousOperator | HostOperator | StepOperator | MeshOperator;

/** A stencil's own key is unique on one grid only, and the simulations of a file share their nodes. */
function stencilKey({ key, size, interior, rows }: Stencil): string {
  const taps = [...interior].sort(([a], [b]) => a - b);
  return `stencil ${key} of ${size}: ${taps.join()} but ${[...rows.keys()].sort((a, b) => a - b).join()}`;
}

export function operatorKey(operator: Operator): string {
  return operator.kind === "stencil" ? stencilKey(operator.stencil) : JSON.stringify(operator);
}
