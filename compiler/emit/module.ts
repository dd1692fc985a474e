import {
  Project,
  StructureKind,
  VariableDeclarationKind,
  type StatementStructures,
} from "ts-morph";
import type { HostProgram } from "../ir/host.js";
import { printHostBody } from "./host.js";
import { Code, literalOf } from "./literal.js";
import { commentText, NameScope } from "./names.js";

const runtime = "undula/runtime";

/** One emitted TypeScript file. */
export class ModuleWriter {
  private readonly imports = new Map<string, Map<string, { isTypeOnly: boolean }>>();
  private readonly statements: StatementStructures[] = [];
  private readonly names = new NameScope([
    "host",
    "simulation",
    "hessian",
    "diagonal",
    "medium",
    "mesh",
    "forward",
    "born",
    "gradient",
    "variant",
  ]);

  constructor(private readonly heading: string) {}

  use(names: readonly string[], from = runtime): void {
    const known = this.imports.get(from) ?? new Map<string, { isTypeOnly: boolean }>();
    this.imports.set(from, known);
    for (const name of names) known.set(name, { isTypeOnly: /^[A-Z]/.test(name) });
  }

  /** A private constant, for a value that is used several times. */
  shared(wanted: string, initializer: string): Code {
    const name = this.names.fresh(wanted);
    this.variable(name, undefined, initializer, false);
    return new Code(name);
  }

  constant(name: string, type: string, value: unknown, isExported: boolean): void {
    this.variable(name, type, literalOf(value), isExported);
  }

  type(name: string, type: string, doc: string): void {
    this.statements.push({
      kind: StructureKind.TypeAlias,
      isExported: true,
      name,
      type,
      docs: [doc],
    });
  }

  hostFunction(wanted: string, program: HostProgram): Code {
    const name = this.names.fresh(wanted);
    const statements = printHostBody(program);
    const reads = statements.some((statement) => statement.includes("(inputs, "));
    this.use(["Value", "Values", ...(statements.length > 1 ? ["host"] : [])]);
    const parameters = reads ? [{ name: "inputs", type: "Values" }] : [];
    this.statements.push({
      kind: StructureKind.Function,
      name,
      parameters,
      returnType: "Values",
      statements,
    });
    return new Code(name);
  }

  /** An exported function of `options`, which returns `call` under its precise type. */
  entry(
    name: string,
    doc: string,
    options: { type: string; optional: boolean } | undefined,
    result: string,
    call: string,
  ): void {
    this.statements.push({
      kind: StructureKind.Function,
      isExported: true,
      name,
      docs: [doc],
      parameters: options && [
        { name: "options", type: options.type, initializer: options.optional ? "{}" : undefined },
      ],
      returnType: `Promise<${result}>`,
      statements: [`return ${call} as Promise<${result}>;`],
    });
  }

  toString(): string {
    const imports = [...this.imports].map(([moduleSpecifier, names]): StatementStructures => ({
      kind: StructureKind.ImportDeclaration,
      moduleSpecifier,
      namedImports: [...names].map(([name, { isTypeOnly }]) => ({ name, isTypeOnly })),
    }));
    const project = new Project({ useInMemoryFileSystem: true, skipLoadingLibFiles: true });
    const file = project.createSourceFile("module.ts", {
      statements: [...imports, ...this.statements],
    });
    return `// ${commentText(this.heading)}\n\n${file.getFullText()}`;
  }

  private variable(
    name: string,
    type: string | undefined,
    initializer: string,
    isExported: boolean,
  ): void {
    this.statements.push({
      kind: StructureKind.VariableStatement,
      declarationKind: VariableDeclarationKind.Const,
      isExported,
      declarations: [{ name, type, initializer }],
      leadingTrivia: (writer) => void writer.blankLineIfLastNot(),
    });
  }
}
