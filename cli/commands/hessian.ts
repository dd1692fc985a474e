import type { OutputFile } from "../../runtime/files/atomic.js";
import type { Report } from "../../runtime/index.js";
import { withConsole } from "../console.js";
import {
  derivativeLabel,
  kernelForm,
  mapFiles,
  openDifferentiable,
  printMisfit,
  readData,
  readDirection,
  type DerivativeFlags,
} from "../derivatives.js";
import { wrongCall } from "../errors.js";
import { writeResults } from "../results.js";

interface HessianFlags extends DerivativeFlags {
  readonly direction?: string;
  readonly diagonal?: number;
  readonly gaussNewton?: boolean;
  readonly parts?: boolean;
}

export default async function hessian(file: string, flags: HessianFlags): Promise<void> {
  const { direction: folder, diagonal: probes, gaussNewton, parts } = flags;
  if (folder === undefined && probes === undefined) {
    throw wrongCall("the Hessian needs something to multiply", "give --direction, or --diagonal");
  }
  const [drivers, simulation] = await openDifferentiable(file, flags);
  const common = { ...(await readData(file, flags, simulation)), gaussNewton };
  const finish = async (
    { misfit, report }: { misfit: number; report: Report },
    draw: () => OutputFile[],
  ): Promise<void> => {
    const summary = {
      command: "hessian",
      simulation: simulation.name,
      report,
      seconds: process.uptime(),
      misfit,
    };
    printMisfit(misfit, simulation, flags);
    await writeResults(flags.out, draw(), summary);
  };

  if (folder === undefined) {
    const result = await withConsole(flags, (options) =>
      drivers.diagonal({ ...options, ...common, probes: probes as number }),
    );
    const label = derivativeLabel("diagonal", simulation, flags, {}, 2);
    return finish(result, () =>
      mapFiles("diagonal", "Hessian diagonal for", result.diagonal, label, simulation),
    );
  }
  const kernel = kernelForm(flags);
  const own = { ...common, direction: await readDirection(folder, simulation), parts, kernel };
  const result = await withConsole(flags, (options) => drivers.hessian({ ...options, ...own }));
  const label = derivativeLabel("product", simulation, flags);
  return finish(result, () => [
    ...mapFiles(
      "hessian",
      `${gaussNewton ? "Gauss-Newton" : "Hessian"} product for`,
      result.product,
      label,
      simulation,
    ),
    ...Object.entries(result.parts ?? {}).flatMap(([part, arrays]) =>
      mapFiles(`part_${part}`, `The ${part} part for`, arrays, label, simulation),
    ),
    ...mapFiles(
      "kernel",
      "Hessian kernel for",
      result.kernel,
      derivativeLabel("kernel", simulation, flags, kernel),
      simulation,
    ),
  ]);
}
