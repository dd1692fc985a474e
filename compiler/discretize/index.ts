import type { Reporter } from "../errors.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation } from "../ir/simulation.js";
import type { DiscreteSimulation } from "./discrete.js";
import { discretizeOnGrid } from "./fd/index.js";
import { discretizeOnMesh } from "./sem/index.js";

export type { DiscreteSimulation } from "./discrete.js";

export function discretize(
  simulation: GridSimulation | MeshSimulation,
  reporter: Reporter,
): DiscreteSimulation | undefined {
  return "sides" in simulation
    ? discretizeOnGrid(simulation, reporter)
    : discretizeOnMesh(simulation, reporter);
}
