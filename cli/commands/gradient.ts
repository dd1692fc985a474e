import type { GradientResult, Lighting } from "../../runtime/index.js";
import { withConsole } from "../console.js";
import {
  dataPaths,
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
  const data = await readData(file, flags, simulation);
  const job: Job<GradientResult> = {
    command: "gradient",
    simulation: simulation.name,
    out: flags.out,
    inputs: [...drivers.inputs, ...dataPaths(flags, data)],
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
