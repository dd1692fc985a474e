import type { Span } from "../../grammar/source.js";
import type { Argument, Name } from "../../grammar/syntax.js";
import type { Expr } from "../ir/expr.js";
import { bindArguments } from "./arguments.js";
import type { Context } from "./context.js";
import { evaluate } from "./evaluate.js";
import { wrongKind } from "./expect.js";
import { checkModel, mayDeclare, namesWithRole } from "./model.js";
import type { CheckedModel } from "./model.js";
import { didYouMean, listed } from "./problems.js";
import { componentsFor } from "./quantities.js";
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

/** Reports a name that is not a quantity in the given role in any of the models. */
export function checkRole(
  context: Context,
  models: readonly CheckedModel[],
  { text, span }: Name,
  role: "param" | "source",
): void {
  const roleIn = (model: CheckedModel): string | undefined => model.quantities.get(text)?.role;
  context.spend(models.length / 4, span);
  if (models.some((model) => roleIn(model) === role || mayDeclare(model, role, text))) return;
  const names = [...new Set(models.flatMap((model) => namesWithRole(model, role)))];
  for (const { quantities } of models) context.spend(quantities.size, span);
  const owner = models.find(roleIn);
  const message = owner
    ? `\`${text}\` is a ${roleIn(owner)} of \`${owner.name}\`, not a ${role}`
    : `${noneHas(models)} ${role} \`${text}\``;
  const choices = `${models.length > 1 ? "their" : "its"} ${role}s are: ${listed(names)}`;
  context.error(`unknown-${role}`, span, message, didYouMean(text, owner ? [] : names, choices));
}

/** The start of a sentence that a noun ends. */
export const noneHas = (models: readonly CheckedModel[]): string =>
  models.length > 1 ? "no medium has a" : `\`${models[0].name}\` has no`;
