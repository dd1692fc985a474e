import { existsSync } from "node:fs";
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
import { installed, keyOf, type Outline } from "./outline.js";
import type { Source } from "./source.js";

const kernelModules = { native: "c", js: "js", webgpu: "wgsl" } as const;

function hessianKernels({ gaussNewton, parts }: Omit<HessianOptions, "direction">): DriverName[] {
  return gaussNewton ? ["born", "adjoint"] : parts ? ["born", "adjoint", "hessian"] : ["hessian"];
}

/** A compiled simulation. Its calls run the drivers that `undula build` emits, from a cache. */
export class Drivers {
  readonly warnings: readonly Diagnostic[];
  /** The paths of the files that it reads. */
  readonly inputs: readonly string[];
  private readonly cache: string;
  private readonly folder: URL;
  private readonly differentiable: boolean;

  constructor(
    private readonly source: Source,
    { warnings, differentiable, arrays }: Outline,
  ) {
    this.warnings = warnings;
    this.inputs = source.inputsWith(arrays);
    this.differentiable = differentiable;
    this.cache = join(cacheFolder(), "drivers", keyOf(source, source.digest()));
    this.folder = pathToFileURL(resolve(dirname(source.path)) + sep);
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
      const [{ selectSimulation }, { emitFiles }, { stripTypes }] = await Promise.all([
        import("./analysis.js"),
        import("../compiler/emit/files.js"),
        import("./strip-types.js"),
      ]);
      const files = emitFiles(selectSimulation(this.source).discrete, "./");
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
