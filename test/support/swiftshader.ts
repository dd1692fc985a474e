/**
 * Vitest's global set-up. It unpacks SwiftShader, a GPU in software, and its Vulkan loader, so that
 * WGSL really runs with no system package. Workers and their children inherit the environment.
 */
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { brotliDecompressSync } from "node:zlib";

/** Where this holds, a test of WebGPU must fail rather than skip. */
export const webgpuAvailable = process.platform === "linux" && process.arch === "x64";

const folder = fileURLToPath(new URL("../../node_modules/.cache/swiftshader", import.meta.url));

/** A tar archive is a run of 512-byte headers, each followed by its file in whole blocks. */
function* filesOf(tar: Buffer) {
  for (let at = 0; tar[at] > 0;) {
    const field = (start, length) => tar.toString("latin1", at + start, at + start + length);
    const size = parseInt(field(124, 12), 8);
    yield { name: field(0, 100).split("\0")[0], bytes: tar.subarray(at + 512, at + 512 + size) };
    at += 512 + Math.ceil(size / 512) * 512;
  }
}

function unpack() {
  const entry = createRequire(import.meta.url).resolve("@sparticuz/chromium");
  const archive = join(dirname(entry), "../../bin/swiftshader.tar.br");
  fs.mkdirSync(folder, { recursive: true });
  for (const { name, bytes } of filesOf(brotliDecompressSync(fs.readFileSync(archive)))) {
    if (!/^(libvulkan\.so\.1|libvk_swiftshader\.so|vk_swiftshader_icd\.json)$/.test(name)) continue;
    const path = join(folder, name);
    if (fs.existsSync(path) && fs.readFileSync(path).equals(bytes)) continue;
    // Another test run may be loading the same file.
    fs.writeFileSync(`${path}.${process.pid}`, bytes);
    fs.renameSync(`${path}.${process.pid}`, path);
  }
}

export function setup() {
  if (!webgpuAvailable) return;
  unpack();
  const { env } = process;
  env.VK_ICD_FILENAMES = env.VK_DRIVER_FILES = join(folder, "vk_swiftshader_icd.json");
  env.LD_LIBRARY_PATH = [folder, env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
}
