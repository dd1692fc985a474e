import type { IToken } from "chevrotain";
import { type Fault, quote } from "./error-log.js";
import { operatorOf } from "./lexer.js";
import { limits } from "./limits.js";
import type { BinaryOperator, Expression } from "./syntax.js";
import { spanOf } from "./tokens.js";

const comparison = 1;
const range = 2;

// prettier-ignore
const precedence: Record<BinaryOperator, number> = {
  "<": comparison, "<=": comparison, ">": comparison, ">=": comparison,
  "..": range,
  "+": 3, "-": 3,
  "*": 4, "/": 4,
  "^": 5,
};

export function binary(operator: BinaryOperator, left: Expression, right: Expression): Expression {
  return { kind: "binary", operator, left, right, span: { ...left.span, end: right.span.end } };
}

/**
 * Groups `operands[0] operators[0] operands[1] ...` by precedence, from the left. One loop in place
 * of a rule for each level keeps the call stack short for deeply nested brackets.
 */
export function groupByPrecedence(
  operands: readonly Expression[],
  operators: readonly IToken[],
  fail: (fault: Fault) => never,
): Expression {
  const pending: { left: Expression; operator: BinaryOperator }[] = [];
  let value = operands[0];
  operators.forEach((token, index) => {
    const operator = operatorOf(token) as BinaryOperator;
    const level = precedence[operator];
    while (pending.length > 0 && precedence[pending.at(-1)!.operator] >= level) {
      const earlier = pending.pop()!;
      if (level <= range && precedence[earlier.operator] === level) {
        fail({
          code: "chained-operator",
          message: `${quote(operator)} cannot follow another ${level === range ? "range" : "comparison"}`,
          span: spanOf(value.span.file, token),
          help:
            level === range
              ? "a range has two ends, as in `a .. b`; for evenly spaced values use `linspace`"
              : "compare two values at a time",
        });
      }
      value = binary(earlier.operator, earlier.left, value);
    }
    pending.push({ left: value, operator });
    value = operands[index + 1];
  });
  return pending.reduceRight((right, { left, operator }) => binary(operator, left, right), value);
}

function childrenOf(expression: Expression): readonly Expression[] {
  switch (expression.kind) {
    case "number":
    case "string":
    case "name":
    case "invalid":
      return [];
    case "negate":
      return [expression.operand];
    case "binary":
      return [expression.left, expression.right];
    case "call":
      return [expression.callee, ...expression.args.map(({ value }) => value)];
    case "member":
      return [expression.object];
    case "index":
      return [expression.object, expression.index];
    case "tuple":
    case "list":
      return expression.items;
    case "comprehension":
      return [expression.item, expression.over];
  }
}

function isDeeperThan(levels: number, expression: Expression): boolean {
  return levels === 0 || childrenOf(expression).some((child) => isDeeperThan(levels - 1, child));
}

/** Long chains cost the parser no stack, but every later pass recurses over them. */
export function excessiveDepth(expression: Expression): Fault | undefined {
  if (!isDeeperThan(limits.expressionDepth, expression)) return undefined;
  return {
    code: "expression-too-long",
    message: `this expression chains more than ${limits.expressionDepth} operations`,
    span: expression.span,
    help: "split it into parts, and name them with `let` or `const`",
  };
}
