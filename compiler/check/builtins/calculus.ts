import { apply, constant, neg, sub, sum, type Expr } from "../../ir/expr.js";
import type { Given } from "../arguments.js";
import { productUnit } from "../arithmetic.js";
import type { Context } from "../context.js";
import { expectNumber, expectPoint, expectTensor } from "../expect.js";
import { fail, listed } from "../problems.js";
import { narrowed, reshape } from "../tensors.js";
import { metre, raiseUnit, second } from "../units.js";
import { allAxes, entry, isLiteralZero, mapItems, scalar, tabulate } from "../values.js";
import type { Tensor } from "../values.js";
import { expectRank, expectVector3 } from "./algebra.js";
import { define, type Builtin, type CallSite } from "./define.js";

function inSpace(context: Context, item: Expr, name: string): Expr {
  const axis = context.axes.findIndex((each) => each === name);
  return axis < 0 || item.kind === "constant" ? constant(0) : apply({ kind: "diff", axis }, item);
}

/** A layer stretches the radius, so this is an operator and no division by the coordinate. */
const overRadius = ({ cylindrical, dim }: Context, item: Expr): Expr =>
  cylindrical ? apply({ kind: "diff", axis: dim }, item) : constant(0);

/** The derivative of a vector in azimuth, which only turns its radial and azimuthal directions. */
function turning(context: Context, [radial, azimuthal]: readonly Expr[], index: number): Expr {
  if (index === 2) return constant(0);
  return index === 0 ? neg(overRadius(context, azimuthal)) : overRadius(context, radial);
}

/** d(vector[index]) / d(axis). In cylindrical coordinates the vector has three components. */
function slope(context: Context, vector: readonly Expr[], index: number, axis: string): Expr {
  const isAzimuth = context.cylindrical && axis === "y";
  return isAzimuth ? turning(context, vector, index) : inSpace(context, vector[index], axis);
}

/** With the azimuth's components, where there is one. */
const inAllDirections = (context: Context, f: Tensor): Tensor =>
  (context.cylindrical && f.rank > 0 && reshape(context, f, { rank: f.rank, size: 3 })) || f;

function inTime(tensor: Tensor): Tensor {
  const rate = (item: Expr): Expr =>
    item.kind === "constant" ? constant(0) : apply({ kind: "dt" }, item);
  return mapItems(tensor, rate, productUnit(tensor.unit, second, -1));
}

const perMetre = ({ unit }: Tensor): Tensor["unit"] => productUnit(unit, metre, -1);

function deltaPosition(
  { context, span }: CallSite,
  args: readonly (Given | undefined)[],
): (number | null)[] {
  const given = args.filter((arg) => arg !== undefined);
  if (given.length === 1 && !given[0].named) return expectPoint(context, given[0], "this point");
  if (given.length === 0 || (given.length < context.dim && given.some(({ named }) => !named))) {
    const { axes } = context;
    fail(
      "dimension-mismatch",
      span,
      `\`delta\` needs a position on ${listed(axes)}`,
      `give one length per axis, or name the axes for a line or a plane: delta(${axes.at(-1)} = 0 m)`,
    );
  }
  return args.map((arg) => (arg ? expectNumber(context, arg, metre, "a position") : null));
}

const delta: Builtin = {
  name: "delta",
  doc: "A Dirac delta at a point, or along the named axes only; its unit is 1/m for each axis.",
  parameters: allAxes.map((name) => ({ name, optional: true })),
  parametersFor: (axes) => axes.map((name) => ({ name, optional: true })),
  call(site, args) {
    const at = deltaPosition(site, args);
    const isRing = site.context.cylindrical && at[0] !== null;
    const count = at.filter((position) => position !== null).length + Number(isRing);
    site.context.spend(2, site.span);
    return scalar(apply({ kind: "delta", at }), raiseUnit(metre, -count));
  },
};

export const calculus: readonly Builtin[] = [
  define("dt(f)", "The derivative in time.", ({ context }, f) => inTime(expectTensor(context, f))),
  define("dtt(f)", "The second derivative in time.", ({ context, span }, f) => {
    const rate = inTime(expectTensor(context, f));
    context.spend(6 * rate.items.length, span);
    return inTime(rate);
  }),
  define("diff(f, along)", "The derivative along x, y, z or t.", ({ context }, f, along) => {
    const tensor = expectTensor(context, f);
    const { value, span } = along;
    const item = value.kind === "tensor" && value.rank === 0 ? value.items[0] : undefined;
    if (item?.kind === "variable" && item.role === "time") return inTime(tensor);
    const isCoordinate = item?.kind === "variable" && item.role === "coordinate";
    const name = isCoordinate ? item.name : value.kind === "absentAxis" ? value.name : undefined;
    if (name === undefined) {
      const help = "write x, y, z or t, and check that no name of yours hides it";
      fail("type-mismatch", span, "`diff` needs a coordinate to differentiate along", help);
    }
    return mapItems(tensor, (each) => inSpace(context, each, name), perMetre(tensor));
  }),
  define("grad(f)", "The gradient; grad(u).xz is d(u.x)/dz.", ({ context }, operand) => {
    const help = "take the gradient of one component, or use `div`";
    const f = inAllDirections(context, expectRank(context, operand, [0, 1], "grad", help));
    if (isLiteralZero(f)) return f;
    const size = f.rank === 0 ? context.dim : f.size;
    const labels = context.labels(size);
    const component = (i: number, j: number): Expr =>
      f.rank === 0
        ? inSpace(context, f.items[0], labels[i])
        : slope(context, f.items, i, labels[j]);
    return tabulate({ rank: f.rank + 1, size }, perMetre(f), component, f.rank === 0 || f.widens);
  }),
  define("div(f)", "The divergence, over the last index.", ({ context, span }, operand) => {
    const help = "for a scalar, use `grad` or `diff`";
    const f = inAllDirections(context, expectRank(context, operand, [1, 2], "div", help));
    if (isLiteralZero(f)) return f;
    context.spend(8 * f.items.length, span);
    const labels = context.labels(f.size);
    const divergence = (row: number): Expr => {
      const flux = f.rank === 1 ? f.items : labels.map((_, k) => entry(f, row, k));
      const terms = labels.map((axis, k) => slope(context, flux, k, axis));
      if (f.rank === 1 || !context.cylindrical) return sum(terms);
      // The direction of the first index turns as well.
      const hoop = labels.map((_, k) => entry(f, k, 1));
      return sum([...terms, turning(context, hoop, row)]);
    };
    const shape = { rank: f.rank - 1, size: f.size };
    return narrowed(context, tabulate(shape, perMetre(f), divergence, f.widens));
  }),
  define("curl(f)", "The curl; below 3-D it needs a vector3.", ({ context, span }, operand) => {
    const f = expectVector3(context, operand, "curl");
    context.spend(30, span);
    return tabulate(f, perMetre(f), (i) => {
      const [j, k] = [(i + 1) % 3, (i + 2) % 3];
      return sub(slope(context, f.items, k, allAxes[j]), slope(context, f.items, j, allAxes[k]));
    });
  }),
  delta,
];
