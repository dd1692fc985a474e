import type { Apply, Expr } from "../ir/expr.js";
import { inputKey, type HostProgram } from "../ir/host.js";
import { fuseLoops } from "../optimize/loops.js";
import { quote } from "./literal.js";
import { NameScope } from "./names.js";
import { asFormulas, literal, printScalars } from "./scalar.js";

/** The statements of a function from `inputs` to the program's outputs, over the runtime's `host`. */
export function printHostBody(program: HostProgram): string[] {
  const { space, outputs } = program;
  const names = new NameScope(["inputs", "host", "f"]);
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

  function loop(results: readonly Expr[], calls: ReadonlySet<Expr>): void {
    const leaf = (node: Expr): string | undefined => (calls.has(node) ? undefined : textOf(node));
    const printed = printScalars(results, leaf, () => names.fresh("v"), asFormulas);
    for (const result of results) texts.set(result, nameFor(result));
    const made = results.map((result, at) => `${textOf(result)}: ${printed.results[at]}`);
    const body = [...printed.statements, `return { ${made.join(", ")} };`].join("\n");
    statements.push(
      `const { ${results.map(textOf).join(", ")} } = host.loop((f) => {\n${body}\n});`,
    );
  }

  for (const statement of fuseLoops(program)) {
    if (statement.kind === "value") define(statement.value);
    else loop(statement.results, statement.calls);
  }
  const entries = [...outputs].map(([name, value]) => `[${quote(name)}, ${textOf(value)}]`);
  return [...statements, `return new Map<string, Value>([${entries.join(", ")}]);`];
}
