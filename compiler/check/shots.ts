import type { Assignment, ShotStatement } from "../../grammar/syntax.js";
import { isZero } from "../ir/expr.js";
import type { Equation, Shot } from "../ir/simulation.js";
import { variablesOf } from "../ir/walk.js";
import type { Context } from "./context.js";
import { evaluate, iterate, read } from "./evaluate.js";
import { checkRole } from "./medium.js";
import type { CheckedModel } from "./model.js";
import { listed } from "./problems.js";
import { componentsFor } from "./quantities.js";
import { bind, type Scope } from "./scope.js";
import type { Placed } from "./statements.js";
import { poison } from "./values.js";

function checkAssignment(
  context: Context,
  { name, value, span }: Assignment,
  scope: Scope,
  models: readonly CheckedModel[] | undefined,
): Shot["assignments"][number] | undefined {
  if (models) checkRole(context, models, name, "source");
  const typed = models
    ?.map(({ quantities }) => quantities.get(name.text))
    .find((declared) => declared?.role === "source")?.typed;
  return read(context, value, scope, (operand) => {
    if (!typed) return undefined;
    return { source: name.text, values: componentsFor(context, typed, operand, "shot"), span };
  });
}

/** Assignments in loops add up. Two plain ones to one source could mean either, so are refused. */
function checkShot(
  context: Context,
  { statement: shot, scope: outermost }: Placed<"shot">,
  models: readonly CheckedModel[] | undefined,
): Shot {
  const assignments: Shot["assignments"][number][] = [];
  const walk = (body: readonly ShotStatement[], outer: Scope): void => {
    let scope = outer;
    const assigned = new Set<string>();
    for (const statement of body) {
      context.spend(2, statement.span);
      if (statement.kind === "let") {
        scope = bind(scope, statement.name.text, evaluate(context, statement.value, scope));
      } else if (statement.kind === "for") {
        iterate(context, statement, scope, (inner) => walk(statement.body, inner));
      } else if (statement.kind === "invalid") {
        context.faults++;
        for (const { text } of statement.names) scope = bind(scope, text, poison);
      } else {
        const { text, span } = statement.name;
        if (assigned.has(text)) {
          const help = `to fire both, write one sum: ${text} = first + second`;
          context.error("duplicate-name", span, `this shot sets \`${text}\` twice`, help);
        }
        assigned.add(text);
        const assignment = checkAssignment(context, statement, scope, models);
        if (assignment && !context.dormant) assignments.push(assignment);
      }
    }
  };
  walk(shot.body, outermost);
  const isEmpty = shot.body.every(({ kind }) => kind === "let");
  if (isEmpty || (assignments.length === 0 && context.faults === 0 && !context.dormant)) {
    const help = "assign to a source of the model, as in q = amplitude * wavelet * delta(...)";
    context.error("empty-shot", shot.span, "this shot sets no source", help);
  }
  return { assignments, span: shot.span };
}

export function checkShots(
  context: Context,
  shots: readonly Placed<"shot">[],
  models: readonly CheckedModel[] | undefined,
): Shot[] {
  const faulty = new Set<object>();
  return shots.flatMap((placed) => {
    if (faulty.has(placed.statement)) return [];
    const faults = context.faults;
    const shot = context.dormantIf(placed.dormant, () => checkShot(context, placed, models));
    if (context.faults > faults) faulty.add(placed.statement);
    return placed.dormant ? [] : [shot];
  });
}

/** A variable's name is the source's, after `beyond ` if that is there, and before any component. */
function sourcesIn(equations: readonly Equation[]): Set<string> {
  const variables = variablesOf(
    equations.map(({ residual }) => residual),
    "source",
  );
  return new Set(variables.map(({ name }) => name.replace(/^\S+ |\..*/g, "")));
}

/** Reports a source that is set, but acts only through conditions that are not among `inForce`. */
export function refuseIdleSources(
  context: Context,
  shots: readonly Shot[],
  models: readonly CheckedModel[],
  inForce: readonly Equation[],
): void {
  const settled = sourcesIn([...models.flatMap(({ equations }) => equations), ...inForce]);
  for (const { source, values, span } of shots.flatMap(({ assignments }) => assignments)) {
    if (settled.has(source) || values.every(isZero)) continue;
    settled.add(source);
    const conditions = models.flatMap((model) => [...model.conditions]);
    context.spend(10 * conditions.length, span);
    const users = conditions.filter(([, equations]) => sourcesIn(equations).has(source));
    const names = [...new Set(users.map(([name]) => name))];
    if (names.length === 0) continue;
    const quoted = listed(
      names.map((name) => `\`${name}\``),
      "or",
    );
    const message = `\`${source}\` acts only through the boundary ${quoted}, which no side has`;
    context.error("idle-source", span, message, `give it to a side: boundary side = ${names[0]}`);
  }
}
