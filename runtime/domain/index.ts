import type { CompiledSimulation } from "../simulation.js";
import type { Domain } from "./domain.js";
import { gridDomain } from "./grid.js";

export function domainOf(simulation: CompiledSimulation): Domain {
  return gridDomain(simulation);
}
