import type { Span } from "../../grammar/source.js";
import type * as Syntax from "../../grammar/syntax.js";
import { dependsOn, isZero, sub } from "../ir/expr.js";
import type { Equation, Model } from "../ir/simulation.js";
import { match, zip } from "./arithmetic.js";
import type { Context } from "./context.js";
import { evaluate, operandOf, read } from "./evaluate.js";
import { refuseCycle } from "./names.js";
import { textOf } from "./problems.js";
import { declare, type Declared } from "./quantities.js";
import { bind, type Definition, type Scope } from "./scope.js";
import { componentName, suffixesOf } from "./tensors.js";
import { dimensionless, formatUnit } from "./units.js";
import { restrict } from "./usage.js";
import { poison, type Value } from "./values.js";

/** A model for one set of axes, before any simulation gives it a medium or sides. */
export interface CheckedModel extends Pick<
  Model,
  "name" | "span" | "equations" | "aliases" | "preconditions"
> {
  readonly quantities: ReadonlyMap<string, Declared>;
  /** Quantities and lets. */
  readonly names: ReadonlyMap<string, Value>;
  /** With placeholders for `normal`. */
  readonly conditions: ReadonlyMap<string, readonly Equation[]>;
  readonly unparsed: readonly Syntax.InvalidStatement[];
}

/** Whether a statement that did not parse may be what declares `name`. */
export function mayDeclare(model: CheckedModel, keyword: string, name?: string): boolean {
  return model.unparsed.some(
    (statement) =>
      statement.keyword === keyword || statement.names.some(({ text }) => text === name),
  );
}

export function namesWithRole(model: Pick<CheckedModel, "quantities">, role: string): string[] {
  return [...model.quantities].filter(([, each]) => each.role === role).map(([name]) => name);
}

function checkEquation(
  context: Context,
  { left, right, span }: Syntax.Equation,
  scope: Scope,
  place: "equation" | "model",
): Equation[] {
  const [a, b] = [operandOf(context, left, scope), operandOf(context, right, scope)];
  if (a.value.kind === "poison" || b.value.kind === "poison") return [];
  const sides = match(context, a, b, span, (one, other) => `cannot equate ${one} with ${other}`);
  restrict(context, sides[0], a.span, place);
  restrict(context, sides[1], b.span, place);
  const unit = formatUnit(sides[0].unit ?? dimensionless);
  const residuals = zip(sides, sub).items.filter((item) => !context.cylindrical || !isZero(item));
  return residuals.map((residual) => ({ residual, unit, span }));
}

function checkLet(context: Context, { value: expression }: Syntax.Let, scope: Scope): Value {
  const checked = read(context, expression, scope, ({ value, span }) => {
    if (value.kind === "tensor" || value.kind === "stiffness")
      restrict(context, value, span, "model");
    return value;
  });
  return checked ?? poison;
}

export function checkCondition(
  context: Context,
  body: readonly Syntax.ConditionStatement[],
  outer: Scope,
): Equation[] {
  let scope = outer;
  return body.flatMap((statement) => {
    if (statement.kind === "equation") {
      return context.attempt(() => checkEquation(context, statement, scope, "model")) ?? [];
    }
    if (statement.kind === "let") {
      scope = bind(scope, statement.name.text, checkLet(context, statement, scope));
    } else {
      context.faults++;
      for (const { text } of statement.names) scope = bind(scope, text, poison);
    }
    return [];
  });
}

function aliasesOf(context: Context, lets: readonly [string, Value][]): Model["aliases"] {
  return lets.flatMap(([name, value]) => {
    if (value.kind !== "tensor") return [];
    return suffixesOf(context, value)
      .map((suffix, index) => ({ name: componentName(name, suffix), value: value.items[index] }))
      .filter((alias) => !dependsOn(alias.value, "choice"));
  });
}

function checkBody(
  context: Context,
  { declaration, home }: Definition<"model">,
  options: ReadonlyMap<string, Value>,
): CheckedModel {
  const { name, body } = declaration;
  const quantities = new Map<string, Declared>();
  const names = new Map<string, Value>();
  const earlierPreconditions = context.preconditions.length;
  let scope: Scope = { home };
  const define = (text: string, value: Value): void => {
    names.set(text, value);
    scope = bind(scope, text, value);
  };
  const duplicate = ({ text, span }: Syntax.Name): void => {
    const message = `\`${text}\` is declared twice in \`${name.text}\``;
    context.error("duplicate-name", span, message, "rename or remove one of them");
  };

  const unparsed = body.filter((statement) => statement.kind === "invalid");
  context.faults += unparsed.length;
  for (const { text } of unparsed.flatMap((statement) => statement.names)) define(text, poison);
  for (const statement of body.filter((each) => each.kind === "quantity")) {
    for (const each of statement.names) {
      const earlier = quantities.get(each.text);
      if (earlier) duplicate(each);
      const declared = earlier ? { role: earlier.role } : declare(context, statement, each);
      quantities.set(each.text, declared);
      define(each.text, declared.typed?.value ?? poison);
    }
  }

  const equations: Equation[] = [];
  const conditions = new Map<string, Equation[]>();
  for (const statement of body) {
    if (statement.kind === "let") define(statement.name.text, checkLet(context, statement, scope));
    else if (statement.kind === "option") {
      const { name: own, fallback } = statement;
      if (names.has(own.text)) duplicate(own);
      define(
        own.text,
        options.get(own.text) ?? (fallback ? evaluate(context, fallback, scope) : poison),
      );
    } else if (statement.kind === "equation") {
      context.attempt(() =>
        equations.push(...checkEquation(context, statement, scope, "equation")),
      );
    } else if (statement.kind === "condition") {
      if (conditions.has(statement.name.text)) duplicate(statement.name);
      conditions.set(statement.name.text, checkCondition(context, statement.body, scope));
    } else if (statement.kind === "invalid") {
      for (const { text } of statement.names) define(text, poison);
    }
  }

  const lacks = [
    ...(namesWithRole({ quantities }, "field").length > 0 ? [] : ["field"]),
    ...(body.some(({ kind }) => kind === "equation") ? [] : ["equation"]),
  ];
  if (lacks.length > 0 && unparsed.length === 0) {
    const message = `the model \`${textOf(name.span)}\` has no ${lacks.join(" and no ")}`;
    const help = "declare the unknowns with `field`, and write an equation for each";
    context.error("empty-model", name.span, message, help);
  }
  const lets = [...names].filter(([text]) => !quantities.has(text));
  const aliases = aliasesOf(context, lets);
  const { text, span } = name;
  const preconditions = context.preconditions.splice(earlierPreconditions);
  return {
    ...{ name: text, span, quantities, names, equations, conditions },
    ...{ aliases, preconditions, unparsed },
  };
}

/** Without `options`, each option has its default or is unknown. */
export function checkModel(
  context: Context,
  definition: Definition<"model">,
  span: Span,
  options: ReadonlyMap<string, Value> = new Map(),
): CheckedModel {
  const { declaration } = definition;
  let model = options.size === 0 ? context.models.get(declaration) : undefined;
  if (!model) {
    refuseCycle(context, declaration, span);
    context.visit(declaration);
    const frame = { role: "model", name: declaration.name.text, span, declaration } as const;
    model = context.within(frame, () => checkBody(context, definition, options));
    if (options.size === 0) context.models.set(declaration, model);
  }
  return model;
}
