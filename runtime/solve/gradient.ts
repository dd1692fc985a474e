import type { Named } from "../arrays/named.js";
import type { AdjointProgram } from "../simulation.js";
import type { Lighting, Lit } from "./illumination.js";
import { dataOptions, measureOf, type Data } from "./measure.js";
import type { Report, SolveOptions } from "./options.js";
import { pullBack, reverse } from "./reverse.js";
import { kernelOf, type KernelForm } from "./sensitivity.js";
import { prepareSolve } from "./solve.js";

export interface GradientOptions<Recorded extends string = string>
  extends Data<Recorded>, Lighting {
  /** Also give the gradient in this form. */
  readonly kernel?: KernelForm;
}

export interface GradientResult<
  Varied extends string = string,
  Recorded extends string = string,
> extends Lit {
  /** With an adjoint source, the sum of its products with the records. */
  readonly misfit: number;
  /** d misfit / d each array value, per the parameter's declared unit. */
  readonly gradient: Named<Varied>;
  readonly kernel?: Named<Varied>;
  readonly records: Named<Recorded>;
  readonly report: Report;
}

export async function runGradient(
  program: AdjointProgram,
  options: SolveOptions & GradientOptions,
): Promise<GradientResult> {
  const solve = await prepareSolve(program, options, {
    backward: true,
    options: [...dataOptions, "illumination", "kernel"],
  });
  const { sums, ...results } = await reverse(solve, measureOf(solve, program, options), options);
  const gradient = pullBack(solve, sums)();
  const kernel = options.kernel && kernelOf(solve, options.kernel, gradient);
  return { ...results, gradient, kernel, report: solve.report() };
}
