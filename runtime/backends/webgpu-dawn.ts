/** WebGPU for Node, which has none of its own: Dawn, through the `webgpu` package. */
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import type { AdapterInfo } from "./webgpu-device.js";

/** Never released: Dawn crashes if this is collected before its devices. */
let instance: GPU | undefined;

export async function loadDawn(): Promise<GPU> {
  const { create } = await import("webgpu");
  // Kernels write workgroup memory before they read it, and clearing it is slow to compile.
  return (instance ??= create(["enable-dawn-features=disable_workgroup_init"]));
}

/** False when Linux shows no device file of a GPU, which spares loading Dawn. */
export function mayHaveGpu(): boolean {
  if (process.platform !== "linux") return true;
  return readdirSync("/dev").some((name) => /^(dri$|dxg$|nvidia|nvhost|mali)/.test(name));
}

interface Probe {
  readonly info?: AdapterInfo;
  /** Why there is no adapter, once Dawn has been asked and offered none. */
  readonly refusal?: string;
}

const probeScript = `
  let probe;
  try {
    globalThis.gpu = (await import(process.argv[1])).create([]);
    const info = (await gpu.requestAdapter({ powerPreference: "high-performance" }))?.info;
    const { vendor, architecture, device, description, isFallbackAdapter } = info ?? {};
    probe = info
      ? { info: { vendor, architecture, device, description, isFallbackAdapter } }
      : { refusal: "" };
  } catch (error) {
    probe = { refusal: error.message.split("\\n")[0] };
  }
  console.log("\\nprobe " + JSON.stringify(probe));`;

let probe: Promise<Probe> | undefined;

/**
 * Asks for an adapter in a child process. Dawn and the drivers write their complaints straight to
 * standard error, with no way to silence them, and a broken driver may crash.
 */
export function probeAdapter(): Promise<Probe> {
  return (probe ??= new Promise<Probe>((resolve) => {
    const dawn = pathToFileURL(createRequire(import.meta.url).resolve("webgpu")).href;
    const args = ["--input-type=module", "--eval", probeScript, dawn];
    const env = { ...process.env, NODE_OPTIONS: "", ELECTRON_RUN_AS_NODE: "1" };
    execFile(process.execPath, args, { env, timeout: 20_000 }, (_, stdout, stderr) => {
      const found = JSON.parse(/^probe (.*)/m.exec(stdout)?.[1] ?? "{}") as Probe;
      const warning = /^(?:Warning|Error): (.*)/m.exec(stderr)?.[1];
      resolve(found.refusal === "" && warning ? { refusal: warning } : found);
    });
  }).catch(() => ({})));
}
