import { add, constant, div, mul, sub } from "../../ir/expr.js";
import { combine, match, zip } from "../arithmetic.js";
import { checkListLength, expectList, expectPoint, expectWhole, invalidValue } from "../expect.js";
import { literalZero, scalar, type List, type Operand, type Value } from "../values.js";
import { define, type Builtin, type CallSite } from "./define.js";

export function itemsOf({ context }: CallSite, operand: Operand): Operand[] {
  const list = expectList(context, operand);
  const { span } = operand;
  const first = list.length > 0 ? list.item(0) : undefined;
  context.spend(8 * list.length * (first?.kind === "tensor" ? first.items.length : 1), span);
  return Array.from({ length: list.length }, (_, index) => ({ value: list.item(index), span }));
}

/** From left to right, but a long list is halved first to keep its expression shallow. */
export function reduceInHalves(
  operands: readonly Operand[],
  join: (a: Operand, b: Operand) => Operand,
): Operand {
  if (operands.length <= 32) return operands.reduce(join);
  const middle = operands.length >> 1;
  const [first, second] = [operands.slice(0, middle), operands.slice(middle)];
  return join(reduceInHalves(first, join), reduceInHalves(second, join));
}

function total(site: CallSite, list: Operand, operator: "+" | "*"): Value | undefined {
  const { context, span } = site;
  const operands = itemsOf(site, list);
  if (operands.length === 0) return undefined;
  return reduceInHalves(operands, (a, b) => ({
    value: combine(context, operator, a, b, span),
    span: list.span,
  })).value;
}

function evenlySpaced(
  { context, span }: CallSite,
  from: Operand,
  to: Operand,
  count: Operand,
): List {
  const ends = match(context, from, to, span, (a, b) => `cannot step from ${a} to ${b}`);
  const length = expectWhole(context, count, "the count");
  if (length < 1) invalidValue(count, `the count is ${length}`, "use a count of 1 or more");
  checkListLength(length, count);
  const last = Math.max(1, length - 1);
  const item = (index: number): Value => {
    context.spend(20 * ends[0].items.length, span);
    return index === last ? ends[1] : zip(ends, (a, b) => add(a, div(mul(sub(b, a), index), last)));
  };

  const [first, final] = ends.map(({ items }) =>
    items.map((each) => (each.kind === "constant" ? each.value : NaN)),
  );
  if (!first.every((start, axis) => Number.isFinite((final[axis] - start) * last))) {
    return { kind: "list", length, item };
  }
  const numbers = (index: number): number[] =>
    first.map((start, axis) =>
      index === last ? final[axis] : start + ((final[axis] - start) * index) / last,
    );
  const constantItem = (index: number): Value => ({
    ...ends[0],
    widens: false,
    items: numbers(index).map(constant),
  });
  return { kind: "list", length, item: constantItem, numbers };
}

export const lists: readonly Builtin[] = [
  define(
    "linspace(from, to, count)",
    "Evenly spaced scalars or vectors, both ends included.",
    evenlySpaced,
  ),
  define(
    "line(from, to, count)",
    "Evenly spaced points, both ends included.",
    (site, from, to, count) => {
      for (const end of [from, to]) expectPoint(site.context, end, "this point");
      return evenlySpaced(site, from, to, count);
    },
  ),
  define("length(list)", "The number of items.", ({ context }, list) =>
    scalar(expectList(context, list).length),
  ),
  define(
    "sum(list)",
    "The sum of the items.",
    (site, list) => total(site, list, "+") ?? literalZero(),
  ),
  define(
    "product(list)",
    "The product of the items.",
    (site, list) => total(site, list, "*") ?? scalar(1),
  ),
];
