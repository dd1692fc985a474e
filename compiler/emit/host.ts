import type { Apply, Expr } from "../ir/expr.js";
import { inputKey, type HostProgram } from "../ir/host.js";
import { postOrder } from "../ir/walk.js";
import { quote } from "./literal.js";
import { NameScope } from "./names.js";
import { literal, printScalars } from "./scalar.js";

/** The statements of a function from `inputs` to the program's outputs, over the runtime's `host`. */
export function printHostBody({ space, outputs }: HostProgram): string[] {
  const names = new NameScope(["inputs", "host", "out", "i"]);
  const roots = [...outputs.values()];
  const order = postOrder(roots);
  const isArray = (node: Expr): boolean => space.axesOf(node) !== 0;

  // A call is computed inside the one loop that reads it. Any other gets a loop of its own.
  const loops = new Map<Expr, Expr>(roots.map((root) => [root, root]));
  for (const node of order.toReversed()) {
    if (node.kind !== "call") loops.set(node, node);
    const loop = loops.get(node) as Expr;
    for (const arg of node.args) {
      const joins = node.kind === "call" && space.axesOf(arg) === space.axesOf(node);
      loops.set(arg, joins && (loops.get(arg) ?? loop) === loop ? loop : arg);
    }
  }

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

  function arithmetic(root: Expr): string {
    const arrays = new Map<Expr, string>();
    const leaf = (node: Expr): string | undefined => {
      if (node === root || (loops.get(node) === root && node.kind === "call")) return undefined;
      if (!isArray(node)) return textOf(node);
      if (!arrays.has(node)) arrays.set(node, textOf(node));
      return `${textOf(node)}[i]`;
    };
    const { statements: steps, results } = printScalars([root], leaf, () => names.fresh("v"));
    if (!isArray(root)) {
      statements.push(...steps);
      return results[0];
    }
    const list = [...arrays.values()].join(", ");
    const body = [...steps, `out[i] = ${results[0]};`].join("\n");
    return `host.pointwise([${list}], (out, ${list}) => {\nfor (let i = 0; i < out.length; i++) {\n${body}\n}\n})`;
  }

  const outputNames = new Map([...outputs].map(([name, value]) => [value, name]));
  for (const node of order.filter((each) => loops.get(each) === each)) {
    if (node.kind === "constant") {
      texts.set(node, literal(node.value));
      continue;
    }
    let text: string;
    if (node.kind === "variable") {
      text = `host.${isArray(node) ? "array" : "number"}(inputs, ${quote(inputKey(node))})`;
    } else text = node.kind === "call" ? arithmetic(node) : operation(node);
    const fallback =
      node.kind === "apply" && node.operator.kind === "matrix" ? node.operator.name : "value";
    const name = names.fresh(
      node.kind === "variable" ? node.name : (outputNames.get(node) ?? fallback),
    );
    statements.push(`const ${name} = ${text};`);
    texts.set(node, name);
  }
  const entries = [...outputs].map(([name, value]) => `[${quote(name)}, ${textOf(value)}]`);
  return [...statements, `return new Map<string, Value>([${entries.join(", ")}]);`];
}
