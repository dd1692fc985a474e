import type { Span } from "../../grammar/source.js";
import type { BinaryOperator } from "../../grammar/syntax.js";
import { constant, neg } from "../ir/expr.js";
import { combine } from "./arithmetic.js";
import type { Context } from "./context.js";
import { expectTensor, expectWhole, invalidValue } from "./expect.js";
import { fail } from "./problems.js";
import { mapItems, scalar, type Complex, type Operand, type Tensor } from "./values.js";

export const complexOf = (real: Tensor, imag: Tensor): Complex => ({ kind: "complex", real, imag });

export const mapParts = ({ real, imag }: Complex, change: (part: Tensor) => Tensor): Complex =>
  complexOf(change(real), change(imag));

export const conjugate = ({ real, imag }: Complex): Complex => complexOf(real, mapItems(imag, neg));

/** A real value passes too. */
export function expectComplex(context: Context, operand: Operand): Complex {
  if (operand.value.kind === "complex") return operand.value;
  const real = expectTensor(context, operand);
  return complexOf(
    real,
    mapItems(real, () => constant(0)),
  );
}

type Join = (a: Tensor, b: Tensor) => Tensor;

/** Real arithmetic on the parts of two operands, with errors that point at the operands. */
export function joining(
  context: Context,
  operator: BinaryOperator,
  spans: readonly [left: Span, right: Span, whole: Span],
): Join {
  const [left, right, whole] = spans;
  return (a, b) =>
    combine(
      context,
      operator,
      { value: a, span: left },
      { value: b, span: right },
      whole,
    ) as Tensor;
}

/** Extends a product of real values to complex ones. */
export function complexProduct(
  context: Context,
  span: Span,
  [a, b]: readonly Complex[],
  times: Join,
): Complex {
  const [plus, minus] = (["+", "-"] as const).map((sign) =>
    joining(context, sign, [span, span, span]),
  );
  return complexOf(
    minus(times(a.real, b.real), times(a.imag, b.imag)),
    plus(times(a.real, b.imag), times(a.imag, b.real)),
  );
}

const highestPower = 64;

export function combineComplex(
  context: Context,
  operator: BinaryOperator,
  left: Operand,
  right: Operand,
  span: Span,
): Complex {
  const [a, b] = [expectComplex(context, left), expectComplex(context, right)];
  const by = (each: BinaryOperator): Join => joining(context, each, [left.span, right.span, span]);
  const multiply = (...factors: Complex[]): Complex =>
    complexProduct(context, span, factors, by("*"));
  const divide = (above: Complex, below: Complex): Complex => {
    const squared = multiply(below, conjugate(below)).real;
    return mapParts(multiply(above, conjugate(below)), (part) => by("/")(part, squared));
  };
  context.spend(8 * Math.max(a.real.items.length, b.real.items.length), span);
  switch (operator) {
    case "+":
    case "-":
      return complexOf(by(operator)(a.real, b.real), by(operator)(a.imag, b.imag));
    case "*":
      return multiply(a, b);
    case "/":
      return right.value.kind === "complex"
        ? divide(a, b)
        : mapParts(a, (part) => by("/")(part, b.real));
    case "^": {
      const power = expectWhole(context, right, "the exponent of a complex value");
      if (Math.abs(power) > highestPower) {
        const message = `a complex value can be raised to at most the power ${highestPower}`;
        invalidValue(right, message, "use `abs`, `angle` and `exp`");
      }
      context.spend(30 * Math.abs(power), span);
      const one = complexOf(scalar(1), scalar(0));
      let result = one;
      for (let count = 0; count < Math.abs(power); count++) result = multiply(result, a);
      return power < 0 ? divide(one, result) : result;
    }
    default:
      return fail(
        "type-mismatch",
        span,
        "complex values have no order",
        "take `real`, `imag`, `abs` or `angle` first",
      );
  }
}
