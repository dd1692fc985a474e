import type { PointSet } from "../kernels.js";

/** The positions of `keys` in ascending order, with ties in their own order: a radix sort. */
function sortedOrder(keys: readonly number[]): Int32Array {
  let order = new Int32Array(keys.length).map((_, at) => at);
  for (const shift of [0, 11, 22]) {
    const digitOf = (entry: number): number => (keys[entry] >>> shift) & 2047;
    const starts = new Int32Array(2049);
    for (const entry of order) starts[digitOf(entry) + 1]++;
    for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
    const sorted = new Int32Array(keys.length);
    for (const entry of order) sorted[starts[digitOf(entry)]++] = entry;
    order = sorted;
  }
  return order;
}

/** Collects the entries of a point set in any order. */
export class Entries {
  private readonly flat: number[] = [];
  private readonly channels: number[] = [];
  private readonly weights: number[] = [];

  add(index: number, channel: number, weight: number): void {
    if (weight === 0) return;
    this.flat.push(index);
    this.channels.push(channel);
    this.weights.push(weight);
  }

  /** `shape` turns flat indices into those of the kernels. */
  toSet(channels: number, shape: readonly number[]): PointSet {
    const rank = shape.length;
    const order = sortedOrder(this.flat);
    const indices = new Int32Array(order.length * rank);
    order.forEach((entry, at) => {
      for (let axis = rank - 1, rest = this.flat[entry]; axis >= 0; axis--) {
        indices[at * rank + axis] = rest % shape[axis];
        rest = Math.floor(rest / shape[axis]);
      }
    });
    return {
      channels,
      indices,
      channel: order.map((entry) => this.channels[entry]),
      weight: new Float64Array(order).map((entry) => this.weights[entry]),
    };
  }
}

export const mostChunks = 512;

/** Splits one channel into several, since a long sum loses digits in f32, and has one GPU thread. */
export function inChunks(set: PointSet): PointSet {
  const length = Math.max(256, Math.ceil(set.channel.length / mostChunks));
  const channels = Math.max(1, Math.ceil(set.channel.length / length));
  return { ...set, channels, channel: set.channel.map((_, entry) => Math.floor(entry / length)) };
}
