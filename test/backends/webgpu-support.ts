import { vi } from "vitest";
import { printWgsl } from "../../compiler/emit/wgsl.js";
import { loadDawn } from "../../runtime/backends/webgpu-dawn.js";
import * as programs from "../support/kernel-programs.js";

export const codeOf = ({ program }) => ({
  layout: program.layout,
  wgsl: async () => printWgsl(program),
});

export async function bindExample(backend, example) {
  const kernels = await backend.load(codeOf(example));
  return kernels.bind(Float32Array.from(example.coefficients));
}

/** How far the backend is from the reference interpreter. */
export async function errorOn(backend, example, script = programs.defaultScript) {
  const bound = await bindExample(backend, example);
  try {
    const machine = await bound.createMachine(programs.machineSize(script));
    const outcome = await programs.exercise(machine, example, script);
    return programs.worstError(outcome, await programs.referenceOutcome(example, script));
  } finally {
    bound.dispose();
  }
}

/** A fresh copy of the backend, in a browser whose `requestAdapter` is the given one. */
export function inBrowser(requestAdapter) {
  vi.resetModules();
  vi.stubGlobal("navigator", { gpu: { requestAdapter } });
  return import("../../runtime/backends/webgpu.js");
}

/** A real adapter that claims lower limits, and shows its devices. */
export async function watched(limits = {}) {
  const devices = [];
  const { openWebGpuBackend } = await inBrowser(async () => {
    const adapter = await (await loadDawn()).requestAdapter();
    return {
      info: adapter.info,
      limits: { maxBufferSize: 2 ** 28, maxStorageBufferBindingSize: 2 ** 27, ...limits },
      async requestDevice({ requiredLimits: { maxStorageBuffersPerShaderStage = 8 } }) {
        devices.push(
          await adapter.requestDevice({ requiredLimits: { maxStorageBuffersPerShaderStage } }),
        );
        return devices.at(-1);
      },
    };
  });
  return { backend: await openWebGpuBackend(), open: openWebGpuBackend, devices };
}
