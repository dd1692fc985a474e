/** No command may replace a file that it reads. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { smallModel, succeeds, useProject } from "../support/cli.js";

const { path, undula, write } = useProject();
const filled = (shape: number[], value: number) =>
  encodeNpy({ shape, data: new Float64Array(shape.reduce((a, b) => a * b)).fill(value) });
const contentsOf = (folder: string) =>
  readdirSync(path(folder)).map((name) => [name, readFileSync(path(`${folder}/${name}`))]);

// One model serves most cases, so that it is compiled once. Its record has the name of its parameter.
const model = smallModel({
  top: 'import { scale } from "./parts/c.png"',
  medium: 'medium Acoustic(c = scale * load("../start/gradient_c.npy", unit = "m/s"))',
  record: "record c = p at [400 m]",
  minimize: "minimize l2(c, observed.c)",
});
const file = write("models/model.wave", model);

beforeAll(async () => {
  write("models/parts/c.png", "const scale = 1\n");
  write("start/gradient_c.npy", filled([61], 2000));
  write("along/c.npy", filled([61], 1));
  await succeeds(undula("run", file, "--backend", "js", "--out", "data"));
});

test.each([
  ["gradient --observed data", "data", "run.json"],
  ["hessian --adjoint-source data --diagonal 1", "./data/", "run.json"],
  ["gradient --observed data", "start", "gradient_c.npy"],
  ["born --direction along", "along", "c.npy"],
  ["run", "models/parts", "c.png"],
])("%s refuses --out %s before it solves", async (call, out, name) => {
  const before = contentsOf(out);
  const { status, stdout, stderr } = await undula(...call.split(" "), file, "--out", out);
  expect([status, stdout]).toEqual([1, ""]);
  // The plan of a solve would come first.
  expect(stderr).toMatch(new RegExp(`^error\\[overwrites-input\\]: the result \\S+${name} would`));
  expect(contentsOf(out)).toEqual(before);
});

test("build refuses to replace the source file", async () => {
  const source = write("built/forward.ts", smallModel());
  const { stderr } = await undula("build", source, "--out", "built");
  expect(stderr).toMatch(/^error\[overwrites-input\]: the result built.forward\.ts would/);
  expect(readdirSync(path("built"))).toEqual(["forward.ts"]);
});

test("results may lie beside inputs of other names", async () => {
  await succeeds(undula("run", file, "--backend", "js", "--out", "start"));
  expect(existsSync(path("start/c.npy"))).toBe(true);
});
