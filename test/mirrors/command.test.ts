import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { expectBelow } from "../support/solver.js";
import { succeeds, useProject } from "../support/cli.js";
import { line } from "./scenes.js";
import { gap, weighted } from "./support.js";

const { path, array, undula, write } = useProject();

const model = (name: string) => `simulation source {
  ${line.setting}
  ${line.shot}
  mirror ${name} = ${line.window.text}
  record whole = p at ${line.points.text}
}
simulation replay {
  ${line.setting}
  play "out/lens.mirror"
  record field = p at ${line.points.text}
}`;
const run = (simulation: string) =>
  undula("run", "model.wave", "--simulation", simulation, "--backend", "js");
const mirrorsIn = () => readdirSync(path("out")).filter((name) => name.endsWith(".mirror"));

test("`run` writes a mirror, plays it, and removes it once its simulation records it no more", async () => {
  write("model.wave", model("lens"));
  await succeeds(run("source"));
  await succeeds(run("replay"));
  const [whole, field] = [await array("out/whole.npy"), await array("out/field.npy")];
  expectBelow(gap(field, weighted(whole, line), whole), 1e-5);

  copyFileSync(path("out/lens.mirror"), path("out/kept.mirror"));
  const foreign = readFileSync(path("out/lens.mirror"), "latin1");
  write(
    "out/lent.mirror",
    Buffer.from(foreign.replace('"source","name":"lens"', '"others","name":"lent"'), "latin1"),
  );
  write("model.wave", model("eye"));
  expect((await succeeds(run("source"))).stdout).toMatch(/^removed out.lens\.mirror$/m);
  expect(mirrorsIn().sort()).toEqual(["eye.mirror", "kept.mirror", "lent.mirror"]);

  const { status, stderr } = await run("replay");
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error\[file-not-found\]: .*lens\.mirror/);
});
