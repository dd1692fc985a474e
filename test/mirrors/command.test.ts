import { readdirSync } from "node:fs";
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

test("`run` writes a mirror and plays it, and a recording outlives its line", async () => {
  write("model.wave", model("lens"));
  const early = await run("replay");
  expect([early.status, early.stderr]).toEqual([
    1,
    expect.stringMatching(/^error\[file-not-found\]: .*lens\.mirror/),
  ]);
  await succeeds(run("source"));
  await succeeds(run("replay"));
  const [whole, field] = [await array("out/whole.npy"), await array("out/field.npy")];
  expectBelow(gap(field, weighted(whole, line), whole), 1e-5);

  write("model.wave", model("eye"));
  await succeeds(run("source"));
  expect(mirrorsIn().sort()).toEqual(["eye.mirror", "lens.mirror"]);
});
