import { addNamed, mapNamed, type Named } from "../arrays/named.js";
import { zeros } from "../arrays/ndarray.js";
import type { Value, Values } from "../arrays/values.js";
import { backwardPrefix, type HessianProgram } from "../simulation.js";
import { isTangent } from "./coefficients.js";
import { directionTangents, runBorn, type Direction } from "./forward.js";
import { dataOptions, measureOf, traceReader, type Data, type Measure } from "./measure.js";
import { badInput, type Report, type SolveOptions } from "./options.js";
import { pullBack, reverse } from "./reverse.js";
import { kernelOf, variedArrays, type KernelForm } from "./sensitivity.js";
import { Series } from "./series.js";
import { prepareSolve, type Solve } from "./solve.js";

export interface Curvature<Recorded extends string = string> extends Data<Recorded> {
  /** Leaves out the terms that vanish with the residual. */
  readonly gaussNewton?: boolean;
}

export interface HessianOptions<Varied extends string = string, Recorded extends string = string>
  extends Curvature<Recorded>, Direction<Varied> {
  /** Also give the terms of the full product, at about four times the cost. */
  readonly parts?: boolean;
  /** Also give the product in this form; `relative` takes the logarithms as the parameters. */
  readonly kernel?: KernelForm;
}

/**
 * The terms of the product: Gauss-Newton's; the adjoint field against the perturbed forward field;
 * the scattered adjoint field against the forward field; and the set-up program's own curvature.
 */
export type PartName = "gauss_newton" | "forward" | "adjoint" | "parameters";

export interface HessianResult<Varied extends string = string> {
  readonly misfit: number;
  /** The Hessian times the direction, per the declared unit of each parameter. */
  readonly product: Named<Varied>;
  /** It comes free with the full product. */
  readonly gradient?: Named<Varied>;
  readonly parts?: Readonly<Record<PartName, Named<Varied>>>;
  readonly kernel?: Named<Varied>;
  readonly report: Report;
}

type Options = SolveOptions & HessianOptions;

const optionNames = [...dataOptions, "gaussNewton", "direction", "parts", "kernel"];

const select = (values: Values, keep: (key: string) => boolean): Map<string, Value> =>
  new Map([...values].filter(([key]) => keep(key)));

/** J^T (the misfit's own Hessian) J times the direction. */
async function gaussNewton(
  program: HessianProgram,
  options: Options,
  series: Series,
): Promise<[Solve, Omit<HessianResult, "report">]> {
  const solve = await prepareSolve(program.adjoint, series.next(options), {
    backward: true,
    options: optionNames,
    tangents: (params) => directionTangents(program.full.simulation, options, params),
  });
  const curvature = measureOf(solve, program.full, options, "'");
  const { tangents, report } = await runBorn(program.born, series.next(options), optionNames);
  series.done(report);
  const tangentsOf = traceReader(solve, tangents, "record", "the tangent of");
  const measure: Measure = (traces, shot) => {
    const primed = [...tangentsOf(shot)].map(([key, value]) => [`${key}'`, value] as const);
    return curvature(new Map([...traces, ...primed]), shot);
  };
  const { misfit, sums } = await reverse({ ...solve, options: series.next(options) }, measure);
  const product = pullBack(solve, sums)();
  const own = solve.report();
  const spent = report.seconds.compile + report.seconds.solve;
  series.done({ ...own, seconds: { ...own.seconds, solve: own.seconds.solve - spent } });
  return [solve, { misfit, product }];
}

/** Reverses the tangent program. `residual` and `scattering` are the two sources of the perturbed adjoint. */
async function lockstep(
  { full }: HessianProgram,
  options: Options,
  series: Series,
  { residual = true, scattering = true } = {},
): Promise<[Solve, Omit<HessianResult, "report"> & { curvature?: Named }]> {
  const solve = await prepareSolve(full, series.next(options), {
    backward: true,
    options: optionNames,
    tangents: (params) => directionTangents(full.simulation, options, params),
    zeroed: (name) => !scattering && name.startsWith(backwardPrefix),
  });
  const whole = measureOf(solve, full, options, "'");
  const measure: Measure = (traces, shot) => {
    const { misfit, cotangents } = whole(traces, shot);
    return { misfit, cotangents: select(cotangents, (key) => residual || isTangent(key)) };
  };
  const { misfit, sums } = await reverse(solve, measure);
  const cotangents = pullBack(solve, sums);
  const ofTangents = (): typeof sums =>
    new Map([...sums].map(([name, sum]) => [name, isTangent(name) ? sum : zeros(sum.shape)]));
  const curvature = scattering ? undefined : pullBack(solve, ofTangents())();
  series.done(solve.report());
  return [solve, { misfit, product: cotangents(), gradient: cotangents("'"), curvature }];
}

export const productOf: typeof gaussNewton = (program, options, series) =>
  (options.gaussNewton ? gaussNewton : lockstep)(program, options, series);

async function partsOf(
  program: HessianProgram,
  options: Options,
  series: Series,
): Promise<HessianResult["parts"]> {
  const [, { product: own }] = await gaussNewton(program, options, series);
  const [, bare] = await lockstep(program, options, series, { residual: false, scattering: false });
  const [, scattered] = await lockstep(program, options, series, { residual: false });
  const parameters = bare.curvature as Named;
  return {
    gauss_newton: own,
    forward: addNamed(bare.product, parameters, -1),
    adjoint: addNamed(scattered.product, bare.product, -1),
    parameters,
  };
}

export async function runHessian(
  program: HessianProgram,
  options: Options,
): Promise<HessianResult> {
  if (options.parts && options.gaussNewton) {
    throw badInput(
      "Gauss-Newton's product has no parts",
      "ask for the parts of the full product; it is one of them",
    );
  }
  const series = new Series(options, options.gaussNewton ? 2 : options.parts ? 5 : 1);
  const [solve, { misfit, product, gradient }] = await productOf(program, options, series);
  const parts = options.parts ? await partsOf(program, options, series) : undefined;
  // With logarithms as the parameters, the chain rule adds the gradient times the direction.
  const direction = variedArrays(solve, "'");
  const chain =
    gradient && mapNamed(gradient, (value, name, at) => value * direction[name].data[at]);
  const kernel = options.kernel && kernelOf(solve, options.kernel, product, chain);
  return { misfit, product, gradient, parts, kernel, report: series.report };
}
