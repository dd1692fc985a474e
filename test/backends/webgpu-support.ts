import { printWgsl } from "../../compiler/emit/wgsl.js";
import * as programs from "../support/kernel-programs.js";

export const codeOf = ({ program }) => ({
  layout: program.layout,
  wgsl: async () => printWgsl(program),
});

export async function bindExample(backend, example) {
  const kernels = await backend.load(codeOf(example));
  return kernels.bind(Float32Array.from(example.coefficients));
}

/** How far the backend is from the reference interpreter. */
export async function errorOn(backend, example, script = programs.defaultScript) {
  const bound = await bindExample(backend, example);
  try {
    const machine = await bound.createMachine(programs.machineSize(script));
    const outcome = await programs.exercise(machine, example, script);
    return programs.worstError(outcome, await programs.referenceOutcome(example, script));
  } finally {
    bound.dispose();
  }
}
