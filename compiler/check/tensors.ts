import type { Span } from "../../grammar/source.js";
import type { Name } from "../../grammar/syntax.js";
import { constant, isZero } from "../ir/expr.js";
import type { Context } from "./context.js";
import { counted, fail, listed, textOf } from "./problems.js";
import { sameUnit, unitPhrase } from "./units.js";
import { allAxes, entry, isLiteralZero, scalarShape, tabulate } from "./values.js";
import type { Shape, Tensor } from "./values.js";

/**
 * The tensor in another shape, if it is a literal 0 or may be padded with zeros. In cylindrical
 * coordinates a vector has nothing along the other directions, so any may be.
 */
export function reshape(context: Context, tensor: Tensor, shape: Shape): Tensor | undefined {
  if (tensor.rank === shape.rank && tensor.size === shape.size) return tensor;
  if (isLiteralZero(tensor)) return tabulate(shape, undefined, () => constant(0), true);
  if (tensor.rank !== shape.rank) return undefined;
  if (shape.size !== 3) {
    const narrow = narrowed(context, tensor);
    return narrow.size === shape.size ? narrow : undefined;
  }
  if (!tensor.widens && !context.cylindrical) return undefined;
  const source = allAxes.map((axis) => context.axes.indexOf(axis));
  return tabulate(shape, tensor.unit, (row, column) => {
    const [i, j] = [source[row], tensor.rank === 2 ? source[column] : 0];
    return i < 0 || j < 0 ? constant(0) : entry(tensor, i, j);
  });
}

/** In cylindrical coordinates, a vector3 with nothing across the axes is a vector. */
export function narrowed({ cylindrical, axes }: Context, tensor: Tensor): Tensor {
  if (!cylindrical || tensor.rank !== 1 || tensor.size !== 3) return tensor;
  const isAlong = allAxes.map((axis) => axes.includes(axis));
  if (tensor.items.some((item, at) => !isAlong[at] && !isZero(item))) return tensor;
  return { ...tensor, size: axes.length, items: tensor.items.filter((_, at) => isAlong[at]) };
}

/** Whether a tensor's entry would turn or twist a body of revolution out of its axes. */
export const breaksSymmetry = ({ cylindrical, axes }: Context, suffix: string): boolean =>
  cylindrical &&
  suffix.length === 2 &&
  suffix[0] !== suffix[1] &&
  [...suffix].some((letter) => !axes.some((axis) => axis === letter));

/** The shape that all of them would have to take. */
export function commonShape(tensors: readonly Tensor[]): Shape {
  const { rank } = tensors.find((tensor) => !isLiteralZero(tensor)) ?? scalarShape;
  const sizes = tensors.map((tensor) => (tensor.rank === rank ? tensor.size : 1));
  return { rank, size: Math.max(...sizes) };
}

export function shapeHelp(context: Context, a: Shape, b: Shape): string {
  if (a.rank === b.rank) {
    const own = counted(context.dim, "component");
    return (
      `in ${context.dim}-D a vector has ${own} (${context.axes.join(", ")}) and a vector3 has 3; ` +
      "declare both alike, or write the components out"
    );
  }
  if (Math.min(a.rank, b.rank) > 0) return "use `dot`, `outer`, `div` or `grad` to change the rank";
  const [first, last] = [context.axes[0], context.axes[context.dim - 1]];
  const direction = context.axes.map((axis) => (axis === last ? 1 : 0)).join(", ");
  return Math.max(a.rank, b.rank) === 1
    ? `pick a component such as .${last}, or multiply the scalar by a direction such as (${direction})`
    : `pick a component such as .${first}${last}, or multiply the scalar by \`I\``;
}

/** The suffix of each item. */
export function suffixesOf(context: Context, { rank, size }: Shape): readonly string[] {
  const labels = context.labels(size);
  if (rank < 2) return rank === 0 ? [""] : labels;
  return labels.flatMap((row) => labels.map((column) => row + column));
}

export const componentName = (name: string, suffix: string): string =>
  suffix === "" ? name : `${name}.${suffix}`;

export function pickComponent(context: Context, tensor: Tensor, span: Span, member: Name): Tensor {
  if (isLiteralZero(tensor) && /^[xyz]{1,2}$/.test(member.text)) return tensor;
  const whole = reshape(context, tensor, { rank: tensor.rank, size: 3 }) ?? tensor;
  const index = suffixesOf(context, whole).indexOf(member.text);
  if (index >= 0) return tabulate(scalarShape, tensor.unit, () => whole.items[index]);
  const known = suffixesOf(context, tensor).map((suffix) => `.${suffix}`);
  return fail(
    "unknown-component",
    member.span,
    `${textOf(span)} is ${context.describe(tensor)}, and has no component \`${member.text}\``,
    tensor.rank === 0 ? `remove \`.${member.text}\`` : `its components are ${listed(known)}`,
  );
}

/** `(a, b)` from scalars, or `((a, b), (c, d))` from rows. */
export function stack(
  context: Context,
  parts: readonly { readonly value: Tensor; readonly span: Span }[],
  span: Span,
): Tensor {
  const { dim, axes } = context;
  const size = parts.length;
  if (size !== dim && size !== 3) {
    const pattern = dim === 1 ? `(${axes[0]},)` : `(${axes.join(", ")})`;
    fail(
      "dimension-mismatch",
      span,
      `this has ${counted(size, "component")}, but the domain has ${counted(dim, "axis", "axes")}`,
      `a vector or a point is written ${pattern}, and a list [a, b]`,
    );
  }
  const { rank } = commonShape(parts.map(({ value }) => value));
  if (rank === 2) {
    const help = "a tuple holds scalars, or rows of scalars";
    fail("rank-mismatch", span, "tensors of rank 3 are not supported", help);
  }
  const withUnit = parts.find(({ value }) => value.unit);
  const unit = withUnit?.value.unit;
  const rows = parts.map((part) => {
    if (unit && part.value.unit && !sameUnit(unit, part.value.unit)) {
      fail(
        "unit-mismatch",
        part.span,
        "all components must have the same unit",
        "give every component a unit; only a literal 0 needs none",
        `${textOf(part.span)} ${unitPhrase(part.value.unit)}, ` +
          `but ${textOf(withUnit.span)} ${unitPhrase(unit)}`,
      );
    }
    const row = reshape(context, part.value, { rank, size: rank === 0 ? 1 : size });
    if (row) return row;
    const wanted = rank === 0 ? "a scalar" : `a row of ${counted(size, "component")}`;
    const message = `expected ${wanted}, found ${context.describe(part.value)}`;
    const help = "a vector holds scalars, and a tensor has as many columns as rows";
    return fail("rank-mismatch", part.span, message, help);
  });
  return tabulate({ rank: rank + 1, size }, unit, (row, column) => rows[row].items[column]);
}
