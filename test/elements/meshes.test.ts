import { describe, expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { useProject } from "../support/cli.js";
import * as exact from "../support/exact/index.js";
import { synthesize } from "../support/exact/synthesis.js";
import { hasGmsh, meshWithGmsh } from "../support/gmsh.js";
import { difference, expectBelow, peak, runText, simulation } from "../support/solver.js";

const { relativeError, ricker } = exact;
const project = useProject();
const saved = (name, bytes) => project.path(project.write(name, bytes));
const js = { backend: "js", precision: "f64" };
const solid = "vp = 3 km/s, vs = 1.7 km/s, rho = 2200 kg/m^3";

const withDisk = `SetFactory("OpenCASCADE");
  Rectangle(1) = {0, 0, 0, 700, 500}; Disk(2) = {380, 240, 0, 130};
  BooleanFragments{ Surface{1}; Delete; }{ Surface{2}; Delete; }
  Physical Surface("lens") = {2}; Physical Surface("host rock") = {3};
  Physical Curve("top") = Curve In BoundingBox {-1, -1, -1, 701, 1, 1};
  Mesh.MeshSizeMax = 90; Mesh.SubdivisionAlgorithm = 1;`;

describe.skipIf(!hasGmsh)("meshes from Gmsh", () => {
  test.each([
    ["2.2", 1],
    ["4.1", 2],
  ])(
    "format %s, order %i: Lamb's problem through two regions, with layers",
    async (format, order) => {
      const path = saved(`disk-${order}.msh`, meshWithGmsh(withDisk, { format, order }));
      const { traces, trace, times } = await runText(
        simulation(`
        domain x, z from "${path}"
        medium Elastic(${solid}) in "host rock"
        medium Anisotropic(C = isotropic(3 km/s, 1.7 km/s, 2200 kg/m^3), rho = 2200 kg/m^3) in lens
        method sem(degree = 4)
        time 0.7 s, sample = 2 ms
        boundary all = pml(shifted(10 Hz), width = 150 m)
        boundary top = free
        shot { f = (0, 1) * 1 N/m * ricker(10 Hz) * delta(52 m, 0 m) }
        record motion = u at [(652 m, 0 m), (400 m, 250 m)]
        record area = 1 over lens`),
      );
      const problem = {
        vp: 3000,
        vs: 1700,
        rho: 2200,
        sourceDepth: 0,
        force: [0, 1],
        wavelet: ricker(10),
        times,
      };
      expectBelow(
        relativeError(
          traces("motion", 0),
          exact.lamb({ ...problem, offset: 600, receiverDepth: 0 }),
        ),
        0.01,
      );
      expectBelow(
        relativeError(
          traces("motion", 1),
          exact.lamb({ ...problem, offset: 348, receiverDepth: 250 }),
        ),
        0.01,
      );
      expectBelow(
        Math.abs(trace("area")[0] / (Math.PI * 130 ** 2) - 1),
        order === 1 ? 0.03 : 1e-4,
        "area",
      );
    },
  );

  test("hexahedra cut from tetrahedra, with layers on every side", async () => {
    const geo = `SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 300, 200, 200};
      Mesh.MeshSizeMin = 200; Mesh.MeshSizeMax = 300; Mesh.SubdivisionAlgorithm = 2;`;
    const { trace, times } = await runText(
      simulation(`
        domain x, y, z from "${saved("block.msh", meshWithGmsh(geo, { rank: 3, binary: true }))}"
        medium Acoustic(c = 2 km/s)
        method sem(element = 80 m, degree = 4)
        time 0.6 s, sample = 4 ms
        boundary all = pml(shifted(6 Hz), width = 240 m)
        shot { q = 1 Pa*m * ricker(6 Hz) * delta(31 m, 53 m, 44 m) }
        record pressure = p at [(271 m, 133 m, 164 m)]`),
    );
    const expected = exact.scalar3d({ speed: 2000, distance: 280, wavelet: ricker(6), times });
    expectBelow(relativeError([trace("pressure")], [expected]), 0.01);
  });

  test("a curved sliding wall lets a disk spin, and nothing through", async () => {
    const geo = `SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1};
      Mesh.MeshSizeMax = 0.6; Mesh.SubdivisionAlgorithm = 1;`;
    const { trace, traces } = await runText(
      simulation(
        `domain x, z from "${saved("wheel.msh", meshWithGmsh(geo, { order: 4 }))}"
        medium Wheel()
        method sem(degree = 4)
        time 6 s, sample = 0.1 s
        boundary all = slide
        shot { f = (1 m - z, x) * 1 s^-2 * exp(-((t - 1 s) / 0.2 s)^2) }
        record rim = dt(u) at [(0.6 m, 0.8 m)]
        record turning = x * dt(u).z - z * dt(u).x over domain`,
        `model Wheel {
          field u: vector [m]
          source f: vector [m/s^2]
          let stress = 1 m^2/s^2 * (div(u) * I + 2 * sym(grad(u)))
          dtt(u) = div(stress) + f
          boundary slide {
            let push = dot(stress, normal)
            dot(u, normal) = 0
            push - dot(push, normal) * normal = 0
          }
        }`,
      ),
      js,
    );
    const impulse = (Math.PI / 2) * 0.2 * Math.sqrt(Math.PI);
    expectBelow(Math.abs(trace("turning").at(-1) / impulse - 1), 1e-3, "angular momentum");
    const [x, z] = traces("rim");
    expectBelow(
      peak(x.map((value, at) => 0.6 * value + 0.8 * z[at])) / peak(x),
      1e-3,
      "through the wall",
    );
  });
});

test("a surface from a file gives the mesh of its formula", async () => {
  const heights = Float64Array.from({ length: 2001 }, (_, at) => 30 * Math.sin(at / 400));
  const path = saved("relief.npy", encodeNpy({ shape: [2001], data: heights }));
  const hills = (relief) =>
    runText(
      simulation(`
        let relief = ${relief}
        domain x = 0 m .. 400 m, z = relief .. 300 m
        medium Acoustic(c = 2 km/s)
        method sem(element = 50 m, degree = 4)
        time 0.4 s, step = 1 ms
        boundary all = rigid
        shot { q = 1 Pa * ricker(10 Hz) * delta(100 m, 100 m) }
        record pressure = p at [(300 m, 30 m * sin(300 / 80))]
        record area = 1 over domain
        snapshot field = p at [0.3 s]`),
      js,
    );
  const [formula, file] = [
    await hills("30 m * sin(x / 80 m)"),
    await hills(`surface("${path}", unit = "m")`),
  ];
  expectBelow(difference([file.records.pressure], [formula.records.pressure]), 1e-5);
  expectBelow(
    Math.abs(formula.trace("area")[0] / (120000 - 2400 * (1 - Math.cos(5))) - 1),
    1e-9,
    "area",
  );
  // Above the hill at x = 125 m the grid lies outside the mesh.
  const { shape, data } = formula.snapshots.field;
  expect([data[10 * shape[4]] === 0, data[10 * shape[4] + 12] === 0]).toEqual([true, false]);
});

test("a spring between two solids reflects as its stiffness says", async () => {
  const { trace, times } = await runText(
    simulation(
      `domain x = 0 m .. 1200 m
      region near: x = 0 m .. 600 m
      region far: x = 600 m .. 1200 m
      medium Elastic(${solid}) in near
      medium Elastic(${solid}) in far
      interface spring(near, far)
      method sem(element = 50 m, degree = 6)
      time 0.6 s, step = 0.2 ms
      boundary all = paraxial
      shot { f = (1,) * 1 Pa * ricker(10 Hz) * delta(100 m) }
      record motion = u at [1000 m]`,
      `interface spring(a, b) {
        dot(a.stress, normal) = dot(b.stress, normal)
        dot(a.stress, normal) = 2e8 Pa/m * (b.u - a.u)
      }`,
    ),
    js,
  );
  // The transmission is 1 / (1 + iw Z / 2k), and the direct wave the force's integral over 2 Z.
  const impedance = 2200 * 3000;
  const expected = synthesize({ wavelet: ricker(10), times }, (omega) => {
    const s = omega.times(exact.I);
    const through = s.times(impedance / 4e8).plus(new exact.Complex(1, 0));
    return [
      s
        .times(-0.3)
        .exp()
        .over(s.times(2 * impedance).times(through)),
    ];
  });
  expectBelow(relativeError([trace("motion")], expected), 1e-3);
});
