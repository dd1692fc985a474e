import type { NdArray } from "./ndarray.js";

export type Value = number | NdArray;
export type Values = ReadonlyMap<string, Value>;

/** An emitted set-up, record or misfit program. It changes none of its inputs. */
export type HostFunction = (inputs: Values) => Values;

export const dataOf = (value: Value): Float64Array =>
  typeof value === "number" ? Float64Array.of(value) : value.data;

export const arrayOf = (value: Value): NdArray =>
  typeof value === "number" ? { shape: [1], data: dataOf(value) } : value;

export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let index = 0; index < values.length; index++) {
    largest = Math.max(largest, Math.abs(values[index]));
  }
  return largest;
}

/** Scaling by it loses no bits. 1 for zero, and for what is not finite. */
export const nearestPowerOfTwo = (size: number): number =>
  size > 0 && size < Infinity ? 2 ** Math.round(Math.log2(size)) : 1;

export function firstNonFinite(values: ArrayLike<number>): number {
  for (let index = 0; index < values.length; index++) {
    if (!Number.isFinite(values[index])) return index;
  }
  return -1;
}

/** target[write + i] += factor * source[read + i], for i below `count`. */
export function addMultiple(
  target: Float64Array,
  write: number,
  source: Float64Array,
  read: number,
  count: number,
  factor: number,
): void {
  for (let at = 0; at < count; at++) target[write + at] += factor * source[read + at];
}
