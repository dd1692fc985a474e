/** Prints an example for the CPU backends and puts it through them. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeEach, vi } from "vitest";
import { printC } from "../../compiler/emit/c.js";
import { printJs } from "../../compiler/emit/js.js";
import type { KernelProgram } from "../../compiler/ir/kernel.js";
import type { Tuning } from "../../compiler/optimize/tiling.js";
import type { Backend } from "../../runtime/backends/backend.js";
import { realArrays } from "../../runtime/backends/cpu-memory.js";
import { digest } from "../../runtime/backends/toolchain-identity.js";
import type { KernelCode } from "../../runtime/kernels.js";
import { defaultScript, exercise, machineSize, type Example } from "../support/kernel-programs.js";

let folder: string;

export const tolerance = { f32: 2e-5, f64: 1e-13 };

/** Cuts even the smallest grid into many fronts, blocks and shares. */
export const fineTuning: Partial<Tuning> = {
  mostTileSteps: 3,
  frontElements: 1,
  frontSlabs: 1,
  blockPoints: 70,
  bandRows: 3,
  threadPoints: 1,
};

export function codeOf(program: KernelProgram, tuning?: Partial<Tuning>): KernelCode {
  return {
    layout: program.layout,
    c: async () => printC(program, tuning),
    async js() {
      const source = printJs(program);
      const file = join(folder, `kernels-${digest(source)}.ts`);
      writeFileSync(file, source);
      return (await import(file)).sweeps;
    },
    wgsl: () => Promise.reject(new Error("not a CPU backend")),
  };
}

export async function bind(backend: Backend, example: Example, tuning?: Partial<Tuning>) {
  const loaded = await backend.load(codeOf(example.program, tuning));
  return loaded.bind(new realArrays[backend.precision](example.coefficients));
}

export async function outcomeOn(
  backend: Backend,
  example: Example,
  { tuning = {}, threads = 1, script = defaultScript } = {},
) {
  const bound = await bind(backend, example, tuning);
  try {
    return await exercise(await bound.createMachine(machineSize(script, threads)), example, script);
  } finally {
    bound.dispose();
  }
}

/** Gives the file's tests a folder of their own, with the cache inside it. */
export function useTemporaryFolder(): string {
  folder = mkdtempSync(join(tmpdir(), "undula-test-"));
  beforeEach(() => void vi.stubEnv("UNDULA_CACHE", join(folder, "cache")));
  afterEach(() => void vi.unstubAllEnvs());
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
