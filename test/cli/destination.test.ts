import { linkSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { requireHarmless } from "../../cli/destination.js";
import { smallModel, succeeds, useProject } from "../support/cli.js";

const { path, read, undula, write } = useProject();

test("a gradient does not go into the folder of its data", async () => {
  const common = [write("model.wave", smallModel()), "--backend", "js", "--illumination", "--vtk"];
  await succeeds(undula("run", ...common));
  const summary = read("out/run.json");
  const { status, stderr } = await undula("gradient", ...common, "--observed", "out");
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error\[overwrites-input\]: the result out.run\.json would replace/);
  expect(read("out/run.json")).toBe(summary);
  expect(readdirSync(path("out")).sort().join(" ")).toBe(
    "illumination_p.npy illumination_p.png illumination_p.vti run.json trace.npy trace.png",
  );
});

test.skipIf(process.platform === "win32")("links to a file or to its folder count", () => {
  const input = path(write("real/a.npy", "data"));
  symlinkSync("real", path("alias"));
  mkdirSync(path("links"));
  symlinkSync(input, path("links/soft.npy"));
  linkSync(input, path("links/hard.npy"));
  symlinkSync("nowhere", path("links/broken.npy"));
  write("links/a.npy", "data");
  const check = (out: string, name: string, read: string) => () =>
    requireHarmless(path(out), [name], [read, path("absent.npy")]);
  const refusal = `would replace ${input}, which this command reads`;
  expect(check("alias", "a.npy", input)).toThrow(refusal);
  expect(check("new/../real", "a.npy", input)).toThrow("would replace a file that this command");
  expect(check("links", "soft.npy", input)).toThrow(refusal);
  expect(check("links", "hard.npy", input)).toThrow(refusal);
  expect(check("real", "a.npy", path("links/soft.npy"))).toThrow("soft.npy, which this command");
  for (const name of ["a.npy", "broken.npy", "new.npy"])
    expect(check("links", name, input)).not.toThrow();
});

test("two results of one name are refused", () => {
  const names = ["illumination_p.npy", "illumination_p.npy"];
  expect(() => requireHarmless(path("out"), names, [])).toThrow("two results would both");
});
