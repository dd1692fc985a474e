import { constant, mul, variable } from "../../ir/expr.js";
import { normalComponent } from "../../ir/mesh.js";
import type { Context } from "../context.js";
import { dimensionless, metre, perSecond, second } from "../units.js";
import { allAxes, scalar, tabulate } from "../values.js";
import type { BuiltinValue } from "./define.js";

const coordinates = allAxes.map((name): BuiltinValue => ({
  name,
  doc: `The ${name} coordinate.`,
  value: ({ axes }) =>
    axes.includes(name)
      ? scalar(variable("coordinate", name), metre)
      : { kind: "absentAxis", name },
}));

/** In `minimize` or a misfit, and not in a const, a stretch or a rheology that they use. */
function isOnTraces({ traces, frames }: Context): boolean {
  const role = frames.findLast((frame) => frame.role !== "fn")?.role;
  return role ? role === "misfit" : typeof traces === "object";
}

export const predefined: readonly BuiltinValue[] = [
  ...coordinates,
  { name: "t", doc: "Time since the start.", value: () => scalar(variable("time"), second) },
  {
    name: "iw",
    doc: "i times the angular frequency, that is d/dt. In a misfit, 2 pi i `frequency`.",
    value: (context) =>
      isOnTraces(context)
        ? {
            kind: "complex",
            real: scalar(0, perSecond),
            imag: scalar(mul(2 * Math.PI, variable("frequency")), perSecond),
          }
        : scalar(variable("iw"), perSecond),
  },
  { name: "pi", doc: "Half a turn in radians.", value: () => scalar(Math.PI) },
  {
    name: "dim",
    doc: "The number of axes, or 3 in cylindrical coordinates.",
    value: ({ spaceDim }) => scalar(spaceDim),
  },
  {
    name: "I",
    doc: "The identity tensor.",
    value: ({ spaceDim }) =>
      tabulate({ rank: 2, size: spaceDim }, dimensionless, (i, j) => constant(i === j ? 1 : 0)),
  },
  {
    name: "normal",
    doc: "The outward unit normal, in a boundary condition or an interface.",
    value: ({ dim, axes }) =>
      tabulate({ rank: 1, size: dim }, dimensionless, (i) => normalComponent(axes[i]), true),
  },
  {
    name: "observed",
    doc: "In `minimize`, `observed.name` is the data for the record `name`.",
    value: () => ({ kind: "observed" }),
  },
  {
    name: "periodic",
    doc: "A boundary that joins the two sides of an axis.",
    value: () => ({ kind: "periodic" }),
  },
];
