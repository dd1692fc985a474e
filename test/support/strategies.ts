import { vi } from "vitest";
import { ShotRun } from "../../dist/runtime/solve/shot.js";
import { forEachRun } from "../../runtime/storage/selection.js";
import { meshModels } from "./mesh-models.js";
import { models } from "./models.js";
import { difference, dot, mapArrays, noise, roughProblem } from "./solver.js";

export const quiet = { onWarning: () => {} };

export const fixed = (text: string) =>
  text.replace(/(width = [\d.]+ [ck]?m)\)/g, '$1, medium = "fixed")');

/** The small models, deep enough for an interior between the layers' zones. */
export const deepModels = Object.fromEntries(
  Object.entries({ ...models, ...meshModels }).map(([name, { text, varied }]) => [
    name,
    {
      varied,
      text: text
        .replace("z = 0 m .. 260 m", "z = 0 m .. 420 m")
        .replace("z = 0 cm .. 44 cm", "z = 0 cm .. 90 cm")
        .replace("z = 0 m .. 130 m", "z = 0 m .. 250 m"),
    },
  ]),
);

/** Gives the gradient under a strategy, with its difference from that under `store`; and likewise for a Hessian product. */
export async function againstStore(model, given) {
  const { compiled, observed, medium, base, options } = await roughProblem(model, {
    ...quiet,
    ...given,
  });
  const gradient = async (strategy, more = {}) => {
    const result = await compiled.gradient({ ...options, observed, strategy, ...more });
    const errors = Object.keys(base.gradient).map((name) =>
      difference([result.gradient[name]], [base.gradient[name]]),
    );
    return { ...result, base, error: Math.max(...errors) };
  };
  const random = noise(3);
  const direction = mapArrays(medium, (value) => value * random());
  const product = async (strategy, more) =>
    (await compiled.hessian({ ...options, observed, direction, strategy, ...more })).product;
  const productError = async (strategy, more = {}) =>
    difference(await product(strategy, more), await product("store", more));
  return Object.assign(gradient, { productError });
}

export const degreesBetween = (a, b) =>
  (Math.acos(Math.min(1, dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)))) * 180) / Math.PI;

/** Runs `work`, and gives the last shot that ran. */
export async function withShot(work) {
  const spy = vi.spyOn(ShotRun, "begin");
  try {
    const result = await work();
    return { ...result, run: await spy.mock.results.at(-1).value };
  } finally {
    spy.mockRestore();
  }
}

/**
 * Compares the first field with its true self while `work` runs it backwards: at every interior
 * point, every so many steps, over the peak of them all. `tamper` may change each shot's machine.
 */
export async function withFieldError(work, every, tamper = (machine) => machine) {
  const { forward, backward } = ShotRun.prototype;
  const truth = new Map();
  let [largest, error, energyRatio] = [0, 0, 0];
  const interior = async (run) => {
    const { facts, program, domain } = run.solve;
    const [state, parts] = [await run.machine.readPool("state"), []];
    const { selection } = facts.sets.find(({ probes }) => probes);
    forEachRun(selection, program.kernels.fields[0], domain.links ?? [], (start, length) =>
      parts.push(...state.subarray(start, start + length)),
    );
    return state.constructor.from(parts);
  };
  ShotRun.prototype.forward = async function (sweep, from, to, { frame = 0, weight = 1 } = {}) {
    if (sweep !== "record") return forward.call(this, sweep, from, to, { frame, weight });
    if (from === 0) tamper(this.machine);
    for (let step = from, end; step < to; step = end) {
      if (step % every === 0) truth.set(step, await interior(this));
      end = Math.min(to, step - (step % every) + every);
      await forward.call(this, sweep, step, end, { frame: frame + step - from });
    }
  };
  ShotRun.prototype.backward = async function (sweep, from, to, weight, frame = 0) {
    for (let end = to, step; end > from; end = step) {
      step = Math.max(from, end - 1 - ((end - 1) % every));
      await backward.call(this, sweep, step, end, weight, frame + step - from);
      if (step % every !== 0) continue;
      const [found, expected] = [await interior(this), truth.get(step)];
      let [backwards, forwards] = [0, 0];
      expected.forEach((value, at) => {
        largest = Math.max(largest, Math.abs(value));
        error = Math.max(error, Math.abs(found[at] - value));
        [backwards, forwards] = [backwards + found[at] ** 2, forwards + value ** 2];
      });
      if (backwards / forwards < Infinity)
        energyRatio = Math.max(energyRatio, backwards / forwards);
    }
  };
  try {
    const result = await work().catch((fault) => ({ fault }));
    return { ...result, fieldError: error / largest, energyRatio };
  } finally {
    Object.assign(ShotRun.prototype, { forward, backward });
  }
}
