/** Tells models of one name apart, such as two with different laws. */
import { operatorKey } from "../ir/operators.js";
import type { Equation } from "../ir/simulation.js";
import { fold } from "../ir/walk.js";

/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

export function digestOf(equations: readonly Equation[]): number {
  const digest = fold<number>((node, args) => {
    if (node.kind === "constant") return hashOf(node.value.toPrecision(10));
    if (node.kind === "variable") return hashOf(`${node.role} ${node.name}`);
    if (node.kind === "apply") return hashOf(`${operatorKey(node.operator)} ${args.join()}`);
    const commutes = node.fn === "add" || node.fn === "mul";
    return hashOf(`${node.fn} ${(commutes ? args.toSorted() : args).join()}`);
  });
  return hashOf(equations.map(({ residual }) => digest(residual)).join());
}
