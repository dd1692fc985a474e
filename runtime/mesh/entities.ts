/** The corners, edges, faces and insides that elements share. */
import { integersFrom } from "../arrays/differences.js";
import { unravel } from "../arrays/ndarray.js";
import { describeElement, elementOfFace, facePoints, type Cells } from "./cells.js";
import { MeshFault } from "./spec.js";

/** Numbers entities, each known by its lowest vertex, the one opposite, and a class. */
export class EntityTable {
  private readonly latest: Int32Array;
  /** For each entity: its opposite vertex, its class, and the one before it on its lowest vertex. */
  private rows = new Int32Array(3 * 1024);
  count = 0;

  constructor(private readonly cells: Cells) {
    this.latest = new Int32Array(cells.vertexCount).fill(-1);
  }

  /** `corners` are in the entity's own order, so that the opposite of the k-th is the k-th from the end. */
  find(element: number, corners: readonly number[], kind: number): number {
    const { vertices, rank } = this.cells;
    const lowest = lowestCorner(this.cells, element, corners);
    const own = vertices[(element << rank) + corners[lowest]];
    const opposite = vertices[(element << rank) + corners[corners.length - 1 - lowest]];
    for (let at = this.latest[own]; at >= 0; at = this.rows[3 * at + 2])
      if (this.rows[3 * at] === opposite && this.rows[3 * at + 1] === kind) return at;
    if (3 * this.count === this.rows.length) {
      const longer = new Int32Array(2 * this.rows.length);
      longer.set(this.rows);
      this.rows = longer;
    }
    this.rows[3 * this.count] = opposite;
    this.rows[3 * this.count + 1] = kind;
    this.rows[3 * this.count + 2] = this.latest[own];
    return (this.latest[own] = this.count++);
  }
}

function lowestCorner(
  { vertices, rank }: Cells,
  element: number,
  corners: readonly number[],
): number {
  const first = element << rank;
  let lowest = 0;
  for (let at = 1; at < corners.length; at++)
    if (vertices[first + corners[at]] < vertices[first + corners[lowest]]) lowest = at;
  return lowest;
}

/** How an element sees an edge or a face: which corner is lowest, plus 4 if the axes are swapped. */
export function orientationOf(cells: Cells, element: number, corners: readonly number[]): number {
  const lowest = lowestCorner(cells, element, corners);
  if (corners.length !== 4) return lowest;
  const vertex = (at: number): number => cells.vertices[(element << cells.rank) + corners[at]];
  return lowest + (vertex(lowest ^ 1) < vertex(lowest ^ 2) ? 4 : 0);
}

/** By orientation, the place on which all elements agree for each of `side`^`own` points. */
export function agreedOrders(own: number, side: number): number[][] {
  const shape = new Array<number>(own).fill(side);
  return integersFrom(0, 8).map((orientation) =>
    integersFrom(0, side ** own).map((point) => {
      const indices = unravel(point, shape).map((index, axis) =>
        own < 3 && (orientation >> (own - 1 - axis)) & 1 ? side - 1 - index : index,
      );
      if (own === 2 && orientation >= 4) indices.reverse();
      return indices.reduce((place, index) => place * side + index, 0);
    }),
  );
}

/** For each face, the same face of the element beyond it, or -1. */
export function neighboursOf(cells: Cells): Int32Array {
  const faces = facePoints(cells.rank, 2);
  const table = new EntityTable(cells);
  const neighbours = new Int32Array(cells.count * faces.length).fill(-1);
  const firstSeen = new Int32Array(neighbours.length);
  for (let face = 0; face < neighbours.length; face++) {
    const [known, element] = [table.count, elementOfFace(cells, face)];
    const entity = table.find(element, faces[face % faces.length], 0);
    if (entity === known) firstSeen[entity] = face;
    else if (neighbours[firstSeen[entity]] < 0) {
      neighbours[face] = firstSeen[entity];
      neighbours[firstSeen[entity]] = face;
    } else {
      throw new MeshFault(
        "invalid-mesh",
        `${describeElement(cells, element)} shares a face with two others`,
        "elements may not overlap; mesh each part of the geometry once",
      );
    }
  }
  return neighbours;
}
