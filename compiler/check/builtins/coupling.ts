import { beyond, reach, siteCoordinate, type Precondition } from "../../ir/coupling.js";
import { apply, constant, type Expr } from "../../ir/expr.js";
import { rewriter, variablesOf } from "../../ir/walk.js";
import type { Context } from "../context.js";
import { expectScalar, expectString, expectTensor, invalidValue } from "../expect.js";
import { fail, textOf } from "../problems.js";
import { dimensionless, metre, metrePerSecond } from "../units.js";
import { restrict } from "../usage.js";
import { mapItems, scalar, tabulate, type Operand, type Tensor, type Value } from "../values.js";
import { define, type Builtin, type BuiltinValue, type CallSite } from "./define.js";

export const isInModel = ({ frames }: Context): boolean =>
  frames.findLast(({ role }) => role !== "fn")?.role === "model";

function requireModel({ context, span }: CallSite, name: string): void {
  if (isInModel(context)) return;
  fail("not-allowed-here", span, `\`${name}\` belongs in a model`, "move it to a `let` there");
}

export function notePrecondition(context: Context, precondition: Precondition): void {
  const { kind, value, span } = precondition;
  restrict(context, { items: [value] }, span, kind === "holds" ? "precondition" : "uniform");
  if (value.kind !== "constant" && !context.dormant) context.preconditions.push(precondition);
}

function noteUniform(
  context: Context,
  { span }: Operand,
  items: readonly Expr[],
  help: string,
): void {
  const message = `\`${textOf(span)}\` must be the same throughout the layers`;
  for (const value of items)
    notePrecondition(context, { kind: "uniform", value, code: "not-uniform", message, help, span });
}

const keepUniform = "keep its contrasts off the edges of the domain, which the layers continue";

function uniform(site: CallSite, operand: Operand, remedy?: Operand, warning?: Operand): Value {
  requireModel(site, "uniform");
  const { context } = site;
  const { items } =
    operand.value.kind === "stiffness" ? operand.value : expectTensor(context, operand);
  noteUniform(context, operand, items, remedy ? expectString(context, remedy) : keepUniform);
  if (warning) {
    const words = {
      code: "unequal-stretches",
      message: expectString(context, warning),
      help: "give every pml(...) a `speed`, which all the subsystems then share",
    };
    for (const value of items)
      notePrecondition(context, { kind: "even", value, ...words, span: operand.span });
  }
  return operand.value;
}

/** A derivative that has its stretch already keeps it. */
function withStretch(
  { context, span }: CallSite,
  operand: Operand,
  stretch: "own" | "none",
  ...settings: Expr[]
): Tensor {
  const mark = rewriter((node, [of]) => {
    context.spend(1, span);
    return node.kind === "apply" && node.operator.kind === "diff" && !node.operator.stretch
      ? apply({ ...node.operator, stretch }, of, ...settings)
      : undefined;
  });
  return mapItems(expectTensor(context, operand), mark);
}

function stretched(site: CallSite, operand: Operand, speed: Operand, start?: Operand): Tensor {
  requireModel(site, "stretched");
  const { context } = site;
  const { items } = expectScalar(context, speed, "the speed", metrePerSecond);
  noteUniform(context, speed, items, keepUniform);
  const [cells] = start
    ? expectScalar(context, start, "the start", dimensionless).items
    : [constant(0)];
  if (start && variablesOf([cells]).some((input) => input !== reach))
    invalidValue(start, "the start is one number of cells", "build it from constants and `reach`");
  return withStretch(site, operand, "own", items[0], cells);
}

export const coupling: readonly (Builtin | BuiltinValue)[] = [
  {
    name: "site",
    doc: "On a grid, the very point at which a term is taken; it is never averaged.",
    value: ({ dim, axes }) =>
      tabulate({ rank: 1, size: dim }, metre, (i) => siteCoordinate(axes[i]), true),
  },
  {
    name: "beyond",
    doc: "On a grid, how many cells past the domain's edge a term is taken; 0 in the domain.",
    value: () => scalar(beyond),
  },
  {
    name: "reach",
    doc: "On a grid, how many cells a derivative reaches to either side: (order - 1) / 2.",
    value: () => scalar(reach),
  },
  define(
    "stretched(value, speed, start?)",
    "The value, with its derivatives stretched for this speed, from `start` cells out.",
    stretched,
  ),
  define(
    "unstretched(value)",
    "The value, with derivatives that no layer stretches.",
    (site, value) => withStretch(site, value, "none"),
  ),
  define(
    "uniform(value, help?, warning?)",
    "The value; but an error, unless it is the same throughout the layers.",
    uniform,
  ),
];
