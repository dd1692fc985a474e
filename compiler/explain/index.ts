import type { VariantName } from "../../runtime/storage/variants.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import type { DriverName } from "../drivers.js";
import { printC } from "../emit/c.js";
import { printJs } from "../emit/js.js";
import { printWgsl } from "../emit/wgsl.js";
import type { HostProgram } from "../ir/host.js";
import type { KernelProgram } from "../ir/kernel.js";
import { lowerKernels } from "../optimize/kernels.js";
import { programsOf, variantOf } from "../programs.js";
import { explainEquations } from "./equations.js";
import { indent, listKernels, listStep, listValues } from "./listing.js";
import type { Stage } from "./stages.js";

export interface ExplainOptions {
  readonly stage: Stage;
  readonly driver: DriverName;
  /** Prints the driver's kernels in the form that some storage strategies need. */
  readonly variant?: VariantName;
  /** LaTeX is for the equations. */
  readonly format: "text" | "latex";
}

export function explain(
  discrete: DiscreteSimulation,
  { stage, driver, variant, format }: ExplainOptions,
): string {
  if (stage === "equations") return explainEquations(discrete, format);
  const axes = discrete.grid.axes.map(({ name }) => name);
  const derived = variant && variantOf(discrete, driver, variant);
  if (derived && "obstacle" in derived) {
    const { term, reason, place } = derived.obstacle;
    return `There is no ${variant}: ${term} (${place}) ${reason}.\n`;
  }
  const programs = { ...programsOf(discrete, driver), ...derived };
  const kernels = (): KernelProgram => lowerKernels(programs.sweeps, programs.framed).program;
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
      programs.sweeps.flatMap(({ name, before = [], step }) => [
        `sweep ${name}`,
        ...[...before, step].flatMap((part) => indent(listStep(part))),
      ]),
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
