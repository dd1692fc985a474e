import type { Span } from "../../grammar/source.js";
import type { Expression, Name } from "../../grammar/syntax.js";
import { dependsOn, neg, type Expr } from "../ir/expr.js";
import { bindArguments, isUsable } from "./arguments.js";
import { combine } from "./arithmetic.js";
import { mapParts } from "./complex.js";
import type { Context } from "./context.js";
import { refuseMixed } from "./domains.js";
import { expectList, expectTensor, expectWhole, wrongKind } from "./expect.js";
import { callFunction, signatureOf } from "./functions.js";
import { nameInNeighbour } from "./interfaces.js";
import { limits } from "./limits.js";
import { callModel } from "./medium.js";
import { resolveName } from "./names.js";
import { counted, didYouMean, fail, listed, textOf } from "./problems.js";
import { bind, type Scope } from "./scope.js";
import { pickEntry } from "./stiffness.js";
import { lookUpItem } from "./tables.js";
import { pickComponent, stack } from "./tensors.js";
import { inBaseUnits, resolveUnit } from "./units.js";
import { listOf, literalZero, mapItems, poison, scalar } from "./values.js";
import type { Operand, Value } from "./values.js";

type Syntax<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;

/** Reports the errors in an expression, and gives poison if there are any. */
export function evaluate(context: Context, expression: Expression, scope: Scope): Value {
  const { span } = expression;
  if (context.nesting + 2 * context.frames.length >= limits.nesting) {
    const message = `expressions, calls and consts are nested more than ${limits.nesting} deep`;
    context.overrun("too-deep", span, message, "shorten this chain of definitions");
  }
  const levels = expression.kind === "call" || expression.kind === "comprehension" ? 3 : 1;
  context.nesting += levels;
  try {
    let value = compute(context, expression, scope);
    if (value.kind === "stretch" && scope.inStretch) value = scalar(value.value);
    const items = expressionsIn(value);
    const isLeaf = expression.kind === "name" || expression.kind === "number";
    context.spend(isLeaf ? 0.3 : Math.max(1, items.length), span);
    for (const item of items) checkItem(context, item, span);
    if (context.traces) refuseMixed(context, items, span);
    return value;
  } catch (thrown) {
    context.recover(thrown);
    return poison;
  } finally {
    context.nesting -= levels;
  }
}

function expressionsIn(value: Value): readonly Expr[] {
  if (value.kind === "complex") return [...value.real.items, ...value.imag.items];
  if (value.kind === "tensor" || value.kind === "stiffness") return value.items;
  return value.kind === "stretch" ? [value.value] : [];
}

export function operandOf(context: Context, expression: Expression, scope: Scope): Operand {
  return { value: evaluate(context, expression, scope), span: expression.span };
}

/** Evaluates an expression and reads its value; nothing if either step finds an error. */
export function read<Result>(
  context: Context,
  expression: Expression,
  scope: Scope,
  reader: (operand: Operand) => Result,
): Result | undefined {
  const operand = operandOf(context, expression, scope);
  return operand.value.kind === "poison" ? undefined : context.attempt(() => reader(operand));
}

/**
 * Runs the body of a loop, and tells whether every iteration ran. With no items the body runs once,
 * dormant and with an unknown variable, for the errors in it.
 */
export function iterate(
  context: Context,
  loop: { readonly variable: Name; readonly over: Expression },
  scope: Scope,
  body: (scope: Scope, dormant: boolean) => void,
): boolean {
  const list = read(context, loop.over, scope, (operand) => expectList(context, operand));
  if (!list || list.length === 0) {
    context.dormantIf(true, () => body(bind(scope, loop.variable.text, poison), true));
    return list !== undefined;
  }
  const faults = context.faults;
  for (let index = 0; index < list.length; index++) {
    const item = list.item(index);
    context.spend(item.kind === "tensor" ? 5 * item.items.length : 1, loop.over.span);
    body(bind(scope, loop.variable.text, item), false);
    if (context.faults > faults) return false;
  }
  return true;
}

function checkItem(context: Context, item: Expr, span: Span): void {
  if (context.run.known.has(item)) return;
  if (item.kind === "constant" && !Number.isFinite(item.value)) {
    const message = `${textOf(span)} is ${Number.isNaN(item.value) ? "not a real number" : "infinite"}`;
    fail("non-finite", span, message, "keep the operands within the range of the operation");
  }
  if (item.depth > limits.expressionDepth) {
    const message = `this expands to more than ${counted(limits.expressionDepth, "level")} of operations`;
    context.overrun("too-deep", span, message, "use `sum` or `product` of a list for long chains");
  }
  context.run.known.add(item);
  context.spend(5, span);
}

function compute(context: Context, expression: Expression, scope: Scope): Value {
  const { span } = expression;
  switch (expression.kind) {
    case "invalid":
      context.faults++;
      return poison;
    case "number":
      return evaluateNumber(context, expression);
    case "string":
      return { kind: "string", text: expression.value, span };
    case "name":
      return resolveName(context, expression, scope);
    case "negate": {
      const operand = operandOf(context, expression.operand, scope);
      if (operand.value.kind === "complex") {
        return mapParts(operand.value, (part) => mapItems(part, neg));
      }
      if (operand.value.kind === "stiffness") {
        return { ...operand.value, items: operand.value.items.map(neg) };
      }
      return operand.value.kind === "poison"
        ? poison
        : mapItems(expectTensor(context, operand), neg);
    }
    case "binary": {
      const left = operandOf(context, expression.left, scope);
      const right = operandOf(context, expression.right, scope);
      return combine(context, expression.operator, left, right, span);
    }
    case "call":
      return evaluateCall(context, expression, scope);
    case "member":
      return evaluateMember(context, expression, scope);
    case "index":
      return evaluateIndex(context, expression, scope);
    case "tuple": {
      const operands = expression.items.map((item) => operandOf(context, item, scope));
      if (operands.some(({ value }) => value.kind === "poison")) return poison;
      const parts = operands.map((part) => ({ ...part, value: expectTensor(context, part) }));
      return stack(context, parts, span);
    }
    case "list":
      return listUnlessPoisoned(expression.items.map((item) => evaluate(context, item, scope)));
    case "comprehension": {
      const items: Value[] = [];
      const isComplete = iterate(context, expression, scope, (inner, dormant) => {
        const item = evaluate(context, expression.item, inner);
        if (!dormant) items.push(item);
      });
      return isComplete ? listUnlessPoisoned(items) : poison;
    }
  }
}

function evaluateNumber(context: Context, literal: Syntax<"number">): Value {
  let tensor = context.run.literals.get(literal);
  if (tensor) return tensor;
  if (literal.unit) {
    const { unit, scale } = resolveUnit(literal.unit);
    tensor = scalar(inBaseUnits(literal.value, scale), unit);
  } else tensor = literal.value === 0 ? literalZero() : scalar(literal.value);
  context.run.literals.set(literal, tensor);
  return tensor;
}

function listUnlessPoisoned(items: readonly Value[]): Value {
  return items.includes(poison) ? poison : listOf(items);
}

function evaluateCall(context: Context, call: Syntax<"call">, scope: Scope): Value {
  const { args, span } = call;
  const callee = evaluate(context, call.callee, scope);
  if (callee.kind === "model") return callModel(context, callee.definition, args, scope, span);
  if (callee.kind === "function") {
    const bound = bindArguments(context, signatureOf(callee), args, scope, span);
    return bound.fits ? callFunction(context, callee, bound.values, span) : poison;
  }
  if (callee.kind === "builtin") {
    const { builtin } = callee;
    const parameters = builtin.parametersFor?.(context.axes);
    const signature = parameters ? { ...builtin, parameters } : builtin;
    const bound = bindArguments(context, signature, args, scope, span);
    return isUsable(bound) ? builtin.call({ context, span }, bound.values) : poison;
  }
  for (const { value } of args) evaluate(context, value, scope);
  if (callee.kind === "poison") return poison;
  const text = textOf(call.callee.span);
  const message = `${text} is ${context.describe(callee)}, not a function`;
  const help = `to multiply, write ${text} * (...); if it hides a function of that name, rename it`;
  return fail("not-callable", call.callee.span, message, help);
}

function evaluateMember(
  context: Context,
  { object, member }: Syntax<"member">,
  scope: Scope,
): Value {
  const operand = operandOf(context, object, scope);
  const { value } = operand;
  if (value.kind === "poison") return poison;
  if (value.kind === "neighbour") return nameInNeighbour(context, value, member);
  if (value.kind === "gather") {
    const help = `it has ${listed([...value.members.keys()])}`;
    return (
      value.members.get(member.text) ??
      fail("unknown-name", member.span, `a gather has no \`${member.text}\``, help)
    );
  }
  if (member.text === "min" || member.text === "max") {
    if (value.kind === "range") return member.text === "min" ? value.from : value.to;
    if (value.kind !== "observed") wrongKind(context, operand, "a range", "write it as a .. b");
  }
  if (value.kind === "tensor") return pickComponent(context, value, object.span, member);
  if (value.kind === "stiffness") return pickEntry(value, member);
  if (value.kind === "complex") {
    return mapParts(value, (part) => pickComponent(context, part, object.span, member));
  }
  if (value.kind !== "observed") return wrongKind(context, operand, "a vector or a tensor");
  const { traces } = context;
  if (!traces) {
    const help = "pass it to a misfit: minimize l2(name, observed.name)";
    fail("not-allowed-here", object.span, "`observed` can be used only in `minimize`", help);
  }
  if (traces === "unknown") return poison;
  if (traces.has(member.text)) return traces.get(member.text)?.observed ?? poison;
  const names = [...traces.keys()];
  const help = didYouMean(member.text, names, `the records are: ${listed(names)}`);
  return fail("unknown-name", member.span, `there is no record \`${member.text}\``, help);
}

function evaluateIndex(context: Context, { object, index }: Syntax<"index">, scope: Scope): Value {
  const [items, position] = [operandOf(context, object, scope), operandOf(context, index, scope)];
  if (items.value.kind === "poison" || position.value.kind === "poison") return poison;
  if (items.value.kind === "tensor") {
    wrongKind(context, items, "a list", "components are picked by name, as in v.x or t.xz");
  }
  const list = expectList(context, items);
  if (expressionsIn(position.value).some((item) => dependsOn(item, "geometry"))) {
    return lookUpItem(context, list, position, object.span);
  }
  const at = expectWhole(context, position, "an index");
  if (at >= 0 && at < list.length) return list.item(at);
  const message = `index ${at} is outside a list of ${counted(list.length, "item")}`;
  return fail("index-out-of-range", index.span, message, "indices start at 0");
}
