import type { GridArray } from "../../runtime/kernels.js";
import type { Obstacle, VariantName } from "../../runtime/storage/variants.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import type { LoweredKernels } from "../optimize/kernels.js";
import type { VariantPrograms } from "../storage/variant.js";
import { describeKernels, describeSetUp } from "./driver-module.js";
import type { ModuleWriter } from "./module.js";

export function writeObstacle(obstacle: Obstacle, writer: ModuleWriter): void {
  writer.use(["Obstacle"]);
  writer.constant("variant", "Obstacle", obstacle, true);
}

/** `stem` names the module, and those of its kernels. */
export function writeVariantModule(
  { name, stem }: { name: VariantName; stem: string },
  discrete: DiscreteSimulation,
  programs: VariantPrograms<unknown>,
  lowered: LoweredKernels,
  writer: ModuleWriter,
): void {
  const { setUp, pullback } = programs;
  const facts = programs.facts({
    array: (pool, own) =>
      lowered.arrays.find((each) => each.pool === pool && each.name === own) as GridArray,
    hostFunction: (wanted, program) => writer.hostFunction(wanted, program),
  });
  const description = {
    ...describeSetUp(discrete, setUp, pullback, writer),
    setUpPullback: pullback && writer.hostFunction("set up pullback", pullback),
    kernels: describeKernels(stem, discrete, programs, lowered),
    facts,
  };
  writer.use(["FactsOf", "Variant"]);
  writer.constant("variant", `Variant<FactsOf["${name}"]>`, description, true);
}
