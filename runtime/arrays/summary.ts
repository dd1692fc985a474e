/** All that the checks of a set-up ask of an array, from one pass over it. */
import type { NdArray } from "./ndarray.js";
import type { Demand } from "./row-program.js";
import { isStream, meet } from "./streams.js";
import { arrayOf, type Value } from "./values.js";

/** Places are flat indices, and the first of their kind. */
export class Summary {
  /** The place of a NaN or an infinity, or -1. */
  nonFinite = -1;
  /** The places of the largest value, the smallest, and the smallest among the positive. */
  readonly extremes = [0, 0, 0];
  private largest = -Infinity;
  private smallest = Infinity;
  private positive = Infinity;

  get magnitude(): number {
    return this.nonFinite < 0 ? Math.max(0, this.largest, -this.smallest) : Infinity;
  }

  add(values: Float64Array, start: number): void {
    const { extremes } = this;
    let { largest, smallest, positive } = this;
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      const low = value > 0 ? positive : smallest;
      if (value >= low && value <= largest) continue;
      if (!Number.isFinite(value)) {
        if (this.nonFinite < 0) this.nonFinite = start + at;
        continue;
      }
      if (value > largest) [largest, extremes[0]] = [value, start + at];
      if (value < smallest) [smallest, extremes[1]] = [value, start + at];
      if (value > 0 && value < positive) [positive, extremes[2]] = [value, start + at];
    }
    [this.largest, this.smallest, this.positive] = [largest, smallest, positive];
  }
}

/** Only those of streams, since other arrays may change. */
const known = new WeakMap<NdArray, Summary>();

/** `alongside` are met in the same pass. */
export function summarize(values: Iterable<Value>, alongside: readonly Demand[] = []): Summary[] {
  const arrays = Array.from(values, arrayOf);
  const fresh = new Map(arrays.filter((one) => !known.has(one)).map((one) => [one, new Summary()]));
  meet([...Array.from(fresh, ([array, summary]) => ({ array, summary })), ...alongside]);
  for (const [array, summary] of fresh) if (isStream(array)) known.set(array, summary);
  return arrays.map((array) => known.get(array) ?? (fresh.get(array) as Summary));
}

export const summaryOf = (value: Value): Summary => summarize([value])[0];
