/** Evaluates the expressions of a set-up program directly, for arrays that are small. */
import * as host from "../../runtime/arrays/host.js";
import type { AxisMatrix } from "../../runtime/arrays/matrices.js";
import { zeros, type NdArray } from "../../runtime/arrays/ndarray.js";
import { primitives } from "../../runtime/arrays/primitives.js";
import type { Value } from "../../runtime/arrays/values.js";
import { commonShape } from "../../runtime/domain/domain.js";
import type { Expr, Variable } from "../ir/expr.js";
import type { HostSpace } from "../ir/host.js";
import { fold } from "../ir/walk.js";

function pointwise(fn: (...args: number[]) => number, args: readonly Value[]): Value {
  const shape = commonShape(args);
  if (shape.length === 0) return fn(...(args as number[]));
  const [a, b, c] = args.map((arg) => host.broadcast(arg, shape).data);
  const result = zeros(shape);
  for (let at = 0; at < a.length; at++)
    result.data[at] = c ? fn(a[at], b[at], c[at]) : b ? fn(a[at], b[at]) : fn(a[at]);
  return result;
}

export function hostEvaluator(
  { rank, axesOf }: HostSpace,
  inputOf: (input: Variable) => Value,
): (value: Expr) => Value {
  const whole = (value: Value): NdArray =>
    typeof value === "number" ? host.single(value, rank) : value;
  return fold<Value>((node, args) => {
    if (node.kind === "constant") return node.value;
    if (node.kind === "variable") return inputOf(node);
    if (node.kind === "call") return pointwise(primitives[node.fn], args);
    const { operator } = node;
    const [first, ...rest] = args;
    switch (operator.kind) {
      case "matrix": {
        const make = host.matrices[operator.name] as (...sizes: Value[]) => AxisMatrix;
        const apply = operator.transposed ? host.alongTransposed : host.along;
        const result = apply(whole(first), operator.axis, make(...rest));
        return axesOf(node) === 0 ? result.data[0] : result;
      }
      case "mesh": {
        const apply = host.mesh[operator.name] as (transposed: boolean, ...all: Value[]) => Value;
        return apply(operator.transposed, ...args);
      }
      case "linspace":
        return host.linspace(rank, operator.axis, ...(args as [number, number, number]));
      case "extent":
        return whole(first).shape[operator.axis];
      case "magnitude":
        return host.magnitude(first);
      default:
        throw new Error(`${operator.kind} has no place in a set-up program`);
    }
  });
}
