/** Which points the values of a step depend on, as data from which the runtime finds a mirror's. */
import type { Footprint } from "../../runtime/mirrors/info.js";
import type { Expr } from "../ir/expr.js";
import type { StepProgram } from "../ir/step.js";
import { fold } from "../ir/walk.js";

/** `footprintOf` adds to `footprints`, and gives nothing for a value that does not change in time. */
export function footprintFinder(
  inputs: readonly Expr[],
  { grid }: StepProgram,
): {
  footprints: readonly Footprint[];
  footprintOf: (value: Expr) => number | undefined;
} {
  const footprints: Footprint[] = [];
  const known = new Map<string, number>();
  const intern = (footprint: Footprint): number => {
    const key = JSON.stringify(footprint);
    if (!known.has(key)) known.set(key, footprints.push(footprint) - 1);
    return known.get(key) as number;
  };
  const join = (parts: readonly (number | undefined)[]): number | undefined => {
    const flat = parts.flatMap((part) => {
      const footprint = part === undefined ? { join: [] } : footprints[part];
      return "join" in footprint ? footprint.join : [part as number];
    });
    const distinct = [...new Set(flat)].sort((a, b) => a - b);
    return distinct.length > 1 ? intern({ join: distinct }) : distinct.at(0);
  };
  const footprintOf = fold<number | undefined>((node, args) => {
    if (inputs.includes(node)) return intern({ input: inputs.indexOf(node) });
    if (node.kind !== "apply") return join(args);
    const [{ operator }, [of]] = [node, args];
    if (operator.kind === "inject") {
      const space = grid.kind === "mesh" ? grid.pointSpaces[operator.points] : undefined;
      return join([of, intern({ pointSet: operator.points, space })]);
    }
    if (of === undefined) return undefined;
    if (operator.kind === "stencil") {
      const { axis, interior, rows } = operator.stencil;
      const special = [...rows].map(([row, taps]) => ({ row, offsets: [...taps.keys()] }));
      return intern({ stencil: { axis, interior: [...interior.keys()], rows: special }, of });
    }
    const moves = operator.kind === "localize" || operator.kind === "assemble";
    return moves || operator.kind === "contract" ? intern({ mesh: operator, of }) : of;
  });
  return { footprints, footprintOf };
}
