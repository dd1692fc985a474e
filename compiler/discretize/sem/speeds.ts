import type { Block } from "../../../runtime/mesh/mesh.js";
import type { SpeedMatrix } from "../../../runtime/simulation.js";
import { spuriousModes } from "../../../runtime/stability/speeds.js";
import { Refusal } from "../../errors.js";
import { variable, type Expr } from "../../ir/expr.js";
import type { Described } from "../discrete.js";
import { christoffelTerms, speedMatrix } from "../fd/stiffness.js";
import { LeapfrogPlan } from "../leapfrog-plan.js";
import { derivativesIn } from "./continuity.js";
import type { Geometry } from "./geometry.js";
import type { MediumSystem } from "./media.js";
import { probes, rowSpace } from "./probe.js";

/** Each continuous field that has a flux must carry a wave. */
const waveCount = ({ system, nodal }: MediumSystem, rank: number): number =>
  system.equations.filter(
    ({ field, form }) => nodal.has(field) && derivativesIn(form.terms, rank).length > 0,
  ).length;

/** Finds a curl of a curl, or a solid with no shear, where the file itself shows it. */
export function refuseStandingWaves(medium: MediumSystem, rank: number): void {
  const { size, terms } = christoffelTerms(new LeapfrogPlan(medium.system));
  const second = terms.filter(({ axes }) => axes.length === 2 && axes.every((axis) => axis < rank));
  const direction = Array.from({ length: rank }, (_, axis) => variable("choice", `wave ${axis}`));
  const zeros = medium.declared.model.params.flatMap(({ components, values, varied }) =>
    components.flatMap((each, at): [Expr, number][] => {
      const value = values[at];
      return !varied && value.kind === "constant" && value.value === 0 ? [[each.variable, 0]] : [];
    }),
  );
  const ranks = probes(direction, new Map(zeros)).map((probe) => {
    const matrix = Array.from({ length: size }, () => new Array<number>(size).fill(0));
    for (const { row, column, axes, value } of second)
      matrix[row][column] += probe(value) * probe(direction[axes[0]]) * probe(direction[axes[1]]);
    return rowSpace(matrix).length;
  });
  if (second.length === 0 || Math.max(...ranks) >= waveCount(medium, rank)) return;
  const message = `in \`${medium.declared.name}\` a wave has no speed, ${spuriousModes.result}`;
  throw new Refusal("zero-speed", message, spuriousModes.help, medium.declared.span);
}

export function speedsOn(
  geometry: Geometry,
  block: Block,
  medium: MediumSystem,
): Described<SpeedMatrix, "values"> | undefined {
  const { rank } = geometry.mesh.cells;
  const placed = {
    space: geometry.space,
    inDomain: (value: Expr) => geometry.onPoints(block, value),
  };
  const speeds = speedMatrix(placed, new LeapfrogPlan(medium.system));
  const entries = speeds?.entries.filter(({ axes }) => axes.every((axis) => axis < rank)) ?? [];
  return speeds && { ...speeds, entries, space: block.space, waves: waveCount(medium, rank) };
}
