/** What the compiler derives for the strategies that need kernels of their own. */
import type { HostFunction } from "../arrays/values.js";
import type { GridArray } from "../kernels.js";
import type { AdjointProgram } from "../simulation.js";
import type { Selection } from "./selection.js";

/** A part of the equations, in words. */
export interface Term {
  readonly term: string;
  readonly place: string;
}

/** Why the equations do not allow a strategy. */
export interface Obstacle {
  readonly obstacle: Term & { readonly reason: string };
}

/** Takes the place of the same parts of an adjoint program. */
export interface Variant<Facts>
  extends
    Pick<AdjointProgram, "setUp" | "setUpArrays" | "kernels">,
    Partial<Pick<AdjointProgram, "setUpPullback">> {
  readonly facts: Facts;
}

/**
 * The sweeps are `advance`; `record`, which also writes the boundary into the tape's frames and
 * samples the probes; `layers`, which runs the layers alone from that boundary; and `reverse`, which
 * takes the interior back by a step and then the adjoint.
 */
export interface Reversal {
  /** The point sets after the simulation's own. Those of probes have few channels. */
  readonly sets: readonly { readonly selection: Selection; readonly probes: boolean }[];
  /** The part of a frame that `record` writes. */
  readonly boundary: { readonly start: number; readonly length: number };
  /** Absent if the layers need no replay. */
  readonly layers?: {
    readonly states: readonly { readonly array: GridArray; readonly selection: Selection }[];
    /** The values in those, and the cost of a step in whole ones. */
    readonly size: number;
    readonly share: number;
  };
  /** `reverse` samples the same points into `back`. The states of a group have one unit. */
  readonly probes: readonly {
    readonly there: string;
    readonly back: string;
    readonly group: string;
  }[];
  /** Output n of `growth` is the logarithm of the factor by which loss n amplifies errors each step. */
  readonly losses: readonly Term[];
  readonly growth: HostFunction;
}

/**
 * `tape` leaves the forward values in `scratch`. `adjoint` reads each as a sum of four snapshots,
 * with weights from its frame.
 */
export interface Compression {
  readonly values: readonly {
    readonly array: GridArray;
    readonly snapshots: readonly GridArray[];
  }[];
  /** Their places in a frame. */
  readonly weights: readonly number[];
}

/** `advance` subtracts the gradient's form of the forward field; `reverse` adds that of the sum. */
export interface Superposition {
  readonly oscillators: readonly {
    readonly value: GridArray;
    readonly rate: GridArray;
    /** Among the coefficients. */
    readonly mass: GridArray;
    readonly place: string;
  }[];
}

export interface FactsOf {
  readonly reversal: Reversal;
  readonly compression: Compression;
  readonly superposition: Superposition;
}

export type VariantName = keyof FactsOf;

/** Each is a module of its own, loaded only if a plan may need it. */
export type Variants = {
  readonly [Name in VariantName]?: () => Promise<Variant<FactsOf[Name]> | Obstacle>;
};
