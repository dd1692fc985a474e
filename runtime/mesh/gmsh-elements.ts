/** Gmsh's element types, and the order in which it lists their nodes. */
import type { LatticePoint } from "./lattice.js";

export interface Shape {
  readonly name: string;
  readonly rank: number;
  readonly corners: number;
  readonly edges: number;
  /** The nodes of a complete element with `n` of them along each edge. */
  readonly nodes: (n: number) => number;
  /** Gmsh's type numbers, from order 1. */
  readonly complete: readonly number[];
  /** Those with nodes on their edges alone, from order 2. */
  readonly serendipity: readonly number[];
}

export interface ElementType {
  readonly shape: Shape;
  readonly order: number;
  readonly complete: boolean;
  readonly nodes: number;
}

const range = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);

// prettier-ignore
const shapes: readonly Shape[] = [
  { name: "point", rank: 0, corners: 1, edges: 0, nodes: () => 1, complete: [15], serendipity: [] },
  { name: "line", rank: 1, corners: 2, edges: 1, nodes: (n) => n,
    complete: [1, 8, 26, 27, 28, ...range(62, 66)], serendipity: [] },
  { name: "quadrilateral", rank: 2, corners: 4, edges: 4, nodes: (n) => n ** 2,
    complete: [3, 10, 36, 37, 38, ...range(47, 51)], serendipity: [16, 39, 40, 41, ...range(57, 61)] },
  { name: "hexahedron", rank: 3, corners: 8, edges: 12, nodes: (n) => n ** 3,
    complete: [5, 12, ...range(92, 98)], serendipity: [17, ...range(99, 105)] },
  { name: "triangle", rank: 2, corners: 3, edges: 3, nodes: (n) => (n * (n + 1)) / 2,
    complete: [2, 9, 21, 23, 25, ...range(42, 46)], serendipity: [9, 20, 22, 24, ...range(52, 56)] },
  { name: "tetrahedron", rank: 3, corners: 4, edges: 6, nodes: (n) => (n * (n + 1) * (n + 2)) / 6,
    complete: [4, 11, 29, 30, 31, ...range(71, 75)], serendipity: [11, 137, 32, 33, ...range(79, 83)] },
  { name: "prism", rank: 3, corners: 6, edges: 9, nodes: (n) => (n * n * (n + 1)) / 2,
    complete: [6, 13, 90, 91, ...range(106, 110)], serendipity: [18, ...range(111, 117)] },
  { name: "pyramid", rank: 3, corners: 5, edges: 8, nodes: (n) => (n * (n + 1) * (2 * n + 1)) / 6,
    complete: [7, 14, ...range(118, 124)], serendipity: [19, ...range(125, 131)] },
];

export const elementTypes: ReadonlyMap<number, ElementType> = new Map(
  shapes.flatMap((shape) => [
    ...shape.serendipity.map((number, at): [number, ElementType] => [
      number,
      { shape, order: at + 2, complete: false, nodes: shape.corners + shape.edges * (at + 1) },
    ]),
    ...shape.complete.map((number, at): [number, ElementType] => [
      number,
      { shape, order: at + 1, complete: true, nodes: shape.nodes(at + 2) },
    ]),
  ]),
);

export const isTensorProduct = ({ corners, rank }: Shape): boolean => corners === 2 ** rank;

// prettier-ignore
const cubeCorners = [
  [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1],
];

/**
 * For each rank, the edges, faces and interior in Gmsh's order. Each is the corner at its origin,
 * then the corner at the end of each of its axes.
 */
// prettier-ignore
const parts: readonly (readonly (readonly number[])[])[] = [
  [],
  [[0, 1]],
  [[0, 1], [1, 2], [2, 3], [3, 0], [0, 1, 3]],
  [
    [0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7],
    [0, 3, 1], [0, 1, 4], [0, 4, 3], [1, 2, 5], [2, 3, 6], [4, 5, 7],
    [0, 1, 3, 4],
  ],
];

/** The nodes inside a face or a volume are ordered like an element of two orders less. */
function completeLattice(rank: number, order: number): LatticePoint[] {
  if (order <= 0) return order < 0 ? [] : [new Array<number>(rank).fill(0)];
  const corners = cubeCorners.slice(0, 2 ** rank).map((corner) => corner.slice(0, rank));
  const inside = parts[rank].flatMap(([origin, ...ends]) => {
    const inner =
      ends.length === 1
        ? range(0, order - 2).map((step) => [step])
        : completeLattice(ends.length, order - 2);
    return inner.map((steps) =>
      corners[origin].map((start, axis) =>
        ends.reduce(
          (sum, end, at) => sum + (steps[at] + 1) * (corners[end][axis] - start),
          start * order,
        ),
      ),
    );
  });
  return [...corners.map((corner) => corner.map((end) => end * order)), ...inside];
}

/** Where each node of a line, a quadrilateral or a hexahedron lies, in the file's order. */
export const latticeOf = ({ shape, order, nodes }: ElementType): LatticePoint[] =>
  completeLattice(shape.rank, order).slice(0, nodes);
