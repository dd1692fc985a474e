import type { Lighting } from "../../runtime/index.js";
import { withConsole } from "../console.js";
import {
  derivativeLabel,
  illuminationFiles,
  kernelForm,
  mapFiles,
  openDifferentiable,
  printMisfit,
  readData,
  type DerivativeFlags,
} from "../derivatives.js";
import { writeResults } from "../results.js";

export default async function gradient(
  file: string,
  flags: DerivativeFlags & Lighting,
): Promise<void> {
  const [drivers, simulation] = await openDifferentiable(file, flags);
  const kernel = kernelForm(flags);
  const own = {
    ...(await readData(file, flags, simulation)),
    kernel,
    illumination: flags.illumination,
  };
  const result = await withConsole(flags, (options) => drivers.gradient({ ...options, ...own }));
  const seconds = process.uptime();

  const { misfit, report } = result;
  const files = [
    ...mapFiles(
      "gradient",
      "Gradient for",
      result.gradient,
      derivativeLabel("gradient", simulation, flags),
      simulation,
    ),
    ...mapFiles(
      "kernel",
      "Kernel for",
      result.kernel,
      derivativeLabel("kernel", simulation, flags, kernel),
      simulation,
    ),
    ...illuminationFiles(result.illumination, simulation),
  ];
  printMisfit(misfit, simulation, flags);
  await writeResults(flags.out, files, {
    command: "gradient",
    simulation: simulation.name,
    report,
    seconds,
    misfit,
  });
}
