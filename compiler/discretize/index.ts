import type { Reporter } from "../errors.js";
import type { GridSimulation } from "../ir/simulation.js";
import type { DiscreteSimulation } from "./discrete.js";
import { discretizeOnGrid } from "./fd/index.js";

export type { DiscreteSimulation } from "./discrete.js";

export function discretize(
  simulation: GridSimulation,
  reporter: Reporter,
): DiscreteSimulation | undefined {
  return discretizeOnGrid(simulation, reporter);
}
