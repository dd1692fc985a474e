import type { Apply, Expr } from "../ir/expr.js";
import { inputKey, type HostProgram } from "../ir/host.js";
import { fuseLoops, type LoopStage } from "../optimize/loops.js";
import { literalOf, quote } from "./literal.js";
import { NameScope } from "./names.js";
import { literal, printScalars } from "./scalar.js";

/** The statements of a function from `inputs` to the program's outputs, over the runtime's `host`. */
export function printHostBody(program: HostProgram): string[] {
  const { space, outputs } = program;
  const names = new NameScope(["inputs", "host", "size", "i"]);
  const isArray = (node: Expr): boolean => space.axesOf(node) !== 0;
  const statements: string[] = [];
  const texts = new Map<Expr, string>();
  const textOf = (node: Expr): string => texts.get(node) as string;
  const arrayOf = (node: Expr): string =>
    isArray(node) ? textOf(node) : `host.single(${textOf(node)}, ${space.rank})`;

  function operation(node: Apply): string {
    const { operator, args } = node;
    const rest = args.slice(1).map(textOf).join(", ");
    switch (operator.kind) {
      case "matrix": {
        const method = operator.transposed ? "alongTransposed" : "along";
        const result = `host.${method}(${arrayOf(args[0])}, ${operator.axis}, host.matrices.${operator.name}(${rest}))`;
        return isArray(node) ? result : `${result}.data[0]`;
      }
      case "mesh":
        return `host.mesh.${operator.name}(${operator.transposed}, ${textOf(args[0])}, ${rest})`;
      case "linspace":
        return `host.linspace(${space.rank}, ${operator.axis}, ${textOf(args[0])}, ${rest})`;
      case "extent":
        return `${arrayOf(args[0])}.shape[${operator.axis}]`;
      case "magnitude":
        return `host.magnitude(${textOf(args[0])})`;
      case "measure": {
        const table = operator.table ? [`[${operator.table.join(", ")}]`] : [];
        const result = `host.measures.${operator.name}(${[...args.map(arrayOf), ...table].join(", ")})`;
        return isArray(node) ? result : `${result}.data[0]`;
      }
      default:
        throw new Error(`${operator.kind} cannot run in main memory`);
    }
  }

  const outputNames = new Map([...outputs].map(([name, value]) => [value, name]));
  function nameFor(node: Expr): string {
    const fallback =
      node.kind === "apply" && node.operator.kind === "matrix" ? node.operator.name : "value";
    return names.fresh(node.kind === "variable" ? node.name : (outputNames.get(node) ?? fallback));
  }

  function define(node: Expr): void {
    let text: string;
    if (node.kind === "constant") return void texts.set(node, literal(node.value));
    if (node.kind === "variable") {
      text = `host.${isArray(node) ? "array" : "number"}(inputs, ${quote(inputKey(node))})`;
    } else if (node.kind === "apply") text = operation(node);
    else {
      const printed = printScalars(
        [node],
        (arg) => (arg === node ? undefined : textOf(arg)),
        () => names.fresh("v"),
      );
      statements.push(...printed.statements);
      [text] = printed.results;
    }
    texts.set(node, nameFor(node));
    statements.push(`const ${textOf(node)}${node.kind === "call" ? ": number" : ""} = ${text};`);
  }

  function loop(results: readonly Expr[], stages: readonly LoopStage[]): void {
    const made = new Map(
      stages.flatMap((stage) => stage.results).map((node) => [node, nameFor(node)]),
    );
    const inputs = new Set<string>();
    const bodies = stages.map((stage) => {
      const used = new Set(stage.results.map((node) => made.get(node) as string));
      const leaf = (node: Expr): string | undefined => {
        if (stage.members.has(node)) return undefined;
        if (!isArray(node)) return textOf(node);
        const name = made.get(node) ?? textOf(node);
        if (!made.has(node)) inputs.add(name);
        used.add(name);
        return `${name}[i]`;
      };
      const printed = printScalars(stage.results, leaf, () => names.fresh("v"));
      const stores = stage.results.map(
        (node, at) => `${made.get(node)}[i] = ${printed.results[at]};`,
      );
      const body = [...printed.statements, ...stores].join("\n");
      return `(size, { ${[...used].join(", ")} }) => {\nfor (let i = 0; i < size; i++) {\n${body}\n}\n}`;
    });
    for (const result of results) texts.set(result, made.get(result) as string);
    const kept = results.map(textOf);
    const passing = [...made.values()].filter((name) => !kept.includes(name));
    const lists = [kept, passing].map(literalOf).join(", ");
    statements.push(
      `const { ${kept.join(", ")} } = host.loop({ ${[...inputs].join(", ")} }, ${lists}, ${bodies.join(", ")});`,
    );
  }

  for (const statement of fuseLoops(program)) {
    if (statement.kind === "value") define(statement.value);
    else loop(statement.results, statement.stages);
  }
  const entries = [...outputs].map(([name, value]) => `[${quote(name)}, ${textOf(value)}]`);
  return [...statements, `return new Map<string, Value>([${entries.join(", ")}]);`];
}
