import { apply, call, type Expr, type Role, type Variable } from "./expr.js";
import { primitives } from "../../runtime/arrays/primitives.js";

/** Every node below `roots` once, arguments first. It does not go below a node that `stop` picks. */
export function postOrder(roots: Iterable<Expr>, stop?: (node: Expr) => boolean): Expr[] {
  const order: Expr[] = [];
  const seen = new Set<Expr>();
  for (const root of roots) {
    const pending: [Expr, boolean][] = [[root, false]];
    for (let top = pending.pop(); top; top = pending.pop()) {
      const [node, expanded] = top;
      if (expanded) order.push(node);
      else if (!seen.has(node)) {
        seen.add(node);
        pending.push([node, true]);
        if (!stop?.(node)) for (const arg of node.args.toReversed()) pending.push([arg, false]);
      }
    }
  }
  return order;
}

/** A memoised function of a node and of its own results for the node's arguments. */
export function fold<Result>(
  visit: (node: Expr, args: Result[]) => Result,
): (root: Expr) => Result {
  const results = new Map<Expr, Result>();
  const known = (node: Expr): Result => results.get(node) as Result;
  return (root) => {
    if (results.has(root)) return known(root);
    for (const node of postOrder([root], (each) => results.has(each))) {
      if (!results.has(node)) results.set(node, visit(node, node.args.map(known)));
    }
    return known(root);
  };
}

export function withArgs(node: Expr, args: readonly Expr[]): Expr {
  if (args.every((arg, index) => arg === node.args[index])) return node;
  if (node.kind === "call") return call(node.fn, ...args);
  return node.kind === "apply" ? apply(node.operator, ...args) : node;
}

/** Rebuilds bottom-up; `rule` sees the original node and its rebuilt arguments. */
export function rewriter(
  rule: (node: Expr, args: Expr[]) => Expr | undefined,
): (root: Expr) => Expr {
  return fold<Expr>((node, args) => rule(node, args) ?? withArgs(node, args));
}

export function substitute(root: Expr, values: ReadonlyMap<Expr, Expr>): Expr {
  return rewriter((node) => values.get(node))(root);
}

export function variablesOf(roots: Iterable<Expr>, role?: Role): Variable[] {
  return postOrder(roots).filter(
    (node): node is Variable => node.kind === "variable" && (!role || node.role === role),
  );
}

/** The values of expressions with no operators; NaN where `valueOf` has no answer. */
export function evaluator(
  roots: readonly Expr[],
): (valueOf: (variable: Variable) => number) => number[] {
  const order = postOrder(roots);
  const places = new Map(order.map((node, at) => [node, at]));
  const placesOf = (nodes: readonly Expr[]): number[] =>
    nodes.map((node) => places.get(node) as number);
  const [operands, results] = [order.map(({ args }) => placesOf(args)), placesOf(roots)];
  const values = new Float64Array(order.length);
  return (valueOf) => {
    order.forEach((node, at) => {
      const [a, b = a, c = a] = operands[at];
      if (node.kind === "call") {
        const fn: (...args: number[]) => number = primitives[node.fn];
        values[at] =
          operands[at].length === 1
            ? fn(values[a])
            : operands[at].length === 2
              ? fn(values[a], values[b])
              : fn(values[a], values[b], values[c]);
      } else if (node.kind === "variable") values[at] = valueOf(node);
      else values[at] = node.kind === "constant" ? node.value : NaN;
    });
    return results.map((place) => values[place]);
  };
}

export const evaluate = (root: Expr, valueOf: (variable: Variable) => number): number =>
  evaluator([root])(valueOf)[0];
