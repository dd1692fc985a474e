import { existsSync, readdirSync, readFileSync } from "node:fs";
import { decode } from "fast-png";
import { describe, expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { plane, root, smallModel, succeeds, useProject } from "../support/cli.js";
import { expectBelow } from "../support/solver.js";
import { crystalMedium, crystals, wavesOf } from "../support/waves.js";

const project = useProject();
const few = ["--angles", "0,40", "--frequencies", "15Hz"];
const analysis = async (...args: string[]) =>
  JSON.parse((await succeeds(project.undula("analyze", ...args, "--json"))).stdout);

describe("a medium that varies", () => {
  project.write("c.npy", encodeNpy({ shape: [2, 2], data: Float64Array.of(2, 3, 2, 4) }));
  const medium = 'medium Acoustic(c = load("c.npy") * 1 km/s)';
  const file = project.write("slope.wave", smallModel({ ...plane, medium }));

  test("is analysed at the extremes of an edge, and the results are written", async () => {
    const report = await analysis(file, ...few, "--side", "x.max");
    expect(report.format).toBe(1);
    expect(report.points.map(({ position, params }) => [...position, params.c])).toEqual([
      [400, 0, 2000],
      [400, 300, 4000],
    ]);
    // Of order 4 in two dimensions, where the compact stencil's largest value is 16 / 3.
    expect(report.stepLimit / ((10 / 4000) * Math.sqrt(3 / 8))).toBeCloseTo(1, 1);
    expect(JSON.parse(project.read("out/analysis.json"))).toEqual(report);
    const pictures = readdirSync(project.path("out")).filter((name) => name.endsWith(".png"));
    expect(pictures).toHaveLength(5);
    for (const name of pictures)
      expect(new Set(decode(readFileSync(project.path(`out/${name}`))).data).size).toBeGreaterThan(
        50,
      );
  });

  test("is analysed at a chosen point", async () => {
    const { points } = await analysis(file, ...few, "--at", "0.2km,150", "--out", "at");
    expect(points.map(({ params }) => params.c)).toEqual([2750]);
  });

  test.each([
    [["--at", "0,301"], "not a point of the domain"],
    [["--side", "y.min"], "there are layers at x.min"],
    [["--frequencies", "1kHz"], "carries only frequencies below"],
    [["--angles", "90"], "between -90 and 90"],
    [["--azimuth", "10"], "needs three dimensions"],
  ])("%j is refused", async (flags, cause) => {
    const { status, stderr } = await project.undula("analyze", file, ...flags, "--out", "none");
    expect([status, existsSync(project.path("none"))]).toEqual([2, false]);
    expect(stderr).toContain(cause);
  });
});

test("an input is not replaced", async () => {
  const file = project.write("kept/analysis.json", smallModel());
  const { stderr } = await project.undula("analyze", file, "--out", "kept");
  expect(stderr).toContain("overwrites-input");
  expect(project.read(file)).toBe(smallModel());
});

describe.each(["fd(spacing = 20 m, order = 4)", "sem(element = 100 m, degree = 4)"])(
  "on %s",
  (method) => {
    const zinc = (options: string) =>
      smallModel({
        ...{ ...plane, top: "", vary: "", minimize: "", method: `method ${method}` },
        medium: `medium ${crystalMedium({ ...crystals.zinc, c13: "where(x > 300 m, 50, 10)" })}`,
        time: "time 10 ms",
        boundary: `boundary all = free\nboundary x.min = pml(classical(), width = 100 m)\nboundary x.max = pml(classical(), width = 100 m${options})`,
        shot: "shot { f = (0, 1) * 1 N/m * ricker(15 Hz) * delta(100 m, 100 m) }",
        record: "record trace = u at [(120 m, 100 m)]",
      });
    const warningsOf = async (...args: string[]) =>
      (await succeeds(project.undula(...args))).stderr.match(/warning\[backward-wave\].*/g) ?? [];

    test("`run` and `check` warn once of the layer that a crystal reaches", async () => {
      const file = project.write("zinc.wave", zinc(""));
      const fromRun = await warningsOf("run", file, "--backend", "js");
      expect(fromRun).toEqual([expect.stringContaining("the layer at x.max amplifies")]);
      expect(await warningsOf("check", file)).toEqual(fromRun);
    });

    test("`run` does not warn of a layer that is multiaxial enough", async () => {
      const file = project.write("cured.wave", zinc(", multiaxial = 0.1"));
      expect(await warningsOf("run", file, "--backend", "js")).toEqual([]);
    });
  },
);

test("no example draws the warning", async () => {
  const examples = readdirSync(`${root}examples`).filter((name) => name.endsWith(".wave"));
  const { stderr } = await succeeds(
    project.undula("check", ...examples.map((name) => `${root}examples/${name}`)),
  );
  expect(stderr).not.toContain("backward-wave");
});

describe("in three dimensions", () => {
  const cube = (medium, source, method, rank) => `simulation test {
    medium ${medium}
    domain ${["x", "y", "z"]
      .filter((name) => rank === 3 || name !== "y")
      .map((name) => `${name} = 0 m .. 240 m`)
      .join(", ")}
    method ${method}
    time 1 s
    boundary all = pml(classical(1e-3), width = 120 m)
    shot { ${source} * ricker(8 Hz) }
    record total = energy over domain
  }`;
  const request = { step: 0.002, speed: 2000, side: "z.min", frequencies: [8], angles: [0, 50] };

  test.each([
    [
      "Elastic(vp = 2 km/s, vs = 1.2 km/s, rho = 2000 kg/m^3)",
      "moment = 1 Pa * I",
      "fd(spacing = 20 m, order = 4)",
    ],
    [
      "Maxwell(permittivity = 2.5e-7 F/m, permeability = 1 H/m, conductivity = 0 S/m)",
      "J = (0, 1, 0) * 1 A/m^2",
      "fd(spacing = 20 m, order = 4)",
    ],
    ["Acoustic(c = 2 km/s)", "q = 1 Pa/m^2", "sem(element = 60 m, degree = 3)"],
  ])("the fastest wave of %s has the echo that it has in a plane", (medium, source, method) => {
    const [solid, flat] = [3, 2].map(
      (rank) =>
        wavesOf(cube(medium, source, method, rank), request).layers[0].reflection[0].echoes[0],
    );
    for (const kind of ["continuous", "discrete"])
      expectBelow(
        Math.max(...flat[kind].map((size, at) => Math.abs(solid[kind][at] / size - 1))),
        1e-4,
        kind,
      );
  });
});
