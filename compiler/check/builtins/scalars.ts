import { call, constant, div, type Expr } from "../../ir/expr.js";
import type { Primitive } from "../../../runtime/arrays/primitives.js";
import type { Given } from "../arguments.js";
import { match, matchScalars, zip } from "../arithmetic.js";
import { expectScalar, invalidValue } from "../expect.js";
import { entriesOf, entryByEntry } from "../stiffness.js";
import { dimensionless, raiseUnit } from "../units.js";
import { mapItems, scalar, type Operand, type Tensor } from "../values.js";
import { define, type Builtin, type CallSite } from "./define.js";
import { itemsOf, reduceInHalves } from "./lists.js";

const pureFunctions = {
  exp: "The exponential function.",
  ln: "The natural logarithm.",
  sin: "The sine of an angle in radians.",
  cos: "The cosine of an angle in radians.",
  tan: "The tangent of an angle in radians.",
  asin: "The inverse sine, in radians.",
  acos: "The inverse cosine, in radians.",
  atan: "The inverse tangent, in radians.",
  sinh: "The hyperbolic sine.",
  cosh: "The hyperbolic cosine.",
  tanh: "The hyperbolic tangent.",
  floor: "The largest whole number that is not above the value.",
} satisfies Partial<Record<Primitive, string>>;

/** What cos(90 deg) leaves would keep whole terms in the equations. */
function isRounding(result: Expr, angle: Expr): boolean {
  if (result.kind !== "constant" || angle.kind !== "constant") return false;
  return Math.abs(result.value) < 1e-15 * Math.min(Math.abs(angle.value), 10);
}

const pure = (Object.keys(pureFunctions) as (keyof typeof pureFunctions)[]).map((name) =>
  define(`${name}(value)`, pureFunctions[name], ({ context }, value) => {
    const { items } = expectScalar(context, value, `the argument of \`${name}\``, dimensionless);
    const result = call(name, items[0]);
    return scalar(["sin", "cos"].includes(name) && isRounding(result, items[0]) ? 0 : result);
  }),
);

function extremum(name: "min" | "max", doc: string): Builtin {
  const what = `an argument of \`${name}\``;
  const choose = (site: CallSite, args: readonly Given[]): Operand => {
    const { context, span } = site;
    const operands = args.length === 1 ? itemsOf(site, args[0]) : args;
    if (operands.length === 0) {
      invalidValue(args[0], `an empty list has no \`${name}\``, "add an item to the list");
    }
    expectScalar(context, operands[0], what);
    context.spend(operands.length, span);
    return reduceInHalves(operands, (a, b) => {
      const pair = matchScalars(context, a, b, span, what);
      return { value: zip(pair, (left, right) => call(name, left, right)), span };
    });
  };
  return {
    name,
    doc,
    parameters: [{ name: "a" }, { name: "b", optional: true }],
    variadic: true,
    call: (site, args) => {
      const given = args.filter((arg) => arg !== undefined);
      return choose(site, given).value;
    },
  };
}

const where: Builtin = {
  ...define(
    "where(condition, a, b)",
    "`a` where the condition holds, and `b` elsewhere.",
    ({ context, span }, condition, a, b) => {
      const [test] = expectScalar(context, condition, "a condition", dimensionless).items;
      const refusal = (one: string, other: string): string =>
        `cannot choose between ${one} and ${other}`;
      const choose = (one: Operand, other: Operand): Tensor =>
        zip(match(context, one, other, span, refusal), (yes, no) => call("select", test, yes, no));
      if (a.value.kind !== "stiffness" && b.value.kind !== "stiffness") return choose(a, b);
      return entryByEntry(entriesOf(context, a), entriesOf(context, b), choose);
    },
  ),
  // So that where(n > 0, 1 / n, 0) is no division by zero.
  ignores(index, [condition]) {
    const test = condition?.value.kind === "tensor" ? condition.value.items[0] : undefined;
    return test?.kind === "constant" && index === (test.value === 0 ? 1 : 2);
  },
};

export const scalars: readonly Builtin[] = [
  ...pure,
  define("log10(value)", "The logarithm to base 10.", ({ context }, value) => {
    const [item] = expectScalar(context, value, "the argument of `log10`", dimensionless).items;
    const isConstant = item.kind === "constant";
    return scalar(isConstant ? constant(Math.log10(item.value)) : div(call("ln", item), Math.LN10));
  }),
  define("sqrt(value)", "The square root.", ({ context }, value) => {
    const square = expectScalar(context, value, "the argument of `sqrt`");
    const unit = square.unit && raiseUnit(square.unit, 1 / 2);
    return mapItems(square, (item) => call("sqrt", item), unit);
  }),
  define("abs(value)", "The absolute value of a scalar.", ({ context }, value) =>
    mapItems(expectScalar(context, value, "the argument of `abs`"), (item) => call("abs", item)),
  ),
  define("sign(value)", "-1, 0 or 1.", ({ context }, value) =>
    scalar(call("sign", expectScalar(context, value, "the argument of `sign`").items[0])),
  ),
  define("atan2(y, x)", "The angle of the point (x, y), in radians.", ({ context, span }, y, x) => {
    const [rise, run] = matchScalars(context, y, x, span, "an argument of `atan2`");
    return scalar(call("atan2", rise.items[0], run.items[0]));
  }),
  extremum("min", "The least of several scalars, or of a list."),
  extremum("max", "The greatest of several scalars, or of a list."),
  where,
];
