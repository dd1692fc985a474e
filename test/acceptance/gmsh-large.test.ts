import { expect, test } from "vitest";
import { read, volumeOf } from "../mesh/gmsh-support.js";
import { hasGmsh, meshWithGmsh } from "../support/gmsh.js";
import { expectBelow } from "../support/solver.js";

const square = (cells: number) => `Point(1) = {0, 0, 0};
  Extrude{1, 0, 0} {Point{1}; Layers{${cells}};}
  Extrude{0, -1, 0} {Curve{1}; Layers{${cells}}; Recombine;}`;
const geometries = {
  2: `${square(1000)} Physical Surface("body") = {5}; Physical Curve("top") = {1};`,
  3: `${square(100)} Extrude{0, 0, 1} {Surface{5}; Layers{100}; Recombine;}
    Physical Volume("body") = {1}; Physical Surface("top") = {5};`,
};

test.skipIf(!hasGmsh).each([
  { rank: 2, format: "2.2", binary: false, order: 1 },
  { rank: 2, format: "4.1", binary: true, order: 2 },
  { rank: 3, format: "4.1", binary: false, order: 1 },
  { rank: 3, format: "2.2", binary: true, order: 1 },
] as const)("a million elements are read in seconds: %j", (options) => {
  const { rank, order } = options;
  const file = meshWithGmsh(`${geometries[rank]} Mesh.SecondOrderIncomplete = 1;`, options);
  const start = process.cpuUsage();
  const mesh = read(file, rank);
  const { user, system } = process.cpuUsage(start);
  expectBelow((user + system) / 1e6, 15, "seconds of processor time");

  const cells = rank === 2 ? 1000 : 100;
  expect(mesh.regions[0].elements.length).toBe(1e6);
  expect(mesh.coordinates.length).toBe(rank * (order * cells + 1) ** rank);
  expect(mesh.sides[0].corners.length).toBe((2 * cells) ** (rank - 1));
  for (const element of [0, 123_456, 999_999])
    expect(1e6 * volumeOf(mesh, [element])).toBeCloseTo(1, 5);
});
