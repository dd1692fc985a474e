import type { Span } from "../../grammar/source.js";
import type { Argument, Name } from "../../grammar/syntax.js";
import { variable, type Expr } from "../ir/expr.js";
import type { LoadedArray, Model, Quantity } from "../ir/simulation.js";
import { postOrder, rewriter, variablesOf } from "../ir/walk.js";
import { bindArguments } from "./arguments.js";
import type { Context } from "./context.js";
import { evaluate } from "./evaluate.js";
import { wrongKind } from "./expect.js";
import { checkModel, componentsFor, mayDeclare, namesWithRole } from "./model.js";
import type { CheckedModel } from "./model.js";
import { didYouMean, listed } from "./problems.js";
import type { Definition, Scope } from "./scope.js";
import type { Medium, Operand } from "./values.js";

/** The result names its model even if arguments are wrong, so that the rest can be checked. */
export function callModel(
  context: Context,
  definition: Definition<"model">,
  args: readonly Argument[],
  scope: Scope,
  span: Span,
): Medium {
  let model = checkModel(context, definition, span);
  const values = new Map<string, { items: readonly Expr[]; span: Span }>();
  context.spend(model.quantities.size, span);
  const isInDoubt = args.some(({ name }) => mayDeclare(model, "param", name?.text));
  if (isInDoubt || mayDeclare(model, "param")) {
    for (const { value } of args) evaluate(context, value, scope);
    return { kind: "medium", model, values };
  }
  const parameters = namesWithRole(model, "param").map((name) => ({ name }));
  const options = definition.declaration.body
    .filter((statement) => statement.kind === "option")
    .map(({ name, fallback }) => ({ name: name.text, optional: fallback !== undefined }));
  const signature = { name: model.name, parameters: [...parameters, ...options] };
  const bound = bindArguments(context, signature, args, scope, span);
  const chosen = options.flatMap(({ name }, index) => {
    const given = bound.values[parameters.length + index];
    return given ? [[name, given.value] as const] : [];
  });
  model = checkModel(context, definition, span, new Map(chosen));
  for (const [index, { name }] of parameters.entries()) {
    const [given, typed] = [bound.values[index], model.quantities.get(name)?.typed];
    if (!given || !typed || given.value.kind === "poison") continue;
    const items = context.attempt(() => componentsFor(context, typed, given, "medium"));
    if (items) values.set(name, { items, span: given.span });
  }
  return { kind: "medium", model, values };
}

export function expectMedium(context: Context, operand: Operand, scope: Scope): Medium {
  const { value, span } = operand;
  if (value.kind === "medium") return value;
  if (value.kind === "model") return callModel(context, value.definition, [], scope, span);
  return wrongKind(context, operand, "a model", "write medium Model(param = value, ...)");
}

/** Reports a name that is not a quantity of the model in the given role. */
export function checkRole(
  context: Context,
  model: CheckedModel,
  { text, span }: Name,
  role: "param" | "source",
): void {
  const actual = model.quantities.get(text)?.role;
  if (actual === role || mayDeclare(model, role, text)) return;
  const names = namesWithRole(model, role);
  context.spend(model.quantities.size, span);
  const message = actual
    ? `\`${text}\` is a ${actual} of \`${model.name}\`, not a ${role}`
    : `\`${model.name}\` has no ${role} \`${text}\``;
  const choices = `its ${role}s are: ${listed(names)}`;
  context.error(`unknown-${role}`, span, message, didYouMean(text, actual ? [] : names, choices));
}

/** Joins a clean model to its medium. Arrays that were loaded but are not used are dropped. */
export function assembleModel(
  context: Context,
  { model, values }: Medium,
  varied: ReadonlySet<string>,
): { model: Model; files: LoadedArray[] } {
  const everyValue = [...values.values()].flatMap(({ items }) => items);
  const used = variablesOf(everyValue, "file")
    .map(({ name }) => Number(name))
    .sort((a, b) => a - b);
  const renumber = rewriter((node) =>
    node.kind === "variable" && node.role === "file"
      ? variable("file", String(used.indexOf(Number(node.name))))
      : undefined,
  );
  const quantities = (role: string): Quantity[] =>
    namesWithRole(model, role).flatMap((name) => model.quantities.get(name)?.typed?.quantity ?? []);
  const params = quantities("param").flatMap((quantity) => {
    const given = values.get(quantity.name);
    if (!given) return [];
    const items = given.items.map((item) => renumber(item));
    return { ...quantity, values: items, valueSpan: given.span, varied: varied.has(quantity.name) };
  });
  const { name, span, equations, aliases } = model;
  const [fields, sources] = [quantities("field"), quantities("source")];
  const inEquations = new Set(postOrder(equations.map(({ residual }) => residual)));
  const rheologies = [...context.rheologies.values()].filter(({ value }) => inEquations.has(value));
  return {
    model: { name, span, params, fields, sources, equations, aliases, rheologies },
    files: used.map((index) => context.files[index]),
  };
}
