/** Reads files with VTK itself. A test that needs it is skipped without it, which CI counts as a failure. */
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";

// Debian's packages serve its own Python, which need not be the first on the path.
const python = ["/usr/bin/python3", "python3"].find(
  (command) => spawnSync(command, ["-c", "import vtkmodules"]).status === 0,
);
export const hasVtk = python !== undefined;

/** What read-vtk.py finds in each file. Starting VTK is slow, so give it all at once. */
export function readWithVtk(paths: readonly string[]) {
  const script = fileURLToPath(new URL("read-vtk.py", import.meta.url));
  const run = spawnSync(python, [script, ...paths], { encoding: "utf8", maxBuffer: 2 ** 28 });
  // VTK only prints its complaints, and goes on.
  expect([run.status, run.stderr]).toEqual([0, ""]);
  return JSON.parse(run.stdout);
}
