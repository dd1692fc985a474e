import type { Span } from "../../grammar/source.js";
import type { Assignment, Name } from "../../grammar/syntax.js";
import { constant, variable, type Expr } from "../ir/expr.js";
import type { BoxDomain } from "../ir/mesh.js";
import type { Axis } from "../ir/simulation.js";
import { variablesOf } from "../ir/walk.js";
import { placeText, sampleColumns } from "./columns.js";
import type { Context } from "./context.js";
import { read } from "./evaluate.js";
import { expectNumber, expectScalar, invalidValue, wrongKind } from "./expect.js";
import { fail, listed, shown } from "./problems.js";
import type { Scope } from "./scope.js";
import type { Placed } from "./statements.js";
import { metre } from "./units.js";
import { restrict } from "./usage.js";
import { allAxes, type Operand } from "./values.js";

export type Ends = readonly [Expr, Expr];

export interface Box extends Pick<BoxDomain, "kind" | "bounds" | "span"> {
  /** Where an end is a formula, the extremes that sampling found. */
  readonly axes: readonly Axis[];
}

export const isCurved = (ends: Ends | undefined): boolean =>
  ends?.some(({ kind }) => kind !== "constant") ?? false;

/** `axis` is the name as written. Only along the last axis may an end be a formula. */
export function endsOf(context: Context, operand: Operand, axis: string): Ends {
  const { value, span } = operand;
  if (value.kind !== "range") wrongKind(context, operand, "a range", `write ${axis} = 0 m .. 1 km`);
  const what = `an end of the ${axis} axis`;
  const last = context.axes[context.dim - 1];
  const [low, high] = [value.from, value.to].map((end) => {
    const tensor = expectScalar(context, { value: end, span }, what, metre);
    if (tensor.items[0].kind === "constant") return tensor.items[0];
    if (context.dim === 1)
      return constant(expectNumber(context, { value: end, span }, metre, what));
    restrict(context, tensor, span, "bounds");
    if (axis !== last) {
      const help = `only the ends of the last axis, ${last}, may be formulas`;
      fail("not-constant", span, `${what} must be a constant`, help);
    }
    if (variablesOf(tensor.items, "coordinate").some(({ name }) => name === axis)) {
      const help = `write it as a formula of ${listed(context.axes.slice(0, -1))}`;
      fail("not-constant", span, `${what} cannot depend on ${axis} itself`, help);
    }
    return tensor.items[0];
  });
  if (low.kind !== "constant" || high.kind !== "constant" || low.value < high.value) {
    return [low, high];
  }
  const message = `the ${axis} axis runs from ${shown(low.value)} m to ${shown(high.value)} m, so it is empty`;
  return invalidValue(operand, message, "write the lower end first");
}

/** Reports names that are not distinct axes in the order x, y, z. */
export function checkAxisNames(context: Context, names: readonly Name[]): void {
  const seen = new Set<string>();
  for (const { text, span } of names) {
    if (!allAxes.some((axis) => axis === text)) {
      context.error("unknown-axis", span, `unknown axis \`${text}\``, "the axes are x, y and z");
      continue;
    }
    if (seen.has(text)) {
      context.error("duplicate-name", span, `the ${text} axis is given twice`, "remove one");
    } else if ([...seen].some((earlier) => earlier > text)) {
      const help = "points and arrays follow the order x, y, z, so write the axes in that order";
      context.error("axis-order", span, `the ${text} axis is out of order`, help);
    }
    seen.add(text);
  }
}

function extentOf(context: Context, bounds: readonly Ends[], span: Span): Omit<Axis, "name"> {
  let [min, max] = [Infinity, -Infinity];
  for (const { point, values } of sampleColumns(context, bounds, [], span)) {
    const [low, high] = values;
    if (low >= high) {
      const message = `the domain runs from ${shown(low)} m to ${shown(high)} m at ${placeText(context, point)}, so it is empty there`;
      fail("invalid-value", span, message, "keep the lower end below the upper one everywhere");
    }
    [min, max] = [Math.min(min, low), Math.max(max, high)];
  }
  return { min, max };
}

export function checkBox(
  context: Context,
  written: readonly Assignment[],
  scope: Scope,
  span: Span,
): Box | undefined {
  const faults = context.faults;
  const bounds = written.flatMap(({ name, value }) => {
    const ends = read(context, value, scope, (operand) => endsOf(context, operand, name.text));
    return ends ? [ends] : [];
  });
  checkAxisNames(
    context,
    written.map(({ name }) => name),
  );
  if (context.faults > faults || bounds.length < written.length) return undefined;
  const axes = context.attempt(() =>
    bounds.map(([low, high], axis): Axis => {
      const name = context.axes[axis];
      return low.kind === "constant" && high.kind === "constant"
        ? { name, min: low.value, max: high.value }
        : { name, ...extentOf(context, bounds, written[axis].value.span) };
    }),
  );
  return axes && { kind: "box", axes, bounds, span };
}

/** A value for some of the domain's axes, in their order. Nothing if there is an error. */
export function readPerAxis<Result>(
  context: Context,
  written: readonly Assignment[],
  scope: Scope,
  reader: (operand: Operand, axis: string) => Result,
): (Result | undefined)[] | undefined {
  const faults = context.faults;
  const results = new Map<string, Result | undefined>();
  for (const { name, value } of written) {
    const { text, span } = name;
    const isKnown = context.axes.some((axis) => axis === text);
    if (!isKnown) {
      const help = `use ${listed(context.axes, "or")}`;
      context.error("unknown-axis", span, `the domain has no axis \`${text}\``, help);
    } else if (results.has(text)) {
      context.error("duplicate-name", span, `the ${text} axis is given twice`, "remove one");
    }
    results.set(
      text,
      read(context, value, scope, (operand) => (isKnown ? reader(operand, text) : undefined)),
    );
  }
  if (context.faults > faults || [...results.values()].includes(undefined)) return undefined;
  return context.axes.map((axis) => results.get(axis));
}

export function checkMap(
  context: Context,
  { statement, scope }: Placed<"map">,
): Expr[] | undefined {
  const moved = readPerAxis(context, statement.axes, scope, (operand, axis) => {
    const tensor = expectScalar(context, operand, `the new ${axis}`, metre);
    restrict(context, tensor, operand.span, "map");
    return tensor.items[0];
  });
  return moved?.map((value, axis) => value ?? variable("coordinate", context.axes[axis]));
}
