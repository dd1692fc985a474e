/** The value of a record or a snapshot in each medium. */
import type { Expression } from "../../grammar/syntax.js";
import type { Expr } from "../ir/expr.js";
import type { ModelInUse } from "./assemble.js";
import type { Context } from "./context.js";
import { evaluate, read } from "./evaluate.js";
import { expectTensor } from "./expect.js";
import { fail, listed } from "./problems.js";
import { bind, type Scope } from "./scope.js";
import { commonShape, reshape } from "./tensors.js";
import { sameUnit, unitPhrase } from "./units.js";
import { restrict } from "./usage.js";
import { mapItems, poison, type Tensor } from "./values.js";

export interface Recorded {
  /** In the first medium that has it. */
  readonly tensor: Tensor;
  readonly inMedia: readonly (readonly Expr[] | undefined)[];
}

function freeNames(expression: Expression): string[] {
  switch (expression.kind) {
    case "name":
      return [expression.text];
    case "negate":
      return freeNames(expression.operand);
    case "binary":
      return [expression.left, expression.right].flatMap(freeNames);
    case "call":
      return [expression.callee, ...expression.args.map(({ value }) => value)].flatMap(freeNames);
    case "member":
      return freeNames(expression.object);
    case "index":
      return [expression.object, expression.index].flatMap(freeNames);
    case "tuple":
    case "list":
      return expression.items.flatMap(freeNames);
    case "comprehension": {
      const inItem = freeNames(expression.item).filter((name) => name !== expression.variable.text);
      return [...inItem, ...freeNames(expression.over)];
    }
    default:
      return [];
  }
}

function agree(
  context: Context,
  found: ReadonlyMap<ModelInUse, Tensor>,
  { span }: Expression,
): Map<ModelInUse, Tensor> {
  const shape = commonShape([...found.values()]);
  const all = [...found];
  const help = "write one record for each medium, with names that only its model has";
  const differ = (code: string, phrase: (tensor: Tensor) => string, ...pair: typeof all): never => {
    const [a, b] = pair.map(([{ model }, tensor]) => `${phrase(tensor)} in \`${model.name}\``);
    return fail(code, span, `this ${a}, but ${b}`, help);
  };
  const shaped =
    all.find(([, { rank, size }]) => rank === shape.rank && size === shape.size) ?? all[0];
  const measured = all.find(([, tensor]) => tensor.unit) ?? all[0];
  const { unit } = measured[1];
  return new Map(
    all.map((each) => {
      const fitted =
        reshape(context, each[1], shape) ??
        differ("rank-mismatch", (tensor) => `is ${context.describe(tensor)}`, shaped, each);
      if (unit && fitted.unit && !sameUnit(unit, fitted.unit)) {
        differ("unit-mismatch", (tensor) => unitPhrase(tensor.unit ?? unit), measured, each);
      }
      return [each[0], { ...fitted, unit }];
    }),
  );
}

/** A medium takes part if its model has every name that the value takes from any model. */
export function evaluateInMedia(
  context: Context,
  expression: Expression,
  outer: Scope,
  media: readonly ModelInUse[] | undefined,
): Recorded | undefined {
  if (!media) {
    // A name here may find something that a model would hide, so only the errors count.
    evaluate(context, expression, { ...outer, incomplete: true });
    return undefined;
  }
  const { span } = expression;
  for (const { model } of media) context.spend(model.names.size, span);
  const offered = new Set(media.flatMap(({ model }) => [...model.names.keys()]));
  const used = [...new Set(freeNames(expression))].filter((name) => offered.has(name));
  const able = media.filter(({ model }) => used.every((name) => model.names.has(name)));
  if (able.length === 0) {
    const message = `no medium has all of ${listed(used.map((name) => `\`${name}\``))}`;
    context.error("unknown-name", span, message, "write one record for each medium");
    return undefined;
  }

  // The other media's names are never found here, but a misspelt one can be suggested.
  const shared = [...offered].reduce((scope, name) => bind(scope, name, poison), outer);
  const found = new Map<ModelInUse, Tensor>();
  for (const medium of able) {
    const scope = [...medium.model.names].reduce((inner, each) => bind(inner, ...each), shared);
    const tensor = read(context, expression, scope, (operand) => {
      const value = expectTensor(context, operand);
      restrict(context, value, span, "output");
      return mapItems(value, (item) => medium.localize(item));
    });
    if (!tensor) return undefined;
    found.set(medium, tensor);
  }
  const agreed = context.attempt(() => agree(context, found, expression));
  const tensor = agreed?.get(able[0]);
  return tensor && { tensor, inMedia: media.map((medium) => agreed?.get(medium)?.items) };
}
