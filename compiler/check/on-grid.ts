/** What finite differences ask of a simulation: one model, a plain box and fixed normals. */
import type { Span } from "../../grammar/source.js";
import { add, call, constant, isZero, product, sub, variable, type Expr } from "../ir/expr.js";
import { normalComponent, type Boundary } from "../ir/mesh.js";
import type { Axis, Equation, Region, Side } from "../ir/simulation.js";
import { postOrder, rewriter } from "../ir/walk.js";
import { quantitiesOf, replacing, type ModelInUse } from "./assemble.js";
import type { Context } from "./context.js";
import type { Material } from "./media.js";
import type { CheckedModel } from "./model.js";
import { slack } from "./regions.js";

/** `what` is the subject of a sentence, in the singular. */
export function needsElements(context: Context, span: Span, what: string, otherwise = ""): void {
  const help = `use method sem(element = ...)${otherwise && `, or ${otherwise}`}`;
  context.error("needs-sem", span, `${what} needs spectral elements`, help);
}

/** Equal options give the very same expressions. */
function isSameModel(a: CheckedModel, b: CheckedModel): boolean {
  const [one, other] = [a, b].map(({ equations, conditions, aliases, preconditions }) => [
    ...[equations, ...conditions.values()].flat().map(({ residual }) => residual),
    ...[...aliases, ...preconditions].map(({ value }) => value),
  ]);
  return one.length === other.length && one.every((expr, at) => expr === other[at]);
}

/** 1 in the regions, their edges included, and 0 elsewhere. */
export function maskOf(regions: readonly Region[], axes: readonly Axis[]): Expr {
  const masks = regions.map(({ bounds = [] }) =>
    product(
      bounds.flatMap((ends, axis) => {
        if (!ends) return [];
        const { name, min, max } = axes[axis];
        const [at, margin] = [variable("coordinate", name), slack * (max - min)];
        return [
          call("lessEqual", sub(ends[0], margin), at),
          call("lessEqual", at, add(ends[1], margin)),
        ];
      }),
    ),
  );
  return masks.reduce((a, b) => call("max", a, b));
}

/** One model whose params are picked by place. The first medium holds where no other does. */
export function blendMedia(
  context: Context,
  materials: readonly Material[],
  media: readonly ModelInUse[],
  axes: readonly Axis[] | undefined,
): ModelInUse | undefined {
  const [{ model, span }, ...later] = materials;
  if (later.length === 0) return media[0];
  const faults = context.faults;
  for (const other of later) {
    if (other.model.span !== model.span) {
      needsElements(context, other.span, "a second model", `use \`${model.name}\` in every medium`);
    } else if (faults === 0 && !isSameModel(model, other.model)) {
      const otherwise = "give every medium the same options";
      needsElements(context, other.span, "a model with other options", otherwise);
    }
  }
  if (context.faults > 0 || !axes) return context.faults > faults ? undefined : media[0];

  const masks = later.map(({ regions = [] }) => maskOf(regions, axes));
  const picked = new Map<Expr, Expr>();
  for (const [index, { components }] of quantitiesOf(model, "param").entries()) {
    const params = media.map((medium) => medium.params[index]);
    for (const [at, { variable: plain }] of components.entries()) {
      context.spend(params.length, span);
      const [first, ...others] = params.map((param): Expr => param.components[at].variable);
      // A select would hide from later passes that the component is zero.
      const isAbsent =
        components.length > 1 &&
        params.every(({ varied, values }) => !varied && isZero(values[at]));
      const choose = (below: Expr, own: Expr, medium: number): Expr =>
        call("select", masks[medium], own, below);
      picked.set(plain, isAbsent ? first : others.reduce(choose, first));
    }
  }
  const params = media.flatMap((medium) => medium.params);
  return { model, params, localize: replacing(context, picked, span) };
}

function withNormal(
  context: Context,
  equations: readonly Equation[],
  axis: number,
  end: number,
): Equation[] {
  const outward = end ? 1 : -1;
  const normal = new Map<Expr, number>(
    context.axes.map((name, index) => [normalComponent(name), index === axis ? outward : 0]),
  );
  const rewrite = rewriter((node, args) => {
    if (node.kind === "apply" && args[0]?.kind === "constant") return constant(0);
    const component = normal.get(node);
    return component === undefined ? undefined : constant(component);
  });
  return equations.flatMap((general) => {
    const { span } = general;
    const residual = rewrite(general.residual);
    const nodes = postOrder([residual]);
    context.spend(nodes.length, span);
    const isSingular = nodes.some((node) =>
      node.kind === "constant"
        ? !Number.isFinite(node.value)
        : node.kind === "call" && node.fn === "div" && isZero(node.args[1]),
    );
    if (isSingular) {
      const message = `this condition is not finite on the side ${context.axes[axis]}.${end ? "max" : "min"}`;
      context.error("non-finite", span, message, "do not divide by a component of `normal`");
    }
    return isZero(residual) ? [] : [{ ...general, residual }];
  });
}

/** Leaves out the axes with an error. */
export function gridSides(
  context: Context,
  values: readonly (readonly (Boundary["value"] | undefined)[])[],
): [Side, Side][] {
  return values.flatMap((ends, axis): [Side, Side][] => {
    const [low, high] = ends.map((value, end): Side | undefined => {
      if (value?.kind === "layer" && value.unstretched) {
        needsElements(context, value.span, "`unstretched`", "leave it out");
      }
      if (value?.kind === "layer" && value.loss !== undefined && !value.padding) {
        needsElements(context, value.span, "`loss`", "leave it out");
      }
      if (value?.kind !== "condition") return value;
      const { name, inMedia, span } = value;
      const equations = withNormal(context, inMedia[0] ?? [], axis, end);
      return { kind: "condition", name, equations, span };
    });
    return low && high ? [[low, high]] : [];
  });
}
