import type { Span } from "../../grammar/source.js";
import { constant, isZero } from "../ir/expr.js";
import type { Equation, Side } from "../ir/simulation.js";
import { postOrder, rewriter } from "../ir/walk.js";
import type { Context } from "./context.js";
import { read } from "./evaluate.js";
import { wrongKind } from "./expect.js";
import { isStretchLike } from "./functions.js";
import { mayDeclare, type CheckedModel } from "./model.js";
import { lookUp } from "./names.js";
import { didYouMean, fail, listed, textOf } from "./problems.js";
import type { Placed, Statement } from "./statements.js";
import { normalComponent } from "./usage.js";
import type { Operand } from "./values.js";

const ends = ["min", "max"];

/** Sides are numbered along the axes, the low one first. */
const sideName = ({ axes }: Context, side: number): string =>
  `${axes[side >> 1]}.${ends[side & 1]}`;

function sidesNamed(
  context: Context,
  { axis, end }: Statement<"boundary">["sides"][number],
): number[] {
  const { axes } = context;
  const index = axes.findIndex((name) => name === axis.text);
  if (index < 0 && axis.text !== "all") {
    const help = `use all, an axis (${axes.join(", ")}) or a side such as ${axes[0]}.min`;
    fail("unknown-side", axis.span, `the domain has no axis \`${axis.text}\``, help);
  }
  if (end && (index < 0 || !ends.includes(end.text))) {
    const help = index < 0 ? "write `all` alone" : `write ${axis.text}.min or ${axis.text}.max`;
    fail("unknown-side", end.span, `there is no side \`${axis.text}.${end.text}\``, help);
  }
  if (index < 0) return axes.flatMap((_, each) => [2 * each, 2 * each + 1]);
  return end ? [2 * index + ends.indexOf(end.text)] : [2 * index, 2 * index + 1];
}

function withNormal(context: Context, equations: readonly Equation[], side: number): Equation[] {
  const outward = side & 1 ? 1 : -1;
  const normal = new Map(
    context.axes.map((axis, index) => [normalComponent(axis), index === side >> 1 ? outward : 0]),
  );
  const rewrite = rewriter((node, args) => {
    if (node.kind === "apply" && args[0]?.kind === "constant") return constant(0);
    const component = normal.get(node);
    return component === undefined ? undefined : constant(component);
  });
  return equations.flatMap(({ residual: general, span }) => {
    const residual = rewrite(general);
    const nodes = postOrder([residual]);
    context.spend(nodes.length, span);
    const isSingular = nodes.some((node) =>
      node.kind === "constant"
        ? !Number.isFinite(node.value)
        : node.kind === "call" && node.fn === "div" && isZero(node.args[1]),
    );
    if (isSingular) {
      const message = `this condition is not finite on the side ${sideName(context, side)}`;
      context.error("non-finite", span, message, "do not divide by a component of `normal`");
    }
    return isZero(residual) ? [] : [{ residual, span }];
  });
}

function sideFrom(context: Context, operand: Operand, span: Span): Side {
  const { value } = operand;
  if (value.kind === "periodic") return { kind: "periodic", span };
  if (value.kind === "layer") {
    const { stretch, width, speed } = value;
    const { name, span: stretchSpan } = stretch;
    return { kind: "layer", name, stretch: stretch.value, stretchSpan, width, speed, span };
  }
  if (isStretchLike(value)) {
    const help = `put it in a layer: pml(${textOf(operand.span)}, width = ...)`;
    fail("type-mismatch", operand.span, "expected a boundary, found a stretch", help);
  }
  const help = "use a condition of the model, `pml(...)` or `periodic`";
  return wrongKind(context, operand, "a boundary", help);
}

/** A condition still holds placeholders for `normal` here. */
function checkBoundary(
  context: Context,
  { statement: { value, span }, scope }: Placed<"boundary">,
  model: CheckedModel | undefined,
): Side | undefined {
  if (value.kind === "name") {
    const name = value.text;
    const equations = model?.conditions.get(name);
    if (equations) return { kind: "condition", name, equations, span };
    if (!model || mayDeclare(model, "boundary", name)) return undefined;
    if (!lookUp(context, value, scope)) {
      const names = [...model.conditions.keys(), "periodic"];
      context.spend(names.length, span);
      const help = didYouMean(name, names, `use ${listed([...names, "pml(...)"], "or")}`);
      fail("unknown-boundary", value.span, `\`${model.name}\` has no boundary \`${name}\``, help);
    }
  }
  return read(context, value, scope, (operand) => sideFrom(context, operand, span));
}

/** `complete` is false if an error may have hidden some of the lines. */
export function checkSides(
  context: Context,
  lines: readonly Placed<"boundary">[],
  model: CheckedModel | undefined,
  simulation: Span,
  complete: boolean,
): [Side, Side][] {
  /** `null` where the line has an error. */
  const chosen = new Map<number, Side | null>();
  let isCertain = complete;
  for (const line of lines) {
    const side = context.attempt(() => checkBoundary(context, line, model)) ?? null;
    for (const written of line.statement.sides) {
      const numbers = context.attempt(() => sidesNamed(context, written));
      isCertain &&= numbers !== undefined;
      for (const number of numbers ?? []) chosen.set(number, side);
    }
  }
  if (!isCertain) return [];

  const everySide = context.axes.flatMap((_, axis) => [2 * axis, 2 * axis + 1]);
  const bare = everySide.filter((side) => !chosen.has(side)).map((side) => sideName(context, side));
  if (bare.length > 0) {
    const help = "every side needs one; `boundary all = ...` covers them, and later lines override";
    context.error("missing-boundary", simulation, `no boundary on ${listed(bare)}`, help);
  }
  return context.axes.flatMap((axis, index): [Side, Side][] => {
    const [low, high] = [2 * index, 2 * index + 1].map((number) => {
      const side = chosen.get(number);
      if (side?.kind !== "condition") return side;
      return { ...side, equations: withNormal(context, side.equations, number) };
    });
    if (!low || !high) return [];
    if ((low.kind === "periodic") !== (high.kind === "periodic")) {
      const { span } = low.kind === "periodic" ? low : high;
      const message = `only one side of the ${axis} axis is periodic`;
      context.error("unpaired-periodic", span, message, `write boundary ${axis} = periodic`);
    }
    return [[low, high]];
  });
}
