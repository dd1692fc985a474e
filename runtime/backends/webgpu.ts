import type { Backend, BoundKernels, Machine, MachineSize } from "./backend.js";
import { Batch } from "./webgpu-batch.js";
import { findAdapter, type Gpu, isHardware, openGpu } from "./webgpu-device.js";
import { WebGpuMachine } from "./webgpu-machine.js";
import { pageSizes } from "./webgpu-pages.js";
import { type Pipelines, pipelinesFor } from "./webgpu-pipelines.js";
import { GpuQueue, usage } from "./webgpu-queue.js";
import { type KernelLayout, pools, type RealArray } from "../kernels.js";
import { buildTables } from "../mesh/tables.js";
import { roundsOf } from "../wgsl.js";

/** Shots are batched up to this many points in all, since a smaller dispatch may leave a GPU idle. */
const batchPoints = 2 ** 20;
const mostBatched = 64;

/** Kernels index with 32-bit integers. */
const largestPool = 4 * (2 ** 31 - 64);

/** Backends share one device, which lasts as long as the process and does not keep it alive. */
export async function openWebGpuBackend(): Promise<Backend> {
  const gpu = await openGpu();
  return {
    name: "webgpu",
    description: gpu.description,
    precision: "f32",
    concurrency: 1,
    batchSize: (layout, points) =>
      Math.min(
        Math.max(1, Math.floor(batchPoints / points)),
        mostBatched,
        shotsInPage(gpu, layout),
      ),
    async load(code) {
      const { layout } = code;
      for (const pool of pools) {
        const what = pool === "tape" ? "a tape frame" : `the ${pool} pool`;
        gpu.requireBindable(what, 4 * layout.poolSizes[pool], largestPool);
      }
      const pipelines = await pipelinesFor(gpu, await code.wgsl(), layout);
      return {
        bind: (coefficients, links) => bind(gpu, layout, pipelines, coefficients, links),
      };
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

function shotsInPage({ pageElements }: Gpu, { poolSizes }: KernelLayout): number {
  const { state, scratch, adjoint, tape } = poolSizes;
  return Math.max(1, Math.floor(pageElements / Math.max(state, scratch, adjoint, tape)));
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
  const singles = values instanceof Float32Array ? values : new Float32Array(values);
  const coefficients = pageSizes(values.length, gpu.pageElements).map((length, page) => {
    const buffer = uploads.allocate("coefficients", 4 * length, usage.storage);
    uploads.write(buffer, singles.subarray(page * gpu.pageElements).subarray(0, length));
    return buffer;
  });
  await finishOrDispose(uploads);
  const sweeps = pipelines.map((stages) =>
    stages.flatMap((stage) =>
      roundsOf(stage.tasks, layout, tables).map((round) => ({ stage, round })),
    ),
  );
  const queues = [uploads];
  const createBatch = async (size: MachineSize, shots: number): Promise<Machine[]> => {
    if (shots > shotsInPage(gpu, layout))
      throw new RangeError(`${shots} shots do not fit in one batch`);
    const queue = new GpuQueue(gpu);
    queues.push(queue);
    const batch = new Batch(queue, { layout, coefficients, tables, sweeps }, size, shots);
    await finishOrDispose(queue);
    return batch.lanes.map((_, shot) => new WebGpuMachine(batch, shot));
  };
  return {
    createMachine: async (size) => (await createBatch(size, 1))[0],
    createBatch,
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
