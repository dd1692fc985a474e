import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { DriverName } from "../compiler/drivers.js";
import type { Diagnostic } from "../grammar/source.js";
import { UndulaError } from "../runtime/errors.js";
import { writeFilesAtomically } from "../runtime/files/atomic.js";
import { cacheFolder } from "../runtime/files/cache.js";
import type {
  BornResult,
  CompiledSimulation,
  DiagonalOptions,
  DiagonalResult,
  GradientOptions,
  HessianOptions,
  HessianResult,
  ForwardOptions,
  MeshView,
  Direction,
  ForwardResult,
  GradientResult,
} from "../runtime/index.js";
import type { NdArray, SolveOptions } from "../runtime/index.js";
import { defaultBackend } from "../runtime/platform.js";
import { backends, requireKnown } from "../runtime/solve/options.js";
import { Source, type SourceOptions } from "./source.js";

const installed = new URL("../", import.meta.url);
let compilerStamp: string | undefined;

/** Changes with any byte of the compiler, so that no cached driver outlives the code that made it. */
function stampOfCompiler(): string {
  const hash = createHash("sha256").update(installed.href);
  for (const part of ["grammar/", "compiler/", "library/", "runtime/", "cli/"]) {
    const folder = new URL(part, installed);
    const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) =>
      name.endsWith(".js"),
    );
    for (const name of names.sort()) hash.update(readFileSync(new URL(name, folder)));
  }
  return hash.digest("hex");
}

const kernelModules = { native: "c", js: "js", webgpu: "wgsl" } as const;

function hessianKernels({ gaussNewton, parts }: Omit<HessianOptions, "direction">): DriverName[] {
  return gaussNewton ? ["born", "adjoint"] : parts ? ["born", "adjoint", "hessian"] : ["hessian"];
}

/** A compiled simulation. Its calls run the drivers that `undula build` emits, from a cache. */
export class Drivers {
  readonly warnings: readonly Diagnostic[];
  /** The paths of the files that it reads. */
  readonly inputs: readonly string[];
  private readonly source: Source;
  private readonly cache: string;
  private readonly folder: URL;
  private readonly differentiable: boolean;

  constructor(path: string, options: SourceOptions) {
    this.source = new Source(path, options);
    const { files, discrete, warnings } = this.source.select();
    const { name, model, records } = discrete.simulation;
    this.warnings = warnings;
    this.inputs = this.source.inputsOf(discrete);
    this.differentiable = model.params.some(({ varied }) => varied) && records.length > 0;
    compilerStamp ??= stampOfCompiler();
    const key = JSON.stringify([
      compilerStamp,
      files,
      this.source.digest(),
      options.set ?? {},
      name,
    ]);
    this.cache = join(
      cacheFolder(),
      "drivers",
      createHash("sha256").update(key).digest("hex").slice(0, 32),
    );
    this.folder = pathToFileURL(resolve(dirname(path)) + sep);
  }

  forward(options: SolveOptions & ForwardOptions = {}): Promise<ForwardResult> {
    return this.call("forward", "forward", options);
  }

  born(options: SolveOptions & Direction): Promise<BornResult> {
    return this.call("born", "born", options);
  }

  gradient(options: SolveOptions & GradientOptions): Promise<GradientResult> {
    return this.call("adjoint", "gradient", options);
  }

  hessian(options: SolveOptions & HessianOptions): Promise<HessianResult> {
    return this.call("hessian", "hessian", options, hessianKernels(options));
  }

  diagonal(options: SolveOptions & DiagonalOptions): Promise<DiagonalResult> {
    return this.call("hessian", "diagonal", options, hessianKernels(options));
  }

  async medium(): Promise<Record<string, NdArray>> {
    const { medium } = await this.load<{
      medium(options: SolveOptions): Promise<Record<string, NdArray>>;
    }>("simulation");
    return medium({ folder: this.folder });
  }

  async mesh(): Promise<MeshView | undefined> {
    return (await this.load<{ mesh(): Promise<MeshView | undefined> }>("simulation")).mesh();
  }

  async describe(): Promise<CompiledSimulation> {
    return (await this.load<{ simulation: CompiledSimulation }>("simulation")).simulation;
  }

  requireDifferentiable(): void {
    if (this.differentiable) return;
    const help = "list parameters in a `vary` line, and give the simulation a `record`";
    throw new UndulaError(
      "nothing-varied",
      "the simulation has nothing to differentiate",
      help,
      this.source.path,
    );
  }

  private async call<Result>(
    driver: DriverName,
    entry: string,
    options: SolveOptions,
    kernels: readonly DriverName[] = [driver],
  ): Promise<Result> {
    if (driver !== "forward") this.requireDifferentiable();
    const backend = options.backend ?? (await defaultBackend(options.precision ?? "f32"));
    requireKnown({ [backend]: true }, backends, "backend");
    const module = await this.load<Record<string, (options: SolveOptions) => Promise<Result>>>(
      driver,
      ...(driver === "hessian" ? ["born", "adjoint"] : []),
      ...kernels.map((each) => `${each}-${kernelModules[backend]}`),
    );
    return module[entry]({ folder: this.folder, ...options, backend });
  }

  private async load<Module>(name: string, ...others: string[]): Promise<Module> {
    const pathOf = (module: string): string => join(this.cache, `${module}.js`);
    const missing = [...new Set(["simulation", ...others, name])].filter(
      (module) => !existsSync(pathOf(module)),
    );
    if (missing.length > 0) {
      const [{ emitFiles }, { stripTypes }] = await Promise.all([
        import("../compiler/emit/files.js"),
        import("./strip-types.js"),
      ]);
      const files = emitFiles(this.source.select().discrete, "./");
      const runtime = new URL("runtime/index.js", installed);
      const scripts = missing.map((module) => ({
        name: `${module}.js`,
        bytes: stripTypes((files.get(`${module}.ts`) as () => string)(), runtime),
      }));
      await writeFilesAtomically(this.cache, [
        { name: "package.json", bytes: '{ "type": "module" }\n' },
        ...scripts,
      ]);
    }
    return (await import(pathToFileURL(pathOf(name)).href)) as Module;
  }
}
