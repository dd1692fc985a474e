/** The coordinates of a Gmsh mesh, and the handedness of its elements. */
import { UndulaError } from "../errors.js";
import { short } from "../format.js";
import { cornersOf, latticeIndex } from "./gmsh-elements.js";

/** A mesh is flat along an axis if it strays by no more than this share of its width. */
const flatness = 1e-6;
/** A corner whose edges enclose less than this share of a right angle's volume has collapsed. */
const leastSine = 1e-9;

export interface Extent {
  readonly axis: number;
  readonly low: number;
  readonly high: number;
  readonly width: number;
}

/** Along x, y and z, the widest first. */
export function extentsOf(positions: readonly number[], nodes?: Int32Array): Extent[] {
  const extents = [0, 1, 2].map((axis) => {
    let [low, high] = [Infinity, -Infinity];
    for (let node = 0; 3 * node < positions.length; node++) {
      if (nodes && nodes[node] < 0) continue;
      low = Math.min(low, positions[3 * node + axis]);
      high = Math.max(high, positions[3 * node + axis]);
    }
    return { axis, low, high, width: high - low };
  });
  return extents.sort((a, b) => b.width - a.width);
}

/** Whether only the first `rank` extents are more than rounding errors. */
export function isFlat(extents: readonly Extent[], rank: number): boolean {
  const allowed = flatness * extents[rank - 1].width;
  return extents
    .slice(rank)
    .every(({ low, width }) => width <= allowed + 64 * Number.EPSILON * Math.abs(low));
}

/** Those that vary, in metres, of the nodes that have a new number. */
export function coordinatesOf(
  positions: readonly number[],
  numbers: Int32Array,
  { path, rank, scale }: { path: string; rank: number; scale: number },
): number[] {
  const extents = extentsOf(positions, numbers);
  if (!isFlat(extents, rank)) {
    const spans = extents
      .filter(({ width }) => width > 0)
      .sort((a, b) => a.axis - b.axis)
      .map(({ axis, low, high }) => `${"xyz"[axis]} from ${short(low, 7)} to ${short(high, 7)}`);
    throw new UndulaError(
      "mesh-rank",
      `${path} is not flat, as a ${rank}-D mesh must be: it has ${spans.join(", ")}`,
      rank === 1 ? "draw it along one axis" : "draw it in a plane of constant x, y or z",
    );
  }
  const axes = extents
    .slice(0, rank)
    .map(({ axis }) => axis)
    .sort();
  const coordinates: number[] = [];
  for (let node = 0; node < numbers.length; node++)
    if (numbers[node] >= 0)
      for (const axis of axes) coordinates.push(scale * positions[3 * node + axis]);
  if (coordinates.every(Number.isFinite)) return coordinates;
  throw new UndulaError("bad-mesh", `${path} has a coordinate that is too large`, "check its unit");
}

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
  coordinates: readonly number[],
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
