import type { Expr } from "../ir/expr.js";
import { allAxes, type HostProgram } from "../ir/host.js";
import { postOrder } from "../ir/walk.js";

/** One value by itself, or a loop over the pointwise `calls`, whose `results` become arrays. */
export type HostStatement =
  | { readonly kind: "value"; readonly value: Expr }
  | {
      readonly kind: "loop";
      readonly results: readonly Expr[];
      readonly calls: ReadonlySet<Expr>;
    };

/**
 * Only the outputs and the operands of operators become arrays, since an array costs more to hold
 * than to compute again. Those that are ready together and share some work share a loop.
 */
export function fuseLoops({ space, outputs }: HostProgram): HostStatement[] {
  const order = postOrder(outputs.values());
  const inLoop = (node: Expr): boolean => node.kind === "call" && space.axesOf(node) !== 0;
  const stored = new Set([...outputs.values()].filter(inLoop));
  const levels = new Map<Expr, number>();
  const levelOf = (node: Expr): number => levels.get(node) as number;
  for (const node of order) {
    const apart = node.args.filter(
      (arg) => inLoop(arg) && !(inLoop(node) && space.axesOf(arg) === space.axesOf(node)),
    );
    for (const arg of apart) stored.add(arg);
    levels.set(
      node,
      Math.max(0, ...node.args.map(levelOf), ...apart.map((arg) => levelOf(arg) + 1)),
    );
  }

  const statements: HostStatement[] = [];
  const deepest = order.reduce((most, node) => Math.max(most, levelOf(node)), 0);
  for (let level = 0; level <= deepest; level++) {
    const own = order.filter((node) => levelOf(node) === level);
    for (const value of own.filter((node) => !inLoop(node)))
      statements.push({ kind: "value", value });

    const isRead = (node: Expr): boolean =>
      !inLoop(node) || (stored.has(node) && levelOf(node) < level);
    const groupOf = new Map<Expr, Set<Expr>>();
    for (const result of own.filter((node) => stored.has(node))) {
      const reached = postOrder([result], (node) => isRead(node) || groupOf.has(node)).filter(
        (node) => !isRead(node),
      );
      const met = new Set(reached.flatMap((node) => groupOf.get(node) ?? []));
      const [group = new Set<Expr>(), ...others] = met;
      for (const node of [...reached, ...others.flatMap((other) => [...other])])
        groupOf.set(node, group.add(node));
    }
    for (const group of new Set(groupOf.values())) {
      const results = own.filter((node) => stored.has(node) && group.has(node));
      const calls = postOrder(results, isRead).filter((node) => !isRead(node));
      statements.push({ kind: "loop", results, calls: new Set(calls) });
    }
  }
  return statements;
}

/** How many arrays over the whole grid the program makes. `shareOf` sizes those on a mesh. */
export function countArrays(
  program: HostProgram,
  shareOf?: (value: Expr) => number | undefined,
): number {
  const { axesOf, rank } = program.space;
  const shares = fuseLoops(program)
    .flatMap((statement) => (statement.kind === "loop" ? statement.results : [statement.value]))
    .map(
      (node) =>
        shareOf?.(node) ?? Number(node.kind !== "variable" && axesOf(node) === allAxes(rank)),
    );
  return Math.ceil(shares.reduce((a, b) => a + b, 0));
}
