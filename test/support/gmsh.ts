/** Runs the real Gmsh. A test that needs it is skipped without it, which CI counts as a failure. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const hasGmsh = spawnSync("gmsh", ["--version"]).status === 0;

export interface GmshOptions {
  readonly format?: "2.2" | "4.1";
  readonly binary?: boolean;
  readonly order?: number;
  readonly rank?: number;
}

/** Runs a script in a folder of its own, beside `inputs`. Gives the .msh files there, by name. */
export function runGmsh(script: string, inputs: Record<string, Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "undula-gmsh-"));
  try {
    for (const [name, contents] of Object.entries({ ...inputs, "model.geo": `${script}\n` }))
      writeFileSync(join(folder, name), contents);
    // A home of its own keeps the user's options out.
    const env = { ...process.env, GMSH_HOME: folder };
    const run = spawnSync("gmsh", ["-v", "2", "model.geo", "-"], { cwd: folder, env });
    if (run.status !== 0) throw new Error(`gmsh failed: ${run.error ?? run.stderr}`);
    const names = readdirSync(folder).filter((name) => name.endsWith(".msh"));
    return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The lines of a script that save the present mesh. */
export const saveAs = (name: string, { format = "4.1", binary = false }: GmshOptions = {}) =>
  `Mesh.MshFileVersion = ${format}; Mesh.Binary = ${Number(binary)}; Save "${name}";\n`;

/** The bytes of the .msh file for a .geo text. By default: format 4.1, text, order 1, 2-D. */
export function meshWithGmsh(geo: string, options: GmshOptions = {}): Uint8Array {
  const { order = 1, rank = 2 } = options;
  const script = `${geo}\nMesh.ElementOrder = ${order}; Mesh ${rank};\n${saveAs("out.msh", options)}`;
  return runGmsh(script)["out.msh"];
}
