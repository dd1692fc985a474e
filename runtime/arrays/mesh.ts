/** The linear operators of set-up programs on a mesh. Its arrays have all their values on the first axis. */
import { alongAxis } from "../mesh/shape.js";
import { zeros, type NdArray } from "./ndarray.js";

const column = (length: number, like: NdArray): NdArray =>
  zeros(like.shape.map((_, axis) => (axis === 0 ? length : 1)));

/** The values at `indices` among `size`, with zero for a negative index. */
export function select(
  transposed: boolean,
  source: NdArray,
  indices: NdArray,
  size: number,
): NdArray {
  const result = column(transposed ? size : indices.data.length, source);
  const [from, to, places] = [source.data, result.data, indices.data];
  for (let at = 0; at < places.length; at++) {
    const place = places[at];
    if (place < 0) continue;
    if (transposed) to[place] += from[at];
    else to[at] = from[place];
  }
  return result;
}

export const transposeOf = (matrix: readonly (readonly number[])[]): number[][] =>
  matrix.map((_, row) => matrix.map((own) => own[row]));

/** A square matrix along an axis of cells, on which neighbours lie `stride` apart. */
export function contract(
  transposed: boolean,
  { shape, data }: NdArray,
  matrix: NdArray,
  stride: number,
): NdArray {
  const size = Math.sqrt(matrix.data.length);
  const rows = Array.from({ length: size }, (_, row) => [
    ...matrix.data.subarray(row * size, (row + 1) * size),
  ]);
  return { shape, data: alongAxis(data, transposed ? transposeOf(rows) : rows, stride) };
}

/** Finds the samples around a place that is given as shares of each axis, and their linear weights. */
class Corners {
  readonly places: Int32Array;
  readonly weights: Float64Array;

  constructor(private readonly shape: readonly number[]) {
    this.places = new Int32Array(1 << shape.length);
    this.weights = new Float64Array(1 << shape.length);
  }

  find(shares: readonly ArrayLike<number>[], at: number): void {
    const { shape, places, weights } = this;
    places[0] = 0;
    weights[0] = 1;
    for (let axis = 0, found = 1; axis < shape.length; axis++, found *= 2) {
      const size = shape[axis];
      const position = Math.min(1, Math.max(0, shares[axis][at])) * (size - 1);
      const left = Math.max(0, Math.min(size - 2, Math.floor(position)));
      const share = position - left;
      const step = size > 1 ? 1 : 0;
      for (let corner = 0; corner < found; corner++) {
        places[corner] = places[corner] * size + left;
        places[corner + found] = places[corner] + step;
        weights[corner + found] = weights[corner] * share;
        weights[corner] *= 1 - share;
      }
    }
  }
}

export function interpolateAt(
  { shape, data }: { shape: readonly number[]; data: ArrayLike<number> },
  shares: readonly number[],
): number {
  const corners = new Corners(shape);
  corners.find(
    shares.map((share) => [share]),
    0,
  );
  return corners.weights.reduce(
    (total, weight, at) => total + weight * data[corners.places[at]],
    0,
  );
}

/** From even samples to points. The arguments are the samples along each axis, then the points' shares of each. */
export function interpolate(
  transposed: boolean,
  source: NdArray,
  ...args: (number | NdArray)[]
): NdArray {
  const shape = args.filter((arg) => typeof arg === "number");
  const shares = args.filter((arg) => typeof arg !== "number").map(({ data }) => data);
  const result = transposed ? zeros(shape) : column(shares[0].length, source);
  const [from, to] = [source.data, result.data];
  const corners = new Corners(shape);
  const { places, weights } = corners;
  for (let at = 0; at < shares[0].length; at++) {
    corners.find(shares, at);
    for (let corner = 0; corner < places.length; corner++) {
      if (transposed) to[places[corner]] += weights[corner] * from[at];
      else to[at] += weights[corner] * from[places[corner]];
    }
  }
  return result;
}
