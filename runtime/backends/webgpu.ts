import type { Backend, BoundKernels } from "./backend.js";
import { findAdapter, type Gpu, isHardware, openGpu } from "./webgpu-device.js";
import { WebGpuMachine } from "./webgpu-machine.js";
import { type Pipelines, pipelinesFor } from "./webgpu-pipelines.js";
import { GpuQueue, usage } from "./webgpu-queue.js";
import { type KernelLayout, pools, type RealArray } from "../kernels.js";
import { buildTables } from "../mesh/tables.js";

/** Backends share one device, which lasts as long as the process and does not keep it alive. */
export async function openWebGpuBackend(): Promise<Backend> {
  const gpu = await openGpu();
  return {
    name: "webgpu",
    description: gpu.description,
    precision: "f32",
    concurrency: 1,
    async load(code) {
      const { layout } = code;
      for (const pool of pools) {
        const what = pool === "tape" ? "a tape frame" : `the ${pool} pool`;
        gpu.requireBindable(what, 4 * layout.poolSizes[pool]);
      }
      const pipelines = await pipelinesFor(gpu, await code.wgsl());
      return { bind: (coefficients, links) => bind(gpu, layout, pipelines, coefficients, links) };
    },
  };
}

/** Whether WebGPU would run on a real GPU rather than in software. Never throws or prints. */
export async function hasHardwareGpu(): Promise<boolean> {
  try {
    if (globalThis.navigator?.gpu) return isHardware((await findAdapter()).info);
    const { mayHaveGpu, probeAdapter } = await import("./webgpu-dawn.js");
    if (!mayHaveGpu()) return false;
    const { info } = await probeAdapter();
    return info !== undefined && isHardware(info);
  } catch {
    return false;
  }
}

async function bind(
  gpu: Gpu,
  layout: KernelLayout,
  pipelines: Pipelines,
  values: RealArray,
  links?: readonly Int32Array[],
): Promise<BoundKernels> {
  if (values.length !== layout.poolSizes.coefficients) {
    throw new RangeError(`${values.length} coefficients, not ${layout.poolSizes.coefficients}`);
  }
  const tables = buildTables(layout.mesh, links);
  gpu.requireBindable("the table of the mesh's nodes", tables.byteLength);
  const uploads = new GpuQueue(gpu);
  const coefficients = uploads.allocate("coefficients", 4 * values.length, usage.storage);
  uploads.write(coefficients, values instanceof Float32Array ? values : new Float32Array(values));
  const launches = uploads.allocate("launches", pipelines.launches.byteLength, usage.uniform);
  uploads.write(launches, pipelines.launches);
  await finishOrDispose(uploads);
  const shared = { coefficients, launches, tables };
  const queues = [uploads];
  return {
    async createMachine(size) {
      const queue = new GpuQueue(gpu);
      queues.push(queue);
      const machine = new WebGpuMachine(queue, layout, pipelines, shared, size);
      await finishOrDispose(queue);
      return machine;
    },
    dispose: () => queues.forEach((queue) => queue.dispose()),
  };
}

async function finishOrDispose(queue: GpuQueue): Promise<void> {
  try {
    await queue.finish();
  } catch (error) {
    queue.dispose();
    throw error;
  }
}
