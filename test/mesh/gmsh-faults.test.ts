import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { UndulaError } from "../../runtime/errors.js";
import type { MeshFile } from "../../runtime/mesh/file.js";
import { seededRandom } from "../../runtime/random.js";
import { hasGmsh, meshWithGmsh, runGmsh, saveAs } from "../support/gmsh.js";
import {
  faultOf,
  inEveryFormat,
  jacobianIn,
  read,
  ring,
  setOrder,
  squares,
  twoRooms,
} from "./gmsh-support.js";

// prettier-ignore
test.each([
  ["2.2 0 8", "4 0 8", "mesh-format: m.msh, line 2: the file has format 4; save it in format 4.1"],
  ["2.2 0 8", "2.2 1 4", "mesh-format: m.msh, line 2: the file has numbers of 4 bytes"],
  ["2.2 0 8", "2.2 1 8", "the mark of its byte order is damaged"],
  ["3 2 0 0", "3 2,5 0 0", 'bad-mesh: m.msh, line 13: $Nodes has "2,5" in place of a number'],
  ["3 2 0 0", "3 nan 0 0", 'bad-mesh: m.msh, line 13: $Nodes has "nan" in place of a number'],
  ["3 2 0 0", "3 1e999 0 0", "line 13: $Nodes has Infinity in place of a finite number"],
  ["3 2 0 0", "3 2 0", "bad-mesh: m.msh, line 13: $Nodes has too few numbers on this line"],
  ["3 2 0 0", "2 2 0 0", "bad-mesh: m.msh, line 13: node 2 is listed twice"],
  ["3 4 5", "3 4 x", 'bad-mesh: m.msh, line 22: element 9 has "x" in place of a number'],
  ["3 4 5", "3 4 5.5", "line 22: element 9 has 5.5 in place of a whole number"],
  ["3 4 5", "3 4 -5", "line 22: element 9 has -5 in place of a count or a tag"],
  ["2 5 6", "2 5", "bad-mesh: m.msh, line 21: element 8 has too few numbers"],
  ["2 5 6", "2 5 6 3", "bad-mesh: m.msh, line 21: element 8 has too many numbers"],
  ["3 4 5", "3 4 12", "missing-node: m.msh, line 22: element 9 has node 12, which $Nodes does not"],
  ["\n6\n", "\n5\n", "bad-mesh: m.msh, line 16: $Nodes holds more than its counts say"],
  ["\n6\n", "\n9000000000000000\n", "bad-mesh: m.msh, line 17: $Nodes holds less than its counts"],
  ["\n3\n", "\n4000000000\n", "bad-mesh: m.msh, line 23: $Elements holds less than its counts say"],
  ["9 3 2", "9 3 2000000000", "bad-mesh: m.msh, line 22: element 9 has too few numbers"],
  ["$EndNodes\n", "", "bad-mesh: m.msh, line 17: $Nodes is not closed by $EndNodes"],
  ["$PhysicalNames\n", "", "bad-mesh: m.msh, line 7: $EndPhysicalNames closes no section"],
  ['"grès"', "grès", "bad-mesh: m.msh, line 7: a physical name is not in double quotes"],
  ["9 3 2", "9 34 2", "unsupported-element: m.msh, line 22: element 9 has type 34"],
  ["9 3 2 1 1 2 3 4 5", "9 2 2 1 1 2 3 4", "unsupported-element: m.msh, line 22: element 9 is a triangle"],
  ["2 3 4 5", "2 5 4 3", "inverted-element: m.msh, line 22: element 9 is inverted: it is turned over against the other elements of surface 1"],
  ["2 3 4 5", "2 4 3 5", "inverted-element: m.msh, line 22: element 9 is inverted: its Jacobian"],
  ["2 3 4 5", "2 3 4 4", "inverted-element: m.msh, line 22: element 9 is inverted: its Jacobian"],
  ["4 2 1 0", "4 1.3 0.3 0", "inverted-element: m.msh, line 22: element 9 is inverted: its Jacobian"],
  ["4 2 1 0", "4 1.1 0.9 0", "inverted-element: m.msh, line 22: element 9 is inverted: its Jacobian"],
  ["4 2 1 0", "4 2 1 0.001", "mesh-rank: m.msh is not flat, as a 2-D mesh must be: it has x from 0 to 2, y from 0 to 1, z from 0 to 0.001"],
  ["4 6 1", "4 6 2", 'stray-side: m.msh, line 20: element 7 of the side "left side" borders no element'],
  ["$EndElements\n", `$EndElements\n${squares}`, "bad-mesh: m.msh, line 24: a second mesh starts"],
])("%j changed to %j", (from, to, fault) => {
  expect(faultOf(squares.split(from).join(to))).toContain(fault);
});

test("files that are no meshes are told apart", () => {
  expect(faultOf(ring)).toMatch(/^mesh-format: m.msh is a geometry script.*gmsh -2/);
  expect(faultOf("")).toMatch(/^mesh-format: m.msh is empty/);
  expect(faultOf("$NOD\n0\n$ENDNOD\n")).toMatch(/^mesh-format: m.msh has Gmsh's format 1/);
  expect(faultOf(gzipSync(squares))).toMatch(/^mesh-format: m.msh is compressed/);
  expect(faultOf('(0 "Fluent")\n(2 3)\n')).toMatch(/^mesh-format: m.msh is not a Gmsh mesh/);
});

test("a name is never guessed from a code page, nor mixed up with a number", () => {
  expect(faultOf(Buffer.from(squares, "latin1"))).toMatch(/^invalid-encoding: m.msh, line 7: /);
  const clash = squares.replace("grès", "2").replace("9 3 2 1", "9 3 2 2");
  expect(faultOf(clash)).toMatch(/^bad-mesh: .* Physical Surface named "2", and another/);
});

test("a curved edge can invert an element whose corners are in order", () => {
  const withMiddleAt = (x: number) =>
    squares
      .replace("6\n1 0 0 0", `10\n11 ${x} 0 0\n12 2 0.5 0\n13 1.5 1 0\n14 1 0.5 0\n1 0 0 0`)
      .replace("9 3 2 1 1 2 3 4 5", "9 16 2 1 1 2 3 4 5 11 12 13 14");
  // The slope at a corner vanishes when the middle node is a quarter of the way along.
  expect(faultOf(withMiddleAt(1.26))).toBe("no fault");
  expect(faultOf(withMiddleAt(1.24))).toMatch(/^inverted-element: m.msh, line 26: element 9 /);
});

describe.skipIf(!hasGmsh)("files that Gmsh writes", () => {
  const box = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 1;';
  const triangles = ring.replace("Recombine Surface{1};", "");

  test.each([
    ["triangle", 2, triangles, "Recombine"],
    ["tetrahedron", 3, box, "Mesh.SubdivisionAlgorithm = 2"],
    ["prism", 3, `${triangles} Extrude{0, 0, 1} {Surface{1}; Layers{1}; Recombine;}`, "Recombine"],
    [
      "(pyramid|tetrahedron)",
      3,
      `${box} Transfinite Curve{:} = 2; Transfinite Surface{:}; Recombine Surface{:};`,
      "Subdivision",
    ],
  ])("a %s of any order is named with its line", (shape, rank, geo, remedy) => {
    const saves = [0, 1].flatMap((partial) =>
      [1, 2, 3, 4]
        .slice(partial)
        .map(
          (order) =>
            setOrder(order, partial) +
            saveAs(`${order}-${partial}.msh`, { format: partial ? "2.2" : "4.1" }),
        ),
    );
    const files = Object.values(runGmsh(`${geo} Mesh ${rank}; ${saves.join("")}`));
    expect(files).toHaveLength(7);
    const pattern = `^unsupported-element: m.msh, line (\\d+): element (\\d+) is a ${shape}.*${remedy}`;
    for (const file of files) {
      const fault = faultOf(file, rank);
      expect(fault).toMatch(new RegExp(pattern));
      const [, line, tag] = new RegExp(pattern).exec(fault);
      expect(file.toString().split("\n")[Number(line) - 1].split(" ")[0]).toBe(tag);
    }
  });

  test("a mesh of another rank, or with nothing in it, says so", () => {
    const files = runGmsh(`${ring} ${saveAs("none.msh")} Mesh 2; ${saveAs("flat.msh")}
      Physical Curve("arc") = {2}; ${saveAs("arc.msh")}
      Mesh.SaveAll = 1; ${saveAs("all.msh", { format: "2.2" })} ${saveAs("old.msh", { format: "4.0" })}`);
    expect(faultOf(files["none.msh"])).toMatch(/^empty-mesh: m.msh has no elements; .*gmsh -2/);
    expect(faultOf(files["arc.msh"])).toMatch(
      /^empty-mesh: .* only those of curves.*Physical Surface/,
    );
    expect(faultOf(files["flat.msh"], 3)).toMatch(
      /^mesh-rank: m.msh is a 2-D mesh, but the domain is 3-D/,
    );
    expect(faultOf(files["flat.msh"], 1)).toMatch(
      /^mesh-rank: .* is a quadrilateral, but the domain is 1-D/,
    );
    expect(faultOf(files["all.msh"])).toMatch(
      /^mesh-format: .* no element belongs to one.*SaveAll/,
    );
    expect(faultOf(files["old.msh"])).toMatch(/^mesh-format: .* has format 4;/);
    const miscounted = files["flat.msh"].toString().replace(/(\$Nodes\n\d+) 13 /, "$1 14 ");
    expect(faultOf(miscounted)).toMatch(/^bad-mesh: .* counts 14 nodes, but holds 13/);
  });

  test("a surface that was left out of the groups is noticed by its sides", () => {
    const geo = twoRooms.replace(/Physical Surface\(5\).*/, "");
    expect(faultOf(meshWithGmsh(geo))).toMatch(/^stray-side: .* in a Physical Surface/);
  });

  test("one partition does not pass for the whole mesh", () => {
    const files = runGmsh(`${twoRooms} Mesh 2; Mesh.PartitionSplitMeshFiles = 1; PartitionMesh 2;
      ${saveAs("new.msh")} ${saveAs("old.msh", { format: "2.2" })}`);
    expect(Object.keys(files)).toHaveLength(4);
    for (const file of Object.values(files))
      expect(faultOf(file)).toMatch(/^mesh-format: m.msh holds only one partition/);
  });

  const samples = () =>
    inEveryFormat(`${ring} Physical Surface("ring") = {1}; Physical Curve("arc") = {2};
      Transfinite Curve{:} = 3; Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1; Mesh 2;`);

  test("a file cut at any byte is called cut short", () => {
    for (const file of samples()) {
      const wrong = [];
      for (let length = 2; length < file.length - 1; length++) {
        const fault = faultOf(file.subarray(0, length));
        // Up to its nodes, a file that ends between two sections is that of an unmeshed model.
        const whole = /\$End(MeshFormat|PhysicalNames|Entities)\n?$/.test(
          file.toString("latin1", 0, length),
        );
        if (!fault.startsWith(whole ? "empty-mesh" : "truncated-mesh: m.msh, "))
          wrong.push([length, fault]);
      }
      expect(wrong).toEqual([]);
    }
  });

  function isValid(mesh: MeshFile) {
    const { coordinates, elements, tags, order, regions, sides } = mesh;
    const used = new Set(elements);
    return (
      coordinates.every(Number.isFinite) &&
      elements.length === tags.length * (order + 1) ** 2 &&
      2 * used.size === coordinates.length &&
      elements.every((node) => node >= 0 && node < used.size) &&
      regions.every((region) => region.elements.every((element) => element in tags)) &&
      sides.every(({ corners }) => corners.length % 2 === 0 && corners.every((n) => used.has(n))) &&
      // Differences cannot judge an element that a mutation has stretched beyond all measure.
      (coordinates.some((value) => Math.abs(value) > 1e4) ||
        tags.every((_, at) => jacobianIn(mesh, at, [0, 0]) > 0 && jacobianIn(mesh, at, [1, 1]) > 0))
    );
  }

  test("a mutated file gives a clear error or a valid mesh", () => {
    const random = seededRandom(4);
    const below = (limit: number) => Math.floor(random() * limit);
    const words = [
      "",
      "0",
      "-1",
      "3",
      "16",
      "1e9",
      "4294967295",
      "1e308",
      "$End",
      "\n",
      "\xff\xff\xff\x7f",
    ];
    const mutations: ((text: string, at: number) => string)[] = [
      (text, at) => text.slice(0, at) + String.fromCharCode(below(256)) + text.slice(at + 1),
      (text, at) => text.slice(0, at) + text.slice(at + 1 + below(30)),
      (text, at) => text.slice(0, at + below(60)) + text.slice(at),
      (text, at) => text.slice(0, at) + "\xff\xff\xff\x7f" + text.slice(at + 4),
      (text, at) =>
        text.slice(0, at) + text.slice(at).replace(/[\d.]+/, () => words[below(words.length)]),
      (text, at) => text.slice(0, at) + text.slice(at).replace(/\d+/, String(below(22))),
    ];
    const outcomes = new Set<string>();
    for (const file of samples())
      for (let trial = 0; trial < 1500; trial++) {
        let text = file.toString("latin1");
        for (let left = 1 + below(2); left > 0; left--)
          text = mutations[below(mutations.length)](text, below(text.length));
        try {
          expect(isValid(read(Buffer.from(text, "latin1"))), text).toBe(true);
          outcomes.add("valid");
        } catch (error) {
          if (!(error instanceof UndulaError)) throw error;
          expect(error.message).toMatch(/^m\.msh[ ,]/);
          expect(error.message).not.toContain("undefined");
          outcomes.add(error.code);
        }
      }
    expect([...outcomes]).toEqual(
      expect.arrayContaining([
        "valid",
        "bad-mesh",
        "missing-node",
        "inverted-element",
        "mesh-rank",
      ]),
    );
  });
});
