import { describe, expect, test } from "vitest";
import type { MeshFile } from "../../runtime/mesh/file.js";
import { hasGmsh, meshWithGmsh, runGmsh, saveAs } from "../support/gmsh.js";
import {
  inEveryFormat,
  largestGap,
  latticeIn,
  pointOf,
  pointsOf,
  read,
  ring,
  setOrder,
  squares,
  twoRooms,
  volumeOf,
} from "./gmsh-support.js";

const rounded = (value: number) => Math.round(value * 1e6) / 1e6 + 0;
const nodeCount = ({ coordinates, rank }: MeshFile) => coordinates.length / rank;
const regionVolumes = (mesh: MeshFile) =>
  mesh.regions.map(({ name, elements }) => [name, rounded(volumeOf(mesh, elements))]);

/** The name, the length and the bounding box of each side of a 2-D mesh. */
const sideSpans = (mesh: MeshFile) =>
  mesh.sides.map(({ name, corners }) => {
    const points = corners.map((node) => pointOf(mesh, node));
    let length = 0;
    for (let at = 0; at < points.length; at += 2)
      length += Math.hypot(...points[at].map((value, axis) => value - points[at + 1][axis]));
    const box = [Math.min, Math.max].flatMap((end) =>
      [0, 1].map((axis) => end(...points.map((point) => point[axis]))),
    );
    return [name, ...[length, ...box].map(rounded)];
  });

function expectTwoRooms(mesh: MeshFile) {
  expect(rounded(volumeOf(mesh))).toBe(3);
  expect(regionVolumes(mesh)).toEqual([
    ["grès 岩 $1", 1],
    ["5", 3],
    ["turned", 2],
  ]);
  expect(sideSpans(mesh)).toEqual([
    ["top", 3, 0, 1, 3, 1],
    ["wall", 1, 1, 0, 1, 1],
    ["3", 3, 1, 0, 3, 1],
  ]);
  expect(new Set(mesh.tags).size).toBe(mesh.tags.length);
}

test("a mesh is laid out as its type says", () => {
  expect(read(squares, 2, 1000)).toEqual({
    path: "m.msh",
    rank: 2,
    order: 1,
    coordinates: [0, 0, 1000, 0, 2000, 0, 2000, 1000, 1000, 1000, 0, 1000],
    elements: [0, 5, 1, 4, 1, 4, 2, 3],
    tags: [8, 9],
    regions: [{ name: "grès", elements: [0, 1] }],
    sides: [{ name: "left side", corners: [0, 5] }],
  });
});

describe.skipIf(!hasGmsh)("meshes that Gmsh writes", () => {
  test.each([
    ["plain", "Mesh 2;"],
    ["with parametric nodes", "Mesh.SaveParametric = 1; Mesh.ElementOrder = 2; Mesh 2;"],
    ["partitioned", "Mesh.PartitionCreateGhostCells = 1; Mesh 2; PartitionMesh 3;"],
    ["periodic", "Periodic Curve{3} = {-6} Translate{3, 0, 0}; Mesh 2;"],
    ["with sparse tags", "Mesh.FirstNodeTag = 2e9; Mesh.FirstElementTag = 1e9; Mesh 2;"],
    ["in the x-z plane", "Rotate{{1, 0, 0}, {0, 0, 0}, Pi / 2} {Surface{:};} Mesh 2;"],
    ["at another height", "Translate{0, 0, 7} {Surface{:};} Mesh 2;"],
  ])("regions and sides are the same in every format: %s", (_, commands) => {
    for (const file of inEveryFormat(twoRooms + commands)) expectTwoRooms(read(file));
  });

  test("elements of no group count when all are saved", () => {
    const mesh = read(meshWithGmsh(`${ring} Physical Curve("inner") = {4}; Mesh.SaveAll = 1;`));
    // The centre of the arcs is a node of the file, but of no quadrilateral.
    expect([mesh.tags.length, nodeCount(mesh), mesh.regions]).toEqual([6, 12, []]);
    const radii = mesh.sides[0].corners.map((node) => rounded(Math.hypot(...pointOf(mesh, node))));
    expect(radii).toEqual([1, 1, 1, 1, 1, 1]);
  });

  test("lines take the one coordinate that varies, and points are their sides", () => {
    const geo = `Point(1) = {4, 0, 0}; Point(2) = {4, 0, 2}; Point(3) = {4, 0, 5};
      Line(1) = {1, 2}; Line(2) = {3, 2}; Mesh.ElementOrder = 3;
      Physical Curve("a") = {1}; Physical Curve("b") = {2}; Physical Point("end") = {3}; Mesh 1;`;
    for (const mesh of inEveryFormat(geo).map((file) => read(file, 1, 10))) {
      expect(regionVolumes(mesh)).toEqual([
        ["a", 20],
        ["b", 30],
      ]);
      expect(mesh.sides.map(({ corners }) => corners.map((n) => pointOf(mesh, n)))).toEqual([
        [[50]],
      ]);
    }
  });

  test("hexahedra from split tetrahedra fill a box", () => {
    const geo = `SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 2, 3};
      Mesh.MeshSizeMin = 3; Mesh.SubdivisionAlgorithm = 2;
      Physical Volume("rock") = {1}; Physical Surface("lid") = {6}; Mesh 3;`;
    for (const mesh of inEveryFormat(geo).map((file) => read(file, 3))) {
      expect(regionVolumes(mesh)).toEqual([["rock", 6]]);
      const lid = mesh.sides[0].corners.map((node) => pointOf(mesh, node));
      expect(new Set(lid.map(([, , z]) => rounded(z)))).toEqual(new Set([3]));
      // Seen from above, its faces are the elements of a 2-D mesh.
      const faces = {
        ...mesh,
        rank: 2,
        coordinates: lid.flatMap(([x, y]) => [x, y]),
        elements: [...lid.keys()],
      };
      let area = 0;
      for (let face = 0; face < lid.length / 4; face++) area += Math.abs(volumeOf(faces, [face]));
      expect(rounded(area)).toBe(2);
    }
  });

  test("neighbours that are turned any way share the nodes that complete them", () => {
    const files = runGmsh(`SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 2, 3};
      Mesh.MeshSizeMin = 3; Mesh.SubdivisionAlgorithm = 2; Mesh.SecondOrderLinear = 1; Mesh 3;
      SetOrder 3; ${saveAs("complete.msh")}
      SetOrder 2; ${setOrder(3, 1)} ${saveAs("partial.msh")}`);
    expect(files["partial.msh"].length).toBeLessThan(files["complete.msh"].length);
    const [complete, partial] = [read(files["complete.msh"], 3), read(files["partial.msh"], 3)];
    expect(nodeCount(partial)).toBe(nodeCount(complete));
    for (const element of complete.tags.keys())
      expect(largestGap(pointsOf(partial, element), pointsOf(complete, element))).toBeLessThan(
        1e-9,
      );
  });

  /** Two elements along each axis, sheared so that no symmetry hides a wrong order. */
  const sheared = (rank: number) =>
    [
      "Point(1) = {0, 0, 0};",
      "Extrude{2, 0, 0} {Point{1}; Layers{2};}",
      "Extrude{0.5, -3, 0} {Curve{1}; Layers{2}; Recombine;}",
      "Extrude{0.3, 0.7, 5} {Surface{5}; Layers{2}; Recombine;}",
    ]
      .slice(0, rank + 1)
      .join("\n");

  test.each([
    [1, 10, 2],
    [2, 10, 6],
    [3, 9, 30],
  ])("in %i-D, every order up to %i has evenly spaced nodes", (rank, highest, volume) => {
    const orders = Array.from({ length: highest }, (_, at) => at + 1);
    const saves = [0, 1].flatMap((partial) =>
      orders.map(
        (order) => setOrder(order, partial) + saveAs(`${order}-${partial}.msh`, { binary: true }),
      ),
    );
    const files = runGmsh(
      `${sheared(rank)} Mesh.SecondOrderLinear = 1; Mesh ${rank}; ${saves.join("")}`,
    );
    const straight = read(files["1-0.msh"], rank);
    expect(rounded(volumeOf(straight))).toBe(volume);
    for (const order of orders) {
      const [complete, partial] = [0, 1].map((kind) => files[`${order}-${kind}.msh`]);
      if (rank > 1 && order > 1) expect(partial.length).toBeLessThan(complete.length);
      for (const mesh of [complete, partial].map((file) => read(file, rank))) {
        expect([mesh.order, nodeCount(mesh)]).toEqual([order, (2 * order + 1) ** rank]);
        for (const element of [0, 2 ** rank - 1])
          expect(
            largestGap(pointsOf(mesh, element), latticeIn(straight, element, order)),
          ).toBeLessThan(1e-9);
      }
    }
  });

  test.each([2, 3])("curved elements in %i-D approach the ring's volume", (rank) => {
    const solid = rank === 3 ? "Extrude{0, 0, -1} {Surface{1}; Layers{1}; Recombine;}" : "";
    const saves = [
      [1, 0],
      [2, 0],
      [4, 0],
      [2, 1],
    ].map(([order, partial], at) => `${setOrder(order, partial)} ${saveAs(`${at}.msh`)}`);
    const files = Object.values(runGmsh(`${ring} ${solid} Mesh ${rank}; ${saves.join("")}`));
    expect(files[3].length).toBeLessThan(files[1].length);
    const volumes = files.map((file) => volumeOf(read(file, rank)));
    // Each arc of 30 degrees is a chord, then a parabola, which adds 2/3 of its bounding rectangle.
    const parabola = (2 / 3) * 2 * Math.sin(Math.PI / 12) * (1 - Math.cos(Math.PI / 12));
    const expected = [9 / 4, 9 / 4 + 9 * parabola, (3 * Math.PI) / 4, 9 / 4 + 9 * parabola];
    volumes.forEach((volume, at) => expect(volume).toBeCloseTo(expected[at], 5));
  });
});

/** Format 2.2, from positions and rows of [type, nodes...]. */
const handMade = (nodes: number[][], elements: number[][]) =>
  [
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes",
    nodes.length,
    ...nodes.map(([x, y, z = 0], at) => `${at + 1} ${x} ${y} ${z}`),
    "$EndNodes\n$Elements",
    elements.length,
    ...elements.map(([type, ...rest], at) => `${at + 1} ${type} 0 ${rest.join(" ")}`),
    "$EndElements",
  ].join("\n");

test("20 nodes are completed by the serendipity polynomials", () => {
  const bend = ([u, v, w]: number[]) => [
    u + 0.1 * v * v * w,
    v + 0.1 * u * u * v * w,
    w + 0.1 * u * v * w * w + 0.05 * u * u,
  ];
  // As drawn in Gmsh's manual.
  const digits = "000 200 220 020 002 202 222 022 100 010 001 210 201 120 221 021 102 012 212 122";
  const nodes = digits.split(" ").map((steps) => bend([...steps].map((step) => Number(step) - 1)));
  const mesh = read(handMade(nodes, [[17, ...nodes.map((_, at) => at + 1)]]), 3);
  const steps = [-1, 0, 1];
  const expected = steps.flatMap((u) => steps.flatMap((v) => steps.map((w) => bend([u, v, w]))));
  expect(largestGap(pointsOf(mesh, 0), expected)).toBeLessThan(1e-14);
});

test("a straight element follows the curved edge of its neighbour", () => {
  const nodes = [
    [0, 0],
    [1, 0],
    [2, 0],
    [2, 1],
    [1, 1],
    [0, 1],
    [1.5, 0],
    [2, 0.5],
    [1.5, 1],
    [1.2, 0.5],
  ];
  const mesh = read(
    handMade(nodes, [
      [3, 5, 6, 1, 2],
      [16, 2, 3, 4, 5, 7, 8, 9, 10],
    ]),
  );
  expect([mesh.order, nodeCount(mesh)]).toEqual([2, 15]);
  const bulge = (2 / 3) * 0.2;
  expect([volumeOf(mesh, [0]), volumeOf(mesh, [1])]).toEqual(
    [1 + bulge, 1 - bulge].map((area) => expect.closeTo(area, 8)),
  );
});

test("a parabola raised to order 3 stays that parabola", () => {
  const nodes = [
    [0, 0],
    [1, 0],
    [0.4, 0],
    [4, 0],
    [2, 0],
    [3, 0],
  ];
  const mesh = read(
    handMade(nodes, [
      [8, 1, 2, 3],
      [26, 2, 4, 5, 6],
    ]),
    1,
  );
  const parabola = (u: number) => [0.6 * u + 0.4 * u * u];
  expect(largestGap(pointsOf(mesh, 0), [0, 1 / 3, 2 / 3, 1].map(parabola))).toBeLessThan(1e-15);
  expect(pointsOf(mesh, 1)).toEqual([[1], [2], [3], [4]]);
});
