/** What a mirror file holds. All is in SI units, and nothing refers to the indices of a grid. */
import { largestMagnitude, nearestPowerOfTwo } from "../arrays/values.js";
import type { Precision, RealArray } from "../kernels.js";
import type { ModelIdentity } from "./info.js";

export interface Bounds {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

export interface Places {
  /** (point, axis) */
  readonly positions: Float64Array;
  /** For values on the cells of a mesh, where several share a position: the middle of each one's cell. */
  readonly centres?: Float64Array;
}

/** (row, point), in multiples of `scale`. */
export interface Signals {
  readonly values: RealArray;
  readonly scale: number;
}

/**
 * `drive` and `sink` are added to a state in each step. `old` and `new` are taken from it, before
 * and after its update, wherever an operator in space reads it. `last` has one row.
 */
export interface Stream extends Places, Signals {
  readonly role: "drive" | "sink" | "old" | "new" | "last";
  readonly quantity: string;
}

export interface LatticeShape {
  readonly method: "fd" | "sem";
  /** Or the degree. */
  readonly order: number;
  /** Or the size of a usual element. */
  readonly spacing: readonly number[];
}

export interface MediumSample {
  readonly positions: Float64Array;
  /** One for each component, under the model's own name for it. */
  readonly params: readonly { readonly name: string; readonly values: Float64Array }[];
}

export interface Common {
  /** Which line of a file made it. */
  readonly simulation: string;
  readonly name: string;
  readonly models: readonly ModelIdentity[];
  readonly axes: readonly string[];
  readonly cylindrical: boolean;
  readonly step: number;
  /** The steps up to the last sample. A few more rows follow them. */
  readonly steps: number;
  readonly rows: number;
  /** The highest frequency of the sources. */
  readonly band: number;
  /** Of the points where the window is not zero, and of all that the mirror touches. */
  readonly window: Bounds;
  readonly reach: Bounds;
  /** A term there that cannot be reversed. */
  readonly loss?: string;
  /** Where the mirror's own sources act. */
  readonly medium: MediumSample;
}

export interface DirectRecording extends Common {
  readonly kind: "direct";
  readonly lattice: LatticeShape;
  readonly stencils: readonly string[];
  readonly quantities: readonly string[];
  /** Those within its reach, in words. */
  readonly sides: readonly string[];
  /** Where the sources inside the window act, since a sink holds their effect on that medium. */
  readonly sinkMedium: MediumSample;
  readonly shots: readonly { readonly streams: readonly Stream[] }[];
}

/** A point source within the window, whose amplitude has been weighted by it. */
export interface InnerSource {
  readonly source: string;
  readonly at: readonly number[];
  readonly amplitude: readonly number[];
  readonly samples: Float64Array;
}

export interface PointRecording extends Common {
  readonly kind: "points";
  readonly derivatives: readonly string[];
  /** (point, axis). An area is a vector along the outward normal. */
  readonly positions: Float64Array;
  readonly areas: Float64Array;
  readonly shots: readonly {
    readonly values: readonly Signals[];
    readonly sources: readonly InnerSource[];
  }[];
}

export type Recording = DirectRecording | PointRecording;

/** A backward run starts so many steps early, since a sample at t = 0 reads the steps around it. */
export const leadIn = 6;

/** Keeps `factor` times the values in the precision that they were computed in, and within its range. */
export function signalsOf(values: Float64Array, factor: number, precision: Precision): Signals {
  const size = nearestPowerOfTwo(largestMagnitude(values));
  const held =
    precision === "f32" ? new Float32Array(values.length) : new Float64Array(values.length);
  for (let at = 0; at < values.length; at++) held[at] = values[at] / size;
  return { values: held, scale: factor * size };
}

/** The positions of several arrays in one. An array that is listed twice counts once. */
export function joined(lists: readonly Float64Array[]): Float64Array {
  const distinct = [...new Set(lists)];
  const all = new Float64Array(distinct.reduce((total, { length }) => total + length, 0));
  distinct.reduce((start, list) => (all.set(list, start), start + list.length), 0);
  return all;
}

/** Grows to hold the positions that it is shown. */
export class BoundsFinder implements Bounds {
  readonly low: number[];
  readonly high: number[];

  constructor(rank: number) {
    this.low = Array<number>(rank).fill(Infinity);
    this.high = Array<number>(rank).fill(-Infinity);
  }

  /** One position, or several in a row. */
  include(positions: ArrayLike<number>): this {
    const { low, high } = this;
    for (let at = 0; at < positions.length; at++) {
      const axis = at % low.length;
      low[axis] = Math.min(low[axis], positions[at]);
      high[axis] = Math.max(high[axis], positions[at]);
    }
    return this;
  }
}
