import { addNamed, mapNamed, type Named } from "../runtime/arrays/named.js";
import { largestMagnitude } from "../runtime/arrays/values.js";
import type { CompiledSimulation, Data, GradientResult, SolveOptions } from "../runtime/index.js";
import { seededRandom } from "../runtime/random.js";
import type { Compiled } from "./index.js";

export interface Finding {
  readonly test: string;
  readonly subject: string;
  readonly value: number;
  /** Such as "< 1e-10". */
  readonly bound: string;
  readonly passed: boolean;
}

/** Relative sizes of the perturbations, and the errors that rounding and truncation explain. */
const tolerances = {
  f64: { dot: 1e-10, nudge: 1e-5, difference: 1e-6, taylor: 1e-3, hessian: 1e-5, rounding: 1e-14 },
  f32: { dot: 1e-3, nudge: 1e-2, difference: 2e-2, taylor: 4e-2, hessian: 5e-2, rounding: 1e-6 },
};

/** The sum of the products, and the size that such a sum has when its signs are random. */
function inner(a: Named, b: Named): { sum: number; typical: number } {
  const products = Object.entries(a).map(([name, { data }]) =>
    data.map((value, at) => value * b[name].data[at]),
  );
  const size = Math.max(0, ...products.map(largestMagnitude)) || 1;
  const total = (term: (value: number) => number): number =>
    products.reduce(
      (all, data) => all + data.reduce((sum, value) => sum + term(value / size), 0),
      0,
    );
  return {
    sum: size * total((value) => value),
    typical: size * Math.sqrt(total((value) => value ** 2)),
  };
}

function agreement(
  test: string,
  subject: string,
  a: number,
  b: number,
  typical: number,
  bound: number,
): Finding {
  const value = a === b ? 0 : Math.abs(a - b) / Math.max(Math.abs(a), Math.abs(b), typical);
  return { test, subject, value, bound: `< ${bound.toExponential()}`, passed: value < bound };
}

/** From remainders at a stride and at half of it. Those below `floor` are rounding, which has no order. */
function taylor(
  test: string,
  subject: string,
  [far, near]: readonly number[],
  floor: number,
  least: number,
): Finding {
  const value = far === 0 ? Infinity : Math.log2(Math.abs(far / near));
  return {
    test,
    subject,
    value,
    bound: `> ${least}`,
    passed: value > least || Math.abs(far) <= floor,
  };
}

/** Tests each varied parameter along a direction that is random at every point, edges included. */
export async function* verifyDerivatives(
  drivers: Compiled,
  simulation: CompiledSimulation,
  given: SolveOptions,
  { seed, observed }: { seed: number; observed?: Named },
): AsyncGenerator<Finding> {
  const limits = tolerances[given.precision ?? "f32"];
  const uniform = seededRandom(seed);
  const random = (): number => 2 * uniform() - 1;
  const medium = await drivers.medium();
  const { records, report } = await drivers.forward(given);
  const options = { ...given, choices: report.choices };
  const moved = (direction: Named, by: number): SolveOptions["medium"] => ({
    ...medium,
    ...mapNamed(direction, (change, name, at) => medium[name].data[at] + by * change),
  });

  const sizes = new Map(
    Object.entries(records).map(([name, { data }]) => [name, largestMagnitude(data) || 1]),
  );
  const probes: { name: string; direction: Named; tangents: Named }[] = [];
  for (const { name } of simulation.params.filter(({ varied }) => varied)) {
    const unset = largestMagnitude(medium[name].data) === 0;
    const direction = mapNamed({ [name]: medium[name] }, (value) => (unset ? 1 : value) * random());
    const { tangents } = await drivers.born({ ...options, direction });
    // A step of 1 along the direction should change the traces by no more than their own size.
    const effect = Math.max(
      ...Object.entries(tangents).map(
        ([own, { data }]) => largestMagnitude(data) / (sizes.get(own) as number),
      ),
    );
    const scale = unset ? 1 / (effect || 1) : 1 / Math.max(1, effect);
    const scaled = (arrays: Named): Named => mapNamed(arrays, (value) => value * scale);
    probes.push({ name, direction: scaled(direction), tangents: scaled(tangents) });
  }

  const adjointSource = mapNamed(records, (_, name) => random() / (sizes.get(name) as number));
  const transposed = await drivers.gradient({ ...options, adjointSource });
  for (const { name, direction, tangents } of probes) {
    const { sum, typical } = inner(tangents, adjointSource);
    yield agreement(
      "dot product",
      name,
      sum,
      inner(direction, transposed.gradient).sum,
      typical,
      limits.dot,
    );
  }

  let data: Data = { adjointSource };
  if (simulation.misfit) {
    // Scaled and delayed traces differ from the records in amplitude and in phase.
    const delayed = (value: number, name: string, at: number): number =>
      0.6 * value + (at % report.samples === 0 ? 0 : 0.2 * records[name].data[at - 1]);
    data = { observed: observed ?? mapNamed(records, delayed), reference: records };
  }
  const base = simulation.misfit ? await drivers.gradient({ ...options, ...data }) : transposed;
  const products: Named[] = [];
  for (const { name, direction } of probes) {
    const at = (by: number): Promise<GradientResult> =>
      drivers.gradient({ ...options, ...data, medium: moved(direction, by) });
    const misfitAt = async (by: number): Promise<number> => (await at(by)).misfit;
    const { sum: slope, typical } = inner(direction, base.gradient);
    const [ahead, behind] = [await at(limits.nudge), await at(-limits.nudge)];
    const difference = (ahead.misfit - behind.misfit) / (2 * limits.nudge);
    yield agreement("central difference", name, slope, difference, typical, limits.difference);

    const { product } = await drivers.hessian({ ...options, ...data, direction });
    const strides = [limits.taylor, limits.taylor / 2];
    const linear: number[] = [];
    for (const by of strides) linear.push((await misfitAt(by)) - base.misfit - by * slope);
    const floor = limits.difference * limits.taylor * Math.max(Math.abs(slope), typical);
    yield taylor("Taylor order", name, linear, floor, 1.8);
    const bend = inner(direction, product).sum;
    const quadratic = linear.map((value, at) => value - (bend * strides[at] ** 2) / 2);
    const rounding =
      100 * limits.rounding * Math.max(Math.abs(base.misfit), Math.abs(slope), typical);
    yield taylor(
      "Hessian Taylor order",
      name,
      quadratic,
      Math.max(rounding, limits.hessian * Math.abs(linear[0])),
      2.7,
    );

    // Against every parameter's direction, so that the cross blocks are tested too.
    const change = addNamed(ahead.gradient, behind.gradient, -1);
    for (const other of probes) {
      const exact = inner(other.direction, product);
      const estimate = inner(other.direction, change).sum / (2 * limits.nudge);
      const noise =
        (limits.rounding * inner(other.direction, base.gradient).typical) / limits.nudge;
      const size = Math.max(exact.typical, noise / limits.hessian);
      yield agreement(
        "Hessian difference",
        `${other.name}, ${name}`,
        exact.sum,
        estimate,
        size,
        limits.hessian,
      );
    }
    products.push(product);
  }

  const second = mapNamed(
    Object.fromEntries(probes.flatMap(({ direction }) => Object.entries(direction))),
    (value) => value * random(),
  );
  const { product } = await drivers.hessian({ ...options, ...data, direction: second });
  for (const [index, { name, direction }] of probes.entries()) {
    const { sum, typical } = inner(second, products[index]);
    yield agreement(
      "Hessian symmetry",
      name,
      sum,
      inner(direction, product).sum,
      typical,
      limits.dot,
    );
  }
}
