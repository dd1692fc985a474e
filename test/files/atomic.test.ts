import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { afterAll, beforeEach, describe, expect, it, vi } from "vitest";
import { writeFilesAtomically } from "../../runtime/files/atomic.js";

vi.mock("node:fs", async (original) => {
  const real = await original<typeof fs>();
  return { ...real, fsync: vi.fn(real.fsync) };
});

const root = fs.mkdtempSync(join(tmpdir(), "undula-atomic-"));
afterAll(() => fs.rmSync(root, { recursive: true }));

let folder;
beforeEach(() => {
  folder = fs.mkdtempSync(join(root, "out-"));
  fs.writeFileSync(join(folder, "a"), "old");
});

const contents = (path) =>
  Object.fromEntries(
    fs.readdirSync(path).map((name) => [name, fs.readFileSync(join(path, name), "utf8")]),
  );
const named = (...names) => names.map((name) => ({ name, bytes: "new" }));

it("creates the folder, replaces files and leaves nothing else behind", async () => {
  const listeners = process.listenerCount("SIGINT");
  await writeFilesAtomically(folder, [...named("a"), { name: "ρ", bytes: Uint8Array.of(65) }]);
  expect(contents(folder)).toEqual({ a: "new", ρ: "A" });
  await writeFilesAtomically(join(folder, "x", "y"), [{ name: "b", bytes: "" }]);
  expect(contents(join(folder, "x", "y"))).toEqual({ b: "" });
  expect(process.listenerCount("SIGINT")).toBe(listeners);
});

it("keeps earlier results when making a later file fails", async () => {
  function* files() {
    yield* named("a");
    throw new Error("no picture");
  }
  await expect(writeFilesAtomically(folder, files())).rejects.toThrow("no picture");
  expect(contents(folder)).toEqual({ a: "old" });
});

it("reports a full disk", async () => {
  const full = Object.assign(new Error("ENOSPC"), { code: "ENOSPC", syscall: "fsync" });
  vi.mocked(fs.fsync).mockImplementationOnce((_, done) => done(full));
  await expect(writeFilesAtomically(folder, named("a"))).rejects.toMatchObject({
    code: "disk-full",
    message: `cannot write ${join(folder, "a")}: the disk is full`,
  });
  expect(contents(folder)).toEqual({ a: "old" });
});

it.each(["../b", "", "a", "b".repeat(300)])("refuses bad second name %#", async (name) => {
  await expect(writeFilesAtomically(folder, named("a", name))).rejects.toMatchObject({
    code: "cannot-write",
  });
  expect(contents(folder)).toEqual({ a: "old" });
});

it("refuses a file in place of the folder, and a folder in place of a file", async () => {
  await expect(writeFilesAtomically(join(folder, "a"), [])).rejects.toThrow("another file has");
  fs.mkdirSync(join(folder, "b"));
  await expect(writeFilesAtomically(folder, named("a", "b"))).rejects.toThrow("a folder has");
  fs.rmdirSync(join(folder, "b"));
  expect(contents(folder)).toEqual({ a: "old" });
});

describe.skipIf(process.platform === "win32")("a process that is interrupted", () => {
  function interrupt(signal, setUp = "") {
    fs.mkdirSync(join(root, "files"), { recursive: true });
    fs.writeFileSync(join(root, "package.json"), '{ "type": "module" }');
    for (const name of ["errors", "files/atomic"]) {
      const source = fs.readFileSync(new URL(`../../runtime/${name}.ts`, import.meta.url), "utf8");
      const options = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 };
      fs.writeFileSync(join(root, `${name}.js`), ts.transpile(source, options));
    }
    const script = `
      import { writeFilesAtomically } from "${pathToFileURL(join(root, "files/atomic.js"))}";
      ${setUp}
      function* files() {
        yield { name: "a", bytes: "new" };
        process.kill(process.pid, "${signal}");
        yield { name: "b", bytes: "new" };
      }
      await writeFilesAtomically(process.argv[1], files()).catch((error) => console.log(error.code));`;
    const result = spawnSync(process.execPath, ["--input-type=module", "-e", script, folder]);
    expect(contents(folder)).toEqual({ a: "old" });
    return result;
  }

  it.each(["SIGINT", "SIGTERM"])("cleans up and still dies of %s", (signal) => {
    expect(interrupt(signal).signal).toBe(signal);
  });

  it("gets an error if it handles the signal itself", () => {
    const result = interrupt("SIGINT", 'process.once("SIGINT", () => {});');
    expect([result.status, String(result.stdout)]).toEqual([0, "interrupted\n"]);
  });
});
