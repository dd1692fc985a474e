/** Elements as lists of (order + 1)^rank evenly spaced nodes, their last axis fastest. */

/** A corner whose edges enclose less than this share of a right angle's volume has collapsed. */
const leastSine = 1e-9;

/** Steps along each of an element's own axes, from 0 to its order. */
export type LatticePoint = readonly number[];

/** A point's place among an element's nodes. */
export const latticeIndex = (point: LatticePoint, order: number): number =>
  point.reduce((index, step) => index * (order + 1) + step, 0);

/** Every way to take one item from each list, the last fastest. */
export const combinations = <Item>(lists: readonly (readonly Item[])[]): Item[][] =>
  lists.reduce<Item[][]>(
    (starts, list) => starts.flatMap((start) => list.map((item) => [...start, item])),
    [[]],
  );

export const cornersOf = (rank: number, order: number): LatticePoint[] =>
  combinations(Array.from({ length: rank }, () => [0, order]));

/** The derivative at one end of a polynomial, from its values at 1 .. order less that at 0. */
function slopeWeights(order: number): number[] {
  let binomial = 1;
  return Array.from({ length: order }, (_, before) => {
    binomial *= (order - before) / (before + 1);
    return ((-1) ** before * binomial) / (before + 1);
  });
}

/** For each element, the sign of its Jacobian if all corners agree on one, and else 0. */
export function handednessOf(
  elements: Int32Array,
  coordinates: ArrayLike<number>,
  rank: number,
  order: number,
): Int8Array {
  const points = (order + 1) ** rank;
  const weights = slopeWeights(order);
  const corners = cornersOf(rank, order).map((corner) => ({
    index: latticeIndex(corner, order),
    inwards: corner.map((end, axis) => (end ? -1 : 1) * (order + 1) ** (rank - 1 - axis)),
  }));
  // Rows of unit tangents. Below 3-D the rest stays as in the identity.
  const m = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);

  const sineAt = (start: number, inwards: readonly number[]): number => {
    const origin = rank * elements[start];
    for (let row = 0; row < rank; row++) {
      let square = 0;
      for (let axis = 0; axis < rank; axis++) {
        let slope = 0;
        for (let step = 0; step < order; step++) {
          const node = elements[start + (step + 1) * inwards[row]];
          slope += weights[step] * (coordinates[rank * node + axis] - coordinates[origin + axis]);
        }
        m[3 * row + axis] = slope;
        square += slope * slope;
      }
      const factor = Math.sign(inwards[row]) / Math.sqrt(square);
      for (let axis = 0; axis < rank; axis++) m[3 * row + axis] *= factor;
    }
    return (
      m[0] * (m[4] * m[8] - m[5] * m[7]) -
      m[1] * (m[3] * m[8] - m[5] * m[6]) +
      m[2] * (m[3] * m[7] - m[4] * m[6])
    );
  };

  return new Int8Array(elements.length / points).map((_, element) => {
    let votes = 0;
    for (const { index, inwards } of corners) {
      const sine = sineAt(element * points + index, inwards);
      if (Math.abs(sine) > leastSine) votes += Math.sign(sine);
    }
    return Math.trunc(votes / corners.length);
  });
}

/** Reverses an element's first axis. */
export function mirror(elements: Int32Array, element: number, rank: number, order: number): void {
  const layer = (order + 1) ** (rank - 1);
  const start = element * layer * (order + 1);
  for (let low = start, high = start + order * layer; low < high; low += layer, high -= layer)
    for (let at = 0; at < layer; at++) {
      const node = elements[low + at];
      elements[low + at] = elements[high + at];
      elements[high + at] = node;
    }
}
