import type { Span } from "../../grammar/source.js";
import type { FunctionDeclaration } from "../../grammar/syntax.js";
import { constant, type Expr } from "../ir/expr.js";
import type { SpectralElements } from "../ir/mesh.js";
import type { Axis, FiniteDifferences, LayerOptions, Side } from "../ir/simulation.js";
import type { Builtin } from "./builtins/define.js";
import type { CheckedModel } from "./model.js";
import type { Definition, Namespace } from "./scope.js";
import { dimensionless, type Unit } from "./units.js";

export type AxisName = Axis["name"];
export const allAxes: readonly AxisName[] = ["x", "y", "z"];

/** A scalar, a vector or a square matrix. */
export interface Tensor {
  readonly kind: "tensor";
  readonly rank: number;
  /** Components along each index: the number of axes, or 3. It is 1 for a scalar. */
  readonly size: number;
  /** Row by row. */
  readonly items: readonly Expr[];
  /** Absent for a literal 0 and its multiples, which fit any unit. */
  readonly unit: Unit | undefined;
  /** Known to vanish along absent axes, as `normal` and gradients do, so it also fits size 3. */
  readonly widens?: boolean;
}

export type Shape = Pick<Tensor, "rank" | "size">;

/** Its parts have one shape and one unit. */
export interface Complex {
  readonly kind: "complex";
  readonly real: Tensor;
  readonly imag: Tensor;
}

/** A tensor of rank 4 with the symmetries of elasticity, in three dimensions whatever the domain. */
export interface Stiffness extends Pick<Tensor, "items" | "unit"> {
  /** Its items are the upper triangle of the Voigt matrix, row by row. */
  readonly kind: "stiffness";
}

/** Items are made on demand, since a line may hold a million points. */
export interface List {
  readonly kind: "list";
  readonly length: number;
  item(index: number): Value;
  /** For constants of one shape and unit: the components of an item, without making expressions. */
  numbers?(index: number): number[];
  /** Of the points of a table that names them. */
  readonly names?: readonly string[];
  /** For a row of a table that was looked up: its item at an index that is no constant. */
  itemAt?(index: Expr): Value;
}

export interface Stretch {
  readonly kind: "stretch";
  readonly name: string;
  readonly value: Expr;
  readonly span: Span;
}

export interface Closure {
  readonly kind: "function";
  readonly declaration: FunctionDeclaration;
  readonly home: Namespace;
}

export interface Medium {
  readonly kind: "medium";
  readonly model: CheckedModel;
  /** By param; those with an error are left out. */
  readonly values: ReadonlyMap<string, { readonly items: readonly Expr[]; readonly span: Span }>;
}

export type Value =
  | Tensor
  | Complex
  | Stiffness
  | List
  | Stretch
  | Closure
  | Medium
  | { readonly kind: "string"; readonly text: string; readonly span: Span }
  | { readonly kind: "range"; readonly from: Tensor; readonly to: Tensor }
  | { readonly kind: "builtin"; readonly builtin: Builtin }
  | { readonly kind: "model"; readonly definition: Definition<"model"> }
  | { readonly kind: "interface"; readonly definition: Definition<"interface"> }
  /** A medium as an interface sees it. `seen` puts an expression of its model in the interface's terms. */
  | { readonly kind: "neighbour"; readonly model: CheckedModel; seen(expr: Expr): Expr }
  | { readonly kind: "method"; readonly method: FiniteDifferences | SpectralElements }
  | (LayerOptions & {
      readonly kind: "layer";
      readonly stretch: Stretch;
      readonly width: number;
      readonly speed?: number;
      readonly unstretched?: Extract<Side, { kind: "layer" }>["unstretched"];
      readonly fixed: boolean;
      readonly ordinary: boolean;
      readonly loss?: number;
    })
  /** `scale` turns the file's lengths into metres. */
  | { readonly kind: "meshFile"; readonly path: string; readonly scale: number }
  | { readonly kind: "gather"; readonly members: ReadonlyMap<string, Value> }
  | { readonly kind: "byShot"; readonly lists: List }
  | { readonly kind: "periodic" }
  | { readonly kind: "observed" }
  /** A coordinate that the domain lacks. Only `diff` accepts it. */
  | { readonly kind: "absentAxis"; readonly name: AxisName }
  /** Unknown, or the result of an error that is already reported. It never causes another. */
  | { readonly kind: "poison" };

/** A value with the text that it came from. */
export interface Operand {
  readonly value: Value;
  readonly span: Span;
}

export const poison: Value = { kind: "poison" };

export function scalar(value: Expr | number, unit: Unit = dimensionless): Tensor {
  const item = typeof value === "number" ? constant(value) : value;
  return { kind: "tensor", rank: 0, size: 1, items: [item], unit };
}

/** `component` gets the row and the column; the indices that a shape lacks are 0. */
export function tabulate(
  { rank, size }: Shape,
  unit: Unit | undefined,
  component: (row: number, column: number) => Expr,
  widens = false,
): Tensor {
  const items: Expr[] = [];
  for (let row = 0; row < (rank > 0 ? size : 1); row++) {
    for (let column = 0; column < (rank > 1 ? size : 1); column++) {
      items.push(component(row, column));
    }
  }
  return { kind: "tensor", rank, size: rank === 0 ? 1 : size, items, unit, widens };
}

export const scalarShape: Shape = { rank: 0, size: 1 };

export const literalZero = (): Tensor => tabulate(scalarShape, undefined, () => constant(0));

/** Whether it fits any rank too. */
export const isLiteralZero = (tensor: Tensor): boolean => tensor.rank === 0 && !tensor.unit;

export function entry(tensor: Tensor, row: number, column = 0): Expr {
  return tensor.items[tensor.rank === 2 ? row * tensor.size + column : row];
}

export function mapItems(tensor: Tensor, change: (item: Expr) => Expr, unit = tensor.unit): Tensor {
  const { rank, size, widens } = tensor;
  return { kind: "tensor", rank, size, items: tensor.items.map(change), unit, widens };
}

export function listOf(items: readonly Value[]): List {
  return { kind: "list", length: items.length, item: (index) => items[index] };
}

export function describeShape({ rank, size }: Shape, dim: number): string {
  if (rank === 0) return "a scalar";
  if (rank === 1) return size === dim ? "a vector" : "a vector3";
  return size === dim ? "a tensor" : "a 3 by 3 tensor";
}

export function describe(value: Value, dim: number): string {
  switch (value.kind) {
    case "tensor":
      return describeShape(value, dim);
    case "complex":
      return "a complex value";
    case "function":
      return value.declaration.role === "fn" ? "a function" : `a ${value.declaration.role}`;
    case "builtin":
      return "a function";
    case "interface":
      return "an interface";
    case "neighbour":
      return "a medium";
    case "meshFile":
      return "a mesh file";
    case "byShot":
      return "a set of receivers for each shot";
    case "periodic":
      return "a kind of boundary";
    case "observed":
      return "the set of observed records";
    case "absentAxis":
      return "a coordinate";
    default:
      return `a ${value.kind}`;
  }
}
