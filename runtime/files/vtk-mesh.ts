/** VTK's `.vtu` files, for spectral elements. Each is split into linear cells between its points. */
import { formatShape, unravel } from "../arrays/ndarray.js";
import { cornersOf, handednessOf, latticeIndex } from "../mesh/lattice.js";
import type { MeshView } from "../mesh/view.js";
import { AppendedData, placesOfAxes, pointData, tag, type PointArray } from "./vtk.js";

/** VTK's line, quadrilateral and hexahedron, with their corners as indices into `cornersOf`. */
const cellTypes = [
  { number: 3, corners: [0, 1] },
  { number: 9, corners: [0, 2, 3, 1] },
  { number: 12, corners: [0, 4, 6, 2, 1, 5, 7, 3] },
];

/** The points of each cell in turn, so ordered that its volume is positive. */
function connectivityOf({ axes, degree, coordinates }: MeshView): Int32Array {
  const rank = axes.length;
  const [elements, points] = coordinates.shape;
  const cellShape = axes.map(() => degree);
  const unitCorners = cornersOf(rank, 1);
  const [right, left] = [false, true].map((mirrored) =>
    Array.from({ length: degree ** rank }, (_, cell) => unravel(cell, cellShape)).flatMap(
      (origin) =>
        cellTypes[rank - 1].corners.map((corner) => {
          const steps = unitCorners[mirrored ? corner ^ 1 : corner];
          return latticeIndex(
            origin.map((start, axis) => start + steps[axis]),
            degree,
          );
        }),
    ),
  );
  // An element is as its first cell is, which unlike the element is nearly straight.
  const first = unitCorners.map((corner) => latticeIndex(corner, degree));
  const firstCells = new Int32Array(elements * first.length).map(
    (_, at) => Math.floor(at / first.length) * points + first[at % first.length],
  );
  const connectivity = new Int32Array(elements * right.length);
  handednessOf(firstCells, coordinates.data, rank, 1).forEach((sign, element) => {
    const pattern = sign < 0 ? left : right;
    for (let at = 0; at < pattern.length; at++)
      connectivity[element * pattern.length + at] = element * points + pattern[at];
  });
  return connectivity;
}

function positionsOf({ axes, coordinates: { data } }: MeshView): Float64Array {
  const positions = new Float64Array((3 * data.length) / axes.length);
  placesOfAxes(axes).forEach((place, axis) => {
    for (let point = 0; 3 * point < positions.length; point++)
      positions[3 * point + place] = data[point * axes.length + axis];
  });
  return positions;
}

/** Arrays are (component, element, point). Elements share no points, so a field may jump between them. */
export function encodeVtu(mesh: MeshView, arrays: readonly PointArray[] = []): Uint8Array {
  const { axes, degree, coordinates, regions, region, layer } = mesh;
  const shape = [region.length, (degree + 1) ** axes.length];
  if (formatShape(coordinates.shape) !== formatShape([...shape, axes.length]))
    throw new RangeError(
      `coordinates of shape ${formatShape(coordinates.shape)} do not fit the mesh`,
    );
  const type = cellTypes[axes.length - 1];
  const cellsPerElement = degree ** axes.length;
  const [points, cells] = [shape[0] * shape[1], shape[0] * cellsPerElement];
  const elementOf = new Int32Array(cells).map((_, cell) => Math.floor(cell / cellsPerElement));

  const appended = new AppendedData();
  // Not an array of strings, which readers other than VTK's own refuse.
  const legend = regions.map((name, index) =>
    appended.add(`region ${name}`, Int32Array.of(index), { NumberOfTuples: 1 }),
  );
  const piece = tag("Piece", { NumberOfPoints: points, NumberOfCells: cells }, [
    pointData(
      appended,
      arrays,
      shape,
      new Int32Array(points).map((_, point) => point),
    ),
    tag("CellData", {}, [
      appended.add(
        "region",
        elementOf.map((element) => region[element]),
      ),
      appended.add(
        "layer",
        new Uint8Array(cells).map((_, cell) => layer[elementOf[cell]]),
      ),
      appended.add("element", elementOf),
    ]),
    tag("Points", {}, [appended.add("Points", positionsOf(mesh), { NumberOfComponents: 3 })]),
    tag("Cells", {}, [
      appended.add("connectivity", connectivityOf(mesh)),
      appended.add(
        "offsets",
        elementOf.map((_, cell) => (cell + 1) * type.corners.length),
      ),
      appended.add("types", new Uint8Array(cells).fill(type.number)),
    ]),
  ]);
  return appended.file("UnstructuredGrid", {}, [tag("FieldData", {}, legend), piece]);
}
