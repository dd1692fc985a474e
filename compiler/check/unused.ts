import type { Diagnostic } from "../../grammar/source.js";
import { Context, type Run } from "./context.js";
import { callFunction } from "./functions.js";
import { interfaceEquations } from "./interfaces.js";
import { limits } from "./limits.js";
import { checkModel } from "./model.js";
import { valueOf } from "./names.js";
import type { Definition } from "./scope.js";
import type { AxisName } from "./values.js";

const everyDomain: readonly (readonly AxisName[])[] = [
  ["x", "z"],
  ["x", "y", "z"],
  ["x"],
  ["x", "y"],
  ["y", "z"],
  ["y"],
  ["z"],
];

export function contextsForEveryDomain(run: Run): Context[] {
  return [
    ...everyDomain.map((axes) => new Context(run, axes)),
    new Context(run, ["x", "z"], true),
    new Context(run, ["x"], true),
  ];
}

/** The errors of a check in the domain that suits it best: none, if it passes in any. */
export function fewestErrors(
  contexts: readonly Context[],
  check: (context: Context) => void,
): Diagnostic[] {
  let fewest: Diagnostic[] | undefined;
  for (const context of contexts) {
    const before = context.diagnostics.length;
    context.guard(() => check(context));
    const errors = context.diagnostics.slice(before);
    if (context.run.steps > limits.steps) return errors;
    if (!fewest || errors.length < fewest.length) fewest = errors;
    if (fewest.length === 0) break;
  }
  return fewest ?? [];
}

function isVisited({ visited }: Run, { declaration }: Definition): boolean {
  const parameters = declaration.kind === "function" ? declaration.parameters : [];
  return (
    visited.has(declaration) &&
    parameters.every(({ fallback }) => !fallback || visited.has(fallback))
  );
}

/** Checks what no simulation has reached, with unknown arguments and no particular domain. */
export function checkUnused(run: Run, definitions: readonly Definition[]): Diagnostic[] {
  const contexts = contextsForEveryDomain(run);
  for (const context of contexts) context.traces = "unknown";
  return definitions.flatMap((definition) => {
    if (isVisited(run, definition)) return [];
    const { span } = definition.declaration.name;
    return fewestErrors(contexts, (context) => {
      const value = valueOf(context, definition, span);
      if (value.kind === "function") callFunction(context, value, [], span);
      if (value.kind === "model") checkModel(context, value.definition, span);
      if (value.kind === "interface") interfaceEquations(context, value.definition, [], span);
    });
  });
}
