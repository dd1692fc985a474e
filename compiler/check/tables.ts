import type { Span } from "../../grammar/source.js";
import { add, call, mul, sub, type Expr } from "../ir/expr.js";
import { onTraces } from "../ir/traces.js";
import { match } from "./arithmetic.js";
import type { Context } from "./context.js";
import { expectDomain } from "./domains.js";
import { expectList, expectScalar, expectTensor, invalidValue } from "./expect.js";
import { counted, fail } from "./problems.js";
import { dimensionless } from "./units.js";
import type { List, Operand, Value } from "./values.js";

function checkedIndex(context: Context, position: Operand, length: number): Expr {
  const { items } = expectScalar(context, position, "an index", dimensionless);
  expectDomain(context, items, position.span, "number", "an index");
  const [index] = items;
  const nearest = call("min", call("max", call("floor", index), 0), length - 1);
  const check = {
    severity: "error",
    code: "index-out-of-range",
    message: `an index in the misfit is not among those of a list of ${counted(length, "item")}`,
    help: "give one item for each receiver or shot; indices are whole numbers from 0",
  } as const;
  return onTraces({ name: "check", check }, nearest, call("select", sub(index, nearest), 0, 1));
}

function pick(context: Context, values: readonly Value[], index: Expr, span: Span): Value {
  context.spend(3 * values.length, span);
  const operands = values.map((value) => ({ value, span }));
  if (values[0].kind === "list") {
    const rows = operands.map((operand) => expectList(context, operand));
    const { length } = rows[0];
    if (rows.some((row) => row.length !== length)) {
      invalidValue(operands[0], "the lists in this list differ in length", "make them alike");
    }
    const all = rows.flatMap((row) => Array.from({ length }, (_, column) => row.item(column)));
    const at = (column: Expr | number): Value =>
      pick(context, all, add(mul(index, length), column), span);
    return { kind: "list", length, item: at, itemAt: at };
  }
  const model = operands.find((operand) => expectTensor(context, operand).unit) ?? operands[0];
  const refusal = (a: string, b: string): string => `a list to look up in mixes ${a} with ${b}`;
  const tensors = operands.map((operand) => match(context, model, operand, span, refusal)[1]);
  const items = tensors[0].items.map((_, component) => {
    const table = tensors.map(({ items }) => {
      const item = items[component];
      if (item.kind === "constant") return item.value;
      const message = "a list that is indexed by the receiver or the shot must hold constants";
      return fail("not-constant", span, message, "look up the constants, and compute afterwards");
    });
    return onTraces({ name: "lookUp", table }, index);
  });
  return { ...tensors[0], widens: false, items };
}

/** The item of a list at an index that differs from one receiver or shot to the next. */
export function lookUpItem(context: Context, list: List, position: Operand, span: Span): Value {
  if (list.length === 0) invalidValue(position, "this list is empty", "add an item to the list");
  const index = checkedIndex(context, position, list.length);
  if (list.itemAt) return list.itemAt(index);
  context.spend(list.length, span);
  const values = Array.from({ length: list.length }, (_, at) => list.item(at));
  return pick(context, values, index, span);
}
