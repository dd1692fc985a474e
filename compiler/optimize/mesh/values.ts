import type { GridArray } from "../../../runtime/kernels.js";
import { entryRow } from "../../../runtime/mesh/layout.js";
import type { Expr } from "../../ir/expr.js";
import type { Arithmetic, Value } from "../../ir/kernel.js";
import { postOrder } from "../../ir/walk.js";

export function arithmeticOf(node: Expr, indexOf: (node: Expr) => number): Arithmetic {
  if (node.kind === "constant") return { op: "constant", value: node.value };
  if (node.kind === "call") {
    const { fn } = node;
    if (fn === "add" || fn === "sub" || fn === "mul" || fn === "div" || fn === "neg") {
      return { op: fn, args: node.args.map(indexOf) };
    }
  }
  const name =
    node.kind === "call" ? node.fn : node.kind === "apply" ? node.operator.kind : node.name;
  throw new Error(`${name} cannot run in this kernel`);
}

/** An array as the kernels over point sets see it, with two indices. */
export function inRows({ name, pool, origin, strides, box }: GridArray): GridArray {
  const high = [Math.ceil(box.high[0] / entryRow), entryRow];
  return {
    name,
    pool,
    origin,
    strides: [entryRow * strides[0], strides[0]],
    box: { low: [0, 0], high },
  };
}

/** The code for one entry of a point set; its last value is the result. */
export function entryValues(
  result: Expr,
  points: number,
  arrayOf: (value: Expr) => GridArray | undefined,
  seriesIndex: (name: string) => number,
): Value[] {
  const order = postOrder([result], (node) => node.kind === "apply");
  const indices = new Map(order.map((node, index) => [node, index]));
  const valueOf = (node: Expr): Value => {
    const array = arrayOf(node);
    if (array) return { op: "load", array: inRows(array), shift: [0, 0] };
    if (node.kind === "variable" && node.role === "weight") return { op: "weight" };
    if (node.kind === "apply" && "points" in node.operator) {
      const { operator } = node;
      const [operand] = node.args;
      if (operator.points !== points)
        throw new Error("a value mixes the entries of two point sets");
      if (operator.kind === "gather" && arrayOf(operand)) return valueOf(operand);
      if (operator.kind === "fanOut" && operand.kind === "variable" && operand.role === "series") {
        return { op: "series", series: seriesIndex(operand.name) };
      }
    }
    return arithmeticOf(node, (arg) => indices.get(arg) as number);
  };
  return order.map(valueOf);
}
