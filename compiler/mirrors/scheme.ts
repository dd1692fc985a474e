/** What two simulations must share near a direct mirror: their stencils and their sides. */
import type { MirrorInfo, SideInfo } from "../../runtime/mirrors/info.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation } from "../ir/simulation.js";
import type { Stencil } from "../ir/stencil.js";
import { stencilIn } from "../ir/step.js";
import { fold, postOrder } from "../ir/walk.js";
import type { Anatomy } from "./anatomy.js";

function reachAlong(anatomy: Anatomy, axis: number): number {
  const reachOf = fold<number>((node, args) => {
    const stencil = stencilIn(node);
    const offsets = stencil?.axis === axis ? [...stencil.interior.keys()] : [];
    return Math.max(0, ...args) + Math.max(0, ...offsets.map(Math.abs));
  });
  return Math.max(...anatomy.driving.map((state) => reachOf(anatomy.update(state))));
}

function weightsOf({ axis, interior }: Stencil): string {
  const taps = [...interior].sort(([a], [b]) => a - b);
  return `${axis}: ${taps.map(([offset, weight]) => `${offset} ${weight.toPrecision(10)}`).join()}`;
}

const conditionOf = (side: {
  readonly kind: string;
  readonly name?: string;
}): string | undefined => (side.kind === "layer" ? undefined : (side.name ?? side.kind));

function sidesOf(simulation: GridSimulation | MeshSimulation, all: readonly Stencil[]): SideInfo[] {
  if (!("sides" in simulation))
    return simulation.boundaries.map(({ value }) => ({ condition: conditionOf(value), rows: 0 }));
  return simulation.sides.flatMap((ends, axis) =>
    ends.map((side, end) => {
      const depths = all
        .filter((stencil) => stencil.axis === axis)
        .flatMap(({ rows, size }) =>
          [...rows.keys()]
            .map((row) => (end ? size - 1 - row : row))
            .filter((depth) => depth < size / 2),
        );
      return { condition: conditionOf(side), rows: Math.max(-1, ...depths) + 1 };
    }),
  );
}

export function describeScheme(
  anatomy: Anatomy,
  simulation: GridSimulation | MeshSimulation,
): Pick<MirrorInfo, "reach" | "stencils" | "sides"> {
  const stencils = postOrder(anatomy.states.map((state) => anatomy.spatial(state))).flatMap(
    (node) => stencilIn(node) ?? [],
  );
  return {
    reach: simulation.axes.map((_, axis) => reachAlong(anatomy, axis)),
    stencils: [...new Set(stencils.map(weightsOf))].sort(),
    sides: sidesOf(simulation, stencils),
  };
}
