/** Finds a C compiler and the flags that work with it. A warm start runs no process. */
import * as fs from "node:fs";
import { join } from "node:path";
import { UndulaError } from "../errors.js";
import { cacheFolder } from "../files/cache.js";
import { openFfi } from "./native-ffi.js";
import { attempt, compile, CompilerRefusal, inWorkFolder, runCompiler } from "./toolchain-build.js";
import type { Compiler } from "./toolchain-build.js";
import { commandIdentity, digest, findProgram, processorIdentity } from "./toolchain-identity.js";

/**
 * No `-ffast-math`: it reorders sums, and may change the floating-point mode of the process. The
 * kernels bring their own vectors, and a second copy of a loop body might round differently.
 */
export const commonFlags = [
  "-std=gnu11",
  "-O2",
  "-ffp-contract=fast",
  "-fno-tree-vectorize",
  "-fno-unroll-loops",
];

const libraryFlags = process.platform === "win32" ? ["-shared"] : ["-shared", "-fPIC"];

/** Best first. Left to itself, Clang splits 512-bit vectors in two on some processors. */
const processorFlags =
  process.arch === "x64"
    ? [["-march=native", "-mprefer-vector-width=512"], ["-march=native"], []]
    : [["-mcpu=native"], []];

/** Apple's Clang takes the second form. */
const openmpFlags =
  process.platform === "darwin"
    ? [["-fopenmp"], ["-Xpreprocessor", "-fopenmp", "-lomp"]]
    : [["-fopenmp"]];

const probeSource = `#include <stdint.h>
#include <string.h>
_Static_assert(sizeof(void *) == 8, "the native backend needs a 64-bit system");
typedef float Vector __attribute__((vector_size(16)));
void twice(Vector *vector) { *vector = 2.0f * *vector; }
#ifdef _OPENMP
#include <omp.h>
#include <sched.h>
int threads(void) { return omp_get_num_threads() + sched_yield(); }
#endif
`;

/** A wrapper can hide a new compiler, and OpenMP may be installed later. */
const probeLifetime = 24 * 60 * 60 * 1000;

type Findings = Pick<Compiler, "version" | "flags" | "openmp">;

/** `CC` if it is set, and otherwise the first of cc, gcc and clang that works. */
export async function requireCompiler(): Promise<Compiler> {
  const chosen = process.env.CC?.trim();
  const reasons: string[] = [];
  for (const name of chosen ? [chosen] : ["cc", "gcc", "clang"]) {
    const [first, ...rest] = findProgram(name) ? [name] : name.split(/\s+/);
    const program = findProgram(first);
    try {
      if (program !== undefined) return await examine([program, ...rest]);
      reasons.push(`${first} was not found`);
    } catch (error) {
      if (!(error instanceof CompilerRefusal)) throw error;
      reasons.push(`${name} failed: ${error.message}`);
    }
  }
  throw new UndulaError(
    "no-compiler",
    `${chosen ? "CC names no" : "there is no"} working C compiler: ${reasons.join("; ")}`,
    "install GCC or Clang, name one in CC, or use the js backend",
  );
}

export async function findCompiler(): Promise<Compiler | undefined> {
  try {
    return await requireCompiler();
  } catch (error) {
    if (error instanceof UndulaError && error.code === "no-compiler") return undefined;
    throw error;
  }
}

async function examine(command: readonly string[]): Promise<Compiler> {
  const [identity, processor] = [commandIdentity(command), processorIdentity()];
  const threading = process.env.UNDULA_OPENMP === "0" ? [] : openmpFlags;
  const question = [identity, processor, commonFlags, processorFlags, threading, probeSource];
  const record = join(cacheFolder(), `compiler-${digest(JSON.stringify(question))}.json`);
  const findings =
    attempt(() => recall(record)) ??
    (await inWorkFolder(async (folder) => {
      const found = await probe(command, threading, folder);
      fs.writeFileSync(join(folder, "findings"), JSON.stringify(found));
      fs.renameSync(join(folder, "findings"), record);
      return found;
    }));
  return { command, identity, processor, ...findings };
}

function recall(record: string): Findings | undefined {
  if (Date.now() - fs.statSync(record).mtimeMs > probeLifetime) return undefined;
  const { version, flags, openmp } = JSON.parse(fs.readFileSync(record, "utf8")) as Findings;
  const whole = typeof version === "string" && flags.every((flag) => typeof flag === "string");
  return whole ? { version, flags, openmp } : undefined;
}

async function probe(
  command: readonly string[],
  threading: readonly string[][],
  folder: string,
): Promise<Findings> {
  const [banner, ffi] = await Promise.all([
    runCompiler([...command, "--version"], folder),
    openFfi(),
  ]);
  const version = banner.trim().split(/\r?\n/)[0];
  let reason = "";
  for (const processor of processorFlags) {
    for (const threads of [...threading, []]) {
      const flags = [...commonFlags, ...libraryFlags, ...processor, ...threads];
      try {
        // A library may link and yet not load, as when the OpenMP runtime is off the search path.
        ffi.load(await compile([...command, ...flags], probeSource, folder, "probe")).unload();
        return { version, flags, openmp: threads.length > 0 };
      } catch (error) {
        if (error instanceof UndulaError || "syscall" in (error as Error)) throw error;
        reason = (error as Error).message;
      }
    }
  }
  throw new CompilerRefusal(reason);
}
