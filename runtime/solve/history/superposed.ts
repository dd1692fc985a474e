/** `superposition`: one field, the forward one plus a little of the adjoint, runs backwards. */
import { broadcast } from "../../arrays/host.js";
import type { NdArray } from "../../arrays/ndarray.js";
import { UndulaError } from "../../errors.js";
import { short } from "../../format.js";
import { addFromPool, forEachRow, shapeOfArray } from "../../grid.js";
import type { GridArray, RealArray } from "../../kernels.js";
import { seededRandom } from "../../random.js";
import type { Settings } from "../../storage/strategies.js";
import type { Superposition } from "../../storage/variants.js";
import type { Plan } from "../options.js";
import { strategyOf } from "../planning.js";
import type { AdjointSources, ShotRun } from "../shot.js";
import { adjointWork } from "../shots.js";
import type { Solve } from "../solve.js";
import type { History } from "./history.js";

/**
 * The adjoint's share of the field. The bias grows with it and the rounding error with its inverse,
 * and both stay small within a factor `leeway` of it. Rounding builds up, so long runs need more.
 */
function balanceOf({ precision, steps }: Plan): { share: number; leeway: number } {
  const growth = Math.sqrt(Math.max(1, steps / 200));
  return precision === "f32"
    ? { share: 2e-3 * growth, leeway: 8 }
    : { share: 2e-7 * growth, leeway: 300 };
}

const mostAttempts = 4;

async function reset(
  { machine }: ShotRun,
  pool: "state" | "adjoint",
  fill?: (values: RealArray) => void,
): Promise<void> {
  const values = (await machine.readPool(pool)).fill(0);
  fill?.(values);
  await machine.write({ pool, start: 0, length: values.length }, values);
}

function visitPoints(array: GridArray, visit: (pooled: number, dense: number) => void): void {
  forEachRow(array, (pooled, dense, length) => {
    for (let at = 0; at < length; at++) visit(pooled + at, dense + at);
  });
}

/** Compares a . M F b with b . M F a for two random fields, with the kernels' own force F. */
async function requireSymmetry(
  solve: Solve,
  run: ShotRun,
  { oscillators }: Superposition,
): Promise<void> {
  const massOf = ({ mass, value }: (typeof oscillators)[number]): NdArray =>
    broadcast(addFromPool(solve.coefficients, mass, 1), shapeOfArray(value));
  /** Calls `visit` with each value of a random field. Where nothing can move it is zero. */
  const visitField = (
    seed: number,
    visit: (value: number, mass: number, places: readonly number[]) => void,
  ): void => {
    const random = seededRandom(seed);
    for (const one of oscillators) {
      const masses = massOf(one).data;
      const rates = new Float64Array(masses.length);
      visitPoints(one.rate, (pooled, dense) => (rates[dense] = pooled));
      visitPoints(one.value, (pooled, dense) => {
        const value = 2 * random() - 1;
        // The heaviest points must not hide the others.
        if (masses[dense] > 0)
          visit(value / Math.sqrt(masses[dense]), masses[dense], [pooled, rates[dense]]);
      });
    }
  };
  const work = async (
    moved: number | undefined,
    against: number,
  ): Promise<{ sum: number; size: number }> => {
    await reset(
      run,
      "state",
      (state) => moved && visitField(moved, (value, _, [at]) => (state[at] = value)),
    );
    run.machine.run(run.sweepIndex("advance"), 0, 1, 0);
    const state = await run.machine.readPool("state");
    let [sum, squares] = [0, 0];
    visitField(against, (value, mass, [, rate]) => {
      sum += value * mass * state[rate];
      squares += (value * mass * state[rate]) ** 2;
    });
    return { sum, size: Math.sqrt(squares) };
  };
  // The sources act in this step too, so what they do alone is taken off.
  const [ab, sourceB, ba, sourceA] = [
    await work(1, 2),
    await work(undefined, 2),
    await work(2, 1),
    await work(undefined, 1),
  ];
  const gap = Math.abs(ab.sum - sourceB.sum - ba.sum + sourceA.sum) / Math.max(ab.size, ba.size);
  await reset(run, "state");
  await reset(run, "adjoint");
  if (!(gap > (solve.plan.precision === "f32" ? 1e-5 : 1e-9))) return;
  throw new UndulaError(
    "not-self-adjoint",
    `\`superposition\` cannot be used: these equations and sides differ from their adjoint under a diagonal mass, by ${short(gap, 2)} in a random test`,
    "write each equation as mass * dtt(field) = div(flux) with symmetric couplings, or use `reverse`",
    oscillators[0].place,
  );
}

const squaresOf = (values: Float64Array): number =>
  values.reduce((sum, value) => sum + value ** 2, 0);

/** About how strongly the adjoint sources drive a field of size `level`, as `ShotRun.sourceSize` measures. */
async function sizeOf(
  { plan, band }: Solve,
  run: ShotRun,
  { signals }: AdjointSources,
  level: number,
): Promise<number> {
  let squares = 0;
  for (const { data, channel } of signals.filter((signal) => signal.channel.power > 0)) {
    // What is added to a value acts as the change of what is added to its rate.
    let gain = channel.offset === 0.5 ? Math.min(1, 2.5 * band * plan.choices.step) : 1;
    if (channel.power > 1)
      gain = Math.sqrt(squaresOf(await run.readSeries(channel.name)) / data.length) / level;
    squares += gain ** 2 * squaresOf(data);
  }
  return Math.sqrt(squares);
}

export function superposedHistory(solve: Solve): History {
  const { plan, tally, warn } = solve;
  const facts = solve.facts as Superposition;
  const { weight: asked } = strategyOf(solve) as Settings<"superposition">;
  const { share, leeway } = balanceOf(plan);
  const levelOf = async (run: ShotRun, part: "value" | "rate"): Promise<number> => {
    const state = await run.readPool("state");
    let [squares, count] = [0, 0];
    for (const one of facts.oscillators)
      visitPoints(one[part], (at) => ([squares, count] = [squares + state[at] ** 2, count + 1]));
    return Math.sqrt(squares / count);
  };
  return {
    async run(run, measure) {
      if (run.index === 0) await requireSymmetry(solve, run, facts);
      await run.forward("advance", 0, plan.steps);
      const [sources, forward] = [await measure(), await levelOf(run, "rate")];
      const size = await sizeOf(solve, run, sources, await levelOf(run, "value"));
      if (!(size > 0) || forward === 0) return 0;
      for (let [weight, attempt] = [asked ?? share, 1]; ; attempt++) {
        const factor = (weight * run.sourceSize) / size;
        const scale = await run.writeAdjointSources(sources, factor);
        await run.backward("reverse", 0, plan.steps, 1 + adjointWork);
        // The forward field started from rest, so what is left now is the adjoint.
        const excess = (await levelOf(run, "rate")) / forward / share;
        const isBalanced = excess > 1 / leeway && excess < leeway;
        if (isBalanced || asked !== undefined || attempt === mostAttempts) {
          if (!isBalanced) {
            const message = `the adjoint is ${short(excess * share, 2)} of the forward field, where ${short(share, 2)} gives the best gradient`;
            warn({
              code: "superposition-weight",
              message,
              help: `try weight = ${short(weight / excess, 2)}`,
            });
          }
          tally.note("weight", weight);
          return scale / 2;
        }
        weight /= Math.max(1e-6, Math.min(1e6, excess || 0));
        tally.unplannedSteps += 2 * plan.steps;
        await reset(run, "state");
        await reset(run, "adjoint");
        await run.forward("advance", 0, plan.steps);
      }
    },
  };
}
