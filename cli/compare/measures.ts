/** The figures of a comparison, from traces. */
import type { Named } from "../../runtime/arrays/named.js";
import type { NdArray } from "../../runtime/arrays/ndarray.js";
import { largestMagnitude } from "../../runtime/arrays/values.js";

/** Stands for a ratio of zero, which JSON could not hold in decibels. */
const leastDecibels = -400;

/** Of a ratio of amplitudes. */
export const decibels = (ratio: number): number => Math.max(leastDecibels, 20 * Math.log10(ratio));

/** Of a ratio of energies. */
export const powerDecibels = (ratio: number): number => decibels(Math.sqrt(Math.abs(ratio)));

/** One receiver of a record, in one shot. Both count from 0. */
export interface Station {
  readonly record: string;
  readonly shot: number;
  readonly receiver: number;
}

/** In decibels of the reference's peak. */
export interface TraceError {
  readonly peak: number;
  /** Of the mean over time of the difference's magnitude. */
  readonly mean: number;
}

export function stationsOf(records: Named): Station[] {
  return Object.entries(records).flatMap(([record, { shape }]) =>
    Array.from({ length: shape[0] * shape[1] }, (_, index) => ({
      record,
      shot: Math.floor(index / shape[1]),
      receiver: index % shape[1],
    })),
  );
}

/** As (component, time). */
export function tracesAt(records: Named, { record, shot, receiver }: Station): NdArray {
  const { shape, data } = records[record];
  const size = shape[2] * shape[3];
  const start = (shot * shape[1] + receiver) * size;
  return { shape: shape.slice(2), data: data.subarray(start, start + size) };
}

export const peakAt = (records: Named, station: Station): number =>
  largestMagnitude(tracesAt(records, station).data);

/** At each sample, the largest difference of any component, over the reference's peak in any. */
export function differenceAt(records: Named, reference: Named, station: Station): Float64Array {
  const [own, exact] = [records, reference].map((each) => tracesAt(each, station));
  const peak = largestMagnitude(exact.data);
  const gaps = new Float64Array(exact.shape[1]);
  exact.data.forEach((value, index) => {
    const sample = index % gaps.length;
    gaps[sample] = Math.max(gaps[sample], Math.abs(own.data[index] - value) / peak);
  });
  return gaps;
}

export function errorAt(records: Named, reference: Named, station: Station): TraceError {
  const gaps = differenceAt(records, reference, station);
  const total = gaps.reduce((sum, gap) => sum + gap, 0);
  return { peak: decibels(largestMagnitude(gaps)), mean: decibels(total / gaps.length) };
}

export const worstOf = (errors: readonly TraceError[]): TraceError =>
  errors.reduce((a, b) => ({ peak: Math.max(a.peak, b.peak), mean: Math.max(a.mean, b.mean) }));

/** At each sample, the sum of a power of the values over all shots, receivers and components. */
export function summedOverTraces({ shape, data }: NdArray, power: 1 | 2): Float64Array {
  const sums = new Float64Array(shape[3]);
  data.forEach((value, index) => (sums[index % sums.length] += value ** power));
  return sums;
}

/** The most in the last hundredth of the run, in decibels of the reference's peak. */
export function energyLeft(energy: Float64Array, reference: Float64Array): number {
  const last = energy.subarray(Math.floor(0.99 * energy.length));
  return powerDecibels(largestMagnitude(last) / largestMagnitude(reference));
}
