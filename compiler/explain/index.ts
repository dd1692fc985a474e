import type { DiscreteSimulation } from "../discretize/index.js";
import type { DriverName } from "../drivers.js";
import { printC } from "../emit/c.js";
import { printJs } from "../emit/js.js";
import { printWgsl } from "../emit/wgsl.js";
import type { HostProgram } from "../ir/host.js";
import type { KernelProgram } from "../ir/kernel.js";
import { lowerKernels } from "../optimize/kernels.js";
import { programsOf } from "../programs.js";
import { explainEquations } from "./equations.js";
import { indent, listKernels, listStep, listValues } from "./listing.js";
import type { Stage } from "./stages.js";

export interface ExplainOptions {
  readonly stage: Stage;
  readonly driver: DriverName;
  /** LaTeX is for the equations. */
  readonly format: "text" | "latex";
}

export function explain(
  discrete: DiscreteSimulation,
  { stage, driver, format }: ExplainOptions,
): string {
  if (stage === "equations") return explainEquations(discrete, format);
  const axes = discrete.grid.axes.map(({ name }) => name);
  const programs = programsOf(discrete, driver);
  const kernels = (): KernelProgram => lowerKernels(programs.sweeps).program;
  const host = (title: string, program?: HostProgram): string[] =>
    program ? [title, ...indent(listValues([...program.outputs], axes))] : [];
  const { equations } = discrete.simulation.model;

  const printers: Record<typeof stage, () => string[]> = {
    components: () =>
      listValues(
        equations.map(({ residual }) => ["0", residual]),
        axes,
      ),
    "set-up": () => [
      ...host("set-up", programs.setUp),
      ...host("pullback", programs.pullbacks?.setUp),
    ],
    step: () =>
      programs.sweeps.flatMap(({ name, step }) => [`sweep ${name}`, ...indent(listStep(step))]),
    misfit: () => [
      ...discrete.records.flatMap(({ declared, combine }) =>
        host(`record ${declared.name}`, combine),
      ),
      ...host("misfit", discrete.misfit),
      ...host("pullback", programs.pullbacks?.misfit),
    ],
    kernels: () => listKernels(kernels()),
    c: () => [printC(kernels()).trimEnd()],
    wgsl: () => [printWgsl(kernels()).source.trimEnd()],
    js: () => [printJs(kernels()).trimEnd()],
  };
  return `${printers[stage]().join("\n")}\n`;
}
