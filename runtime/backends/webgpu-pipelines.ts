/** Compiles WGSL for the bindings that compiler/emit/wgsl.ts declares. */
import type { WgslCode, WgslDispatch } from "../kernels.js";
import type { Gpu } from "./webgpu-device.js";
import { alignment, explain, GpuQueue } from "./webgpu-queue.js";

export interface Pipelines {
  /** Of bind groups 0, 1 and 2: what lasts for a shot, one step's series, and one tape frame. */
  readonly layouts: Readonly<Record<"shot" | "series" | "tape", GPUBindGroupLayout>>;
  readonly sweeps: readonly CompiledSweep[];
  /** The cells of each dispatch that names some, as the contents of a uniform buffer. */
  readonly launches: Uint32Array;
}

interface CompiledSweep {
  readonly usesTape: boolean;
  readonly kernels: readonly {
    readonly pipeline: GPUComputePipeline;
    readonly dispatch: WgslDispatch;
    /** Its offset in `launches`, in bytes. */
    readonly launch?: number;
  }[];
}

const programsKept = 8;
const caches = new WeakMap<Gpu, Map<string, Pipelines>>();

export async function pipelinesFor(gpu: Gpu, code: WgslCode): Promise<Pipelines> {
  const cache = caches.get(gpu) ?? new Map<string, Pipelines>();
  caches.set(gpu, cache);
  const key = JSON.stringify(code);
  const pipelines = cache.get(key) ?? (await compile(gpu, code));
  // A Map keeps the order of insertion, so its first key is the one unused for longest.
  cache.delete(key);
  cache.set(key, pipelines);
  if (cache.size > programsKept) cache.delete([...cache.keys()][0]);
  return pipelines;
}

/** Only entry points so named are given a frame; any other that touched one would not compile. */
const usesTape = ({ entry }: WgslDispatch): boolean => entry.startsWith("taped_");

async function compile(gpu: Gpu, code: WgslCode): Promise<Pipelines> {
  const queue = new GpuQueue(gpu);
  const { module, layouts, plain, taped } = queue.guard((device) => {
    const layouts = bindGroupLayouts(device);
    const { shot, series, tape } = layouts;
    return {
      module: device.createShaderModule({ label: "kernels", code: code.source }),
      layouts,
      plain: device.createPipelineLayout({ bindGroupLayouts: [shot, series] }),
      taped: device.createPipelineLayout({ bindGroupLayouts: [shot, series, tape] }),
    };
  });
  await queue.check();

  const byEntry = new Map(code.sweeps.flat().map((dispatch) => [dispatch.entry, dispatch]));
  const compiled = await Promise.all(
    [...byEntry].map(async ([entry, dispatch]) => {
      const layout = usesTape(dispatch) ? taped : plain;
      const pipeline = await gpu.device
        .createComputePipelineAsync({ layout, compute: { module, entryPoint: entry } })
        .catch((error: Error) => {
          throw gpu.loss ?? explain("validation", `${entry}: ${error.message}`);
        });
      return [entry, pipeline] as const;
    }),
  );
  await queue.check();
  const pipelines = Object.fromEntries(compiled);
  const ranges: (readonly number[])[] = [];
  const launchOf = (dispatch: WgslDispatch): number | undefined =>
    "cells" in dispatch && dispatch.cells
      ? alignment * (ranges.push(dispatch.cells) - 1)
      : undefined;
  const sweeps = code.sweeps.map((dispatches) => ({
    usesTape: dispatches.some(usesTape),
    kernels: dispatches.map((dispatch) => ({
      pipeline: pipelines[dispatch.entry],
      dispatch,
      launch: launchOf(dispatch),
    })),
  }));
  const launches = new Uint32Array((ranges.length * alignment) / 4);
  ranges.forEach((range, n) => launches.set(range, (n * alignment) / 4));
  return { layouts, sweeps, launches };
}

function bindGroupLayouts(device: GPUDevice): Pipelines["layouts"] {
  const computeStage = 0x4;
  const layoutOf = (buffers: readonly GPUBufferBindingLayout[]): GPUBindGroupLayout =>
    device.createBindGroupLayout({
      entries: buffers.map((buffer, binding) => ({ binding, visibility: computeStage, buffer })),
    });
  const written = { type: "storage" } as const;
  const read = { type: "read-only-storage" } as const;
  const moving = layoutOf([{ ...written, hasDynamicOffset: true }]);
  return {
    shot: layoutOf([
      written,
      written,
      written,
      read,
      read,
      read,
      { type: "uniform", hasDynamicOffset: true },
    ]),
    series: moving,
    tape: moving,
  };
}
