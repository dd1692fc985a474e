import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import { printWgsl } from "../../compiler/emit/wgsl.js";
import * as programs from "../support/kernel-programs.js";
import { webgpuAvailable } from "../support/swiftshader.js";
import { bindExample, codeOf, errorOn, inBrowser, watched } from "./webgpu-support.js";

const example = programs.layeredExample([77]);
const small = programs.leapfrogExample([50]);

afterEach(() => vi.unstubAllGlobals());

describe("finding a GPU", () => {
  it.each([
    [{ vendor: "nvidia", architecture: "ampere" }, true],
    [{ vendor: "google", architecture: "swiftshader" }, false],
    [{ vendor: "mesa", device: "llvmpipe-llvm-15" }, false],
    [{ vendor: "any", isFallbackAdapter: true }, false],
  ])("tells whether %j is hardware", async (info, expected) => {
    const { hasHardwareGpu } = await inBrowser(async () => ({ info }));
    expect(await hasHardwareGpu()).toBe(expected);
  });

  it.each([async () => null, () => Promise.reject(new Error("no driver"))])(
    "says so when there is none (%#)",
    async (requestAdapter) => {
      const { hasHardwareGpu, openWebGpuBackend } = await inBrowser(requestAdapter);
      expect(await hasHardwareGpu()).toBe(false);
      await expect(openWebGpuBackend()).rejects.toMatchObject({ code: "no-gpu" });
    },
  );
});

describe.skipIf(!webgpuAvailable)("limits and faults", () => {
  it("spreads frames, checkpoints and series over several buffers", async () => {
    const maxBufferSize = 4 * example.program.layout.poolSizes.adjoint;
    const { backend, devices } = await watched({ maxBufferSize });
    const created = vi.spyOn(devices[0], "createBuffer");
    const script = { ...programs.defaultScript, steps: 31 };
    expect(await errorOn(backend, example, script)).toBeLessThan(1e-5);
    const buffers = created.mock.calls.map(([descriptor]) => descriptor);
    // The launches take 256 bytes a dispatch, whatever the size of the problem.
    expect(
      buffers.filter(({ label, size }) => label !== "launches" && size > maxBufferSize),
    ).toEqual([]);
    for (const name of ["tape frame", "checkpoint", "step"]) {
      expect(buffers.filter(({ label }) => label === name).length, name).toBeGreaterThan(1);
    }
  });

  it("names a kernel that needs more pages than it can bind", async () => {
    const { backend } = await watched({ maxStorageBufferBindingSize: 256 });
    await expect(backend.load(codeOf(example))).rejects.toMatchObject({
      code: "gpu-limit",
      message: expect.stringMatching(
        /^the kernel update_\w+ needs \d+ buffers.* at most 8, of 0.000256 MB/,
      ),
    });
  });

  it("reuses the device and the pipelines, and submits many steps at once", async () => {
    const { backend, open, devices } = await watched();
    await backend.load(codeOf(example));
    const compiled = vi.spyOn(devices[0], "createComputePipelineAsync");
    const bound = await bindExample(await open(), example);
    const machine = await bound.createMachine(programs.machineSize());
    await machine.begin(programs.scriptInputs(example, programs.defaultScript).points, 100);
    const encoders = vi.spyOn(devices[0], "createCommandEncoder");
    for (let step = 0; step < 100; step++) machine.run(0, step, 1, 0);
    await machine.finish();
    expect([devices, compiled.mock.calls, encoders.mock.calls].map((all) => all.length)).toEqual([
      1, 0, 1,
    ]);
  });

  it.each([
    ["a syntax error", "", "fn broken( {"],
    ["a missing entry point", "fn run_update_v(", "fn other("],
  ])("reports a shader with %s", async (_, from, to) => {
    const { backend } = await watched();
    const { source, sweeps } = printWgsl(example.program);
    const wgsl = async () => ({ source: source.replace(from, to), sweeps });
    await expect(backend.load({ ...codeOf(example), wgsl })).rejects.toMatchObject({
      code: "gpu-error",
    });
  });

  it("reports a dispatch that fails validation, rather than zeros", async () => {
    const { backend } = await watched();
    const { source, sweeps } = printWgsl(example.program);
    const launches = [{ workgroups: 70000 * 65535 }];
    const tooMany = sweeps.map(([first]) => [
      { ...first, tasks: [{ ...first.tasks[0], launches }] },
    ]);
    const wgsl = async () => ({ source, sweeps: tooMany });
    const broken = { load: (code) => backend.load({ ...code, wgsl }) };
    await expect(errorOn(broken, example)).rejects.toMatchObject({
      code: "gpu-error",
      message: expect.stringContaining("70000"),
    });
  });

  it("reports running out of memory, and then works again", async () => {
    const { backend, devices } = await watched();
    const bound = await bindExample(backend, small);
    const pop = devices[0].popErrorScope.bind(devices[0]);
    // The innermost scope is the one for memory.
    vi.spyOn(devices[0], "popErrorScope").mockImplementationOnce(() =>
      pop().then(() => ({ message: "no room" })),
    );
    await expect(bound.createMachine(programs.machineSize())).rejects.toMatchObject({
      code: "gpu-memory",
    });
    expect(await errorOn(backend, small)).toBeLessThan(1e-5);
  });

  it.each(["finish", "readSeries", "readPool"])("reports a lost device from %s", async (method) => {
    const { backend, open, devices } = await watched();
    const bound = await bindExample(backend, small);
    const machine = await bound.createMachine(programs.machineSize());
    await programs.exercise(machine, small);
    machine.run(0, 0, 5, 0);
    devices[0].destroy();
    await expect(machine[method](method === "readPool" ? "state" : 1)).rejects.toMatchObject({
      code: "gpu-lost",
    });
    expect(await errorOn(await open(), small)).toBeLessThan(1e-5);
  });
});

describe.skipIf(!webgpuAvailable)("a user's program", () => {
  const root = join(import.meta.dirname, "../..");
  let folder;

  beforeAll(() => {
    folder = fs.mkdtempSync(join(root, "node_modules/.cache/webgpu-"));
    fs.writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
    // The backend, and all that it imports.
    const files = new Set(["backends/webgpu.ts"]);
    for (const file of files) {
      const options = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 };
      const code = ts.transpile(fs.readFileSync(join(root, "runtime", file), "utf8"), options);
      for (const [, name] of code.matchAll(/"(\.[./\w-]+)\.js"/g))
        files.add(join(file, "..", `${name}.ts`));
      fs.mkdirSync(join(folder, file, ".."), { recursive: true });
      fs.writeFileSync(join(folder, file.replace(/ts$/, "js")), code);
    }
  });
  afterAll(() => fs.rmSync(folder, { recursive: true }));

  function run(script, env = {}) {
    const imports = 'import { hasHardwareGpu, openWebGpuBackend } from "./backends/webgpu.js";';
    fs.writeFileSync(join(folder, "main.js"), `${imports}\n${script}`);
    const { status, stdout, stderr } = spawnSync(process.execPath, ["--expose-gc", "main.js"], {
      cwd: folder,
      env: { ...process.env, ...env },
      encoding: "utf8",
      timeout: 120_000,
    });
    return { status, stdout, stderr };
  }

  it("survives garbage collection, and exits by itself with work still queued", () => {
    const script = `
      const layout = ${JSON.stringify(example.program.layout)};
      const wgsl = async () => (${JSON.stringify(printWgsl(example.program))});
      const set = { channels: 1, indices: Int32Array.of(40), channel: Int32Array.of(0), weight: Float64Array.of(2) };
      const collected = async (promise) => { gc(); await new Promise(setImmediate); gc(); return promise; };
      for (let call = 0; call < 3; call++) {
        const kernels = await collected((await collected(openWebGpuBackend())).load({ layout, wgsl }));
        const bound = await collected(kernels.bind(new Float32Array(layout.poolSizes.coefficients).fill(1)));
        const machine = await collected(bound.createMachine({ frames: 0, checkpoints: 0, threads: 1 }));
        await collected(machine.begin([set, set], 600));
        await collected(machine.writeSeries(0, new Float64Array(600).fill(call + 1)));
        machine.run(0, 0, 1, 0);
        console.log(String((await collected(machine.readSeries(1)))[0]));
        machine.run(0, 1, 599, 0);
      }
      console.log(String(await hasHardwareGpu()));`;
    expect(run(script)).toEqual({ status: 0, stdout: "4\n8\n12\nfalse\n", stderr: "" });
  });

  it("gets one clear error and no noise when there is no driver", () => {
    const script = `
      console.log(String(await hasHardwareGpu()));
      await openWebGpuBackend().catch((error) => console.log(error.code));`;
    const none = join(folder, "none.json");
    expect(run(script, { VK_ICD_FILENAMES: none, VK_DRIVER_FILES: none })).toEqual({
      status: 0,
      stdout: "false\nno-gpu\n",
      stderr: "",
    });
  });
});
