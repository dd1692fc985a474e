import type { Span } from "../../../grammar/source.js";
import { short } from "../../../runtime/format.js";
import type { GridAxis } from "../../../runtime/simulation.js";
import type { Reporter } from "../../errors.js";
import type { GridSimulation, Time } from "../../ir/simulation.js";

/** Kernels count points and time steps in 32-bit integers. */
export const mostPoints = 2e9;
export const mostLayerCells = 1000;
export const mostSteps = 1e8;

export const sideName = (axis: { name: string }, end: number): string =>
  `${axis.name}.${end === 0 ? "min" : "max"}`;

/** The least whole number of cells that covers a length, forgiving rounding. */
const cellsIn = (length: number, spacing: number): number =>
  Math.max(1, Math.ceil((length / spacing) * (1 - 1e-9)));

export function gridAxes(simulation: GridSimulation, reporter: Reporter): GridAxis[] | undefined {
  const { method, time } = simulation;
  let fits = true;
  const refuse = (code: string, message: string, help: string, span: Span): void => {
    fits = false;
    reporter.error(code, message, help, span);
  };
  const axes = simulation.axes.map(({ name, min, max }, index): GridAxis => {
    const asked = method.spacing[index];
    const cells = cellsIn(max - min, asked);
    const spacing = (max - min) / cells;
    if (Math.abs(spacing - asked) > 1e-8 * asked) {
      reporter.warn(
        "spacing-adjusted",
        `${short(asked)} m does not divide the ${short(max - min, 7)} m along ${name}, so the spacing there is ${short(spacing, 7)} m`,
        "choose a spacing that divides every side of the domain",
        method.span,
      );
    }
    const [low, high] = simulation.sides[index].map((side, end) => {
      if (side.kind !== "layer") return 0;
      if (side.padding) return cellsIn(side.padding[2 * index + end] ?? side.width, spacing);
      const layerCells = cellsIn(side.width, spacing);
      if (layerCells > mostLayerCells) {
        const message = `this layer is ${short(layerCells)} cells wide; the most is ${mostLayerCells}`;
        refuse("limit-exceeded", message, "10 to 30 cells are usual", side.span);
      }
      return layerCells + (side.overlap ?? 0);
    });
    const periodic = simulation.sides[index][0].kind === "periodic";
    const size = periodic ? cells : cells + 1 + low + high;
    const axis = { name, min, max, spacing, nodes: cells + 1, periodic, size };
    const padded = simulation.sides[index].some((side) => side.kind === "layer" && side.padding);
    return { ...axis, layers: [low, high], ...(padded && { padded }) };
  });

  const points = axes.reduce((total, axis) => total * axis.size, 1);
  if (!(points <= mostPoints)) {
    refuse(
      "too-large",
      `the grid has ${axes.map((axis) => short(axis.size, 7)).join(" x ")} points, too many for memory (the limit is ${short(mostPoints)})`,
      "use a larger spacing or a smaller domain, and check their units",
      method.span,
    );
  }
  return requireFewSteps(time, reporter) && fits ? axes : undefined;
}

export function requireFewSteps(time: Time, reporter: Reporter): boolean {
  const steps = time.duration / (time.step ?? time.sample ?? time.duration);
  if (steps <= mostSteps) return true;
  const message = `this needs ${short(steps)} steps or more; the most is ${short(mostSteps)}`;
  reporter.error("too-large", message, "check the units of the time and the step", time.span);
  return false;
}
