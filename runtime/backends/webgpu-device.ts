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

const megabytes = (bytes: number): string => `${Number((bytes / 1e6).toPrecision(4))} MB`;

export class Gpu {
  readonly description: string;
  readonly largestBuffer: number;
  /** Set once the device is lost, after which it silently ignores all work. */
  loss?: UndulaError;

  constructor(
    private readonly adapter: GPUAdapter,
    readonly device: GPUDevice,
  ) {
    const { info, limits } = adapter;
    const name = `${info.vendor} ${info.device || info.architecture}`.replaceAll("-", " ").trim();
    const kind = isHardware(info) ? "" : ", in software";
    this.description = `${name || info.description || "an unnamed adapter"}${kind}`;
    this.largestBuffer = limits.maxBufferSize;
    void device.lost.then(({ message }) => (this.loss = lostError(message)));
  }

  requireBindable(what: string, bytes: number): void {
    // Kernels index with 32-bit integers, whatever the adapter allows.
    const limit = Math.min(
      this.adapter.limits.maxStorageBufferBindingSize,
      this.largestBuffer,
      2 ** 32,
    );
    if (bytes <= limit) return;
    throw new UndulaError(
      "gpu-limit",
      `${what} takes ${megabytes(bytes)}, and this GPU (${this.description}) ` +
        `gives a kernel at most ${megabytes(limit)} in one buffer`,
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

async function requestGpu(): Promise<Gpu> {
  try {
    const adapter = await findAdapter();
    const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
    const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize };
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
