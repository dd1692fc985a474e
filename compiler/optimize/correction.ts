/** A layer as a pass of its own, which adds to what a plain kernel has stored (Connolly et al. 2014). */
import { constant, isZero, mul, type Expr } from "../ir/expr.js";
import type { Zone } from "../ir/stencil.js";
import { postOrder, withArgs } from "../ir/walk.js";
import { isOperator } from "./levels.js";
import type { Schedule, Slot, Statement } from "./schedule.js";
import { hasZone } from "./support.js";

export const liesIn = (zones: readonly Zone[], corrected: readonly Zone[]): boolean =>
  zones.some((zone) => hasZone(corrected, zone));

/** The part of a kernel's value that comes from some zones; nothing if it is not linear in that part. */
function shareFinder(
  { support }: Schedule,
  isLeaf: (node: Expr) => boolean,
  corrected: readonly Zone[],
): (value: Expr) => Expr | undefined {
  const known = new Map<Expr, Expr | undefined>();
  function find(node: Expr): Expr | undefined {
    if (liesIn(support(node), corrected)) return node;
    if (isLeaf(node) || node.args.length === 0) return constant(0);
    const shares = node.args.flatMap((arg) => shareOf(arg) ?? []);
    if (shares.length < node.args.length) return undefined;
    if (shares.every(isZero)) return constant(0);
    if (node.kind !== "call" || !["mul", "div"].includes(node.fn)) return withArgs(node, shares);
    if (isZero(shares[1])) return withArgs(node, [shares[0], node.args[1]]);
    return node.fn === "mul" && isZero(shares[0]) ? mul(node.args[0], shares[1]) : undefined;
  }
  function shareOf(node: Expr): Expr | undefined {
    if (!known.has(node)) known.set(node, find(node));
    return known.get(node);
  }
  return shareOf;
}

/**
 * What the second pass adds to each array outside the zones, or stores in each within them. Gives
 * nothing if it would need a value that the first overwrites, as an adjoint's does.
 */
export function secondPass(
  schedule: Schedule,
  { level, stores }: Statement & { kind: "grid" },
  corrected: readonly Zone[],
): Map<Slot, Expr> | undefined {
  const { homes } = schedule;
  const isLeaf = (node: Expr): boolean =>
    isOperator(node, "stencil") || (homes.has(node) && schedule.level.get(node) !== level);
  const shareOf = shareFinder(schedule, isLeaf, corrected);
  const values = new Map<Slot, Expr>();
  for (const { slot, value } of stores) {
    const own = liesIn(slot.zones, corrected) ? value : shareOf(value);
    if (!own) return undefined;
    values.set(slot, own);
  }
  const overwritten = [...values.keys()].filter(({ zones }) => !liesIn(zones, corrected));
  const isLate = (node: Expr): boolean =>
    isLeaf(node) && overwritten.includes(homes.get(node) as Slot);
  return postOrder(values.values(), isLeaf).some(isLate) ? undefined : values;
}
