import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { openFfi } from "../../runtime/backends/native-ffi.js";
import { findCompiler, openNativeBackend } from "../../runtime/backends/native.js";
import { cachedLibrary, libraryKey } from "../../runtime/backends/toolchain-build.js";
import { findProgram, processorIdentity } from "../../runtime/backends/toolchain-identity.js";
import { requireCompiler } from "../../runtime/backends/toolchain.js";
import { cacheFolder } from "../../runtime/files/cache.js";
import { leapfrogExample, referenceOutcome, worstError } from "../support/kernel-programs.js";
import { fineTuning, outcomeOn, tolerance, useTemporaryFolder } from "./cpu-harness.js";

const root = useTemporaryFolder();
const posix = process.platform !== "win32";
const cc = findProgram("cc");
let folder: string;
beforeEach(() => {
  folder = fs.mkdtempSync(join(root, "a $(folder); "));
  vi.stubEnv("UNDULA_CACHE", join(folder, "cache"));
  vi.stubEnv("UNDULA_OPENMP", undefined);
});

/** Sets CC to a script that notes each call, runs `prologue`, and hands over to cc. */
function wrapCompiler(prologue = "", name = "wrapper") {
  const [script, log] = [join(folder, name), join(folder, "log")];
  fs.writeFileSync(script, `#!/bin/sh\necho >> '${log}'\n${prologue}\nexec '${cc}' "$@"\n`, {
    mode: 0o700,
  });
  fs.writeFileSync(log, "");
  vi.stubEnv("CC", script);
  return { calls: () => fs.statSync(log).size };
}

const source = "int answer(void) { return 42; }";
const answerOf = async (path: string) => (await openFfi()).load(path).func("int answer()")();

describe.skipIf(!posix || !cc)("the toolchain", () => {
  test("starts no process when the cache is warm", async () => {
    const { calls } = wrapCompiler();
    const path = await cachedLibrary(await requireCompiler(), source, "f32");
    const cold = calls();
    expect(cold).toBeGreaterThan(0);
    expect(await cachedLibrary(await requireCompiler(), source, "f32")).toBe(path);
    expect(calls()).toBe(cold);
    expect(await answerOf(path)).toBe(42);
  });

  test("keys a library by source, precision, flags, compiler and processor", async () => {
    wrapCompiler();
    const compiler = await requireCompiler();
    wrapCompiler("# replaced by another release");
    const cpu = (features: string, speed = 1) =>
      processorIdentity(
        `processor : 0\ncpu MHz\t: ${speed}\nflags\t\t: ${features}\n\nprocessor : 1`,
      );
    expect(cpu("sse2", 2)).toBe(cpu("sse2"));
    expect(compiler.processor).toBe(processorIdentity());
    const variants = [
      compiler,
      await requireCompiler(),
      { ...compiler, version: "cc 99" },
      { ...compiler, flags: [...compiler.flags, "-O1"] },
      { ...compiler, processor: cpu("sse2") },
      { ...compiler, processor: cpu("sse2 avx2") },
    ];
    const keys = [
      ...variants.map((variant) => libraryKey(variant, source, "f32")),
      libraryKey(compiler, source, "f64"),
      libraryKey(compiler, `${source} `, "f32"),
    ];
    expect(new Set(keys).size).toBe(keys.length);
  });

  test("makes again what is damaged", async () => {
    const compiler = await requireCompiler();
    const path = await cachedLibrary(compiler, source, "f32");
    fs.truncateSync(path, 5000);
    const [record] = fs.readdirSync(cacheFolder()).filter((name) => name.endsWith(".json"));
    for (const damage of ['{"version":', "{}", "null"]) {
      fs.writeFileSync(join(cacheFolder(), record), damage);
      expect(await requireCompiler()).toEqual(compiler);
    }
    expect(await answerOf(await cachedLibrary(compiler, source, "f32"))).toBe(42);
  });

  test("lets builds race, and leaves nothing of one that is interrupted", async () => {
    wrapCompiler(`if [ -n "$INTERRUPT" ]; then echo half > kernels.so; kill -TERM $$; fi`);
    const compiler = await requireCompiler();
    vi.stubEnv("INTERRUPT", "1");
    await expect(cachedLibrary(compiler, source, "f32")).rejects.toThrow("stopped by SIGTERM");
    expect(fs.readdirSync(cacheFolder())).toEqual([expect.stringMatching(/^compiler-/)]);
    vi.stubEnv("INTERRUPT", undefined);
    const paths = await Promise.all([1, 2, 3].map(() => cachedLibrary(compiler, source, "f32")));
    expect(await Promise.all(paths.map(answerOf))).toEqual([42, 42, 42]);
    expect(fs.readdirSync(cacheFolder())).toHaveLength(2);
  });

  test("quotes a compiler that refuses the kernels", async () => {
    await expect(
      cachedLibrary(await requireCompiler(), "#error no room", "f32"),
    ).rejects.toMatchObject({
      code: "compile-failed",
      message: expect.stringContaining("no room"),
    });
  });

  test("does without the flags that a compiler lacks", async () => {
    wrapCompiler('case "$*" in *openmp* | *=native*) exit 1;; esac');
    const { flags, openmp } = await requireCompiler();
    expect(openmp).toBe(false);
    expect(flags.join(" ")).not.toMatch(/openmp|native/);
  });

  test("passes over a broken cc, but not over a broken CC", async () => {
    wrapCompiler("echo out of order >&2; exit 1", "cc");
    await expect(openNativeBackend("f32")).rejects.toMatchObject({
      code: "no-compiler",
      message: expect.stringMatching(/^CC names no working C compiler: .*out of order$/),
    });
    wrapCompiler("", "gcc");
    vi.stubEnv("CC", undefined);
    vi.stubEnv("PATH", `${folder}:${process.env.PATH}`);
    expect((await findCompiler())?.command).toEqual([join(folder, "gcc")]);
  });

  test.for([
    ["gcc", "0"],
    ["clang", "0"],
    ["clang -g0", "1"],
  ])("runs kernels with CC=%s and UNDULA_OPENMP=%s", async ([compiler, openmp], { skip }) => {
    skip(!findProgram(compiler.split(" ")[0]), "this compiler is not installed");
    vi.stubEnv("CC", compiler);
    vi.stubEnv("UNDULA_OPENMP", openmp);
    const backend = await openNativeBackend("f32");
    if (openmp === "0") expect(backend.description).toContain("without OpenMP");
    const example = leapfrogExample([61, 19]);
    const outcome = await outcomeOn(backend, example, { tuning: fineTuning, threads: 2 });
    expect(worstError(outcome, await referenceOutcome(example))).toBeLessThan(tolerance.f32);
  });
});

test("says so when there is no compiler", async () => {
  vi.stubEnv("CC", undefined);
  vi.stubEnv("PATH", folder);
  expect(await findCompiler()).toBeUndefined();
  await expect(openNativeBackend("f64")).rejects.toMatchObject({
    code: "no-compiler",
    message:
      "there is no working C compiler: cc was not found; gcc was not found; clang was not found",
  });
});

describe.skipIf(process.platform !== "linux")("the cache folder", () => {
  const modeOf = (path: string) => fs.statSync(path).mode & 0o777;
  beforeEach(() => {
    vi.stubEnv("UNDULA_CACHE", undefined);
    vi.stubEnv("XDG_CACHE_HOME", undefined);
    vi.stubEnv("HOME", folder);
    vi.stubEnv("TMPDIR", root);
  });

  test("follows the environment, and is private", () => {
    const places = [
      ["XDG_CACHE_HOME", "relative", ".cache/undula"],
      ["XDG_CACHE_HOME", join(folder, "xdg"), "xdg/undula"],
      ["UNDULA_CACHE", join(folder, "a/b"), "a/b"],
    ];
    fs.mkdirSync(join(folder, "xdg/undula"), { recursive: true, mode: 0o755 });
    for (const [variable, value, expected] of places) {
      vi.stubEnv(variable, value);
      expect(cacheFolder()).toBe(join(folder, expected));
      expect(modeOf(cacheFolder())).toBe(0o700);
    }
  });

  test("is a private temporary one if the home cannot hold it", () => {
    fs.writeFileSync(join(folder, ".cache"), "");
    expect(dirname(cacheFolder())).toBe(root);
    expect(cacheFolder()).toBe(cacheFolder());
    expect(modeOf(cacheFolder())).toBe(0o700);
  });

  test("is never one that others own or can write to", () => {
    const shared = join(folder, "undula");
    fs.mkdirSync(shared);
    fs.chmodSync(shared, 0o777);
    vi.stubEnv("UNDULA_CACHE", shared);
    expect(cacheFolder).toThrow("anyone can write to it");
    expect(modeOf(shared)).toBe(0o777);

    fs.chmodSync(shared, 0o700);
    const user = vi.spyOn(process, "geteuid").mockReturnValue(fs.statSync(shared).uid + 1);
    expect(cacheFolder).toThrow("it belongs to another user");
    vi.stubEnv("UNDULA_CACHE", undefined);
    vi.stubEnv("XDG_CACHE_HOME", folder);
    expect(cacheFolder()).not.toBe(shared);
    user.mockRestore();
  });
});
