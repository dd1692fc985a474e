import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, smallModel, start, succeeds, useProject } from "../support/cli.js";

const { path, undula, write } = useProject();

test("drivers pass strict type checks with odd names and unused inputs; stale ones go", async () => {
  const changes = {
    top: "const speed0 = 2 km/s\nstretch flat() { return 1 + 30 Hz / iw }",
    boundary: "boundary all = pml(flat(), width = 100 m)",
    shot: "shot { q = 1 Pa/m * delta(200 m) }",
    record: "record toString = p at [400 m]\nrecord __proto__ = p at [300 m]",
    minimize: "minimize l2(toString, observed.toString) + l2(__proto__, observed.__proto__)",
  };
  await succeeds(undula("build", write("odd.wave", smallModel(changes))));
  write("package.json", '{ "type": "module" }');
  mkdirSync(path("node_modules"));
  symlinkSync(root, path("node_modules/undula"), "junction");
  const options = "--noEmit --strict --noUnusedLocals --noUnusedParameters --skipLibCheck";
  const modules = readdirSync(path("out")).filter((name) => name.endsWith(".ts"));
  const args = [...`${options} --target es2022 --module nodenext`.split(" "), ...modules];
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  await succeeds(start(process.execPath, [tsc, ...args], path("out")).done);

  write("out/adjoint-notes.ts", "// The user's own.");
  await succeeds(undula("build", write("plain.wave", smallModel({ vary: "", minimize: "" }))));
  const others = readdirSync(path("out")).filter((name) => !name.startsWith("forward"));
  expect(others.sort()).toEqual(["adjoint-notes.ts", "simulation.ts"]);
});
