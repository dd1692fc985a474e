/**
 * The test for backward waves. A layer damps a wave by the phase that it gains across the layer, so
 * it amplifies one whose energy crosses it against its phase.
 */
import { EigenvalueDecomposition } from "ml-matrix";
import { integersFrom } from "../arrays/differences.js";
import type { Warning } from "../errors.js";
import { short } from "../format.js";

/** A `SpeedMatrix` at one point. */
export interface Christoffel {
  readonly rank: number;
  readonly size: number;
  readonly entries: readonly {
    readonly row: number;
    readonly column: number;
    readonly axes: readonly number[];
    readonly value: number;
  }[];
}

export interface BackwardWave {
  /** The least multiaxial ratio that damps it. */
  readonly ratio: number;
  /** Of its wave vector, of unit length. */
  readonly direction: readonly number[];
}

/** A wave that needs a smaller ratio grows ten thousand times more slowly than the layer damps. */
const negligibleRatio = 1e-4;

/** Of the waves that travel, the fastest first, times the squared length of `vector`. */
export function squaredSpeedsAlong(
  { size, entries }: Christoffel,
  vector: readonly number[],
): number[] {
  const matrix = Array.from({ length: size }, () => new Array<number>(size).fill(0));
  for (const { row, column, axes, value } of entries)
    matrix[row][column] += value * vector[axes[0]] * vector[axes[1]];
  const squares = new EigenvalueDecomposition(matrix).realEigenvalues.sort((a, b) => b - a);
  return squares.filter((square) => square > 1e-9 * squares[0]);
}

/** For each wave, the part along an axis of slowness · group velocity. The parts add up to 1. */
export function sharesAcross(
  medium: Christoffel,
  direction: readonly number[],
  axis: number,
): number[] {
  const change = 1e-6;
  const [here, there] = [1, 1 + change].map((factor) =>
    squaredSpeedsAlong(medium, direction.with(axis, factor * direction[axis])),
  );
  return here.map((square, wave) => ((there[wave] ?? square) / square - 1) / (2 * change));
}

function unit(vector: readonly number[]): number[] {
  const length = Math.hypot(...vector);
  return vector.map((component) => component / length);
}

function isIsotropic(medium: Christoffel): boolean {
  const [first, ...others] = [
    [1, 0, 0],
    [0.31, 0.83, 0.47],
    [-0.73, 0.59, 0.23],
    [0.17, -0.37, 0.91],
  ].map((vector) => squaredSpeedsAlong(medium, unit(vector.slice(0, medium.rank))));
  return others.every((own) => first.every((one, at) => Math.abs(own[at] / one - 1) < 1e-7));
}

/** Evenly over the directions with a positive part along `axis`, and the angle between neighbours. */
function halfOfDirections(rank: number, axis: number): { all: number[][]; gap: number } {
  const count = rank === 2 ? 72 : 500;
  const all = integersFrom(0, count).map((index) => {
    const share = (index + 0.5) / count;
    if (rank === 2)
      return [Math.cos(Math.PI * share)].toSpliced(axis, 0, Math.sin(Math.PI * share));
    const [radius, turn] = [Math.sqrt(1 - share ** 2), index * Math.PI * (3 - Math.sqrt(5))];
    return [radius * Math.cos(turn), radius * Math.sin(turn)].toSpliced(axis, 0, share);
  });
  return { all, gap: rank === 2 ? Math.PI / count : Math.sqrt((2 * Math.PI) / count) };
}

/** The wave that a layer across `axis` amplifies most, if it amplifies any. */
export function worstBackwardWave(medium: Christoffel, axis: number): BackwardWave | undefined {
  if (medium.rank === 1 || isIsotropic(medium)) return undefined;
  const waveAlong = (direction: readonly number[]): BackwardWave => {
    const share = Math.min(1, ...sharesAcross(medium, direction, axis));
    return { ratio: -share / Math.max(1 - share, 1e-9), direction };
  };
  const worse = (a: BackwardWave, b: BackwardWave): BackwardWave => (b.ratio > a.ratio ? b : a);
  const { all, gap } = halfOfDirections(medium.rank, axis);
  let worst = all.map(waveAlong).reduce(worse);
  for (let stride = gap; stride > 1e-3; stride *= 0.7) {
    const { direction } = worst;
    const around = direction.flatMap((component, along) =>
      [-stride, stride].map((move) => unit(direction.with(along, component + move))),
    );
    worst = around.map(waveAlong).reduce(worse, worst);
  }
  return worst.ratio > negligibleRatio ? worst : undefined;
}

/** The worst wave in any of the media along a layer's edge, at the first place with that medium. */
export function worstAlongEdge<Place extends { readonly christoffel: Christoffel }>(
  places: readonly Place[],
  axis: number,
): (BackwardWave & { readonly place: Place }) | undefined {
  const keyOf = ({ christoffel }: Place): string =>
    christoffel.entries.map(({ value }) => value.toPrecision(10)).join();
  return [...new Map(places.toReversed().map((place) => [keyOf(place), place])).values()]
    .flatMap((place) => {
      const wave = worstBackwardWave(place.christoffel, axis);
      return wave ? [{ ...wave, place }] : [];
    })
    .sort((a, b) => b.ratio - a.ratio)
    .at(0);
}

export interface LayerVerdict {
  readonly side: string;
  readonly multiaxial: number;
  readonly leastRatio: number;
  /** Such as "x = 0 m, z = 10 m". */
  readonly where: string;
  readonly place: string;
}

export const amplifies = (layer: Pick<LayerVerdict, "leastRatio" | "multiaxial">): boolean =>
  layer.leastRatio > layer.multiaxial;

/** One warning for all the layers that fail the test. */
export function backwardWaveWarning(layers: readonly LayerVerdict[]): Warning | undefined {
  const failing = layers.filter(amplifies);
  const worst = failing.toSorted((a, b) => b.leastRatio - a.leastRatio).at(0);
  if (!worst) return undefined;
  const sides = failing.map(({ side }) => side).join(", ");
  const subject = failing.length > 1 ? `layers at ${sides} amplify` : `layer at ${sides} amplifies`;
  // The margin is for waves of finite frequency, and for the points between those tested.
  const advised = short(Math.min(1, 1.5 * worst.leastRatio), 2);
  return {
    code: "backward-wave",
    message: `the ${subject} waves whose energy runs against their phase, so a long run can grow without bound; the least multiaxial ratio that damps them is ${short(worst.leastRatio, 3)} (at ${worst.where})`,
    help: `write pml(..., multiaxial = ${advised}), which reflects more; \`undula analyze\` shows the waves and the echo`,
    place: worst.place,
  };
}
