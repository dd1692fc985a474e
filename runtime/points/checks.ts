import type { PointChecks, Position } from "../domain/domain.js";
import { UndulaError, type Warning } from "../errors.js";
import { count, short } from "../format.js";
import type { Grid, Placement } from "../simulation.js";

/** Rounding in `linspace` or a unit must not push a point on a side out of the domain. */
const slack = 1e-9;

export function outsideDomain(grid: Grid, point: Position, what: string): UndulaError | undefined {
  const { axes } = grid;
  if (point.length !== axes.length) {
    return new UndulaError(
      "point-dimension",
      `${what} has ${count(point.length, "coordinate")}, but the domain has ${axes.length}`,
      `give (${axes.map((axis) => axis.name).join(", ")}) in metres`,
    );
  }
  const stray = axes.findIndex(({ min, max }, axis) => {
    const [value, margin] = [point[axis], slack * (max - min)];
    return value !== null && !(value >= min - margin && value <= max + margin);
  });
  if (stray < 0) return undefined;
  const { name, min, max } = axes[stray];
  return new UndulaError(
    "outside-domain",
    `${what} lies outside the domain: ${name} = ${short(Number(point[stray]), 7)} m, but ${name} runs from ${short(min, 7)} m to ${short(max, 7)} m`,
    "move it or enlarge the domain; layers are added outside the domain and take no points",
  );
}

/** A warning if a point lies on a side that holds all these quantities at zero. */
function silentPoint(
  grid: Grid,
  quantities: readonly { readonly placement: Placement }[],
  point: Position,
  what: string,
): Warning | undefined {
  for (const [axis, { name, min, max }] of grid.axes.entries()) {
    const end = [min, max].findIndex(
      (side) => Math.abs((point[axis] ?? NaN) - side) <= slack * (max - min),
    );
    const vanishes = ({ placement }: (typeof quantities)[number]): boolean =>
      ["odd", "pinned"].includes(placement[axis].edges[end]);
    if (end < 0 || quantities.length === 0 || !quantities.every(vanishes)) continue;
    return {
      code: "silent-point",
      message: `${what} lies on ${name}.${end === 0 ? "min" : "max"}, where the boundary condition holds its field at zero, so it will give nothing`,
      help: "move it a little way into the domain",
    };
  }
  return undefined;
}

export const gridChecks = (grid: Grid): PointChecks => ({
  breadth: grid.rotated ? 2 ** (grid.axes.length - 1) : 1,
  outside: (point, _, what) => outsideDomain(grid, point, what),
  silent: (point, uses, what) =>
    silentPoint(grid, uses as readonly { placement: Placement }[], point, what),
});
