/** What lets one model hold different equations in different parts of a grid. */
import type { Span } from "../../grammar/source.js";
import { constant, dependsOn, lastingVariable, variable, type Expr } from "./expr.js";
import { postOrder, rewriter } from "./walk.js";

/**
 * Variables with the role `site` have their value at the very point where a term is taken, and are
 * never averaged. Besides these two, each coordinate has one.
 */
export const beyond = lastingVariable("site", "beyond");
export const reach = lastingVariable("site", "reach");

const sitePrefix = "site.";

export const siteCoordinate = (axis: string): Expr => variable("site", sitePrefix + axis);

export const axisOfSiteCoordinate = (node: Expr): string | undefined =>
  node.kind === "variable" && node.role === "site" && node.name.startsWith(sitePrefix)
    ? node.name.slice(sitePrefix.length)
    : undefined;

/** A value on the nodes of the domain, over plain coordinates. */
export function onDomainNodes(value: Expr): Expr {
  if (!dependsOn(value, "site")) return value;
  return rewriter((node) => {
    const axis = axisOfSiteCoordinate(node);
    return axis ? variable("coordinate", axis) : node === beyond ? constant(0) : undefined;
  })(value);
}

/** How layers act on a derivative, where the model says so: by a speed of its own, or not at all. */
export type OwnStretch = { readonly speed: Expr; readonly start: Expr } | "none";

export function ownStretchOf(node: Expr): OwnStretch | undefined {
  if (node.kind !== "apply" || node.operator.kind !== "diff") return undefined;
  const [{ stretch }, [, speed, start]] = [node.operator, node.args];
  return stretch === "own" ? { speed, start } : stretch;
}

export const stretchKey = (stretch: OwnStretch | undefined): string =>
  typeof stretch === "object" ? `speed ${stretch.speed.id}` : (stretch ?? "");

export const isCoupled = (values: readonly Expr[]): boolean =>
  values.some((value) => dependsOn(value, "site")) || postOrder(values).some(ownStretchOf);

/** What a model asks of its medium. A solve tests it on the nodes. */
export interface Precondition {
  /**
   * `value` is nowhere zero, or it is the same throughout the layers. If it should be `even` through
   * the domain too, a contrast draws only a warning.
   */
  readonly kind: "holds" | "uniform" | "even";
  readonly value: Expr;
  readonly code: string;
  readonly message: string;
  readonly help: string;
  readonly span: Span;
}
