/** Values that are exact at each staggered site, in the set-up program. */
import type { GridAxis } from "../../../runtime/simulation.js";
import { axisOfSiteCoordinate, beyond } from "../../ir/coupling.js";
import { add, call, constant, dependsOn, mul, sub, type Expr } from "../../ir/expr.js";
import { linspace } from "../../ir/host.js";
import { fold, rewriter, withArgs } from "../../ir/walk.js";
import { isHalf } from "./sites.js";

/** In cells from the domain's first node, and free of rounding, since masks compare it. */
function cellsAlong({ size, layers }: GridAxis, axis: number, position: number): Expr {
  const indices = call("floor", linspace(axis, 0.5, size - 0.5, size));
  return add(indices, (isHalf(position, axis) ? 0.5 : 0) - layers[0]);
}

export function withSiteValues(value: Expr, axes: readonly GridAxis[], position: number): Expr {
  if (!dependsOn(value, "site")) return value;
  const cells = axes.map((own, axis) => cellsAlong(own, axis, position));
  const past = axes.flatMap(({ layers, nodes }, axis) => [
    ...(layers[0] > 0 ? [sub(0, cells[axis])] : []),
    ...(layers[1] > 0 ? [sub(cells[axis], nodes - 1)] : []),
  ]);
  return rewriter((node) => {
    if (node === beyond) return past.reduce((a, b) => call("max", a, b), constant(0));
    const axis = axes.findIndex(({ name }) => name === axisOfSiteCoordinate(node));
    if (axis < 0) return undefined;
    const { min, max, spacing } = axes[axis];
    return call("min", max, add(min, mul(spacing, call("max", 0, cells[axis]))));
  })(value);
}

/** Moves the medium in a value, and leaves the site where it is. */
export function movingMedium(value: Expr, move: (part: Expr) => Expr): Expr {
  if (!dependsOn(value, "site")) return move(value);
  return fold<Expr>((node, args) => {
    if (!dependsOn(node, "site")) return node;
    return withArgs(
      node,
      args.map((arg) => (dependsOn(arg, "site") ? arg : move(arg))),
    );
  })(value);
}
