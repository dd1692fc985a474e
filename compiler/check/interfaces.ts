import type { Span } from "../../grammar/source.js";
import type { Name } from "../../grammar/syntax.js";
import { isZero, neg, type Expr } from "../ir/expr.js";
import { beyond, normalComponent, type Interface } from "../ir/mesh.js";
import type { Equation } from "../ir/simulation.js";
import { quantitiesOf, replacing, type ModelInUse } from "./assemble.js";
import { mapParts } from "./complex.js";
import type { Context } from "./context.js";
import { read } from "./evaluate.js";
import { wrongKind } from "./expect.js";
import { findMedium, type Material } from "./media.js";
import { checkCondition } from "./model.js";
import { didYouMean, fail } from "./problems.js";
import { bind, type Definition, type Scope } from "./scope.js";
import type { Placed } from "./statements.js";
import { mapItems, poison, type Tensor, type Value } from "./values.js";

type Neighbour = Extract<Value, { kind: "neighbour" }>;

function seenBy(neighbour: Neighbour, value: Value): Value {
  const seen = (tensor: Tensor): Tensor => mapItems(tensor, (item) => neighbour.seen(item));
  switch (value.kind) {
    case "tensor":
      return seen(value);
    case "stiffness":
      return { ...value, items: value.items.map((item) => neighbour.seen(item)) };
    case "complex":
      return mapParts(value, seen);
    case "range":
      return { kind: "range", from: seen(value.from), to: seen(value.to) };
    case "list":
      return {
        kind: "list",
        length: value.length,
        item: (at) => seenBy(neighbour, value.item(at)),
      };
    default:
      return value;
  }
}

export function nameInNeighbour(
  context: Context,
  neighbour: Neighbour,
  { text, span }: Name,
): Value {
  const { names, name, unparsed } = neighbour.model;
  const value = names.get(text);
  if (value) return seenBy(neighbour, value);
  if (unparsed.length > 0) return poison;
  context.spend(names.size, span);
  const otherwise = "check the order of the two media, or define the name with `let` in the model";
  const help = didYouMean(text, names.keys(), otherwise);
  return fail(
    "unknown-name",
    span,
    `\`${name}\` has no quantity or \`let\` called \`${text}\``,
    help,
  );
}

/** A medium that is not given is unknown. */
export function interfaceEquations(
  context: Context,
  { declaration, home }: Definition<"interface">,
  media: readonly Value[],
  span: Span,
): Equation[] {
  const { name, media: parameters, body } = declaration;
  context.visit(declaration);
  if (parameters[0].text === parameters[1].text) {
    const message = `\`${name.text}\` has two parameters called \`${parameters[1].text}\``;
    context.error("duplicate-name", parameters[1].span, message, "rename one of them");
  }
  if (body.every(({ kind }) => kind === "let")) {
    const message = `the interface \`${name.text}\` has no equation`;
    context.error("empty-model", name.span, message, "write what is equal on its two sides");
  }
  const scope = parameters.reduce<Scope>(
    (outer, { text }, index) => bind(outer, text, media.at(index) ?? poison),
    { home },
  );
  const frame = { role: "interface", name: name.text, span, declaration } as const;
  return context
    .within(frame, () => checkCondition(context, body, scope))
    .filter(({ residual }) => !isZero(residual));
}

/** In the second medium's own lets, `normal` points out of that medium. */
function neighbourOf(
  context: Context,
  medium: ModelInUse,
  isSecond: boolean,
  span: Span,
): Neighbour {
  const { model, localize } = medium;
  if (!isSecond) return { kind: "neighbour", model, seen: localize };
  const moving = [...quantitiesOf(model, "field"), ...quantitiesOf(model, "source")];
  context.spend(model.quantities.size, span);
  const changes = new Map<Expr, Expr>([
    ...moving.flatMap(({ components }) =>
      components.map(({ variable }) => [variable, beyond(variable)] as const),
    ),
    ...context.axes.map(normalComponent).map((part) => [part, neg(part)] as const),
  ]);
  const moved = replacing(context, changes, span);
  return { kind: "neighbour", model, seen: (expr) => moved(localize(expr)) };
}

/** `media` follow `materials`, and are absent after an error in them. */
export function checkInterfaces(
  context: Context,
  lines: readonly Placed<"interface">[],
  materials: readonly Material[] | undefined,
  media: readonly ModelInUse[] | undefined,
): Interface[] {
  const joined = new Set<string>();
  return lines.flatMap(({ statement: { name, media: labels, span }, scope }): Interface[] => {
    const definition = read(context, { kind: "name", ...name }, scope, (operand) => {
      if (operand.value.kind === "interface") return operand.value.definition;
      const help = "declare one at the top level: interface name(first, second) { ... }";
      return wrongKind(context, operand, "an interface", help);
    });
    const [first, second] = labels.map(
      (label) => materials && findMedium(context, materials, label),
    );
    if (!definition || !media || first === undefined || second === undefined) return [];
    const pair = [first, second].toSorted((a, b) => a - b).join();
    if (first === second) {
      const message = `\`${labels[0].text}\` and \`${labels[1].text}\` name the same medium`;
      context.error("invalid-value", labels[1].span, message, "an interface joins two media");
      return [];
    }
    if (joined.has(pair)) {
      const message = "these two media already have an interface";
      context.error("duplicate-statement", span, message, "remove one, or merge their equations");
    }
    joined.add(pair);
    const neighbours = [first, second].map((index, at) =>
      neighbourOf(context, media[index], at === 1, span),
    );
    const equations = interfaceEquations(context, definition, neighbours, span);
    return [{ name: name.text, media: [first, second], equations, span }];
  });
}
