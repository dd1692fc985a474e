import type { Reporter } from "../errors.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation } from "../ir/simulation.js";
import { discretizeWithMirrors } from "../mirrors/index.js";
import type { DiscreteSimulation } from "./discrete.js";
import { discretizeOnGrid } from "./fd/index.js";
import { withStages } from "./runge-kutta.js";
import { discretizeOnMesh } from "./sem/index.js";

export type { DiscreteSimulation } from "./discrete.js";

export function discretize(
  simulation: GridSimulation | MeshSimulation,
  reporter: Reporter,
): DiscreteSimulation | undefined {
  const plain = (own: typeof simulation): DiscreteSimulation | undefined =>
    "sides" in own ? discretizeOnGrid(own, reporter) : discretizeOnMesh(own, reporter);
  const { time, play, mirrors } = simulation;
  if (time.scheme) {
    const mirror = play ?? mirrors.at(0);
    if (mirror)
      reporter.error("unsupported", "a mirror needs leapfrog", "leave `scheme` out", mirror.span);
    const slopes = mirror ? undefined : plain(simulation);
    return slopes && withStages(slopes, time.scheme);
  }
  return play || mirrors.length > 0
    ? discretizeWithMirrors(simulation, plain, reporter)
    : plain(simulation);
}
