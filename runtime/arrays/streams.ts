/**
 * Arrays that are computed a slab at a time, as they are read; a slab is one index of the first axis.
 * A set-up makes dozens of arrays of the grid's size, and first touching their memory would cost more
 * than all its arithmetic.
 */
import { sizeOf, zeros, type NdArray } from "./ndarray.js";
import type { Value } from "./values.js";

/** Writes one slab of each of the arrays that are computed together. */
export type FillSlab = (slab: number, targets: readonly Float64Array[]) => void;

/** Enough for the neighbours that a resampling or a mean reads. */
const keptSlabs = 4;

/** Below these, the calls for each slab cost more than they save. */
const fewestSlabs = 4 * keptSlabs;
const shortestSlab = 64;

const slabSize = (shape: readonly number[]): number => sizeOf(shape.slice(1));

class Producer {
  private readonly ring: { slab: number; targets: Float64Array[] }[] = [];

  constructor(
    private readonly size: number,
    private readonly count: number,
    private readonly fill: FillSlab,
  ) {}

  holds(slab: number): boolean {
    return this.ring[slab % keptSlabs]?.slab === slab;
  }

  read(slab: number): readonly Float64Array[] {
    const kept = (this.ring[slab % keptSlabs] ??= {
      slab: -1,
      targets: Array.from({ length: this.count }, () => new Float64Array(this.size)),
    });
    if (kept.slab !== slab) this.fill(slab, kept.targets);
    kept.slab = slab;
    return kept.targets;
  }
}

/** Those that have not been computed whole. */
const pending = new WeakMap<NdArray, { producer: Producer; result: number }>();
const wholes = new WeakMap<NdArray, Float64Array>();

let streaming = false;

/** Runs a host program whose results may be streams. Its inputs must not change while they live. */
export function streamed<Result>(run: () => Result): Result {
  const before = streaming;
  streaming = true;
  try {
    return run();
  } finally {
    streaming = before;
  }
}

export const mayStream = (shape: readonly number[]): boolean =>
  streaming && shape[0] >= fewestSlabs && slabSize(shape) >= shortestSlab;

/** Reading `data` computes the whole of a stream, so it serves wherever an array does. */
export function streams(shape: readonly number[], count: number, fill: FillSlab): NdArray[] {
  const producer = new Producer(slabSize(shape), count, fill);
  return Array.from({ length: count }, (_, result) => {
    const array: NdArray = {
      shape,
      get data(): Float64Array {
        hold([array]);
        return wholes.get(array) as Float64Array;
      },
    };
    pending.set(array, { producer, result });
    return array;
  });
}

export const isStream = (array: NdArray): boolean => pending.has(array) || wholes.has(array);

/** Valid until another slab of any stream is read. */
export function slabOf(array: NdArray, slab: number): Float64Array {
  const source = pending.get(array);
  if (source) return source.producer.read(slab)[source.result];
  const size = slabSize(array.shape);
  return array.data.subarray(slab * size, (slab + 1) * size);
}

/** The same slab of several arrays, or their only one, all valid at once. */
export function slabsOf(arrays: readonly NdArray[], slab: number): Float64Array[] {
  const own = ({ shape }: NdArray): number => (shape[0] === 1 ? 0 : slab);
  const slabs = arrays.map((array) => slabOf(array, own(array)));
  const intact = arrays.every((array) => pending.get(array)?.producer.holds(own(array)) ?? true);
  return intact ? slabs : arrays.map((array) => slabOf(array, own(array)).slice());
}

/**
 * Visits all of some arrays in pieces of whole slabs, from `first` up to `end`. Streams go in step, so
 * that what they share is computed once.
 */
export function forEachPiece(
  arrays: readonly NdArray[],
  visit: (index: number, values: Float64Array, first: number, end: number) => void,
): void {
  const lengths = arrays.map((array) => (pending.has(array) ? array.shape[0] : 0));
  arrays.forEach((array, index) => {
    if (lengths[index] === 0) visit(index, array.data, 0, array.shape[0]);
  });
  const longest = lengths.reduce((a, b) => Math.max(a, b), 0);
  for (let slab = 0; slab < longest; slab++) {
    arrays.forEach((array, index) => {
      if (slab < lengths[index]) visit(index, slabOf(array, slab), slab, slab + 1);
    });
  }
}

/** Computes the whole of the streams among some values, which will be read many times. */
export function hold(values: Iterable<Value>): void {
  const arrays = [...new Set(values)].filter(
    (value): value is NdArray => typeof value === "object" && pending.has(value),
  );
  const made = arrays.map(({ shape }) => zeros(shape).data);
  forEachPiece(arrays, (index, slab, first) => made[index].set(slab, first * slab.length));
  arrays.forEach((array, index) => {
    wholes.set(array, made[index]);
    pending.delete(array);
  });
}

/** The value at a flat index. */
export function valueAt(array: NdArray, index: number): number {
  const size = slabSize(array.shape);
  return slabOf(array, Math.floor(index / size))[index % size];
}
