import { existsSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { DriverName } from "../compiler/drivers.js";
import type { EmittedFiles } from "../compiler/emit/files.js";
import type { Diagnostic } from "../grammar/source.js";
import { UndulaError } from "../runtime/errors.js";
import { writeFilesAtomically } from "../runtime/files/atomic.js";
import { cacheFolder } from "../runtime/files/cache.js";
import type {
  BornResult,
  Comparison,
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
import { installed, keyOf, type Outline } from "./outline.js";
import type { Source } from "./source.js";

/** A compiled simulation. Its calls run the drivers that `undula build` emits, from a cache. */
export class Drivers {
  readonly warnings: readonly Diagnostic[];
  /** The paths of the files that it reads. */
  readonly inputs: readonly string[];
  /** Where the paths of `load` start. */
  readonly folder: URL;
  private readonly cache: string;
  private readonly differentiable: boolean;
  private emitted?: { readonly files: EmittedFiles; readonly isCurrent: () => boolean };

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
    return this.call("hessian", "hessian", options);
  }

  diagonal(options: SolveOptions & DiagonalOptions): Promise<DiagonalResult> {
    return this.call("hessian", "diagonal", options);
  }

  planGradient(options: SolveOptions = {}): Promise<Comparison> {
    return this.call("adjoint", "planGradient", options);
  }

  planHessian(options: SolveOptions = {}): Promise<Comparison> {
    return this.call("hessian", "planHessian", options);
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
  ): Promise<Result> {
    if (driver !== "forward") this.requireDifferentiable();
    const module = await this.load<Record<string, (options: SolveOptions) => Promise<Result>>>(
      driver,
      ...(driver === "hessian" ? ["born", "adjoint"] : []),
    );
    return module[entry]({
      folder: this.folder,
      ...options,
      onImport: (name) => this.write([name]),
    });
  }

  private async load<Module>(name: string, ...others: string[]): Promise<Module> {
    await this.write([...new Set(["simulation", ...others, name])]);
    return (await import(pathToFileURL(join(this.cache, `${name}.js`)).href)) as Module;
  }

  /** Puts those of the modules in the cache that are not there yet. */
  private async write(modules: readonly string[]): Promise<void> {
    const missing = modules.filter((module) => !existsSync(join(this.cache, `${module}.js`)));
    if (missing.length === 0) return;
    const [{ selectSimulation }, { emitFiles }, { stripTypes }, { watchAnalysis }] =
      await Promise.all([
        import("./analysis.js"),
        import("../compiler/emit/files.js"),
        import("./strip-types.js"),
        import("../compiler/analyze.js"),
      ]);
    if (!this.emitted?.isCurrent()) {
      const files = emitFiles(selectSimulation(this.source).discrete, "./");
      this.emitted = { files, isCurrent: watchAnalysis() };
    }
    const { files } = this.emitted;
    const runtime = new URL("runtime/index.js", installed);
    const scripts = missing.map((module) => ({
      name: `${module}.js`,
      bytes: stripTypes(files.get(`${module}.ts`)?.() as string, runtime),
    }));
    await writeFilesAtomically(this.cache, [
      { name: "package.json", bytes: '{ "type": "module" }\n' },
      ...scripts,
    ]);
  }
}
