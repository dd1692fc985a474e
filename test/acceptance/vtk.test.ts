import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { plane, smallModel, succeeds, useProject } from "../support/cli.js";
import { hasVtk, readWithVtk } from "../support/vtk.js";

const { array, path, undula, write } = useProject();

const top = `model Tilted {
  param K: symmetric [m^2/s^2]
  field p [Pa]
  source q [Pa/s^2]
  dtt(p) = div((K.xx * grad(p).x, K.zz * grad(p).z)) + q
}`;
const shotAt = (x: number) => `shot { q = 1 Pa*m^2/s^2 * ricker(8 Hz) * delta(${x} m, 100 m) }`;
const model = smallModel({
  ...plane,
  top,
  medium: 'medium Tilted(K = load("k.npy", unit = "km^2/s^2") * I)',
  domain: "domain x = 100 m .. 400 m, z = -40 m .. 200 m",
  method: "method fd(spacing = 20 m, order = 2)",
  boundary: "boundary all = periodic",
  shot: `${shotAt(160)}\n${shotAt(240)}`,
  record: "record trace = p at [(300 m, 140 m)]\nsnapshot slope = grad(p) at [150 ms, 250 ms]",
  vary: "vary K",
  minimize: "minimize l2(trace, 2 * observed.trace)",
});

/** Looks up each of VTK's points in an array over the domain, from the component `first` on. */
function expectSame(
  { points, pointData },
  name: string,
  { shape, data },
  first: number,
  sources: number[],
) {
  const [nx, nz] = shape.slice(-2);
  const expected = points.map(([x, , z]) => {
    const [i, k] = [((x - 100) / 300) * (nx - 1), ((z + 40) / 240) * (nz - 1)].map(Math.round);
    return sources.map((source) => (source < 0 ? 0 : data[((first + source) * nx + i) * nz + k]));
  });
  expect(points).toHaveLength(nx * nz);
  expect(new Set(expected.flat()).size).toBeGreaterThan(5);
  expect(pointData[name].tuples).toEqual(expected);
}

test.skipIf(!hasVtk)("--vtk writes each snapshot and map with the values of its .npy", async () => {
  write("k.npy", encodeNpy({ shape: [4, 3], data: new Float64Array(12).fill(4) }));
  write("along/K.npy", encodeNpy({ shape: [3, 4, 3], data: new Float64Array(36).fill(1) }));
  const common = [write("model.wave", model), "--backend", "js", "--vtk", "--out"];
  const solve = (command: string, out: string, ...flags: string[]) =>
    succeeds(undula(command, ...common, out, ...flags));
  const data = ["--observed", "run"];
  await solve("run", "run", "--illumination");
  await solve("gradient", "maps", ...data, "--density");
  await solve("hessian", "maps", ...data, "--direction", "along", "--gauss-newton");
  await solve("hessian", "maps", ...data, "--diagonal", "1", "--gauss-newton");

  const frames = ["1_1", "1_2", "2_1", "2_2"].map((which) => `slope_${which}.vti`);
  const maps = ["diagonal_K", "gradient_K", "hessian_K", "kernel_K"];
  const written = ["run", "maps"].flatMap((folder) =>
    readdirSync(path(folder))
      .filter((name) => /\.(vt.|pvd)$/.test(name))
      .map((name) => [name, path(`${folder}/${name}`)]),
  );
  const contents = readWithVtk(written.map(([, file]) => file));
  const found = Object.fromEntries(written.map(([name], at) => [name, contents[at]]));
  expect(Object.keys(found).sort()).toEqual(
    [
      ...frames,
      "slope_1.pvd",
      "slope_2.pvd",
      "illumination_p.vti",
      ...maps.map((m) => `${m}.vti`),
    ].sort(),
  );

  const slope = await array("run/slope.npy");
  frames.forEach((name, at) => expectSame(found[name], "slope", slope, 2 * at, [0, -1, 1]));
  expect(found["slope_2.pvd"].map(({ timestep, file }) => [timestep, file])).toEqual([
    ["0.15", frames[2]],
    ["0.25", frames[3]],
  ]);
  const light = await array("run/illumination_p.npy");
  expectSame(found["illumination_p.vti"], "illumination_p", light, 0, [0]);
  for (const name of maps)
    expectSame(
      found[`${name}.vti`],
      name,
      await array(`maps/${name}.npy`),
      0,
      [0, -1, 2, -1, -1, 1],
    );
});
