import { dependsOn, variable, type Expr } from "../ir/expr.js";
import { inputKey, widen, type HostProgram } from "../ir/host.js";
import { postOrder, rewriter } from "../ir/walk.js";

/**
 * The step limit and the set-up average the same medium onto the same grid. This has the `first`
 * program hand the largest arrays that it has in common with the `second` on, as `shared` values.
 */
export function shareArrays(
  first: HostProgram,
  second: HostProgram,
): { giving: HostProgram; taking: (program: HostProgram) => HostProgram } {
  const early = new Set(postOrder(first.outputs.values()));
  const isCommon = (node: Expr): boolean =>
    early.has(node) &&
    node.args.length > 0 &&
    first.space.axesOf(node) !== 0 &&
    !dependsOn(node, "choice");
  const common = postOrder(second.outputs.values(), isCommon).filter(isCommon);
  const inputs = new Map(common.map((node, index) => [node, variable("shared", String(index))]));
  const handed = [...inputs].map(([node, input]) => [inputKey(input), node] as const);
  return {
    giving: { ...first, outputs: new Map([...first.outputs, ...handed]) },
    taking({ space, outputs }) {
      const read = rewriter((node) => inputs.get(node));
      return {
        space: widen(space, new Map([...inputs].map(([node, input]) => [input, node]))),
        outputs: new Map([...outputs].map(([name, value]) => [name, read(value)])),
      };
    },
  };
}
