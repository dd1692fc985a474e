import type { Span } from "../../grammar/source.js";
import type { Label } from "../../grammar/syntax.js";
import { isZero } from "../ir/expr.js";
import type { Boundary } from "../ir/mesh.js";
import { localEquations, type ModelInUse } from "./assemble.js";
import type { Box } from "./box.js";
import type { Context } from "./context.js";
import { isAxisOfRevolution } from "./cylindrical.js";
import { read } from "./evaluate.js";
import { wrongKind } from "./expect.js";
import { isStretchLike } from "./functions.js";
import type { Layout } from "./layout.js";
import { noneHas } from "./medium.js";
import { mayDeclare } from "./model.js";
import { lookUp } from "./names.js";
import { didYouMean, fail, listed, textOf } from "./problems.js";
import { findLabel, labelHelp, spelt } from "./regions.js";
import type { Placed, Statement } from "./statements.js";
import type { Operand } from "./values.js";

const ends = ["min", "max"];

/** A side as a `boundary` line names it. The value is `null` if the line has an error. */
export interface NamedSide {
  readonly side: Boundary["side"];
  readonly value: Boundary["value"] | null;
}

function refuseSide(context: Context, label: Label, groups: readonly string[]): never {
  const { axes } = context;
  const general = `all, an axis (${axes.join(", ")}) or a side such as ${axes[0]}.min`;
  if (groups.length === 0) {
    fail(
      "unknown-side",
      label.span,
      `the domain has no axis \`${textOf(label.span)}\``,
      `use ${general}`,
    );
  }
  context.spend(groups.length, label.span);
  const help = labelHelp(label, groups, `use ${listed(groups.map(spelt))}, or else ${general}`);
  return fail("unknown-side", label.span, `the mesh has no group of faces \`${label.text}\``, help);
}

/** A group hides `all` or an axis of the same name. Nothing, if the groups are unknown. */
function sidesNamed(
  context: Context,
  { axis, end }: Statement<"boundary">["sides"][number],
  { domain, groups }: Layout,
): Boundary["side"][] | undefined {
  context.spend((groups?.length ?? 0) / 8, axis.span);
  const group = groups && findLabel(groups, axis);
  if (group !== undefined && !end) return [{ kind: "group", name: group }];
  const isAxis = !axis.quoted && context.axes.some((name) => name === axis.text);
  if (!isAxis && group === undefined && (axis.quoted || axis.text !== "all")) {
    return groups && refuseSide(context, axis, groups);
  }
  if (end && (!isAxis || !ends.includes(end.text))) {
    const help = isAxis
      ? `write ${axis.text}.min or ${axis.text}.max`
      : `write \`${textOf(axis.span)}\` alone`;
    fail("unknown-side", end.span, `there is no side \`${axis.text}.${end.text}\``, help);
  }
  if (!isAxis) return [{ kind: "all", name: "all" }];
  const names = (end ? [end.text] : ends).map((each) => `${axis.text}.${each}`);
  const sides = names.filter((name) => !isAxisOfRevolution(context, domain, name));
  if (sides.length === 0) {
    const message = "x.min is the axis of revolution, and takes no boundary";
    fail("unknown-side", { ...axis.span, end: (end ?? axis).span.end }, message, "leave it out");
  }
  return sides.map((name) => ({ kind: "end", name }));
}

function sideFrom(context: Context, operand: Operand, span: Span): Boundary["value"] {
  const { value } = operand;
  if (value.kind === "periodic") return { kind: "periodic", span };
  if (value.kind === "layer") {
    const { name, value: stretch, span: stretchSpan } = value.stretch;
    const asWritten = context.tuning?.asWritten(stretch);
    return { ...value, name, stretch, asWritten, stretchSpan, span };
  }
  if (isStretchLike(value)) {
    const help = `put it in a layer: pml(${textOf(operand.span)}, width = ...)`;
    fail("type-mismatch", operand.span, "expected a boundary, found a stretch", help);
  }
  const help = "use a condition of the model, `pml(...)` or `periodic`";
  return wrongKind(context, operand, "a boundary", help);
}

function checkValue(
  context: Context,
  { statement: { value, span }, scope }: Placed<"boundary">,
  media: readonly ModelInUse[] | undefined,
): Boundary["value"] | undefined {
  if (value.kind === "name") {
    if (!media) return undefined;
    const name = value.text;
    const inMedia = media.map((medium) => {
      const equations = medium.model.conditions.get(name);
      context.spend(1 + (equations?.length ?? 0), span);
      return (
        equations && localEquations(medium, equations).filter(({ residual }) => !isZero(residual))
      );
    });
    if (inMedia.some(Boolean)) return { kind: "condition", name, inMedia, span };
    const models = media.map(({ model }) => model);
    if (models.some((model) => mayDeclare(model, "boundary", name))) return undefined;
    if (!lookUp(context, value, scope)) {
      const names = [
        ...new Set(models.flatMap(({ conditions }) => [...conditions.keys()])),
        "periodic",
      ];
      context.spend(names.length, span);
      const help = didYouMean(name, names, `use ${listed([...names, "pml(...)"], "or")}`);
      fail("unknown-boundary", value.span, `${noneHas(models)} boundary \`${name}\``, help);
    }
  }
  return read(context, value, scope, (operand) => sideFrom(context, operand, span));
}

/** Every side that is named, in order. Nothing, if one of the names is wrong. */
export function checkBoundaries(
  context: Context,
  lines: readonly Placed<"boundary">[],
  media: readonly ModelInUse[] | undefined,
  layout: Layout,
): NamedSide[] | undefined {
  const named = lines.flatMap((line) => {
    const value = context.attempt(() => checkValue(context, line, media)) ?? null;
    return line.statement.sides.map((written) =>
      context.attempt(() => sidesNamed(context, written, layout)?.map((side) => ({ side, value }))),
    );
  });
  return named.every((sides) => sides !== undefined) ? named.flat() : undefined;
}

/** What holds at the low and the high end of each axis of a box, with nothing after an error. */
export function sidesOfBox(
  context: Context,
  named: readonly NamedSide[],
  box: Box,
  simulation: Span,
): (Boundary["value"] | undefined)[][] {
  const bare: string[] = [];
  const sides = context.axes.map((axis) => {
    const [low, high] = ends.map((end) => {
      const name = `${axis}.${end}`;
      if (isAxisOfRevolution(context, box, name)) return undefined;
      const last = named.findLast(({ side }) => side.kind === "all" || side.name === name);
      if (!last) bare.push(name);
      return last?.value ?? undefined;
    });
    const periodic = [low, high].find((value) => value?.kind === "periodic");
    if (periodic && context.cylindrical && axis === "x") {
      const help = "give x a condition or a layer";
      context.error("invalid-value", periodic.span, "the radius cannot be periodic", help);
    } else if (periodic && low && high && low.kind !== high.kind) {
      const message = `only one side of the ${axis} axis is periodic`;
      context.error(
        "unpaired-periodic",
        periodic.span,
        message,
        `write boundary ${axis} = periodic`,
      );
    }
    return [low, high];
  });
  if (bare.length > 0) {
    const help = "every side needs one; `boundary all = ...` covers them, and later lines override";
    context.error("missing-boundary", simulation, `no boundary on ${listed(bare)}`, help);
  }
  return sides;
}
