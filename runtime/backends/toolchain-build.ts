/** Builds shared libraries, and keeps them in the user's cache. */
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { UndulaError } from "../errors.js";
import { cacheFolder } from "../files/cache.js";
import type { Precision } from "../kernels.js";
import { digest } from "./toolchain-identity.js";

export interface Compiler {
  /** The program's absolute path, and any words that followed it in `CC`. */
  readonly command: readonly string[];
  /** The first line that `--version` prints. */
  readonly version: string;
  readonly flags: readonly string[];
  readonly openmp: boolean;
  /** Of the compiler's files, and of the processor that it builds for. */
  readonly identity: string;
  readonly processor: string;
}

/** The compiler ran to its end and refused, or could not be started. */
export class CompilerRefusal extends Error {}

const libraryEnding = process.platform === "win32" ? ".dll" : ".so";

export function runCompiler(command: readonly string[], folder: string): Promise<string> {
  const [program, ...args] = command;
  return new Promise((resolve, reject) => {
    const options = { cwd: folder, maxBuffer: 2 ** 26, windowsHide: true };
    execFile(program, args, options, (error, output, complaints) => {
      if (error === null) resolve(output);
      else if (error.signal) {
        const message = `${program} was stopped by ${error.signal}`;
        reject(new UndulaError("compile-failed", message, "check the free memory, and run again"));
      } else {
        const reason = (complaints.trim() || error.message.trim()).split("\n").slice(0, 5);
        reject(new CompilerRefusal(reason.map((line) => line.slice(0, 300)).join("\n")));
      }
    });
  });
}

/** Returns the path of the library, which is `name` in `folder`. */
export async function compile(
  command: readonly string[],
  source: string,
  folder: string,
  name: string,
): Promise<string> {
  const library = name + libraryEnding;
  fs.writeFileSync(join(folder, `${name}.c`), source);
  const maths = process.platform === "win32" ? [] : ["-lm"];
  await runCompiler([...command, `${name}.c`, "-o", library, ...maths], folder);
  return join(folder, library);
}

/** Work is done in a folder of its own and then moved into place, so no one sees it half done. */
export async function inWorkFolder<Result>(
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  const cache = cacheFolder();
  let folder: string | undefined;
  try {
    folder = fs.mkdtempSync(join(cache, "work-"));
    return await work(folder);
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    const help = "free some space there, or set UNDULA_CACHE to another folder";
    throw new UndulaError("unusable-cache", `cannot write in ${cache}: ${error.message}`, help);
  } finally {
    if (folder !== undefined) fs.rmSync(folder, { recursive: true, force: true });
  }
}

export function libraryKey(compiler: Compiler, source: string, precision: Precision): string {
  const { identity, version, flags, processor } = compiler;
  return digest(JSON.stringify([identity, version, flags, processor, precision, source]));
}

/**
 * The path of the source's library, built if need be. Each is named after a digest of its own bytes,
 * because loading a damaged one would crash the process rather than fail.
 */
export async function cachedLibrary(
  compiler: Compiler,
  source: string,
  precision: Precision,
): Promise<string> {
  const home = join(cacheFolder(), "native", libraryKey(compiler, source, precision));
  const found = intactLibrary(home);
  if (found !== undefined) return found;
  const command = [...compiler.command, ...compiler.flags];
  if (precision === "f64") command.push("-DUNDULA_F64");
  try {
    return await inWorkFolder(async (folder) => {
      const built = await compile(command, source, folder, "kernels");
      const path = join(home, fileNameOf(built));
      fs.mkdirSync(home, { recursive: true, mode: 0o700 });
      fs.renameSync(built, path);
      return path;
    });
  } catch (error) {
    if (!(error instanceof CompilerRefusal)) throw error;
    throw new UndulaError(
      "compile-failed",
      `${compiler.version} could not build the kernels:\n${error.message}`,
      "name another compiler in CC, or use the js backend",
    );
  }
}

function fileNameOf(library: string): string {
  return digest(fs.readFileSync(library)) + libraryEnding;
}

function intactLibrary(home: string): string | undefined {
  const intact = (name: string): boolean => attempt(() => fileNameOf(join(home, name))) === name;
  const name = attempt(() => fs.readdirSync(home))?.find(intact);
  return name === undefined ? undefined : join(home, name);
}

/** For reading the cache, where whatever cannot be read is simply made again. */
export function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
