/**
 * Elements before they are sorted into kinds. An element's corners and control points run over its
 * own axes, the last fastest. Its face 2 a + e lies at the low (0) or high (1) end of its axis a,
 * and is numbered 2 * rank * element + that over the whole mesh.
 */
import { integersFrom } from "../arrays/differences.js";
import { describePosition } from "../format.js";
import { evaluateShape, type Shape } from "./shape.js";

export interface Cells {
  readonly axes: readonly string[];
  readonly rank: number;
  readonly count: number;
  /** Those on the two ends of a periodic axis are the same. */
  readonly vertices: Int32Array;
  readonly vertexCount: number;
  readonly positions: readonly number[];
  readonly control: Float64Array;
  /** All are boxes with their own axes along the domain's. */
  readonly plain: boolean;
  /** For a mesh file: its path, and its own number for each element. */
  readonly origin?: { readonly path: string; readonly tags: readonly number[] };
}

/** The elements of the domain, with the names that a simulation can use. */
export interface NamedCells extends Cells {
  readonly regions: ReadonlyMap<string, readonly number[]>;
  /** Faces, by group; and by side of the box, in the order x.min, x.max and so on. */
  readonly groups: ReadonlyMap<string, readonly number[]>;
  readonly ends: readonly (readonly number[])[];
}

const knownFaces = new Map<number, readonly (readonly number[])[]>();

/** For each face, which of an element's `side`^`rank` points lie on it, in the face's own order. */
export function facePoints(rank: number, side: number): readonly (readonly number[])[] {
  let faces = knownFaces.get(4 * side + rank);
  if (!faces) {
    faces = integersFrom(0, 2 * rank).map((face) => {
      const stride = side ** (rank - 1 - (face >> 1));
      const level = face & 1 ? side - 1 : 0;
      return integersFrom(0, side ** rank).filter((at) => Math.floor(at / stride) % side === level);
    });
    knownFaces.set(4 * side + rank, faces);
  }
  return faces;
}

export const controlSize = ({ positions, rank }: Cells): number => rank * positions.length ** rank;

export function elementShape(cells: Cells, element: number): Shape {
  const { rank, positions } = cells;
  const size = controlSize(cells);
  const control = cells.control.subarray(element * size, (element + 1) * size);
  return { own: rank, rank, positions, control };
}

export const elementOfFace = ({ rank }: Cells, face: number): number =>
  Math.floor(face / (2 * rank));

export function faceShape(cells: Cells, face: number): Shape {
  const { rank, positions, control: whole } = elementShape(cells, elementOfFace(cells, face));
  const points = facePoints(rank, positions.length)[face % (2 * rank)];
  const control = new Float64Array(points.length * rank);
  points.forEach((point, at) =>
    control.set(whole.subarray(point * rank, (point + 1) * rank), at * rank),
  );
  return { own: rank - 1, rank, positions, control };
}

export function faceVertices(cells: Cells, face: number): number[] {
  const { rank, vertices } = cells;
  const first = elementOfFace(cells, face) << rank;
  return facePoints(rank, 2)[face % (2 * rank)].map((corner) => vertices[first + corner]);
}

export const centreOf = (shape: Shape): number[] =>
  evaluateShape(shape, new Array<number>(shape.own).fill(0)).position;

export function describeElement(cells: Cells, element: number): string {
  const where = describePosition(cells.axes, centreOf(elementShape(cells, element)));
  const tag = cells.origin?.tags.at(element);
  return tag === undefined
    ? `the element at ${where}`
    : `element ${tag} of ${cells.origin?.path} (at ${where})`;
}

export const vertexKey = (vertices: readonly number[]): string =>
  vertices.toSorted((a, b) => a - b).join();
