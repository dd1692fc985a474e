import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { encodeNpy } from "../dist/runtime/files/npy.js";

export const threads = 2;

export const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const root = mkdtempSync(join(tmpdir(), "undula-bench-"));
process.on("exit", () => rmSync(root, { recursive: true, force: true }));

export const newFolder = () => mkdtempSync(join(root, "part-"));

const sharedEnvironment = { UNDULA_CACHE: newFolder(), OMP_NUM_THREADS: String(threads) };

/** What a program prints. If it fails, the error holds what it wrote to stderr. */
export const run = (program, args, environment = {}) =>
  execFileSync(program, args, {
    env: { ...process.env, ...sharedEnvironment, ...environment },
    stdio: ["ignore", "pipe", "pipe"],
    encoding: "utf8",
  });

/** For programs whose last line is their result. */
export const runForJson = (...command) =>
  JSON.parse(
    run(...command)
      .trimEnd()
      .split("\n")
      .at(-1),
  );

/** Puts a problem's files in a folder of their own. */
export function writeProblem({ text, arrays, ...rest }) {
  const folder = newFolder();
  for (const [name, array] of Object.entries(arrays))
    writeFileSync(join(folder, `${name}.npy`), encodeNpy(array));
  const path = join(folder, "model.wave");
  writeFileSync(path, text);
  return { ...rest, folder, path };
}
