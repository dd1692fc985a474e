/** The order in which a block's points are coded, and how each is predicted from earlier ones. */
import { integersFrom, lagrangeWeights } from "../arrays/differences.js";
import { sizeOf, stridesOf, unravel } from "../arrays/ndarray.js";

/** Each point has this many terms in its prediction; spare ones have the weight 0. */
export const termCount = 4;

export interface Hierarchy {
  /** The points in order, and where each level of them ends. */
  readonly order: Int32Array;
  readonly levels: readonly number[];
  readonly sources: Int32Array;
  readonly weights: Float64Array;
}

type Prediction = readonly [
  point: number,
  terms: readonly (readonly [source: number, weight: number])[],
];

function pack(levels: readonly (readonly Prediction[])[]): Hierarchy {
  const all = levels.flat();
  const [sources, weights] = [Int32Array, Float64Array].map(
    (Type) => new Type(termCount * all.length),
  );
  all.forEach(([, terms], at) =>
    terms.forEach(([source, weight], term) => {
      sources[termCount * at + term] = source;
      weights[termCount * at + term] = weight;
    }),
  );
  let end = 0;
  return {
    order: Int32Array.from(all, ([point]) => point),
    levels: levels.filter(({ length }) => length > 0).map(({ length }) => (end += length)),
    sources: sources as Int32Array,
    weights: weights as Float64Array,
  };
}

/** The first point is the offset of all the others. */
export const flatHierarchy = (size: number): Hierarchy =>
  pack([[[0, []]], integersFrom(1, size - 1).map((point) => [point, [[0, 1]]])]);

/** The ends of a line, then the middles of the gaps that are left, and so on. */
function bisections(size: number): number[][] {
  const levels = [[...new Set([0, size - 1])]];
  for (let known = levels[0]; known.length < size;) {
    const middles = known
      .slice(1)
      .flatMap((end, at) => (end - known[at] > 1 ? [(known[at] + end) >> 1] : []));
    levels.push(middles);
    known = [...known, ...middles].sort((a, b) => a - b);
  }
  return levels;
}

/**
 * The corners, and then ever finer lattices, one axis at a time. A point is predicted by the cubic
 * through its nearest known neighbours along that axis. `axes` has the coordinates along each.
 */
export function nestedHierarchy(axes: readonly (readonly number[])[]): Hierarchy {
  const shape = axes.map(({ length }) => length);
  const [strides, refinements] = [stridesOf(shape), shape.map(bisections)];
  const known = refinements.map(([ends]) => [...ends]);
  const points = integersFrom(0, sizeOf(shape)).map((point) => unravel(point, shape));
  const pointsOn = (lattice: readonly (readonly number[])[]): number[] =>
    points.flatMap((indices, point) =>
      indices.every((index, axis) => lattice[axis].includes(index)) ? [point] : [],
    );
  const levels: Prediction[][] = [pointsOn(known).map((point) => [point, []])];
  for (let depth = 1; refinements.some((own) => own[depth]); depth++) {
    const level: Prediction[] = [];
    refinements.forEach(({ [depth]: fresh = [] }, axis) => {
      for (const point of pointsOn(known.with(axis, fresh))) {
        const index = points[point][axis];
        const near = known[axis]
          .toSorted((a, b) => Math.abs(a - index) - Math.abs(b - index))
          .slice(0, termCount);
        const weights = lagrangeWeights(near.map((each) => axes[axis][each] - axes[axis][index]));
        level.push([
          point,
          near.map((each, at) => [point + (each - index) * strides[axis], weights[at]]),
        ]);
      }
      known[axis].push(...fresh);
    });
    levels.push(level);
  }
  return pack(levels);
}
