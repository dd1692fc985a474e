import { assemblies } from "../../../runtime/mesh/layout.js";
import { formulations, gridKinds, memoryRules } from "../../ir/simulation.js";
import type { Context } from "../context.js";
import {
  expectChoice,
  expectNumber,
  expectNumbers,
  expectPerAxis,
  expectPositive,
  expectWhole,
  invalidValue,
} from "../expect.js";
import { asStretch } from "../functions.js";
import { shown } from "../problems.js";
import { dimensionless, metre, metrePerSecond } from "../units.js";
import { poison, type Operand, type Value } from "../values.js";
import { define, type Builtin, type CallSite } from "./define.js";

function sizesOf(context: Context, operand: Operand, what: string): number[] | undefined {
  return context.attempt(() => {
    const lengths = expectPerAxis(context, operand, metre, what);
    if (lengths.every((length) => length > 0)) return lengths;
    return invalidValue(operand, `${what} must be positive`, "use a length above zero");
  });
}

/** They may give up a little of the long waves' speed for that of the short ones, but no more than this. */
const mostBias = 0.05;

function weightsOf(context: Context, operand: Operand, accuracy: Operand | undefined): number[] {
  const weights = expectNumbers(context, operand, "a weight");
  if (accuracy) invalidValue(accuracy, "the weights set the stencil's width", "leave `order` out");
  if (weights.length < 1 || weights.length > 8)
    invalidValue(
      operand,
      `a stencil has 1 to 8 weights, not ${weights.length}`,
      "give one for each pair of points",
    );
  const slope = weights.reduce((total, weight, k) => total + (2 * k + 1) * weight, 0);
  if (Math.abs(slope - 1) <= mostBias) return weights;
  const message = `these weights give a line ${shown(slope)} times its slope`;
  return invalidValue(
    operand,
    message,
    "c1 + 3 c2 + 5 c3 + ... must be near 1, as in [9 / 8, -1 / 24]",
  );
}

function finiteDifferences(
  { context, span }: CallSite,
  cell: Operand,
  accuracy?: Operand,
  given?: Operand,
  layout?: Operand,
): Value {
  const grid = expectChoice(context, layout, gridKinds) ?? "staggered";
  const spacing = sizesOf(context, cell, "the spacing");
  const weights = given && weightsOf(context, given, accuracy);
  const order = accuracy ? expectWhole(context, accuracy, "the order") : 2 * (weights?.length ?? 2);
  if (accuracy && (order % 2 !== 0 || order < 2 || order > 16)) {
    const message = `there are no finite differences of order ${order}`;
    invalidValue(accuracy, message, "use an even order from 2 to 16");
  }
  return spacing
    ? { kind: "method", method: { kind: "fd", grid, spacing, order, weights, span } }
    : poison;
}

function spectralElements(
  { context, span }: CallSite,
  size?: Operand,
  accuracy?: Operand,
  summing?: Operand,
): Value {
  const element = size && sizesOf(context, size, "the size of an element");
  const assembly = summing
    ? context.attempt(() => expectChoice(context, summing, assemblies))
    : "colours";
  const degree = accuracy ? expectWhole(context, accuracy, "the degree") : 4;
  if (accuracy && (degree < 2 || degree > 8)) {
    const message = `there are no spectral elements of degree ${degree}`;
    invalidValue(accuracy, message, "use a degree from 2 to 8");
  }
  if (!assembly || (size && !element)) return poison;
  return { kind: "method", method: { kind: "sem", element, degree, assembly, span } };
}

function shareOf(context: Context, operand: Operand, what: string, help: string): number {
  const share = expectNumber(context, operand, dimensionless, what);
  return share >= 0 && share <= 1
    ? share
    : invalidValue(operand, `${what} must lie between 0 and 1`, help);
}

function layer(
  { context }: CallSite,
  factor: Operand,
  extent: Operand,
  fastest?: Operand,
  leftOut?: Operand,
  lossy?: Operand,
  continued?: Operand,
  form?: Operand,
  update?: Operand,
  across?: Operand,
  holding?: Operand,
): Value {
  const stretch = context.attempt(() => asStretch(context, factor));
  const width = context.attempt(() => expectPositive(context, extent, metre, "the width"));
  const speed = fastest && expectPositive(context, fastest, metrePerSecond, "the speed");
  const unstretched = expectChoice(context, leftOut, ["radius", "interfaces"]);
  if (leftOut && unstretched === "radius" && !context.cylindrical) {
    const help = "leave it out, or add `coordinates cylindrical`";
    invalidValue(leftOut, "Cartesian coordinates have no radius to leave unstretched", help);
  }
  const loss = lossy && shareOf(context, lossy, "the loss", "it is 1/Q; try 0.3");
  const options = {
    formulation: expectChoice(context, form, formulations) ?? "unsplit",
    rule: expectChoice(context, update, memoryRules) ?? "integrator",
    multiaxial: across ? shareOf(context, across, "the multiaxial ratio", "try 0.1") : 0,
  };
  const fixed = expectChoice(context, continued, ["edge", "fixed"]) === "fixed";
  const ordinary = expectChoice(context, holding, ["model", "domain"]) === "domain";
  if (!stretch || !width) return poison;
  return { kind: "layer", stretch, width, speed, unstretched, loss, fixed, ordinary, ...options };
}

export const setup: readonly Builtin[] = [
  define(
    "fd(spacing, order?, weights?, grid?)",
    "Finite differences of an even order from 2 to 16 (default 4), or with given weights, on a `grid`.",
    finiteDifferences,
  ),
  define(
    "sem(element?, degree?, assembly?)",
    "Spectral elements of a degree from 2 to 8 (default 4), no larger than `element`.",
    spectralElements,
  ),
  define(
    "pml(stretch, width, speed?, unstretched?, loss?, medium?, formulation?, rule?, multiaxial?, equations?)",
    "An absorbing layer outside the domain; `speed` defaults to the medium's fastest.",
    layer,
  ),
];
