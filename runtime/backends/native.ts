/** Runs the printed C kernels. Each machine's calls take a thread of libuv's pool. */
import { promisify } from "node:util";
import type { LibraryHandle } from "koffi";
import { onLargeArray } from "../arrays/ndarray.js";
import { UndulaError } from "../errors.js";
import { cacheBytes, type Precision, type RealArray } from "../kernels.js";
import { buildTables } from "../mesh/tables.js";
import type { Backend } from "./backend.js";
import { bindEngines, checkCoefficients } from "./cpu-machine.js";
import { allocateMachine, Rows } from "./cpu-memory.js";
import { NativeEngine } from "./native-engine.js";
import type { Entry } from "./native-engine.js";
import { openFfi } from "./native-ffi.js";
import type { Ffi } from "./native-ffi.js";
import { rowFlags, rowSource } from "./native-rows-source.js";
import { nativeRowMachine } from "./native-rows.js";
import { cachedLibrary, libraryKey } from "./toolchain-build.js";
import type { Compiler } from "./toolchain-build.js";
import { requireCompiler } from "./toolchain.js";

export { findCompiler } from "./toolchain.js";

/** Libraries stay loaded, since idle OpenMP threads would crash if their code went away. */
const libraries = new Map<string, Promise<LibraryHandle>>();

/** On a smaller grid, loading the library for rows would cost more than it saves. */
const fewestNativePoints = 2 ** 15;

export async function openNativeBackend(precision: Precision): Promise<Backend> {
  const compiler = await requireCompiler();
  const ffi = await openFfi();
  onLargeArray(ffi.preferHugePages);
  return {
    name: "native",
    description: `${compiler.version}, ${compiler.openmp ? "with" : "without"} OpenMP`,
    precision,
    concurrency: Math.min(threadPoolSize(), ffi.mostCalls),
    cacheBytes,
    async rowMachine(points, threads) {
      if (points < fewestNativePoints) return undefined;
      const flags = [...compiler.flags, ...rowFlags];
      const library = await loadOnce(ffi, { ...compiler, flags }, rowSource, "f64");
      return nativeRowMachine(ffi, library.func("int undula_rows(void *program)"), threads);
    },
    async load(code) {
      const { layout } = code;
      const entry = entryOf(await loadOnce(ffi, compiler, await code.c(), precision));
      const own = new WeakMap<RealArray, Rows>();
      const emptyCoefficients = (): RealArray => {
        const size = layout.poolSizes.coefficients;
        const rows = new Rows("the medium", 1, size, precision, ffi);
        const pool = rows.row();
        own.set(pool, rows);
        return pool;
      };
      return {
        emptyCoefficients,
        async bind(coefficients, links) {
          checkCoefficients(layout, precision, coefficients);
          const tables = buildTables(layout.mesh, links);
          const pool = own.has(coefficients) ? coefficients : emptyCoefficients();
          if (pool !== coefficients) pool.set(coefficients);
          const aligned = own.get(pool) as Rows;
          return bindEngines(layout, precision, (size) => {
            const memory = allocateMachine(layout, size, precision, ffi);
            return new NativeEngine(ffi, entry, memory, aligned, tables, size.threads);
          });
        },
      };
    },
  };
}

/** As libuv reads it. */
function threadPoolSize(): number {
  const setting = process.env.UV_THREADPOOL_SIZE;
  if (setting === undefined) return 4;
  return Math.min(1024, Math.max(1, Number.parseInt(setting) || 1));
}

function loadOnce(
  ffi: Ffi,
  compiler: Compiler,
  source: string,
  precision: Precision,
): Promise<LibraryHandle> {
  const key = libraryKey(compiler, source, precision);
  let library = libraries.get(key);
  if (library === undefined) {
    library = cachedLibrary(compiler, source, precision).then((path) => loadLibrary(ffi, path));
    libraries.set(key, library);
    library.catch(() => libraries.delete(key));
  }
  return library;
}

function entryOf(library: LibraryHandle): Entry {
  const run = library.func("int undula_run(void *machine, void *commands, int64_t count)");
  const largest = library.func("double undula_largest(uintptr_t values, int64_t count)");
  return { run: promisify(run.async) as Entry["run"], largest };
}

function loadLibrary(ffi: Ffi, path: string): LibraryHandle {
  try {
    return ffi.load(path);
  } catch (error) {
    throw new UndulaError(
      "compile-failed",
      `the compiled kernels in ${path} do not load: ${(error as Error).message}`,
      "delete the cache folder, so that the compiler is examined again, or use the js backend",
    );
  }
}
