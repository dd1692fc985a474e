/**
 * On the rotated grid each wave has a twin, whose sign alternates along two axes at once. These
 * weights interpolate along one of them, and are blind to what alternates.
 */
import { Matrix, pseudoInverse } from "ml-matrix";
import { integersFrom } from "../arrays/differences.js";
import { along } from "../arrays/host.js";
import { matrixFromRows } from "../arrays/matrices.js";
import { stridesOf, unravel, zeros, type NdArray } from "../arrays/ndarray.js";
import type { Position } from "../domain/domain.js";
import type { Grid, GridAxis, Placement } from "../simulation.js";

const twinlessPoints = 16;

/**
 * One axis can keep the narrow sinc. It is that across the nearest side, where a one-sided closure
 * distorts the twin; or else the last, so that a point on a level surface reads nothing above it.
 */
export function sharpAxisAt({ axes }: Grid, placement: Placement, point: Position): number {
  const distances = axes.map(({ min, max, spacing }, axis) =>
    Math.min(
      ...[min, max].map((side, end) =>
        placement[axis].edges[end] === "open"
          ? Infinity
          : Math.abs((point[axis] ?? Infinity) - side) / spacing,
      ),
    ),
  );
  const nearest = Math.min(...distances);
  return nearest < twinlessPoints / 2 ? distances.lastIndexOf(nearest) : axes.length - 1;
}

/** In radians a cell. The error is 0.1% down to 7 points per wavelength, and 1% down to 5. */
const wavenumbers = integersFrom(0.5, 32).map((at) => (1.4 * at) / 32);
const importance = (wavenumber: number): number => 1 / (0.02 + (wavenumber / 0.8) ** 4);

/** A twin passes both a source and a receiver, so its share is squared and may be larger. */
const twinPenalty = 0.05;
const sizePenalty = 0.03;

/** Each wave's two phases at a position, weighted. */
const wavesAt = (position: number): number[] =>
  wavenumbers.flatMap((k) => [Math.cos, Math.sin].map((of) => importance(k) * of(k * position)));

const fits = new Map<number, number[][]>();

/** From the waves at a position to the weights of `count` points, by least squares. */
function fitFor(count: number): number[][] {
  const columns = integersFrom(0, count).map((point) => [
    ...wavesAt(point),
    ...wavesAt(point).map((value) => twinPenalty * (-1) ** point * value),
    ...integersFrom(0, count).map((other) => (other === point ? sizePenalty : 0)),
  ]);
  return pseudoInverse(new Matrix(columns).transpose()).to2DArray();
}

/** `position` counts the quantity's own points. Around a periodic axis the indices run on. */
export function twinlessTaps(
  { size, periodic }: GridAxis,
  half: boolean,
  position: number,
): [index: number, weight: number][] {
  const stored = size - Number(half);
  const count = periodic ? twinlessPoints : Math.min(twinlessPoints, stored);
  const fit = fits.get(count) ?? fitFor(count);
  fits.set(count, fit);
  const tapsFrom = (centred: number): [number, number][] => {
    const first = periodic ? centred : Math.max(0, Math.min(centred, stored - count));
    const waves = wavesAt(position - first);
    return fit.map((row, at) => [first + at, waves.reduce((sum, w, k) => sum + w * row[k], 0)]);
  };
  // On a point two windows are equally near, and both are taken to keep the symmetry.
  const taps = [-1e-9, 1e-9].flatMap((nudge) =>
    tapsFrom(Math.floor(position + nudge) - twinlessPoints / 2 + 1),
  );
  const total = taps.reduce((sum, [, weight]) => sum + weight, 0);
  return taps.map(([index, weight]) => [index, weight / total]);
}

export type Profile = (indices: readonly number[]) => number;

/** A profile without what alternates, as its edges do, along those axes on which it is `spread`. */
export function twinlessProfile(
  { axes }: Grid,
  placement: Placement,
  profile: Profile,
  spread: readonly boolean[],
  sharpAxis: number,
): Profile {
  const shape = axes.map(({ size }, axis) => (spread[axis] ? size : 1));
  const sampled = { shape, data: zeros(shape).data.map((_, at) => profile(unravel(at, shape))) };
  const { data } = axes.reduce<NdArray>((array, own, axis) => {
    if (!spread[axis] || axis === sharpAxis) return array;
    const { size } = own;
    const row = (point: number): [number, number][] =>
      twinlessTaps(own, placement[axis].half, point).map(([index, weight]) => [
        ((index % size) + size) % size,
        weight,
      ]);
    return along(array, axis, matrixFromRows(size, size, row));
  }, sampled);
  const strides = stridesOf(shape).map((stride, axis) => (spread[axis] ? stride : 0));
  return (indices) => data[indices.reduce((at, index, axis) => at + index * strides[axis], 0)];
}
