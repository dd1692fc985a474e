import { viewOf } from "../mesh/display.js";
import type { MeshView } from "../mesh/view.js";
import type { CompiledSimulation } from "../simulation.js";
import type { Domain } from "./domain.js";
import { gridDomain } from "./grid.js";
import { arraysOf, meshDomain } from "./mesh.js";

/** An inversion solves on one mesh many times. */
let latest: { simulation: CompiledSimulation; domain: Domain } | undefined;

export function domainOf(simulation: CompiledSimulation): Domain {
  const { mesh } = simulation;
  if (!mesh) return gridDomain(simulation);
  if (latest?.simulation !== simulation)
    latest = { simulation, domain: meshDomain(simulation, mesh) };
  return latest.domain;
}

/** The elements of a simulation that has them, layers included. */
export async function loadMesh({ mesh }: CompiledSimulation): Promise<MeshView | undefined> {
  return mesh && viewOf(arraysOf(mesh));
}
