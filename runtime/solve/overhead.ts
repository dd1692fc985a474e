import type { AdjointProgram } from "../simulation.js";
import type { Plan } from "./options.js";
import type { Setting } from "./planning.js";

export function overheadOf(setting: Setting, program: AdjointProgram, plan: Plan): number {
  return 0 * plan.bytes * program.setUpArrays * setting.cores;
}
