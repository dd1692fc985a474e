import type { Expr, Variable } from "../ir/expr.js";
import { sameZone, type Zone } from "../ir/stencil.js";
import { fold } from "../ir/walk.js";

export const hasZone = (zones: readonly Zone[], zone: Zone): boolean =>
  zones.some((other) => sameZone(zone, other));

export const joinZones = (...lists: (readonly Zone[])[]): Zone[] =>
  lists
    .flat()
    .filter((zone, at, all) => !hasZone(all.slice(0, at), zone))
    .sort((a, b) => a.axis - b.axis || a.end - b.end);

/** For each value, zones such that it is zero outside any one of them. */
export function supportAnalysis(
  zonesOf: (input: Variable) => readonly Zone[],
): (value: Expr) => readonly Zone[] {
  return fold<readonly Zone[]>((node, [a, b]) => {
    if (node.kind === "variable") return zonesOf(node);
    if (node.kind === "call") {
      if (node.fn === "mul") return joinZones(a, b);
      if (node.fn === "neg" || node.fn === "div") return a;
      return node.fn === "add" || node.fn === "sub" ? a.filter((zone) => hasZone(b, zone)) : [];
    }
    if (node.kind !== "apply") return [];
    const { operator } = node;
    if (operator.kind === "within") return joinZones(a, [operator.zone]);
    if (operator.kind === "inject" && operator.zone) return [operator.zone];
    if (operator.kind !== "stencil") return [];
    const { axis, zone } = operator.stencil;
    return joinZones(
      a.filter((other) => other.axis !== axis),
      zone ? [zone] : [],
    );
  });
}
