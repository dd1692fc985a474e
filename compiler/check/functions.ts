import type { Span } from "../../grammar/source.js";
import type { FunctionDeclaration } from "../../grammar/syntax.js";
import { variable } from "../ir/expr.js";
import { bindArguments, type Signature } from "./arguments.js";
import type { Context } from "./context.js";
import { evaluate, operandOf } from "./evaluate.js";
import { expectScalar, wrongKind } from "./expect.js";
import { isInLibrary } from "./library.js";
import { limits } from "./limits.js";
import { sumOverReceivers } from "./misfit.js";
import { bind, type Scope } from "./scope.js";
import { dimensionless, metre, metrePerSecond } from "./units.js";
import { restrict } from "./usage.js";
import { poison, scalar, type Closure, type Operand, type Stretch, type Value } from "./values.js";

const layerUnits = { depth: dimensionless, width: metre, speed: metrePerSecond };

export function signatureOf({ declaration }: Closure): Signature {
  const parameters = declaration.parameters.map(({ name, fallback }) => ({
    name: name.text,
    optional: fallback !== undefined,
  }));
  return { name: declaration.name.text, parameters };
}

function enter(
  context: Context,
  { declaration, home }: Closure,
  args: readonly (Operand | undefined)[],
): Scope {
  let scope: Scope = { home, inStretch: declaration.role === "stretch" };
  if (scope.inStretch) {
    for (const [name, unit] of Object.entries(layerUnits)) {
      scope = bind(scope, name, scalar(variable("layer", name), unit));
    }
  }
  const seen = new Set<string>();
  for (const [index, parameter] of declaration.parameters.entries()) {
    const { name, fallback } = parameter;
    if (seen.has(name.text)) {
      const message = `\`${declaration.name.text}\` has two parameters called \`${name.text}\``;
      context.error("duplicate-name", name.span, message, "rename one of them");
    }
    seen.add(name.text);
    let value = args[index]?.value;
    if (!value && fallback) {
      context.run.visited.add(fallback);
      value = evaluate(context, fallback, scope);
    }
    value &&= context.tuning?.ofArgument(context.calls(), parameter, args, index, value) ?? value;
    scope = bind(scope, name.text, value ?? poison);
  }
  return scope;
}

function runBody(
  context: Context,
  { name, body }: FunctionDeclaration,
  entered: Scope,
): Operand | undefined {
  let scope = entered;
  for (const [index, statement] of body.entries()) {
    if (statement.kind === "let") {
      scope = bind(scope, statement.name.text, evaluate(context, statement.value, scope));
    } else if (statement.kind === "invalid") {
      context.faults++;
      context.spend(1 + statement.names.length, statement.span);
      for (const { text } of statement.names) scope = bind(scope, text, poison);
    } else {
      const next = body.at(index + 1);
      if (next && next.kind !== "invalid") {
        const help = "remove it, or move it before the `return`";
        context.error("unreachable", next.span, "this statement follows `return`", help);
      }
      return operandOf(context, statement.value, scope);
    }
  }
  if (body.every(({ kind }) => kind !== "invalid")) {
    const help = "end it with `return` and a value";
    context.error("missing-return", name.span, `\`${name.text}\` returns nothing`, help);
  }
  return undefined;
}

function checkResult(
  context: Context,
  { role, name }: FunctionDeclaration,
  result: Operand,
  call: Span,
): Value {
  if (role === "fn") return result.value;
  if (role === "misfit") {
    const isInner = context.calls().filter((frame) => frame.role === "misfit").length > 1;
    return isInner ? result.value : sumOverReceivers(context, result);
  }
  const factor = expectScalar(context, result, `a ${role}`, dimensionless);
  restrict(context, factor, result.span, role);
  if (role === "rheology") {
    context.noteRheology(name.text, factor.items[0], isInLibrary(call) ? result.span : call);
    return factor;
  }
  const span = isInLibrary(result.span) ? call : result.span;
  return { kind: "stretch", name: name.text, value: factor.items[0], span };
}

function refuseDeepCalls(context: Context, name: string, span: Span): void {
  if (context.frames.length < limits.callDepth) return;
  const calls = context.calls();
  if (calls.length < limits.callDepth) return;
  const isRecursive = calls.some((frame) => frame.span === span);
  const message = `calls are nested more than ${limits.callDepth} deep`;
  const help = isRecursive
    ? `\`${name}\` calls itself without end; use a list with \`sum\` or \`product\` instead`
    : "use fewer levels of functions";
  context.overrun("too-deep", span, message, help);
}

/** Inlines a function. A parameter with neither an argument nor a default is unknown. */
export function callFunction(
  context: Context,
  closure: Closure,
  args: readonly (Operand | undefined)[],
  span: Span,
): Value {
  const { declaration } = closure;
  const { role } = declaration;
  const name = declaration.name.text;
  refuseDeepCalls(context, name, span);
  context.spend(2 + declaration.parameters.length, span);
  context.visit(declaration);
  if (role === "misfit" && !context.traces) {
    const message = `the misfit \`${name}\` can be used only in \`minimize\``;
    context.error("not-allowed-here", span, message, "write the call in the `minimize` line");
    return poison;
  }
  const given = args.filter((arg) => arg !== undefined);
  return context.within({ role, name, span, declaration, args: given }, () => {
    const result = runBody(context, declaration, enter(context, closure, args));
    if (!result || result.value.kind === "poison") return poison;
    return context.attempt(() => checkResult(context, declaration, result, span)) ?? poison;
  });
}

export function isStretchLike(value: Value): boolean {
  return (
    value.kind === "stretch" || (value.kind === "function" && value.declaration.role === "stretch")
  );
}

/** The bare name of a stretch stands for a call with all its defaults. */
export function asStretch(context: Context, operand: Operand): Stretch | undefined {
  const { value, span } = operand;
  if (!isStretchLike(value)) {
    const help = "use `classical`, `shifted(f)` or a `stretch` of your own";
    wrongKind(context, operand, "a stretch", help);
  }
  let result = value;
  if (value.kind === "function") {
    const { fits } = bindArguments(context, signatureOf(value), [], { home: value.home }, span);
    result = fits ? callFunction(context, value, [], span) : poison;
  }
  return result.kind === "stretch" ? result : undefined;
}
