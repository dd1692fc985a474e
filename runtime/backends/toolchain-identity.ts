/** Tells compilers and processors apart without starting a process. */
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { cpus } from "node:os";
import { basename, delimiter, resolve } from "node:path";

export function digest(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 32);
}

/** The absolute path of a program, as the shell would find it. */
export function findProgram(name: string): string | undefined {
  const onPath = basename(name) === name;
  const folders = onPath ? (process.env.PATH ?? "").split(delimiter).filter(Boolean) : ["."];
  const endings = process.platform === "win32" ? [".exe", ""] : [""];
  return folders
    .flatMap((folder) => endings.map((ending) => resolve(folder, name + ending)))
    .find(isProgram);
}

function isProgram(path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.X_OK);
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Changes when any program in the command is replaced, as in `ccache gcc`. */
export function commandIdentity(command: readonly string[]): string {
  const identities = command.map((word) => {
    const path = findProgram(word);
    if (path === undefined) return word;
    const { size, mtimeMs } = fs.statSync(path);
    return [path, fs.realpathSync(path), size, mtimeMs];
  });
  return JSON.stringify(identities);
}

const identifyingLine =
  /^(vendor_id|cpu family|model|model name|flags|Features|CPU (implementer|architecture|part)|cpu|isa)\s*:/;

/** Machines that share a home folder must not share code built for one of their processors. */
export function processorIdentity(cpuInfo = readCpuInfo()): string {
  const [firstProcessor] = cpuInfo.split("\n\n");
  const lines = firstProcessor.split("\n").filter((line) => identifyingLine.test(line));
  const processor = lines.length > 0 ? lines : [cpus()[0]?.model];
  return [process.platform, process.arch, ...processor].join("\n");
}

/** The start only, since the whole file is slow to make on a machine with many cores. */
function readCpuInfo(): string {
  let file: number | undefined;
  try {
    file = fs.openSync("/proc/cpuinfo", "r");
    const start = Buffer.alloc(8192);
    return start.toString("latin1", 0, fs.readSync(file, start));
  } catch {
    return "";
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
}
