import { sizeOf } from "../arrays/ndarray.js";
import { forEachRow, rangeInPool, shapeOfArray, slabsOfArray } from "../grid.js";
import type { GridArray, RealArray } from "../kernels.js";

/** The first of the largest magnitudes in some fields. NaN counts as infinite. */
export interface Peak {
  readonly size: number;
  readonly field: GridArray;
  /** In a dense copy of the field. */
  readonly index: number;
}

export interface PeakRequest {
  readonly kind: "peak";
  readonly fields: readonly GridArray[];
  readonly found: (peak: Peak) => void;
}

/** Some slabs of a field, and where they start in a dense copy of it. */
interface Piece {
  readonly field: GridArray;
  readonly part: GridArray;
  readonly start: number;
}

const pieceValues = 16384;

function piecesOf(field: GridArray): Piece[] {
  const [slabs, ...rest] = shapeOfArray(field);
  const each = Math.ceil(pieceValues / sizeOf(rest));
  return Array.from({ length: Math.ceil(slabs / each) }, (_, at) => ({
    field,
    part: slabsOfArray(field, at * each, Math.min(slabs, (at + 1) * each)),
    start: at * each * sizeOf(rest),
  }));
}

function scan(state: RealArray, pieces: readonly Piece[], first: GridArray): Peak {
  let peak: Peak = { size: 0, field: first, index: 0 };
  for (const { field, part, start } of pieces) {
    forEachRow(part, (pooled, dense, length) => {
      let [size, where] = [peak.size, -1];
      for (let at = 0; at < length; at++) {
        const value = Math.abs(state[pooled + at]);
        if (value <= size || size === Infinity) continue;
        size = value < Infinity ? value : Infinity;
        where = at;
      }
      if (where >= 0) peak = { size, field, index: start + dense + where };
    });
  }
  return peak;
}

/** `largestIn` sees the halos between rows too, so it only tells which pieces need no look. */
export function peakOf(
  state: RealArray,
  fields: readonly GridArray[],
  largestIn?: (start: number, end: number) => number,
): Peak {
  const pieces = fields.flatMap(piecesOf);
  if (!largestIn || pieces.length === 0) return scan(state, pieces, fields[0]);
  const bounds = pieces.map(({ part }) => largestIn(...rangeInPool(part)));
  const likeliest = bounds.reduce((best, bound, at) => (bound > bounds[best] ? at : best), 0);
  const { size } = scan(state, [pieces[likeliest]], fields[0]);
  const rivals = pieces.filter((_, at) => bounds[at] > 0 && bounds[at] >= size);
  return scan(state, rivals, fields[0]);
}
