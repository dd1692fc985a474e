/**
 * The differences of the rotated grid (Saenger et al. 2000). The sum of the differences along a cell's
 * diagonals, between points k - 1/2 cells away, is a difference along one axis times means along
 * the others. A derivative has one such product for each k.
 */
import { makeStencil, type Stencil, type Taps } from "../../ir/stencil.js";
import { range } from "./design.js";
import {
  addTap,
  centredTaps,
  closureDepth,
  firstDifference,
  isOneSided,
  midpointValue,
  type Line,
} from "./stencils.js";
import { staggeredWeights } from "./weights.js";

/** Taps are `inner` between two first differences, which start from the same kind of point as they do. */
function withoutTwoDifferences(taps: Taps): Taps {
  const offsets = [...taps.keys()];
  const [first, last] = [Math.min(...offsets), Math.max(...offsets)];
  return new Map(
    range(last - first - 1).map((at) => {
      const offset = first + 1 + at;
      const before = [...taps].filter(([other]) => other < offset);
      return [offset, before.reduce((sum, [other, weight]) => sum + (offset - other) * weight, 0)];
    }),
  );
}

/**
 * `whole` is the usual difference or interpolation, and `interior` one pair of points in its place.
 * Next to a one-sided closure the pair gives way to `whole`. What they differ by is a matrix between
 * two first differences, and its entries are kept just where they are clear of the closure. So the
 * result still sums by parts, and is exact for constants.
 */
function pairOf(line: Line, whole: Stencil, interior: Taps, name: string): Stencil {
  const shape = { ...whole, name: `${whole.name} ${name}`, interior };
  if (!line.edges.some(isOneSided)) return makeStencil(shape, [], () => interior);

  const { size } = whole;
  const excess = new Map(interior);
  for (const [offset, weight] of whole.interior) addTap(excess, offset, -weight);
  const inner = withoutTwoDifferences(excess);
  const depth = closureDepth(line.order) - line.order / 2 + 1;
  const isClear = (position: number): boolean =>
    [position, size - 1 - position].every(
      (distance, end) => !isOneSided(line.edges[end]) || distance >= depth,
    );
  const [from, to] = [line.half ? 0.5 : 0, line.half ? 0 : 0.5];
  const row = (index: number): Taps => {
    const taps = new Map(whole.rows.get(index) ?? whole.interior);
    for (const outer of [-0.5, 0.5]) {
      for (const [offset, weight] of inner) {
        if (!isClear(index + to + outer) || !isClear(index + offset + from + outer)) continue;
        for (const step of [-0.5, 0.5])
          addTap(taps, offset + outer + step, 4 * outer * step * weight);
      }
    }
    return taps;
  };
  const near = range(depth + 2 * line.order).flatMap((index) => [index, size - 1 - index]);
  return makeStencil(shape, near, row);
}

const scaled = (stencil: Stencil, factor: number): Stencil => {
  const scale = (taps: Taps): Taps => new Map([...taps].map(([at, w]) => [at, factor * w]));
  const rows = new Map([...stencil.rows].map(([index, taps]) => [index, scale(taps)]));
  return { ...stencil, interior: scale(stencil.interior), rows };
};

function pairTaps({ half }: Line, k: number, weight: number, sign: number): Taps {
  const all = centredTaps([...new Array<number>(k).fill(0), weight], sign, half);
  return new Map([...all].filter(([, own]) => own !== 0));
}

/** The weighted differences of each pair of points, the nearest first. */
export function diagonalDifferences(line: Line): Stencil[] {
  const whole = firstDifference(line);
  return (line.weights ?? staggeredWeights(line.order)).map((weight, k, { length }) => {
    if (length === 1) return whole;
    const quotient = pairOf(line, whole, pairTaps(line, k, 1 / (2 * k + 1), -1), `pair ${k + 1}`);
    return scaled(quotient, (2 * k + 1) * weight);
  });
}

/** The means of the same pairs. */
export function diagonalMeans(line: Line): Stencil[] {
  const whole = midpointValue(line);
  if (line.order === 2) return [whole];
  return range(line.order / 2).map((k) =>
    pairOf(line, whole, pairTaps(line, k, 0.5, 1), `pair ${k + 1}`),
  );
}
