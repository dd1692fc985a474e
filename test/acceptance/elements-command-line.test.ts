import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { succeeds, useProject } from "../support/cli.js";
import { meshModels } from "../support/mesh-models.js";
import { difference, expectBelow, peak } from "../support/solver.js";
import { hasVtk, readWithVtk } from "../support/vtk.js";

const { array, path, undula, write } = useProject();
const contract = new URL("../../../shared/language/viscoelastic.wave", import.meta.url);
const underWater = meshModels["a viscoelastic solid under water"].text;

test.skipIf(!existsSync(contract))(
  "viscoelastic.wave runs as written, and agrees with its fd line",
  async () => {
    const text = readFileSync(contract, "utf8");
    const files = {
      sem: write("sem.wave", text),
      fd: write("fd.wave", text.replace(/^ +method .*$/m, "method fd(spacing = 10 m, order = 4)")),
    };
    for (const [name, file] of Object.entries(files))
      await succeeds(undula("run", file, "--out", name));
    expectBelow(
      difference([await array("sem/velocity.npy")], [await array("fd/velocity.npy")]),
      0.05,
    );
    await succeeds(
      undula("gradient", files.sem, "--set", "anomaly=0", "--observed", "sem", "--out", "kernel"),
    );
    for (const name of ["vs", "Q"]) {
      const { shape, data } = await array(`kernel/gradient_${name}.npy`);
      expect([shape, peak(data) > 0]).toEqual([[201, 101], true]);
    }
  },
);

test("verify passes for a viscoelastic solid under water, on a curved mesh with layers", async () => {
  const { stdout } = await succeeds(undula("verify", write("sea.wave", underWater)));
  expect(stdout).toMatch(/Hessian symmetry +Qmu/);
});

test.skipIf(!hasVtk)("--vtk writes the mesh, and snapshots on its own points", async () => {
  const text = underWater.replace("vary c", "snapshot height = z at [0.1 s]\nvary c");
  await succeeds(
    undula("run", write("view.wave", text), "--backend", "js", "--vtk", "--out", "view"),
  );
  const [mesh, snapshot] = readWithVtk([path("view/mesh.vtu"), path("view/height_1_1.vtu")]);
  expect(Math.min(...mesh.points.map(([x]) => x))).toBeCloseTo(-60);
  expect(Math.min(...snapshot.points.map(([x]) => x))).toBeCloseTo(0);
  const heights = snapshot.pointData.height.tuples.flat();
  expectBelow(peak(snapshot.points.map(([, , z], at) => z - heights[at])), 1e-4);
});
