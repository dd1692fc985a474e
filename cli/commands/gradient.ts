import type { GradientResult, Lighting } from "../../runtime/index.js";
import { withConsole } from "../console.js";
import {
  derivativeLabel,
  kernelFiles,
  kernelForm,
  openDifferentiable,
  printMisfit,
  readData,
  type DerivativeFlags,
} from "../derivatives.js";
import { illuminationFiles, paramFiles } from "../maps.js";
import { solveAndWrite, type Job } from "../results.js";

export default async function gradient(
  file: string,
  flags: DerivativeFlags & Lighting,
): Promise<void> {
  const [drivers, simulation] = await openDifferentiable(file, flags);
  const { data, paths } = await readData(file, flags, simulation);
  const job: Job<GradientResult> = {
    command: "gradient",
    simulation: simulation.name,
    out: flags.out,
    format: flags.format,
    inputs: [...drivers.inputs, ...paths],
    files: [
      ...paramFiles(simulation, flags, {
        stem: "gradient",
        title: "Gradient for",
        labelOf: derivativeLabel("gradient", simulation, flags),
        arraysOf: (result: GradientResult) => result.gradient,
      }),
      ...kernelFiles("Kernel for", simulation, flags),
      ...illuminationFiles(simulation, flags),
    ],
  };
  const own = { ...data, kernel: kernelForm(flags), illumination: flags.illumination };
  await solveAndWrite(job, async () => {
    const result = await withConsole(flags, (options) => drivers.gradient({ ...options, ...own }));
    printMisfit(result.misfit, simulation, flags);
    return result;
  });
}
