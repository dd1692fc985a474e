import { decodeSource } from "../../grammar/decode.js";
import { parse } from "../../grammar/parse.js";
import type { Diagnostic, SourceFile, Span } from "../../grammar/source.js";
import type { Declaration, Name } from "../../grammar/syntax.js";
import { limits } from "./limits.js";
import { folderOf, joinPath, normalizePath } from "./paths.js";
import { counted, didYouMean, errorOf, listed } from "./problems.js";
import type { Definition, Namespace } from "./scope.js";

type Import = Extract<Declaration, { kind: "import" }>;
export type SimulationDeclaration = Extract<Declaration, { kind: "simulation" }>;

export interface LoadedModule {
  readonly names: Namespace;
  /** Simulations have names of their own, so that one called `gaussian` hides no function. */
  readonly simulations: readonly SimulationDeclaration[];
  /** Whether parsing gave up, so that nothing is known of its names. */
  readonly isUnread: boolean;
}

/** Parses a file and all that it imports, and gathers their top-level names. */
export class Loader {
  readonly diagnostics: Diagnostic[] = [];
  readonly definitions: Definition[] = [];
  readonly damaged = new Set<Declaration>();
  /** Every file read, with its folder from that of the entry file. */
  readonly folders = new Map<SourceFile, string>();
  private readonly loaded = new Map<string, LoadedModule | undefined>();
  private readonly chain: string[] = [];
  private importedBytes = 0;

  constructor(private readonly read?: (path: string, limit: number) => Uint8Array | undefined) {}

  load(file: SourceFile, folder: string): LoadedModule {
    this.folders.set(file, folder);
    const { module, diagnostics } = parse(file);
    this.diagnostics.push(...diagnostics);
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    const names: Namespace = new Map();
    const simulations = new Map<string, SimulationDeclaration>();
    const unparsed: Name[] = [];

    this.chain.push(normalizePath(file.path));
    for (const declaration of module.declarations) {
      const { start, end } = declaration.span;
      if (errors.some(({ span }) => span.start >= start && span.start <= end)) {
        this.damaged.add(declaration);
      }
      if (declaration.kind === "invalid") {
        if (declaration.keyword !== "simulation") unparsed.push(...declaration.names);
      } else if (declaration.kind === "import") this.importNames(declaration, folder, names);
      else if (declaration.kind === "simulation") {
        if (simulations.has(declaration.name.text)) this.duplicate(declaration.name);
        else simulations.set(declaration.name.text, declaration);
      } else {
        const definition = { declaration, home: names };
        this.definitions.push(definition);
        this.declare(names, declaration.name, definition);
      }
    }
    this.chain.pop();
    for (const { text } of unparsed) if (!names.has(text)) names.set(text, null);
    const isUnread = errors.length > 0 && names.size + simulations.size === 0;
    return { names, simulations: [...simulations.values()], isUnread };
  }

  private error(code: string, span: Span, message: string, help: string): undefined {
    this.diagnostics.push(errorOf({ code, span, message, help }));
    return undefined;
  }

  private duplicate({ text, span }: Name): void {
    const message = `\`${text}\` is declared twice in this file`;
    this.error("duplicate-name", span, message, "rename or remove one of them");
  }

  private declare(names: Namespace, name: Name, definition: Definition | null): void {
    const isRepeated = names.has(name.text);
    if (isRepeated) this.duplicate(name);
    names.set(name.text, isRepeated ? null : definition);
  }

  private importNames(declaration: Import, folder: string, names: Namespace): void {
    const module = this.importFile(declaration, folder);
    const offered = module?.isUnread ? undefined : module?.names;
    for (const name of declaration.names) {
      if (offered && !offered.has(name.text)) {
        // Comparing every missing name with every declared one would take quadratic time.
        const candidates = this.diagnostics.length < 20 ? [...offered.keys()] : [];
        const help = "import a const, a function, a model or an interface of that file";
        const message = `"${declaration.path}" does not declare \`${name.text}\``;
        this.error("unknown-import", name.span, message, didYouMean(name.text, candidates, help));
      }
      this.declare(names, name, offered?.get(name.text) ?? null);
    }
  }

  private importFile(declaration: Import, folder: string): LoadedModule | undefined {
    const span = declaration.pathSpan;
    const path = joinPath(folderOf(span.file.path), declaration.path);
    if (this.chain.includes(path)) {
      const cycle = [...this.chain.slice(this.chain.indexOf(path)), path].join(" -> ");
      const help = "move what these files share into a file that imports none of them";
      return this.error("import-cycle", span, `import cycle: ${cycle}`, help);
    }
    if (this.loaded.has(path)) return this.loaded.get(path);
    if (this.loaded.size > limits.imports) return undefined;
    this.loaded.set(path, undefined);

    const refuse = (message: string): undefined =>
      this.error("too-many-imports", span, message, "import fewer or smaller files");
    if (this.loaded.size > limits.imports) {
      return refuse(`a program can import at most ${counted(limits.imports, "file")}`);
    }
    if (this.chain.length > limits.importDepth) {
      return refuse(`imports are nested more than ${limits.importDepth} deep`);
    }
    const bytes = this.read?.(path, limits.importedBytes);
    if (!bytes) {
      const help = this.helpForMissing(declaration);
      return this.error("missing-import", span, `cannot read "${path}"`, help);
    }
    this.importedBytes += bytes.length;
    if (this.importedBytes > limits.importedBytes) {
      return refuse(`the imported files hold more than ${counted(limits.importedBytes, "byte")}`);
    }

    const { file, diagnostics } = decodeSource(path, bytes);
    this.diagnostics.push(...diagnostics);
    const ownFolder = folderOf(joinPath(folder, declaration.path));
    if (diagnostics.some(({ severity }) => severity === "error")) {
      this.folders.set(file, ownFolder);
      return undefined;
    }
    const module = this.load(file, ownFolder);
    this.loaded.set(path, module);
    return module;
  }

  /** Folders cannot be listed from here, so this tries the usual slips. */
  private helpForMissing({ path, pathSpan }: Import): string {
    const folder = folderOf(pathSpan.file.path);
    const name = normalizePath(path).slice(folderOf(path).length);
    const guesses = [`${path}.wave`, path.replace(/\.\w+$/, ".wave"), path.toLowerCase()];
    const found = [...new Set([...guesses, `./${name}`])].filter(
      (guess) => guess !== path && this.read?.(joinPath(folder, guess), limits.importedBytes),
    );
    if (found.length === 0) return "a path is relative to the file that holds the import";
    const quoted = found.map((guess) => `"${guess}"`);
    return `did you mean ${listed(quoted, "or")}?`;
  }
}
