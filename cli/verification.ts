import type { NdArray } from "../runtime/arrays/ndarray.js";
import { largestMagnitude } from "../runtime/arrays/values.js";
import type { CompiledSimulation, Data, SolveOptions } from "../runtime/index.js";
import { seededRandom } from "../runtime/random.js";
import type { Compiled } from "./index.js";

type Arrays = Readonly<Record<string, NdArray>>;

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
  f64: { dot: 1e-10, nudge: 1e-5, difference: 1e-6, taylor: 1e-3 },
  f32: { dot: 1e-3, nudge: 1e-2, difference: 2e-2, taylor: 4e-2 },
};

const mapArrays = (
  arrays: Arrays,
  change: (value: number, name: string, index: number) => number,
): Arrays =>
  Object.fromEntries(
    Object.entries(arrays).map(([name, { shape, data }]) => [
      name,
      { shape, data: data.map((value, at) => change(value, name, at)) },
    ]),
  );

/** The sum of the products, and the size that such a sum has when its signs are random. */
function inner(a: Arrays, b: Arrays): { sum: number; typical: number } {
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

/** Tests each varied parameter along a direction that is random at every point, edges included. */
export async function* verifyDerivatives(
  drivers: Compiled,
  simulation: CompiledSimulation,
  given: SolveOptions,
  { seed, observed }: { seed: number; observed?: Arrays },
): AsyncGenerator<Finding> {
  const limits = tolerances[given.precision ?? "f32"];
  const uniform = seededRandom(seed);
  const random = (): number => 2 * uniform() - 1;
  const medium = await drivers.medium();
  const { records, report } = await drivers.forward(given);
  const options = { ...given, choices: report.choices };
  const moved = (direction: Arrays, by: number): SolveOptions["medium"] => ({
    ...medium,
    ...mapArrays(direction, (change, name, at) => medium[name].data[at] + by * change),
  });

  const sizes = new Map(
    Object.entries(records).map(([name, { data }]) => [name, largestMagnitude(data) || 1]),
  );
  const probes: { name: string; direction: Arrays; tangents: Arrays }[] = [];
  for (const { name } of simulation.params.filter(({ varied }) => varied)) {
    const unset = largestMagnitude(medium[name].data) === 0;
    const direction = mapArrays(
      { [name]: medium[name] },
      (value) => (unset ? 1 : value) * random(),
    );
    const { tangents } = await drivers.born({ ...options, direction });
    // A step of 1 along the direction should change the traces by no more than their own size.
    const effect = Math.max(
      ...Object.entries(tangents).map(
        ([own, { data }]) => largestMagnitude(data) / (sizes.get(own) as number),
      ),
    );
    const scale = unset ? 1 / (effect || 1) : 1 / Math.max(1, effect);
    const scaled = (arrays: Arrays): Arrays => mapArrays(arrays, (value) => value * scale);
    probes.push({ name, direction: scaled(direction), tangents: scaled(tangents) });
  }

  const adjointSource = mapArrays(records, (_, name) => random() / (sizes.get(name) as number));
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
    data = { observed: observed ?? mapArrays(records, delayed) };
  }
  const base = simulation.misfit ? await drivers.gradient({ ...options, ...data }) : transposed;
  for (const { name, direction } of probes) {
    const misfitAt = async (by: number): Promise<number> =>
      (await drivers.gradient({ ...options, ...data, medium: moved(direction, by) })).misfit;
    const { sum: slope, typical } = inner(direction, base.gradient);
    const difference =
      ((await misfitAt(limits.nudge)) - (await misfitAt(-limits.nudge))) / (2 * limits.nudge);
    yield agreement("central difference", name, slope, difference, typical, limits.difference);

    const remainder = async (by: number): Promise<number> =>
      Math.abs((await misfitAt(by)) - base.misfit - by * slope);
    const [far, near] = [await remainder(limits.taylor), await remainder(limits.taylor / 2)];
    const order = far === 0 ? Infinity : Math.log2(far / near);
    // A misfit that is linear in the parameter leaves only rounding, which has no order.
    const negligible =
      far <= limits.difference * limits.taylor * Math.max(Math.abs(slope), typical);
    yield {
      test: "Taylor order",
      subject: name,
      value: order,
      bound: "> 1.8",
      passed: order > 1.8 || negligible,
    };
  }
}
