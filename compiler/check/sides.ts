import type { Span } from "../../grammar/source.js";
import { isZero } from "../ir/expr.js";
import type { Boundary } from "../ir/mesh.js";
import { localEquations, type ModelInUse } from "./assemble.js";
import type { Context } from "./context.js";
import { read } from "./evaluate.js";
import { wrongKind } from "./expect.js";
import { isStretchLike } from "./functions.js";
import { noneHas } from "./medium.js";
import { mayDeclare } from "./model.js";
import { lookUp } from "./names.js";
import { didYouMean, fail, listed, textOf } from "./problems.js";
import type { Placed, Statement } from "./statements.js";
import type { Operand } from "./values.js";

const ends = ["min", "max"];

/** A side as a `boundary` line names it. The value is `null` if the line has an error. */
export interface NamedSide {
  readonly side: Boundary["side"];
  readonly value: Boundary["value"] | null;
}

function sidesNamed(
  context: Context,
  { axis, end }: Statement<"boundary">["sides"][number],
): Boundary["side"][] {
  const { axes } = context;
  const isAxis = !axis.quoted && axes.some((name) => name === axis.text);
  if (!isAxis && (axis.quoted || axis.text !== "all")) {
    const help = `use all, an axis (${axes.join(", ")}) or a side such as ${axes[0]}.min`;
    fail("unknown-side", axis.span, `the domain has no axis \`${textOf(axis.span)}\``, help);
  }
  if (end && (!isAxis || !ends.includes(end.text))) {
    const help = isAxis ? `write ${axis.text}.min or ${axis.text}.max` : "write `all` alone";
    fail("unknown-side", end.span, `there is no side \`${axis.text}.${end.text}\``, help);
  }
  if (!isAxis) return [{ kind: "all", name: "all" }];
  return (end ? [end.text] : ends).map((each) => ({ kind: "end", name: `${axis.text}.${each}` }));
}

function sideFrom(context: Context, operand: Operand, span: Span): Boundary["value"] {
  const { value } = operand;
  if (value.kind === "periodic") return { kind: "periodic", span };
  if (value.kind === "layer") {
    const { name, value: stretch, span: stretchSpan } = value.stretch;
    return { ...value, name, stretch, stretchSpan, span };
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
): NamedSide[] | undefined {
  const named = lines.flatMap((line) => {
    const value = context.attempt(() => checkValue(context, line, media)) ?? null;
    return line.statement.sides.map((written) =>
      context.attempt(() => sidesNamed(context, written).map((side) => ({ side, value }))),
    );
  });
  return named.every((sides) => sides !== undefined) ? named.flat() : undefined;
}

/** What holds at the low and the high end of each axis of a box, with nothing after an error. */
export function sidesOfBox(
  context: Context,
  named: readonly NamedSide[],
  simulation: Span,
): (Boundary["value"] | undefined)[][] {
  const bare: string[] = [];
  const sides = context.axes.map((axis) => {
    const [low, high] = ends.map((end) => {
      const name = `${axis}.${end}`;
      const last = named.findLast(({ side }) => side.kind === "all" || side.name === name);
      if (!last) bare.push(name);
      return last?.value ?? undefined;
    });
    if (low && high && (low.kind === "periodic") !== (high.kind === "periodic")) {
      const { span } = low.kind === "periodic" ? low : high;
      const message = `only one side of the ${axis} axis is periodic`;
      context.error("unpaired-periodic", span, message, `write boundary ${axis} = periodic`);
    }
    return [low, high];
  });
  if (bare.length > 0) {
    const help = "every side needs one; `boundary all = ...` covers them, and later lines override";
    context.error("missing-boundary", simulation, `no boundary on ${listed(bare)}`, help);
  }
  return sides;
}
