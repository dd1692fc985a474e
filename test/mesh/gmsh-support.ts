/** Geometries, and measures of a `MeshFile` that share no code with its reader. */
import { expect } from "vitest";
import { UndulaError } from "../../runtime/errors.js";
import type { MeshFile } from "../../runtime/mesh/file.js";
import { readGmsh } from "../../runtime/mesh/gmsh.js";
import { runGmsh, saveAs } from "../support/gmsh.js";

export const read = (file: Uint8Array | string, rank = 2, scale = 1) =>
  readGmsh(typeof file === "string" ? Buffer.from(file) : file, "m.msh", rank, scale);

export function faultOf(file: Uint8Array | string, rank = 2) {
  try {
    read(file, rank);
  } catch (error) {
    if (!(error instanceof UndulaError)) throw error;
    return `${error.code}: ${error.message}; ${error.help}`;
  }
  return "no fault";
}

/** Gmsh ignores this if the mesh has that order already, and 4.8 may abort on a return to 1. */
export const setOrder = (order: number, partial: number) =>
  `Mesh.SecondOrderIncomplete = ${partial}; SetOrder ${order};`;

/** One mesh as text and binary, in both formats. */
export function inEveryFormat(script: string) {
  const saves = (["2.2", "4.1"] as const).flatMap((format) =>
    [false, true].map((binary) =>
      saveAs(`${format}-${binary ? "binary" : "text"}.msh`, { format, binary }),
    ),
  );
  const files = Object.values(runGmsh(`${script}\n${saves.join("")}`));
  expect(files).toHaveLength(4);
  return files;
}

/** 1 by 1 and 2 by 1, side by side and unstructured. The second is clockwise. */
export const twoRooms = `
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {3, 0, 0};
Point(4) = {3, 1, 0}; Point(5) = {1, 1, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Mesh.MeshSizeMax = 0.7; Mesh.SubdivisionAlgorithm = 1;
Physical Surface("grès 岩 $1", 1) = {1}; Physical Surface(5) = {1, 2}; Physical Surface("turned", 6) = {-2};
Physical Curve("top", 1) = {4, -5}; Physical Curve("wall", 2) = {7}; Physical Curve(3) = {3, 4};
Physical Point("ignored") = {1};
`;

/** A quarter of a ring between the radii 1 and 2, with 2 by 3 elements. */
export const ring = `
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {0, 2, 0}; Point(5) = {0, 1, 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 3; Transfinite Curve{2, 4} = 4; Transfinite Surface{1}; Recombine Surface{1};
`;

/** Two unit squares as format 2.2. Nodes are on lines 11 to 16, and elements on 20 to 22. */
export const squares = `$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "left side"
2 1 "grès"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 2 0 0
4 2 1 0
5 1 1 0
6 0 1 0
$EndNodes
$Elements
3
7 1 2 1 4 6 1
8 3 2 1 1 1 2 5 6
9 3 2 1 1 2 3 4 5
$EndElements
`;

export const pointOf = ({ coordinates, rank }: MeshFile, node: number) =>
  coordinates.slice(rank * node, rank * (node + 1));

export function pointsOf(mesh: MeshFile, element: number) {
  const count = (mesh.order + 1) ** mesh.rank;
  return mesh.elements.slice(element * count, (element + 1) * count).map((n) => pointOf(mesh, n));
}

const digitsOf = (index: number, base: number, rank: number) =>
  [base * base, base, 1].slice(-rank).map((unit) => Math.floor(index / unit) % base);

/** The position at `local`, which runs from 0 to 1 along each of the element's axes. */
export function positionIn(mesh: MeshFile, element: number, local: number[]) {
  const { order, rank } = mesh;
  const position = new Array(rank).fill(0);
  pointsOf(mesh, element).forEach((point, index) => {
    let weight = 1;
    digitsOf(index, order + 1, rank).forEach((own, axis) => {
      for (let other = 0; other <= order; other++)
        if (other !== own) weight *= (local[axis] * order - other) / (own - other);
    });
    point.forEach((value, axis) => (position[axis] += weight * value));
  });
  return position;
}

/** Where each node of an element would be if the nodes were evenly spaced in `shape`'s element. */
export const latticeIn = (shape: MeshFile, element: number, order: number) =>
  Array.from({ length: (order + 1) ** shape.rank }, (_, index) =>
    positionIn(
      shape,
      element,
      digitsOf(index, order + 1, shape.rank).map((step) => step / order),
    ),
  );

const determinant = (m: number[][]): number =>
  m.length === 0
    ? 1
    : m[0].reduce(
        (sum, value, at) =>
          sum + (-1) ** at * value * determinant(m.slice(1).map((row) => row.toSpliced(at, 1))),
        0,
      );

export function jacobianIn(mesh: MeshFile, element: number, local: number[]) {
  const rows = local.map((value, axis) => {
    const [low, high] = [-1e-5, 1e-5].map((h) =>
      positionIn(mesh, element, local.with(axis, value + h)),
    );
    return high.map((end, at) => (end - low[at]) / 2e-5);
  });
  return determinant(rows);
}

/** Signed, by Gauss's rule of three points. */
export function volumeOf(mesh: MeshFile, elements: readonly number[] = [...mesh.tags.keys()]) {
  let volume = 0;
  for (const element of elements)
    for (let index = 0; index < 3 ** mesh.rank; index++) {
      const digits = digitsOf(index, 3, mesh.rank);
      const weight = digits.reduce((all, digit) => (all * (digit === 1 ? 8 : 5)) / 18, 1);
      const local = digits.map((digit) => 0.5 + (digit - 1) * Math.sqrt(0.15));
      volume += weight * jacobianIn(mesh, element, local);
    }
  return volume;
}

export const largestGap = (a: number[][], b: number[][]) =>
  Math.max(...a.flatMap((point, at) => point.map((value, axis) => Math.abs(value - b[at][axis]))));
