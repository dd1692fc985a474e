import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { analyzeSource } from "../../cli/analysis.js";
import { Source } from "../../cli/source.js";
import { limits } from "../../compiler/check/limits.js";
import { encodeNpy } from "../../runtime/files/npy.js";
import { check, domains, faults, ocean, program, show, simulationOf } from "./support.js";

/** Three squares in a column; the top one is in no group. */
const basin = `$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
5
1 1 "top"
1 2 "Sea floor"
1 3 "x"
2 4 "rock"
2 5 "../Open sea"
$EndPhysicalNames
$Nodes
8
1 -1 0 0
2 2 0 0
3 -1 1 0
4 2 1 0
5 -1 2 0
6 2 2 0
7 -1 3 0
8 2 3 0
$EndNodes
$Elements
6
1 1 2 1 1 7 8
2 1 2 2 2 1 2
3 1 2 3 3 1 3
11 3 2 4 1 1 2 4 3
12 3 2 5 2 3 4 6 5
13 3 2 0 3 5 6 8 7
$EndElements
`;
const npy = (shape, values) => encodeNpy({ shape, data: Float64Array.from(values) });
const files = {
  "basin.msh": basin,
  "cut.msh": basin.slice(0, basin.indexOf("5 -1 2")),
  "line.npy": npy([3], [-0.1, -0.4, -0.2]),
  "plane.npy": npy([2, 3], [1, 2, 3, 4, 5, 9]),
  "one.npy": npy([1], [1]),
  "plane.bin": new Uint8Array([1, 2, 3, 4, 5, 9]),
};

describe("mesh files", () => {
  const water = "medium PotentialFluid(1 m/s, 1 kg/m^3)";
  const meshed = (parts = {}) =>
    ocean({
      domain: 'domain x, z from "basin.msh"',
      region: "",
      method: "method sem()",
      medium: `${water}\nmedium Elastic(2 m/s, 1 m/s, 1 kg/m^3) in "../Open sea", rock`,
      interface: "interface fluid_solid(PotentialFluid, rock)",
      ...parts,
    });

  test("groups serve as regions and sides", () => {
    const { domain, axes, regions, media, boundaries, model, records } = simulationOf(
      meshed({
        domain: 'domain x, z from gmsh("basin.msh", unit = "km")',
        boundary: 'boundary top, "Sea\u00a0floor", x, x.max, z = free',
        record: 'record a = energy over "../Open sea"',
        more: 'vary "../Open sea".rho',
      }),
      { files },
    );
    expect([domain.kind, domain.mesh.tags]).toEqual(["file", [11, 12, 13]]);
    expect(axes.map(({ min, max }) => [min, max])).toEqual([
      [-1000, 2000],
      [0, 3000],
    ]);
    expect(regions.map(({ name }) => name).sort()).toEqual(["../Open sea", "rock"]);
    expect(media[1]).toMatchObject({ name: "../Open sea", regions: ["../Open sea", "rock"] });
    expect(boundaries.map(({ side }) => `${side.kind} ${side.name}`)).toEqual([
      ...["group top", "group Sea floor", "group x", "end x.max", "end z.min", "end z.max"],
    ]);
    expect(records[0].over.region.name).toBe("../Open sea");
    // It becomes part of a file's name.
    expect(model.params.find(({ varied }) => varied).name).toBe("___Open sea.rho");
  });

  test("a path follows the file that holds it", () => {
    const text = meshed({ top: 'import { m } from "parts/a.wave"', domain: "domain x, z from m" });
    const elsewhere = { "work/parts/a.wave": 'const m = "b.msh"', "work/parts/b.msh": basin };
    const { domain } = simulationOf(text, { files: elsewhere, path: "work/main.wave" });
    expect(domain.mesh.path).toBe("work/parts/b.msh");
  });

  const from = (file) => `domain x, z from ${file}`;
  const whole = from('"basin.msh"');
  test.each([
    [{ domain: from('"none.msh"') }, `file-unreadable: ${from('"none.msh"')}`],
    [
      { domain: from('"cut.msh"'), more: "boundary top = free" },
      `truncated-mesh: ${from('"cut.msh"')}`,
    ],
    [{ domain: 'domain x from "basin.msh"' }, 'mesh-rank: domain x from "basin.msh"'],
    [{ domain: 'domain z, x from "basin.msh"' }, "axis-order: x"],
    [{ domain: from("3") }, "type-mismatch: 3"],
    [{ domain: from('gmsh("basin.msh", "s")') }, 'unit-mismatch: "s"'],
    [{ more: `region a: x = 0 .. 1 m\n${water} in a` }, "not-allowed-here: region a: x = 0 .. 1 m"],
    [{ more: "map x = x" }, "not-allowed-here: map x = x"],
    [{ more: "boundary top.min = free" }, "unknown-side: min"],
    [{ more: "boundary rock = free" }, "unknown-side: rock"],
    [{ more: `${water} in top` }, "unknown-region: top"],
    [{ more: "coordinates cylindrical" }, `invalid-value: ${whole}`],
    [{ method: "method fd(1 m)", medium: water, interface: "" }, `needs-sem: ${whole}`],
  ])("%o is refused", (parts, fault) => {
    expect(faults(meshed(parts), { files })).toEqual([fault]);
  });

  test.each([
    ["rock", "the region `../Open sea` has no medium"],
    ['rock, "../Open sea"', "element 13 is in no region, and has no medium"],
  ])("a medium in %s alone leaves elements out", (regions, message) => {
    const text = meshed({ medium: `${water} in ${regions}`, interface: "" });
    expect(check(text, { files }).diagnostics).toMatchObject([{ code: "missing-medium", message }]);
  });

  test.each([
    ["boundary Sea_floor = free", '"Sea floor"'],
    ["record a = chi over rok", "rock"],
  ])("%s suggests %s", (more, name) => {
    expect(check(meshed({ more }), { files }).diagnostics).toMatchObject([
      { help: `did you mean \`${name}\`?` },
    ]);
  });

  test("a mesh may be larger than an import, and any change to it changes the digest", () => {
    const folder = mkdtempSync(join(tmpdir(), "undula-mesh-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, "main.wave"), meshed({ more: "vary typo" }));
    const digestWith = (mesh) => {
      const comment = `$Comments\n${"x".repeat(2 * limits.importedBytes)}\n$EndComments\n`;
      writeFileSync(join(folder, "basin.msh"), mesh.replace("$Nodes", `${comment}$Nodes`));
      const source = new Source(join(folder, "main.wave"), {});
      expect(analyzeSource(source).diagnostics.map(({ code }) => code)).toEqual(["unknown-param"]);
      return source.digest();
    };
    expect(digestWith(basin)).toBe(digestWith(basin));
    expect(digestWith(basin.replace("8 2 3 0", "8 2 4 0"))).not.toBe(digestWith(basin));
  });
});

describe("surfaces", () => {
  const withSeabed = (value, parts = {}) => ocean({ lets: `let seabed = ${value}`, ...parts });

  test("one file gives one variable, in metres", () => {
    const { domain, regions, axes } = simulationOf(
      withSeabed('surface("line.npy", "km")', {
        domain: 'domain x = 0 .. 1 km, z = surface("./line.npy", "km") - 1 km .. 0',
      }),
      { files },
    );
    expect(domain.surfaces).toEqual([{ shape: [3], data: [-100, -400, -200] }]);
    expect(regions[0].bounds[1][0]).toMatchObject({ role: "surface", name: "0" });
    expect(show(domain.bounds[1][0])).toBe("(0 - 1000)");
    expect(axes[1].min).toBe(-1400);
  });

  test.each([
    '"plane.npy"',
    '"plane.npy", shape = [2, 3]',
    '"plane.bin", shape = (2, 3), type = "u8"',
  ])("surface(%s) has two axes in three dimensions", (args) => {
    const domain = `domain x = 0 .. 1 m, y = 0 .. 1 m, z = 0 .. surface(${args}) - 2 * x - y`;
    const simulation = simulationOf(program({ domain, method: "method sem(1 m)" }), { files });
    expect(simulation.domain.surfaces).toEqual([{ shape: [2, 3], data: [1, 2, 3, 4, 5, 9] }]);
    expect(simulation.axes[2].max).toBe(6);
  });

  test.each([
    ['surface("none.npy")', "file-unreadable"],
    ['surface("plane.npy")', "array-shape"],
    ['surface("one.npy")', "array-shape"],
    ['surface("line.npy", shape = 4)', "array-shape"],
    ['surface("line.npy", shape = (3, 1))', "invalid-value"],
    ['surface("line.npy", "m/s")', "unit-mismatch"],
    ['surface("plane.bin")', "missing-argument"],
    ['surface("plane.bin", shape = 6)', "array-size"],
    ['surface("large.npy")', "file-too-large"],
  ])("%s is refused", (value, code) => {
    const large = new Uint8Array(code === "file-too-large" ? limits.surfaceBytes + 1 : 0);
    const { diagnostics } = check(withSeabed(value), { files: { ...files, "large.npy": large } });
    expect(diagnostics.map((each) => each.code)).toEqual([code]);
  });

  test.each([
    [{ medium: "medium Acoustic(floor / 1 s)" }, "not-allowed-here: floor / 1 s"],
    [{ method: "method sem(1 m)", more: "map z = z + floor" }, "not-allowed-here: z + floor"],
    [{ more: "record a = floor * p at 0" }, "not-allowed-here: floor * p"],
    [{ more: "region a: z = floor .. 1 m" }, "needs-sem: region a: z = floor .. 1 m"],
    [{ domain: domains[1] }, 'dimension-mismatch: surface("line.npy")'],
  ])("%o cannot use one", (parts, fault) => {
    const text = program({ lets: 'let floor = surface("line.npy")', ...parts });
    expect(faults(text, { files })).toEqual([fault]);
  });
});
