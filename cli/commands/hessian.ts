import type {
  CompiledSimulation,
  DiagonalResult,
  HessianResult,
  SolveOptions,
} from "../../runtime/index.js";
import type { PartName } from "../../runtime/solve/hessian.js";
import { withConsole } from "../console.js";
import {
  derivativeLabel,
  kernelFiles,
  kernelForm,
  openDifferentiable,
  printMisfit,
  readData,
  readDirection,
  type DerivativeFlags,
} from "../derivatives.js";
import { wrongCall } from "../errors.js";
import { paramFiles } from "../maps.js";
import { solveAndWrite, type PlannedFile } from "../results.js";

interface HessianFlags extends DerivativeFlags {
  readonly direction?: string;
  readonly diagonal?: number;
  readonly gaussNewton?: boolean;
  readonly parts?: boolean;
}

const partNames: readonly PartName[] = ["gauss_newton", "forward", "adjoint", "parameters"];

function productFiles(
  simulation: CompiledSimulation,
  flags: HessianFlags,
): PlannedFile<HessianResult>[] {
  const labelOf = derivativeLabel("product", simulation, flags);
  return [
    ...paramFiles(simulation, flags, {
      stem: "hessian",
      title: `${flags.gaussNewton ? "Gauss-Newton" : "Hessian"} product for`,
      labelOf,
      arraysOf: ({ product }: HessianResult) => product,
    }),
    ...(flags.parts ? partNames : []).flatMap((part) =>
      paramFiles(simulation, flags, {
        stem: `part_${part}`,
        title: `The ${part} part for`,
        labelOf,
        arraysOf: ({ parts }: HessianResult) => parts?.[part],
      }),
    ),
    ...kernelFiles("Hessian kernel for", simulation, flags),
  ];
}

export default async function hessian(file: string, flags: HessianFlags): Promise<void> {
  const { direction: folder, diagonal: probes, gaussNewton, parts } = flags;
  if (folder === undefined && probes === undefined) {
    throw wrongCall("the Hessian needs something to multiply", "give --direction, or --diagonal");
  }
  const [drivers, simulation] = await openDifferentiable(file, flags);
  const { data, paths } = await readData(file, flags, simulation);
  const carryOut = <Result extends HessianResult | DiagonalResult>(
    files: readonly PlannedFile<Result>[],
    directions: readonly string[],
    solve: (options: SolveOptions) => Promise<Result>,
  ): Promise<void> => {
    const inputs = [...drivers.inputs, ...paths, ...directions];
    const { out, format } = flags;
    const job = { command: "hessian", simulation: simulation.name, out, format, inputs, files };
    return solveAndWrite(job, async () => {
      const result = await withConsole(flags, solve);
      printMisfit(result.misfit, simulation, flags);
      return result;
    });
  };

  if (folder === undefined) {
    const files = paramFiles(simulation, flags, {
      stem: "diagonal",
      title: "Hessian diagonal for",
      labelOf: derivativeLabel("diagonal", simulation, flags, {}, 2),
      arraysOf: ({ diagonal }: DiagonalResult) => diagonal,
    });
    return carryOut(files, [], (options) =>
      drivers.diagonal({ ...options, ...data, gaussNewton, probes: probes as number }),
    );
  }
  const { direction, paths: directions } = await readDirection(folder, simulation);
  const own = { ...data, gaussNewton, direction, parts, kernel: kernelForm(flags) };
  return carryOut(productFiles(simulation, flags), directions, (options) =>
    drivers.hessian({ ...options, ...own }),
  );
}
