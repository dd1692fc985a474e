import type { AxisMatrixName } from "../../runtime/arrays/matrices.js";
import { apply, type Expr, type Operand, type Variable } from "./expr.js";
import { fold } from "./walk.js";

/** One bit per axis along which a value varies; 0 for a scalar. */
export type Axes = number;

export const allAxes = (rank: number): Axes => (1 << rank) - 1;
export const hasAxis = (axes: Axes, axis: number): boolean => (axes & (1 << axis)) !== 0;

/** Arrays of one rank in main memory. Pointwise calls broadcast along the axes an argument lacks. */
export interface HostSpace {
  readonly rank: number;
  readonly axesOf: (expr: Expr) => Axes;
}

/** A set-up, record or misfit program. It runs in float64, once per solve or per shot. */
export interface HostProgram {
  readonly space: HostSpace;
  readonly outputs: ReadonlyMap<string, Expr>;
}

/** The name under which a program is given a variable's value. */
export const inputKey = (input: Variable): string => `${input.role}:${input.name}`;

export function hostSpace(rank: number, axesOfInput: (input: Variable) => Axes): HostSpace {
  const axesOf = fold<Axes>((node, args) => {
    if (node.kind === "variable") return axesOfInput(node);
    if (node.kind !== "apply") return args.reduce((all, axes) => all | axes, 0);
    const { operator } = node;
    if (operator.kind === "linspace") return 1 << operator.axis;
    if (operator.kind === "measure") return args.reduce((all, axes) => all | axes, 0) & 1;
    if (operator.kind === "mesh")
      return operator.transposed && operator.from === undefined ? allAxes(rank) : 1;
    if (operator.kind !== "matrix") return 0;
    const bit = 1 << operator.axis;
    return operator.name === "sum" && !operator.transposed ? args[0] & ~bit : args[0] | bit;
  });
  return { rank, axesOf };
}

/** `space` with more inputs, each shaped like an expression that it already knows. */
export function widen(space: HostSpace, likes: ReadonlyMap<Expr, Expr>): HostSpace {
  return hostSpace(space.rank, (input) => space.axesOf(likes.get(input) ?? input));
}

export const matrix = (name: AxisMatrixName, axis: number, ...args: Operand[]): Expr =>
  apply({ kind: "matrix", name, axis, transposed: false }, ...args);

export const extent = (array: Expr, axis: number): Expr => apply({ kind: "extent", axis }, array);

export const linspace = (axis: number, first: Operand, last: Operand, count: Operand): Expr =>
  apply({ kind: "linspace", axis }, first, last, count);

export const magnitude = (value: Expr): Expr => apply({ kind: "magnitude" }, value);

export const axisList = (space: HostSpace, axes: Axes): number[] =>
  Array.from({ length: space.rank }, (_, axis) => axis).filter((axis) => hasAxis(axes, axis));

/** Repeats `value` along those of `axes` that it lacks. */
export function spread(
  space: HostSpace,
  value: Expr,
  axes: Axes,
  count: (axis: number) => Operand,
): Expr {
  return axisList(space, axes & ~space.axesOf(value)).reduce(
    (result, axis) =>
      apply({ kind: "matrix", name: "sum", axis, transposed: true }, result, count(axis)),
    value,
  );
}
