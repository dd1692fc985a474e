import type { Span } from "../../grammar/source.js";
import type { BinaryOperator } from "../../grammar/syntax.js";
import { add, call, div, isZero, mul, pow, sub, sum } from "../ir/expr.js";
import { combineComplex } from "./complex.js";
import type { Context } from "./context.js";
import { expectNumber, expectScalar, expectTensor } from "./expect.js";
import { asStretch, isStretchLike } from "./functions.js";
import { fail, textOf } from "./problems.js";
import { combineStiffness } from "./stiffness.js";
import { commonShape, reshape, shapeHelp } from "./tensors.js";
import { dimensionless, multiplyUnits, perSecond, raiseUnit, sameUnit } from "./units.js";
import { unitNoun, unitPhrase, type Unit } from "./units.js";
import { mapItems, poison, scalar, scalarShape, tabulate } from "./values.js";
import type { Operand, Tensor, Value } from "./values.js";

/** Words the refusal to combine two things, given a noun for each. */
type Refusal = (left: string, right: string) => string;

const cannotCompare: Refusal = (left, right) => `cannot compare ${left} with ${right}`;

export function productUnit(a?: Unit, b?: Unit, power = 1): Unit | undefined {
  return a && b && multiplyUnits(a, b, power);
}

function unitHelp(context: Context, odd: Operand, unit: Unit, other: Unit): string {
  const text = textOf(odd.span);
  const role = context.frames.at(-1)?.role;
  if (!sameUnit(other, dimensionless)) {
    return `the units differ by a factor in ${unitNoun(multiplyUnits(other, unit, -1))}`;
  }
  if ((role === "stretch" || role === "rheology") && sameUnit(unit, perSecond)) {
    return `a ${role} is dimensionless; divide ${text} by a frequency such as iw`;
  }
  return `give the other value a unit, or divide ${text} by a value in ${unitNoun(unit)}`;
}

/** Brings two operands to one shape and unit. */
export function match(
  context: Context,
  left: Operand,
  right: Operand,
  span: Span,
  refusal: Refusal,
): [Tensor, Tensor] {
  const given = [expectTensor(context, left), expectTensor(context, right)];
  const shape = commonShape(given);
  const [a, b] = given.map((tensor) => reshape(context, tensor, shape));
  if (!a || !b) {
    const [first, second] = given.map((tensor) => context.describe(tensor));
    const label = `${textOf(left.span)} is ${first}, and ${textOf(right.span)} is ${second}`;
    const help = shapeHelp(context, given[0], given[1]);
    fail("rank-mismatch", span, refusal(first, second), help, label);
  }
  if (!a.unit || !b.unit) {
    const unit = a.unit ?? b.unit;
    return [
      { ...a, unit },
      { ...b, unit },
    ];
  }
  if (sameUnit(a.unit, b.unit)) return [a, b];
  const facts = [
    { operand: left, unit: a.unit, other: b.unit },
    { operand: right, unit: b.unit, other: a.unit },
  ].filter(({ unit }) => !sameUnit(unit, dimensionless));
  const { operand, unit, other } = facts[facts.length - 1];
  return fail(
    "unit-mismatch",
    span,
    refusal(unitNoun(a.unit), unitNoun(b.unit)),
    unitHelp(context, operand, unit, other),
    facts.map((fact) => `${textOf(fact.operand.span)} ${unitPhrase(fact.unit)}`).join(", and "),
  );
}

export function matchScalars(
  context: Context,
  left: Operand,
  right: Operand,
  span: Span,
  what: string,
): [Tensor, Tensor] {
  expectScalar(context, left, what);
  expectScalar(context, right, what);
  return match(context, left, right, span, cannotCompare);
}

export function zip([a, b]: [Tensor, Tensor], combine: typeof add): Tensor {
  const items = a.items.map((item, index) => combine(item, b.items[index]));
  const { rank, size, unit } = a;
  return { kind: "tensor", rank, size, items, unit, widens: a.widens && b.widens };
}

function multiply(context: Context, left: Operand, right: Operand, span: Span): Value {
  if (isStretchLike(left.value) && isStretchLike(right.value)) {
    const [a, b] = [asStretch(context, left), asStretch(context, right)];
    if (!a || !b) return poison;
    const name = `${a.name} * ${b.name}`.slice(0, 200);
    return { kind: "stretch", name, value: mul(a.value, b.value), span };
  }
  const [a, b] = [expectTensor(context, left), expectTensor(context, right)];
  const unit = productUnit(a.unit, b.unit);
  if (a.rank > 0 && b.rank > 0) {
    const message = `cannot multiply ${context.describe(a)} by ${context.describe(b)}`;
    fail("rank-mismatch", span, message, "`*` needs a scalar on one side; use `dot` or `outer`");
  }
  const scaled =
    a.rank === 0
      ? mapItems(b, (item) => mul(a.items[0], item), unit)
      : mapItems(a, (item) => mul(item, b.items[0]), unit);
  return unit ? scaled : { ...scaled, unit };
}

function divide(context: Context, left: Operand, right: Operand, span: Span): Tensor {
  const dividend = expectTensor(context, left);
  const { items, unit } = expectScalar(context, right, "a divisor");
  if (isZero(items[0])) {
    const label = `${textOf(right.span)} is zero`;
    fail("non-finite", span, "division by zero", "use a divisor that is not zero", label);
  }
  return mapItems(dividend, (item) => div(item, items[0]), productUnit(dividend.unit, unit, -1));
}

function raise(context: Context, left: Operand, right: Operand, span: Span): Tensor {
  const base = expectTensor(context, left);
  const [exponent] = expectScalar(context, right, "an exponent", dimensionless).items;
  if (base.rank > 0) {
    if (base.rank === 2 || exponent.kind !== "constant" || exponent.value !== 2) {
      const message = `cannot raise ${context.describe(base)} to this power`;
      const help = "a vector squared is its squared norm; otherwise use `norm`, `dot` or `inner`";
      fail("rank-mismatch", span, message, help);
    }
    const squares = base.items.map((item) => pow(item, 2));
    return tabulate(scalarShape, productUnit(base.unit, base.unit), () => sum(squares));
  }
  const result = pow(base.items[0], exponent);
  if (!base.unit && isZero(result)) return base;
  if (!base.unit || sameUnit(base.unit, dimensionless)) return scalar(result);
  const what = `the exponent of a value in ${unitNoun(base.unit)}`;
  return scalar(result, raiseUnit(base.unit, expectNumber(context, right, dimensionless, what)));
}

export function combine(
  context: Context,
  operator: BinaryOperator,
  left: Operand,
  right: Operand,
  span: Span,
): Value {
  if (left.value.kind === "poison" || right.value.kind === "poison") return poison;
  if (left.value.kind === "stiffness" || right.value.kind === "stiffness") {
    return combineStiffness(context, operator, left, right, span);
  }
  if (left.value.kind === "complex" || right.value.kind === "complex") {
    return combineComplex(context, operator, left, right, span);
  }
  switch (operator) {
    case "+": {
      const terms = match(context, left, right, span, (a, b) => `cannot add ${b} to ${a}`);
      return zip(terms, add);
    }
    case "-": {
      const terms = match(context, left, right, span, (a, b) => `cannot subtract ${b} from ${a}`);
      return zip(terms, sub);
    }
    case "*":
      return multiply(context, left, right, span);
    case "/":
      return divide(context, left, right, span);
    case "^":
      return raise(context, left, right, span);
    case "..": {
      for (const end of [left, right]) expectScalar(context, end, "an end of a range");
      const refusal: Refusal = (a, b) => `a range cannot run from ${a} to ${b}`;
      const [from, to] = match(context, left, right, span, refusal);
      return { kind: "range", from, to };
    }
    default: {
      const sides = matchScalars(context, left, right, span, "a side of a comparison");
      const [low, high] = operator.startsWith("<") ? sides : sides.toReversed();
      const test = operator.endsWith("=") ? "lessEqual" : "less";
      return scalar(call(test, low.items[0], high.items[0]));
    }
  }
}
