/** VTK's `.vti` files, for arrays over a uniform box. */
import { sizeOf } from "../arrays/ndarray.js";
import { AppendedData, placesOfAxes, pointData, spaceAxes, tag, type PointArray } from "./vtk.js";

export interface BoxAxis {
  readonly name: string;
  readonly min: number;
  readonly max: number;
}

/** The arrays have one shape, and span the box from edge to edge. It lies at 0 on the axes it lacks. */
export function encodeVti(box: readonly BoxAxis[], arrays: readonly PointArray[]): Uint8Array {
  const places = placesOfAxes(box.map(({ name }) => name));
  const shape = arrays[0].values.shape.slice(-box.length);
  const axes = spaceAxes.map((_, place) => {
    const axis = places.indexOf(place);
    if (axis < 0) return { origin: 0, spacing: 1, points: 1, stride: 0 };
    const { min, max } = box[axis];
    // A single sample holds all along its axis, so it stands at both ends.
    const points = Math.max(2, shape[axis]);
    const stride = shape[axis] > 1 ? sizeOf(shape.slice(axis + 1)) : 0;
    return { origin: min, spacing: (max - min) / (points - 1), points, stride };
  });

  // In VTK x is fastest.
  const [x, y, z] = axes;
  const order = new Int32Array(x.points * y.points * z.points);
  for (let k = 0, at = 0; k < z.points; k++)
    for (let j = 0; j < y.points; j++)
      for (let i = 0; i < x.points; i++) order[at++] = i * x.stride + j * y.stride + k * z.stride;

  const appended = new AppendedData();
  const extent = axes.map(({ points }) => `0 ${points - 1}`).join(" ");
  const geometry = {
    WholeExtent: extent,
    Origin: axes.map(({ origin }) => origin).join(" "),
    Spacing: axes.map(({ spacing }) => spacing).join(" "),
  };
  const piece = tag("Piece", { Extent: extent }, [pointData(appended, arrays, shape, order)]);
  return appended.file("ImageData", geometry, [piece]);
}
