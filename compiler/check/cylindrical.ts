import type { Span } from "../../grammar/source.js";
import type { Expr } from "../ir/expr.js";
import { evaluator } from "../ir/walk.js";
import type { Box } from "./box.js";
import type { Context } from "./context.js";
import type { Mesh } from "./mesh.js";
import type { SimulationDeclaration } from "./modules.js";
import { didYouMean, listed, shown } from "./problems.js";
import { slack } from "./regions.js";
import type { Statement } from "./statements.js";

const systems = ["cartesian", "cylindrical"];

/** It must be known before anything is evaluated. Both answers, if an error leaves it in doubt. */
export function scanCylindrical({ body }: SimulationDeclaration): boolean[] {
  const name = body.find((statement) => statement.kind === "coordinates")?.name.text;
  if (name !== undefined && systems.includes(name)) return [name === "cylindrical"];
  const isUnparsed = body.some((each) => each.kind === "invalid" && each.keyword === "coordinates");
  return name !== undefined || isUnparsed ? [false, true] : [false];
}

export const isAxisOfRevolution = (
  { cylindrical }: Context,
  domain: Box | Mesh | undefined,
  side: string,
): boolean => cylindrical && side === "x.min" && domain?.kind === "box" && domain.axes[0].min === 0;

export function checkCoordinates(
  context: Context,
  { name, span }: Statement<"coordinates">,
  domain: Box | Mesh | undefined,
): void {
  if (!systems.includes(name.text)) {
    const help = didYouMean(name.text, systems, `use ${listed(systems, "or")}`);
    context.error("invalid-value", name.span, `unknown coordinates \`${name.text}\``, help);
  }
  if (name.text !== "cylindrical" || !domain) return;
  const [{ min, max }] = domain.axes;
  if (context.axes[0] !== "x" || context.axes.includes("y")) {
    const message = `cylindrical coordinates cannot have the axes ${listed(context.axes)}`;
    context.error("unknown-axis", span, message, "use x, the radius, and z; or x alone");
  } else if (min < (domain.kind === "file" ? -slack * max : 0)) {
    const message = `x is a radius, but the domain starts at x = ${shown(min)} m`;
    context.error("invalid-value", domain.span, message, "keep the domain at x = 0 and beyond");
  }
}

/** `radius` is where a map takes x. */
export function requireAxisKept(context: Context, box: Box, radius: Expr, span: Span): void {
  if (!isAxisOfRevolution(context, box, "x.min")) return;
  const { min, max } = box.axes[context.dim - 1];
  const evaluate = evaluator([radius]);
  const heights = Array.from({ length: 30 }, (_, at) => min + ((max - min) * at) / 29);
  const radii = heights.flatMap((z) => evaluate(({ name }) => (name === "x" ? 0 : z)));
  if (radii.every((each) => Math.abs(each) <= slack * box.axes[0].max)) return;
  const help = "make the new x zero where x is, as in x * (1 + ...)";
  context.error("invalid-value", span, "this map moves the axis of revolution", help);
}
