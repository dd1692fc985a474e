import { beforeAll, describe, expect, test } from "vitest";
import { meshFiles, snapshotFiles } from "../../cli/snapshots.js";
import { sizeOf, unravel } from "../../runtime/arrays/ndarray.js";
import { encodeVti } from "../../runtime/files/vtk-image.js";
import { encodeVtu } from "../../runtime/files/vtk-mesh.js";
import { encodePvd } from "../../runtime/files/vtk.js";
import { withoutLayers, type MeshView } from "../../runtime/mesh/view.js";
import { useProject } from "../support/cli.js";
import { hasVtk, readWithVtk } from "../support/vtk.js";

const { path, write } = useProject();
const awkward = `a <AppendedData> & "b" 'ρ'\t速度\n`;

const tabulate = (shape: number[], valueAt: (index: number[]) => number) => ({
  shape,
  data: new Float64Array(sizeOf(shape)).map((_, at) => valueAt(unravel(at, shape))),
});
/** Differs for each component and place. */
const field = (component: number, [x, y, z]: number[]) =>
  1e4 * (component + 1) + x + 17 * y + 301 * z;
const inSpace = (axes: string, position: number[]) =>
  [..."xyz"].map((name) => position[axes.indexOf(name)] ?? 0);

const ranges = { x: [-1, 2], y: [4, 5], z: [0.5, 8.5] };
const boxOf = (axes: string) =>
  [...axes].map((name) => ({ name, min: ranges[name][0], max: ranges[name][1] }));

function image(axes: string, components: string[], name = "f") {
  const box = boxOf(axes);
  const sizes = [...axes].map((axis) => ({ x: 4, y: 3, z: 5 })[axis]);
  const values = tabulate([components.length, ...sizes], ([component, ...index]) => {
    const position = box.map(({ min, max }, a) => min + ((max - min) * index[a]) / (sizes[a] - 1));
    return field(component, inSpace(axes, position));
  });
  return encodeVti(box, [{ name, components, values }]);
}

/** Two sheared elements of degree 3, each of volume 2^rank. The second is left-handed. */
function meshOf(axes: string): MeshView {
  const rank = axes.length;
  const lobatto = [-1, -(5 ** -0.5), 5 ** -0.5, 1];
  const coordinates = tabulate([2, 4 ** rank, rank], ([element, point, axis]) => {
    const own = unravel(point, new Array(rank).fill(4)).map((step) => lobatto[step]);
    if (axis > 0) return own[axis] + axis;
    return (element ? 2 - own[0] : own[0]) + 0.3 * (own[1] ?? 0);
  });
  const [region, layer] = [Int32Array.of(1, 0), Uint8Array.of(0, 1)];
  return { axes: [...axes], degree: 3, coordinates, regions: ["rock", awkward], region, layer };
}

/** `field` at the points of a mesh, with its components numbered through the leading axes. */
const onMesh = ({ axes, coordinates: { shape, data } }: MeshView, leading: number[]) => ({
  ...tabulate([sizeOf(leading), shape[0] * shape[1]], ([component, point]) =>
    field(
      component,
      inSpace(axes.join(""), [...data.subarray(point * shape[2], (point + 1) * shape[2])]),
    ),
  ),
  shape: [...leading, shape[0], shape[1]],
});

/** `sources` gives for each of VTK's components the one of ours that it must hold, or -1 for zero. */
function expectField({ points, pointData }, name: string, sources: number[]) {
  const expected = points.map((point) =>
    sources.map((source) => expect.closeTo(source < 0 ? 0 : field(source, point), 9)),
  );
  expect(pointData[name].tuples).toEqual(expected);
}

const boundsOf = ({ points }) =>
  [0, 1, 2].map((axis) => [Math.min, Math.max].map((end) => end(...points.map((p) => p[axis]))));

const domains = ["x", "z", "xy", "xz", "yz", "xyz"];
// prettier-ignore
const layouts = [
  ["x z", "vectors", "x y z", [0, -1, 1]],
  ["x y z", "vectors", "x y z", [0, 1, 2]],
  ["xx xz zx zz", "tensors", "xx xy xz yx yy yz zx zy zz", [0, -1, 1, -1, -1, -1, 2, -1, 3]],
  ["xx xz zz", "tensors", "xx yy zz xy yz xz", [0, -1, 2, -1, -1, 1]],
  ["c11 c<2", undefined, "c11 c<2", [0, 1]],
] as const;

describe.skipIf(!hasVtk)("VTK reads", () => {
  const found = {};
  const wave = { name: "u", components: ["x", "z"], times: [0.25, 0.5, 1e-7 + 1] };
  const simulation = { snapshots: [wave], shots: [{}, {}], grid: { axes: boxOf("xz") } };

  beforeAll(() => {
    const layer = { shape: [1, 2], data: Float64Array.of(3, 4) };
    const section = meshOf("xz");
    const planned = [...meshFiles(section), ...snapshotFiles(simulation, { vtk: true }, section)];
    const result = { onMesh: { u: onMesh(withoutLayers(section), [2, 3, 2]) } };
    const files = [
      ...domains.flatMap((axes) => {
        const mesh = meshOf(axes);
        const arrays = [
          { name: awkward, components: [""], values: onMesh(mesh, [1]) },
          { name: "u", components: [...axes], values: onMesh(mesh, [axes.length]) },
        ];
        return [
          [`${axes}.vti`, image(axes, [""])],
          [`${axes}.vtu`, encodeVtu(mesh, arrays)],
        ];
      }),
      ...layouts.map(([given], at) => [`layout${at}.vti`, image("xz", given.split(" "))]),
      ["named.vti", image("x", [""], `${awkward}\x07`)],
      ["named.pvd", encodePvd([{ time: 1e-9, file: awkward }])],
      ["layered.vti", encodeVti(boxOf("xz"), [{ name: "f", components: [""], values: layer }])],
      ...planned
        .filter(({ name }) => !/\.(npy|png)$/.test(name))
        .map(({ name, encode }) => [name, encode(result)]),
    ];
    const names = files.map(([name, bytes]) => write(name, bytes));
    readWithVtk(names.map(path)).forEach((contents, at) => (found[names[at]] = contents));
  });

  test.each(domains)("an image over %s, with each value in its place", (axes) => {
    const file = found[`${axes}.vti`];
    expect(boundsOf(file)).toEqual([..."xyz"].map((a) => (axes.includes(a) ? ranges[a] : [0, 0])));
    expectField(file, "f", [0]);
    expect(file.active).toEqual({ scalars: "f" });
  });

  test.each(layouts)("the components %s as %s", (given, role, names, sources) => {
    const file = found[`layout${layouts.findIndex(([each]) => each === given)}.vti`];
    expectField(file, "f", [...sources]);
    expect(file.pointData.f.components).toEqual(names.split(" "));
    expect(file.active).toEqual(role ? { [role]: "f" } : {});
  });

  test("an array with one sample along x, across the whole box", () => {
    const file = found["layered.vti"];
    expect(boundsOf(file)).toEqual([ranges.x, [0, 0], ranges.z]);
    expect(file.pointData.f.tuples.flat()).toEqual([3, 3, 4, 4]);
  });

  test("names as they were given", () => {
    expect(Object.keys(found["named.vti"].pointData)).toEqual([`${awkward}\ufffd`]);
    expect(found["named.pvd"]).toEqual([{ timestep: "1e-9", part: "0", file: awkward }]);
  });

  test.each(domains)("elements over %s, as cells of positive size that fill them", (axes) => {
    const file = found[`${axes}.vtu`];
    const { cells, cellData, fieldData, points } = file;
    const [rank, each] = [axes.length, 3 ** axes.length];
    expect(points).toHaveLength(2 * 4 ** rank);
    expectField(file, awkward, [0]);
    expectField(
      file,
      "u",
      [..."xyz"].map((axis) => axes.indexOf(axis)),
    );

    const type = ["vtkLine", "vtkQuad", "vtkHexahedron"][rank - 1];
    expect(cells.map((cell) => cell.type)).toEqual(new Array(2 * each).fill(type));
    expect(new Set(cells.flatMap((cell) => cell.points)).size).toBe(points.length);
    expect(cells.reduce((sum, { size }) => sum + size, 0)).toBeCloseTo(2 * 2 ** rank, 10);
    const [a, b] = [...axes].map((axis) => "xyz".indexOf(axis));
    for (const cell of cells) {
      // VTK's lengths and areas have no sign.
      const [p, q, , s] = cell.points.map((point) => points[point]);
      const signed =
        rank === 1 ? q[a] - p[a] : (q[a] - p[a]) * (s[b] - p[b]) - (q[b] - p[b]) * (s[a] - p[a]);
      expect(cell.jacobian ?? signed).toBeCloseTo(cell.size, 10);
      expect(cell.size).toBeGreaterThan(0.1);
    }

    const perCell = (values: number[]) => values.flatMap((value) => new Array(each).fill([value]));
    expect(cellData.region.tuples).toEqual(perCell([1, 0]));
    expect(cellData.layer.tuples).toEqual(perCell([0, 1]));
    expect(cellData.element.tuples).toEqual(perCell([0, 1]));
    expect(fieldData["region rock"].tuples).toEqual([[0]]);
    expect(fieldData[`region ${awkward}`].tuples).toEqual([[1]]);
  });

  test("the command line's files of a mesh and of its snapshots", () => {
    expect(found["mesh.vtu"]).toEqual({ ...found["xz.vtu"], pointData: {}, active: {} });
    for (const shot of [0, 1]) {
      const frames = found[`u_${shot + 1}.pvd`];
      expect(frames.map(({ timestep }) => Number(timestep))).toEqual(wave.times);
      frames.forEach(({ file }, time) => {
        expect(file).toBe(`u_${shot + 1}_${time + 1}.vtu`);
        const first = 2 * (3 * shot + time);
        expectField(found[file], "u", [first, -1, first + 1]);
      });
    }
  });
});

test("arrays and axes that do not fit are refused", () => {
  const values = tabulate([3, 4, 5], () => 0);
  const array = { name: "u", components: ["x", "z"], values };
  expect(() => encodeVti(boxOf("xz"), [array])).toThrow("u has shape (3, 4, 5), not (2, 4, 5)");
  expect(() => encodeVti(boxOf("zx"), [array])).toThrow("the axes (z, x)");
  expect(() => encodeVtu(meshOf("xz"), [array])).toThrow("not (2, 2, 16)");
  expect(() => encodeVtu({ ...meshOf("xz"), degree: 4 })).toThrow("do not fit the mesh");
});
