/** Compiles WGSL for the bindings of runtime/wgsl.ts. */
import { UndulaError } from "../errors.js";
import {
  pools,
  type KernelLayout,
  type WgslCode,
  type WgslDispatch,
  type WgslTask,
} from "../kernels.js";
import { fixedBindings, poolBinding } from "../wgsl.js";
import { type Gpu, megabytes } from "./webgpu-device.js";
import { pagedEntry, pagedSource, type Pages, pagesOf } from "./webgpu-pages.js";
import { explain, GpuQueue } from "./webgpu-queue.js";

/** An entry point, with the one bind group of just what it touches. */
export interface Stage {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
  readonly tasks: readonly WgslTask[];
  readonly pages: Pages;
  readonly tables: WgslTask["tables"];
}

/** Per sweep, the stages of one step. */
export type Pipelines = readonly (readonly Stage[])[];

const programsKept = 8;
const caches = new WeakMap<Gpu, Map<string, Pipelines>>();

export async function pipelinesFor(
  gpu: Gpu,
  code: WgslCode,
  layout: KernelLayout,
): Promise<Pipelines> {
  const cache = caches.get(gpu) ?? new Map<string, Pipelines>();
  caches.set(gpu, cache);
  const key = JSON.stringify([code, layout.poolSizes]);
  const pipelines = cache.get(key) ?? (await compile(gpu, code, layout));
  // A Map keeps the order of insertion, so its first key is the one unused for longest.
  cache.delete(key);
  cache.set(key, pipelines);
  if (cache.size > programsKept) cache.delete([...cache.keys()][0]);
  return pipelines;
}

async function compile(
  gpu: Gpu,
  { source, sweeps }: WgslCode,
  kernels: KernelLayout,
): Promise<Pipelines> {
  const queue = new GpuQueue(gpu);
  const { pageElements } = gpu;
  const split = pools.filter((pool) => kernels.poolSizes[pool] > pageElements);
  const moduleOf = (code: string): GPUShaderModule =>
    queue.guard((device) => device.createShaderModule({ label: "kernels", code }));
  const whole = split.length === 0 ? moduleOf(source) : undefined;

  const build = async ({ entry, tasks }: WgslDispatch): Promise<Omit<Stage, "tasks">> => {
    const pages = pagesOf(tasks, kernels, pageElements);
    const tables = [...new Set(tasks.flatMap((task) => task.tables))];
    const entries = layoutEntries(pages, tables);
    requireBindings(gpu, entry, entries);
    const module = whole ?? moduleOf(pagedSource(source, tasks[0], split, pages, pageElements));
    const layout = queue.guard((device) => device.createBindGroupLayout({ entries }));
    const all = queue.guard((device) =>
      device.createPipelineLayout({ bindGroupLayouts: [layout] }),
    );
    await queue.check();
    const pipeline = await gpu.device
      .createComputePipelineAsync({
        layout: all,
        compute: { module, entryPoint: whole ? entry : pagedEntry },
      })
      .catch((error: Error) => {
        throw gpu.loss ?? explain("validation", `${entry}: ${error.message}`);
      });
    return { pipeline, layout, pages, tables };
  };

  const built = new Map<string, ReturnType<typeof build>>();
  const stageOf = async (dispatch: WgslDispatch): Promise<Stage> => {
    const stage = built.get(dispatch.entry) ?? build(dispatch);
    built.set(dispatch.entry, stage);
    return { ...(await stage), tasks: dispatch.tasks };
  };
  // Pages use up bindings, and beside fields that large a dispatch costs nothing, so tasks go alone.
  const apart = ({ tasks }: WgslDispatch): WgslDispatch[] =>
    tasks.map((task) => ({ entry: task.name, tasks: [task] }));
  const pipelines = await Promise.all(
    sweeps.map((sweep) => Promise.all((whole ? sweep : sweep.flatMap(apart)).map(stageOf))),
  );
  await queue.check();
  return pipelines;
}

function layoutEntries(pages: Pages, tables: WgslTask["tables"]): GPUBindGroupLayoutEntry[] {
  const computeStage = 0x4;
  const entry = (
    binding: number,
    type: GPUBufferBindingType,
    hasDynamicOffset: boolean,
  ): GPUBindGroupLayoutEntry => ({
    binding,
    visibility: computeStage,
    buffer: { type, hasDynamicOffset },
  });
  const storage = (binding: number, name: string): GPUBindGroupLayoutEntry =>
    entry(
      binding,
      name === "coefficients" || name === "directory" ? "read-only-storage" : "storage",
      name === "tape" || name === "series",
    );
  return [
    entry(fixedBindings.launches, "uniform", true),
    entry(fixedBindings.firstShot, "uniform", true),
    ...tables.map((table) => storage(fixedBindings[table], table)),
    ...pools.flatMap((pool) =>
      pages[pool].map((_, position) => storage(poolBinding(pool, position), pool)),
    ),
  ];
}

function requireBindings(
  gpu: Gpu,
  name: string,
  entries: readonly GPUBindGroupLayoutEntry[],
): void {
  const storage = entries.filter(({ buffer }) => buffer?.type !== "uniform");
  const moving = storage.filter(({ buffer }) => buffer?.hasDynamicOffset);
  const { maxStorageBuffersPerShaderStage, maxDynamicStorageBuffersPerPipelineLayout } =
    gpu.device.limits;
  for (const [needed, most, what] of [
    [storage.length, maxStorageBuffersPerShaderStage, "buffers"],
    [moving.length, maxDynamicStorageBuffersPerPipelineLayout, "buffers of tape and traces"],
  ] as const) {
    if (needed <= most) continue;
    throw new UndulaError(
      "gpu-limit",
      `the kernel ${name} needs ${needed} ${what}, and this GPU (${gpu.description}) ` +
        `gives a kernel at most ${most}, of ${megabytes(4 * gpu.pageElements)} each`,
      "make the problem smaller, or use the native backend",
    );
  }
}
