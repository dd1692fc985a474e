import { integersFrom } from "../arrays/differences.js";
import { unravel } from "../arrays/ndarray.js";
import { faceShape, faceVertices, vertexKey, type Cells, type NamedCells } from "./cells.js";
import { neighboursOf } from "./entities.js";
import type { MeshFile } from "./file.js";
import { extentOf } from "./shape.js";
import { MeshFault, requireFits, type MeshSpec } from "./spec.js";

/** Files hold coordinates to a limited number of digits. */
const flatness = 1e-7;

/** Tells which side of the cells' bounding box a face lies flat on, or -1. */
export function endFinder(cells: Cells): (face: number) => number {
  const { low, high } = extentOf(cells.control, cells.rank);
  const planes = low.flatMap((own, axis) => [own, high[axis]]);
  return (face) => {
    const own = extentOf(faceShape(cells, face).control, cells.rank);
    return planes.findIndex((plane, end) => {
      const axis = end >> 1;
      const far = end & 1 ? own.low[axis] : own.high[axis];
      return Math.abs(far - plane) <= flatness * (high[axis] - low[axis]);
    });
  };
}

export function fileCells(spec: MeshSpec, file: MeshFile): NamedCells {
  const { rank, order, path, tags } = file;
  const count = tags.length;
  requireFits(count, spec);
  const control = new Float64Array(file.elements.length * rank);
  file.elements.forEach((node, at) => {
    for (let axis = 0; axis < rank; axis++)
      control[at * rank + axis] = file.coordinates[node * rank + axis];
  });
  const corners = integersFrom(0, 1 << rank).map((corner) =>
    unravel(
      corner,
      spec.axes.map(() => 2),
    ).reduce((at, bit) => at * (order + 1) + bit * order, 0),
  );
  const vertices = new Int32Array(count << rank).map(
    (_, at) => file.elements[(at >> rank) * (order + 1) ** rank + corners[at % corners.length]],
  );
  const cells: Cells = {
    ...{ axes: spec.axes, rank, count, vertices, control, plain: false, origin: { path, tags } },
    vertexCount: file.coordinates.length / rank,
    positions: integersFrom(0, order + 1).map((at) => (2 * at) / order - 1),
  };

  const outer = new Map<string, number>();
  const ends = integersFrom(0, 2 * rank).map((): number[] => []);
  const endOf = endFinder(cells);
  neighboursOf(cells).forEach((beyond, face) => {
    if (beyond >= 0) return;
    outer.set(vertexKey(faceVertices(cells, face)), face);
    ends[endOf(face)]?.push(face);
  });
  const size = 1 << (rank - 1);
  const groups = spec.boundaries.flatMap(({ side }, index) => {
    const group = side.kind === "group" && file.sides.find(({ name }) => name === side.name);
    if (!group) return [];
    const faces = integersFrom(0, group.corners.length / size).map((at) => {
      const face = outer.get(vertexKey(group.corners.slice(at * size, (at + 1) * size)));
      if (face !== undefined) return face;
      throw new MeshFault(
        "inner-side",
        `the group \`${group.name}\` has faces that are not on the outside of the mesh`,
        "a `boundary` is for outer faces; media are joined by `interface`, or welded by themselves",
        { list: "boundaries", index },
      );
    });
    return [[group.name, faces] as const];
  });
  const regions = new Map(file.regions.map(({ name, elements }) => [name, elements]));
  return { ...cells, regions, groups: new Map(groups), ends };
}
