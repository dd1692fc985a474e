/** From checked models and their media to the models of the IR. */
import type { Span } from "../../grammar/source.js";
import { variable, type Expr } from "../ir/expr.js";
import type { Equation, LoadedArray, Model, Param, Quantity } from "../ir/simulation.js";
import { postOrder, rewriter, variablesOf } from "../ir/walk.js";
import type { Context } from "./context.js";
import type { Material } from "./media.js";
import { namesWithRole, type CheckedModel } from "./model.js";
import { componentName } from "./tensors.js";

export interface ModelInUse {
  readonly model: CheckedModel;
  readonly params: readonly Param[];
  /** Puts an expression of the model in terms of `params`. */
  localize(expr: Expr): Expr;
}

export function replacing(
  context: Context,
  values: ReadonlyMap<Expr, Expr>,
  span: Span,
): (expr: Expr) => Expr {
  if (values.size === 0) return (expr) => expr;
  return rewriter((node) => {
    context.spend(1, span);
    return values.get(node);
  });
}

export const quantitiesOf = (model: CheckedModel, role: string): Quantity[] =>
  namesWithRole(model, role).flatMap((name) => model.quantities.get(name)?.typed?.quantity ?? []);

export const localEquations = (
  { localize }: ModelInUse,
  equations: readonly Equation[],
): Equation[] =>
  equations.map((equation) => ({ ...equation, residual: localize(equation.residual) }));

/** A param's name is part of a file's, and a mesh file may call a group anything. */
const prefixOf = ({ names }: Material): string => names[0].replace(/[^\p{L}\p{M}\p{N} _-]/gu, "_");

function refuseClashes(
  context: Context,
  materials: readonly Material[],
  media: readonly ModelInUse[],
): void {
  const owners = new Map<string, number>();
  for (const [index, { params }] of media.entries()) {
    for (const { name, components } of params) {
      for (const each of new Set([name, ...components.map(({ variable }) => variable.name)])) {
        const earlier = owners.get(each);
        owners.set(each, index);
        // Two media of one name have been reported.
        if (
          earlier === undefined ||
          (earlier !== index && materials[earlier].names[0] === materials[index].names[0])
        )
          continue;
        const message = `\`${each}\` would name two params, or a param and a component of another`;
        context.error("duplicate-name", materials[index].span, message, "rename the region");
      }
    }
  }
}

/** Gives each medium params of its own. Arrays that were loaded but are not used are dropped. */
export function useMedia(
  context: Context,
  materials: readonly Material[],
  varied: readonly ReadonlySet<string>[],
): { media: ModelInUse[]; files: LoadedArray[] } {
  const everyValue = materials.flatMap(({ values }) => [...values.values()]);
  const used = variablesOf(
    everyValue.flatMap(({ items }) => items),
    "file",
  )
    .map(({ name }) => Number(name))
    .sort((a, b) => a - b);
  const renumber = rewriter((node) =>
    node.kind === "variable" && node.role === "file"
      ? variable("file", String(used.indexOf(Number(node.name))))
      : undefined,
  );
  const isShared = (name: string): boolean =>
    materials.filter(({ model }) => model.quantities.get(name)?.role === "param").length > 1;

  const media = materials.map((material, index): ModelInUse => {
    const { model, values, span } = material;
    const renamed = new Map<Expr, Expr>();
    const params = quantitiesOf(model, "param").flatMap((quantity) => {
      const given = values.get(quantity.name);
      if (!given) return [];
      context.spend(materials.length / 8, span);
      const name = isShared(quantity.name)
        ? `${prefixOf(material)}.${quantity.name}`
        : quantity.name;
      const components = quantity.components.map(({ suffix, variable: plain }) => {
        const own = variable("param", componentName(name, suffix));
        if (own !== plain) renamed.set(plain, own);
        return { suffix, variable: own };
      });
      return {
        ...{ ...quantity, name, components },
        values: given.items.map((item) => renumber(item)),
        valueSpan: given.span,
        varied: varied[index].has(quantity.name),
      };
    });
    return { model, params, localize: replacing(context, renamed, span) };
  });
  refuseClashes(context, materials, media);
  return { media, files: used.map((index) => context.files[index]) };
}

export function assembleModel(context: Context, medium: ModelInUse): Model {
  const { model, params, localize } = medium;
  const inEquations = new Set(postOrder(model.equations.map(({ residual }) => residual)));
  const rheologies = [...context.rheologies.values()]
    .filter(({ value }) => inEquations.has(value))
    .map(({ value, fit, ...rest }) => ({
      ...rest,
      value: localize(value),
      fit: fit && { ...fit, law: localize(fit.law) },
    }));
  return {
    name: model.name,
    span: model.span,
    params,
    fields: quantitiesOf(model, "field"),
    sources: quantitiesOf(model, "source"),
    equations: localEquations(medium, model.equations),
    aliases: model.aliases.map(({ name, value }) => ({ name, value: localize(value) })),
    rheologies,
    preconditions: model.preconditions.map((one) => ({ ...one, value: localize(one.value) })),
  };
}

function distinct<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[] {
  const seen = new Set<unknown>();
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)));
}

/** The first model, with the quantities and rheologies of them all. */
export function catalogueOf(models: readonly Model[]): Model {
  return {
    ...models[0],
    params: models.flatMap(({ params }) => params),
    fields: distinct(
      models.flatMap(({ fields }) => fields),
      ({ name }) => name,
    ),
    sources: distinct(
      models.flatMap(({ sources }) => sources),
      ({ name }) => name,
    ),
    rheologies: distinct(
      models.flatMap(({ rheologies }) => rheologies),
      ({ value }) => value,
    ),
  };
}
