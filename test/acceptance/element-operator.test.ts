/** The assembled stiffness against a serial sum that shares no code with it. */
import { describe, expect, test } from "vitest";
import { Mesh } from "../../runtime/mesh/mesh.js";
import { readGmsh } from "../../runtime/mesh/gmsh.js";
import { useProject } from "../support/cli.js";
import { relativeError } from "../support/exact/index.js";
import { hasGmsh, meshWithGmsh } from "../support/gmsh.js";
import { serialElastic, shuffledCube } from "../support/serial-elements.js";
import { compileText, expectBelow, noise, simulation } from "../support/solver.js";

const project = useProject();
const cube = shuffledCube(8);
const step = 2e-3;
const material = { rho: 2, lambda: 3, mu: 2 };

const compiledWith = (assembly) =>
  compileText(
    simulation(`
      medium Elastic(vp = sqrt(3.5) * 1 m/s, vs = 1 m/s, rho = 2 kg/m^3)
      domain x, y, z from "${project.path(project.write("cube.msh", cube))}"
      method sem(degree = 4, assembly = "${assembly}")
      time 4 ms, step = 2 ms
      boundary all = free
      shot { f = (1, 0, 0) * 1 N/m^3 }
      record mass = rho over domain
      snapshot motion = u at [2 ms, 4 ms]`),
  );

/** One kick sets the displacement; the step after it shows its acceleration. */
async function kicked(compiled, profiles, options = {}) {
  const f = profiles.map((profile, axis) => ({
    amplitude: [0, 1, 2].map((each) => (each === axis ? material.rho / step ** 2 : 0)),
    wavelet: { samples: [2], interval: step },
    profile,
  }));
  const result = await compiled.forward({
    precision: "f64",
    ...options,
    onMesh: true,
    shots: [{ sources: { f } }],
    onWarning: () => {},
  });
  const { data } = result.onMesh.motion;
  const [first, second] = [data.subarray(0, data.length / 2), data.subarray(data.length / 2)];
  return { first, pull: first.map((value, at) => (2 * value - second[at]) / step ** 2), ...result };
}

const rough = (seed) =>
  [0, 1, 2].map((axis) => (x, y, z) => Math.sin(997 * x * seed + 613 * y + 811 * z + axis));
const dot = (a, b) => a.reduce((total, value, at) => total + value * b[at], 0);

describe.each(["colours", "gather"])(
  "assembly by %s, on a distorted and shuffled mesh",
  (assembly) => {
    let prepared;
    const problem = () =>
      (prepared ??= (async () => {
        const compiled = compiledWith(assembly);
        return {
          compiled,
          serial: serialElastic(await compiled.mesh(), material),
          one: await kicked(compiled, rough(1)),
        };
      })());

    test("equals the serial sum, and repeats bit for bit with any threads", async () => {
      const { compiled, serial, one } = await problem();
      expectBelow(relativeError([one.pull], [serial.pull(one.first)]), 1e-13, "f64");
      const single = await kicked(compiled, rough(1), { precision: "f32", threads: 2 });
      expectBelow(relativeError([single.pull], [serial.pull(single.first)]), 1e-5, "f32");
      const again = await kicked(compiled, rough(1), { precision: "f32", threads: 1 });
      expect(Buffer.from(again.pull.buffer).equals(Buffer.from(single.pull.buffer))).toBe(true);
    });

    test("is symmetric, leaves rigid motions alone, and has the body's mass", async () => {
      const { compiled, serial, one } = await problem();
      const other = await kicked(compiled, rough(2));
      const force = ({ pull }) =>
        pull.map((value, at) => value * serial.masses[at % serial.masses.length]);
      const sizes = Math.sqrt(dot(one.first, one.first) * dot(force(other), force(other)));
      expectBelow(
        Math.abs(dot(one.first, force(other)) - dot(other.first, force(one))) / sizes,
        1e-12,
        "symmetry",
      );
      const rigid = await kicked(compiled, [
        (_, y, z) => 0.3 + y - z,
        (x, _, z) => 2 * z - x,
        (x, y) => x - 2 * y,
      ]);
      const ratio = ({ pull, first }) => Math.sqrt(dot(pull, pull) / dot(first, first));
      expectBelow(ratio(rigid) / ratio(one), 1e-10, "rigid motion");
      expectBelow(Math.abs(one.records.mass.data[0] / material.rho - 1), 1e-12, "mass");
      const shifted = await kicked(compiled, [() => 1, () => 1, () => 1]);
      expectBelow(
        shifted.first.reduce((most, value) => Math.max(most, Math.abs(value - 1)), 0),
        1e-12,
        "diagonal",
      );
    });
  },
);

function colourCount(shape, rank) {
  const mesh = new Mesh({
    ...{ axes: ["x", "y", "z"].slice(0, rank), cylindrical: false, degree: 2, assembly: "colours" },
    element: shape.kind === "box" ? new Array(rank).fill(1) : undefined,
    shape,
    media: [{ name: "all", family: 0 }],
    boundaries: [{ side: { kind: "all", name: "all" }, kind: "condition" }],
    interfaces: [],
  });
  const { colours } = mesh.layout.spaces[mesh.elements[0].space];
  const [table] = mesh.linkTables();
  let start = 0;
  for (const cells of colours) {
    const end = start + 16 * Math.ceil(cells / 16) * 3 ** rank;
    const nodes = table.slice(start, end).filter((node) => node >= 0);
    expect([nodes.length, new Set(nodes).size]).toEqual([cells * 3 ** rank, cells * 3 ** rank]);
    start = end;
  }
  return colours.length;
}

test("a box takes 4 colours in 2-D and 8 in 3-D, and no colour shares a node", () => {
  const random = noise(1);
  const box = (rank) => ({
    kind: "box",
    bounds: Array.from({ length: rank }, () => [0, 7 + 3 * random()]),
    ...{ regions: [], surfaces: [] },
  });
  expect([1, 2, 3].map((rank) => colourCount(box(rank), rank))).toEqual([2, 4, 8]);
});

test.skipIf(!hasGmsh)("an unstructured mesh of hexahedra takes 30 colours at most", () => {
  const geo = `SetFactory("OpenCASCADE");
    Rectangle(1) = {0, 0, 0, 10, 8}; Disk(2) = {4, 4, 0, 2};
    BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
    Mesh.MeshSizeMax = 0.9; Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 3;
    Extrude {0, 0, 4} { Surface{3}; Layers{6}; Recombine; }`;
  const mesh = readGmsh(meshWithGmsh(geo, { rank: 3 }), "plate.msh", 3, 1);
  expectBelow(colourCount({ kind: "file", mesh }, 3), 31);
});
