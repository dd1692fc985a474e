import { mapNamed, type Named } from "../arrays/named.js";
import { sizeOf, unravel } from "../arrays/ndarray.js";
import { largestMagnitude, type Value } from "../arrays/values.js";
import { seededRandom } from "../random.js";
import type { HessianProgram } from "../simulation.js";
import { productOf, type Curvature } from "./hessian.js";
import { badInput, type Report, type SolveOptions } from "./options.js";
import { paramArrays, resolveParams } from "./params.js";
import { Series } from "./series.js";

export interface DiagonalOptions<Recorded extends string = string> extends Curvature<Recorded> {
  /** Products per parameter, at most. */
  readonly probes: number;
  readonly seed?: number;
}

export interface DiagonalResult<Varied extends string = string> {
  readonly misfit: number;
  /** An estimate of d^2 misfit / d each array value^2, per the square of the declared unit. */
  readonly diagonal: Named<Varied>;
  readonly report: Report;
}

/**
 * Each probe has random signs on a lattice and zeros elsewhere, so the estimate has no bias, and
 * only points a whole stride apart disturb each other. A stride as long as the array is exact.
 */
export async function runDiagonal(
  program: HessianProgram,
  { probes, seed = 1, ...options }: SolveOptions & DiagonalOptions,
): Promise<DiagonalResult> {
  if (!(Number.isInteger(probes) && probes > 0))
    throw badInput(`probes cannot be ${probes}`, "give a positive whole number");
  const { simulation } = program.full;
  const params = await resolveParams(simulation, options);
  const medium = paramArrays(
    simulation.params.filter(({ varied }) => varied),
    (key) => params.get(key) as Value,
  );
  const lattices = Object.entries(medium).map(([name, { shape }]) => {
    const strides = shape.map(() => 1);
    for (let grown = true; grown;) {
      grown = false;
      strides.forEach((stride, axis) => {
        const fits = stride < shape[axis] && (sizeOf(strides) / stride) * (stride + 1) <= probes;
        if (fits) [strides[axis], grown] = [stride + 1, true];
      });
    }
    return { name, strides };
  });

  const perProduct = options.gaussNewton ? 2 : 1;
  const series = new Series(
    options,
    perProduct * lattices.reduce((sum, { strides }) => sum + sizeOf(strides), 0),
  );
  const random = seededRandom(seed);
  const diagonal = mapNamed(medium, () => 0);
  let misfit = 0;
  for (const { name, strides } of lattices) {
    const { shape, data } = medium[name];
    const size = largestMagnitude(data) || 1;
    const colours = data.map((_, at) =>
      unravel(at, shape).reduce(
        (colour, index, axis) => colour * strides[axis] + (index % strides[axis]),
        0,
      ),
    );
    for (let colour = 0; colour < sizeOf(strides); colour++) {
      const probe = colours.map((own) => (own !== colour ? 0 : random() < 0.5 ? -size : size));
      const direction = Object.fromEntries([[name, { shape, data: probe }]]);
      const [, result] = await productOf(program, { ...options, direction }, series);
      probe.forEach(
        (value, at) =>
          (diagonal[name].data[at] += (value / size) * (result.product[name].data[at] / size)),
      );
      misfit = result.misfit;
    }
  }
  return { misfit, diagonal, report: series.report };
}
