import type { Reporter } from "../errors.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation } from "../ir/simulation.js";
import { discretizeWithMirrors } from "../mirrors/index.js";
import type { DiscreteSimulation } from "./discrete.js";
import { discretizeOnGrid } from "./fd/index.js";
import { discretizeOnMesh } from "./sem/index.js";

export type { DiscreteSimulation } from "./discrete.js";

export function discretize(
  simulation: GridSimulation | MeshSimulation,
  reporter: Reporter,
): DiscreteSimulation | undefined {
  const plain = (own: typeof simulation): DiscreteSimulation | undefined =>
    "sides" in own ? discretizeOnGrid(own, reporter) : discretizeOnMesh(own, reporter);
  return simulation.play || simulation.mirrors.length > 0
    ? discretizeWithMirrors(simulation, plain, reporter)
    : plain(simulation);
}
