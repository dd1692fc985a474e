/** Independent readers and writers. A test that needs one is skipped without it, which CI counts as a failure. */
import { spawnSync } from "node:child_process";
import { expect } from "vitest";

// Debian's packages serve its own Python, which need not be the first on the path.
const python = ["/usr/bin/python3", "python3"].find(
  (command) => spawnSync(command, ["-c", "import numpy, segyio"]).status === 0,
);
export const hasSegyio = python !== undefined;
export const hasSac2mseed = spawnSync("sac2mseed", ["-V"]).error === undefined;

/** Runs a script in a folder, and gives what it passes to `show`. */
export function runPython(script: string, cwd: string) {
  const prelude = `import json, numpy as np, segyio
from segyio import TraceField as T
def show(value): print("shown", json.dumps(value, default=lambda a: a.tolist()))`;
  const run = spawnSync(python, ["-c", `${prelude}\n${script}`], { cwd, encoding: "utf8" });
  expect([run.status, run.stderr]).toEqual([0, ""]);
  return JSON.parse(/^shown (.*)/m.exec(run.stdout)?.[1] ?? "null");
}
