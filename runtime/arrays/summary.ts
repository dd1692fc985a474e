/** All that the checks of a set-up ask of an array, from one pass over it. */
import { sizeOf, type NdArray } from "./ndarray.js";
import { forEachPiece, isStream } from "./streams.js";
import { dataOf, type Value } from "./values.js";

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

export function summarize(values: Iterable<Value>): Summary[] {
  const arrays = Array.from(values, (value) =>
    typeof value === "number" ? { shape: [1], data: dataOf(value) } : value,
  );
  const fresh = [...new Set(arrays)].filter((array) => !known.has(array));
  const made = fresh.map(() => new Summary());
  forEachPiece(fresh, (index, piece, first) =>
    made[index].add(piece, first * sizeOf(fresh[index].shape.slice(1))),
  );
  fresh.forEach((array, index) => isStream(array) && known.set(array, made[index]));
  return arrays.map((array) => known.get(array) ?? made[fresh.indexOf(array)]);
}

export const summaryOf = (value: Value): Summary => summarize([value])[0];
