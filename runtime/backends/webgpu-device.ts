/** Finds an adapter, and keeps one device for the whole process. */
import { UndulaError } from "../errors.js";

export type AdapterInfo = Pick<
  GPUAdapterInfo,
  "vendor" | "architecture" | "device" | "description" | "isFallbackAdapter"
>;

export function isHardware(info: AdapterInfo): boolean {
  const names = [info.vendor, info.architecture, info.device, info.description].join(" ");
  const software = /swiftshader|llvmpipe|lavapipe|software|basic.render|\bwarp\b/i;
  return !info.isFallbackAdapter && !software.test(names);
}

function noGpu(reason: string): UndulaError {
  return new UndulaError(
    "no-gpu",
    `WebGPU is not available: ${reason || "no adapter was found"}`,
    "install a GPU driver (on Linux, one for Vulkan), or use the native or js backend",
  );
}

const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

async function findImplementation(): Promise<GPU> {
  if (globalThis.navigator?.gpu) return navigator.gpu;
  if (typeof process === "undefined") throw noGpu("this browser does not offer it");
  const { loadDawn, probeAdapter } = await import("./webgpu-dawn.js");
  const { refusal } = await probeAdapter();
  if (refusal !== undefined) throw noGpu(refusal);
  return loadDawn();
}

export async function findAdapter(): Promise<GPUAdapter> {
  const implementation = await findImplementation();
  const adapter = await implementation.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) throw noGpu("");
  return adapter;
}

export const megabytes = (bytes: number): string => `${Number((bytes / 1e6).toPrecision(4))} MB`;

export class Gpu {
  readonly description: string;
  readonly largestBuffer: number;
  /** The most f32 values in one binding: a whole number of aligned blocks. */
  readonly pageElements: number;
  /** Set once the device is lost, after which it silently ignores all work. */
  loss?: UndulaError;

  constructor(
    readonly adapter: GPUAdapter,
    readonly device: GPUDevice,
  ) {
    const { info, limits } = adapter;
    const name = `${info.vendor} ${info.device || info.architecture}`.replaceAll("-", " ").trim();
    const kind = isHardware(info) ? "" : ", in software";
    this.description = `${name || info.description || "an unnamed adapter"}${kind}`;
    this.largestBuffer = limits.maxBufferSize;
    const bindable = Math.min(limits.maxStorageBufferBindingSize, this.largestBuffer, 2 ** 32);
    this.pageElements = 64 * Math.floor(bindable / 256);
    void device.lost.then(({ message }) => (this.loss = lostError(message)));
  }

  requireBindable(what: string, bytes: number, limit = 4 * this.pageElements): void {
    if (bytes <= limit) return;
    throw new UndulaError(
      "gpu-limit",
      `${what} takes ${megabytes(bytes)}, and this GPU (${this.description}) ` +
        `gives a kernel at most ${megabytes(limit)} of it`,
      "make the problem smaller, or use the native backend",
    );
  }
}

export function lostError(reason: string): UndulaError {
  return new UndulaError(
    "gpu-lost",
    `the GPU was lost during the run: ${reason.split("\n")[0]}`,
    "its driver may have reset or run out of memory; run again with less memory, or use the native backend",
  );
}

/** A device has the default limits unless it asks for more. Only large problems need more of these. */
const raisedLimits = [
  "maxBufferSize",
  "maxStorageBufferBindingSize",
  "maxStorageBuffersPerShaderStage",
  "maxDynamicStorageBuffersPerPipelineLayout",
] as const;

async function requestGpu(): Promise<Gpu> {
  try {
    const adapter = await findAdapter();
    const requiredLimits = Object.fromEntries(
      raisedLimits.map((name) => [name, adapter.limits[name]]),
    );
    return new Gpu(adapter, await adapter.requestDevice({ requiredLimits }));
  } catch (error) {
    throw error instanceof UndulaError ? error : noGpu(messageOf(error).split("\n")[0]);
  }
}

let shared: Promise<Gpu> | undefined;

/** The shared device, or a new one if that was lost. */
export function openGpu(): Promise<Gpu> {
  return (shared =
    shared?.then((gpu) => (gpu.loss ? requestGpu() : gpu), requestGpu) ?? requestGpu());
}
