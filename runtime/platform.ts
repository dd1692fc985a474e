/** What differs between Node and a browser. Node's modules load only when they are used. */
import type { ArrayFileOptions } from "./arrays/file-options.js";
import type { NdArray } from "./arrays/ndarray.js";
import type { Backend, BackendName } from "./backends/backend.js";
import { openJsBackend } from "./backends/js.js";
import { hasHardwareGpu, openWebGpuBackend } from "./backends/webgpu.js";
import { UndulaError } from "./errors.js";
import type { Decoding } from "./files/read-array.js";
import type { Precision } from "./kernels.js";

const inNode = typeof process !== "undefined" && process.versions?.node !== undefined;

export async function machineResources(): Promise<{ cores: number; memory: number }> {
  if (!inNode) return { cores: 1, memory: 4e9 };
  const os = await import("node:os");
  // macOS counts its file cache as used, so the free figure says little there.
  const free = process.platform === "darwin" ? os.totalmem() * 0.75 : os.freemem();
  return {
    cores: os.availableParallelism(),
    memory: Math.min(free, process.constrainedMemory() || Infinity),
  };
}

/** `help` says how to do without the file. */
async function pathOf(folder: URL, path: string, help: string, place: string): Promise<string> {
  if (!inNode)
    throw new UndulaError("no-files", `${path} cannot be read outside Node`, help, place);
  const [{ resolve }, { fileURLToPath }] = await Promise.all([
    import("node:path"),
    import("node:url"),
  ]);
  return resolve(fileURLToPath(folder), path);
}

export async function loadArray(
  folder: URL,
  path: string,
  options: ArrayFileOptions,
  place: string,
  decoding?: Decoding,
): Promise<NdArray> {
  const whole = await pathOf(folder, path, "pass the parameter's array as `medium`", place);
  const { readArrayFile } = await import("./files/read-array.js");
  return readArrayFile(whole, options, place, decoding);
}

export async function loadMirror(folder: URL, path: string, place: string): Promise<Uint8Array> {
  const whole = await pathOf(folder, path, "pass the recording as `mirror`", place);
  return (await import("./files/read-array.js")).readMirrorFile(whole, place);
}

/** The first that supports the precision of: a hardware GPU, a C compiler, JavaScript. */
export async function defaultBackend(precision: Precision): Promise<BackendName> {
  if (precision === "f32" && (await hasHardwareGpu())) return "webgpu";
  if (!inNode) return "js";
  const { findCompiler } = await import("./backends/native.js");
  return (await findCompiler()) ? "native" : "js";
}

export async function openBackend(name: BackendName, precision: Precision): Promise<Backend> {
  if (name === "js") return openJsBackend(precision);
  if (name === "native") return (await import("./backends/native.js")).openNativeBackend(precision);
  if (precision === "f32") return openWebGpuBackend();
  throw new UndulaError(
    "unsupported-precision",
    "WebGPU has no f64",
    "use f32, or the native or js backend",
  );
}
