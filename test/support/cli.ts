/** Runs the built command line as a user does, in a folder of the test file's own. */
import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect } from "vitest";
import { readArrayFile } from "../../runtime/files/read-array.js";

export const root = fileURLToPath(new URL("../../", import.meta.url));
export const program = join(root, "cli/undula.cjs");

/** Starts a process. `done` never rejects for an exit status. */
export function start(command: string, args: string[], cwd: string, env = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  child.stdin.end();
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => (output[stream] += text));
  }
  const done = new Promise<typeof output & { status; signal }>((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (status, signal) => resolve({ ...output, status, signal }));
  });
  return { child, done };
}

export async function succeeds(outcome: ReturnType<typeof start>["done"]) {
  const result = await outcome;
  expect(result.status, result.stdout + result.stderr).toBe(0);
  return result;
}

export function useProject() {
  const folder = mkdtempSync(join(tmpdir(), "undula-cli-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name: string) => join(folder, name);
  const launch = (args: string[], env = {}) =>
    start(process.execPath, [program, ...args], folder, env);
  return {
    path,
    launch,
    undula: (...args: string[]) => launch(args).done,
    write(name: string, contents: string | Uint8Array) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), contents);
      return name;
    },
    read: (name: string) => readFileSync(path(name), "utf8"),
    array: (name: string) => readArrayFile(path(name), {}),
  };
}

const lines = {
  top: "const speed0 = 2 km/s",
  medium: "medium Acoustic(c = speed0)",
  domain: "domain x = 0 m .. 600 m",
  method: "method fd(spacing = 10 m, order = 4)",
  time: "time 0.3 s, sample = 2 ms",
  boundary: "boundary all = pml(shifted(15 Hz), width = 100 m)",
  shot: "shot { q = 1 Pa/m * ricker(15 Hz) * delta(200 m) }",
  record: "record trace = p at [400 m, 455 m]",
  vary: "vary c",
  minimize: "minimize l2(trace, observed.trace)",
};

/** A small 1-D problem. With `top` on one line, `medium` is line 3 and `minimize` line 11. */
export function smallModel(changes: Partial<typeof lines> = {}) {
  const { top, ...body } = { ...lines, ...changes };
  return `${top}\nsimulation small {\n${Object.values(body).join("\n")}\n}\n`;
}

/** The changes that give `smallModel` two dimensions. */
export const plane = {
  domain: "domain x = 0 m .. 400 m, z = 0 m .. 300 m",
  shot: "shot { q = 1 Pa * ricker(15 Hz) * delta(100 m, 100 m) }",
  record: "record trace = p at [(300 m, 200 m)]",
};

/** The largest difference, as a share of the largest expected value. NaN if that is zero. */
export function gap(actual: { data }, expected: { data }) {
  expect(actual.data.length).toBe(expected.data.length);
  let [difference, size] = [0, 0];
  expected.data.forEach((value, at) => {
    difference = Math.max(difference, Math.abs(actual.data[at] - value));
    size = Math.max(size, Math.abs(value));
  });
  return difference / size;
}
