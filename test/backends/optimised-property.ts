/** The property: on a random model, optimised kernels agree with the plain meaning of their steps. */
import { expect, test } from "vitest";
import { openJsBackend } from "../../runtime/backends/js.js";
import { openNativeBackend } from "../../runtime/backends/native.js";
import { worstError } from "../support/kernel-programs.js";
import { expectBelow, hasCompiler, peak } from "../support/solver.js";
import { fineTuning, useTemporaryFolder } from "./cpu-harness.js";
import { ModelTrial } from "./model-trial.js";
import { randomModel } from "./random-models.js";

/** More than the longest tile, and no multiple of a tile. */
const steps = 25;

/** Of each array's largest value. */
const rounding = 1e-11;

async function checkSeed(seed: number, folder: string): Promise<void> {
  const trial = await ModelTrial.of(randomModel(seed), seed, steps, folder);
  const live = [...trial.expected].filter(([, values]) => peak(values) > 0);
  expect(live.length, "arrays that are not zero").toBeGreaterThan(trial.expected.size / 2);

  const runs = new Map([["js", await trial.outcomesOn(openJsBackend("f64"), [1])]]);
  if (hasCompiler) {
    const native = await openNativeBackend("f64");
    runs.set("native", await trial.outcomesOn(native, [1, 2]));
    runs.set("native in small tiles", await trial.outcomesOn(native, [1, 2], fineTuning));
  }
  for (const [way, outcomes] of runs) {
    for (const [threads, outcome] of outcomes) {
      for (const [name, values] of trial.expected) {
        const error = worstError(outcome, new Map([[name, values]]));
        expectBelow(error, rounding, `${way}, ${threads} threads, ${name}`);
      }
    }
  }
}

export function testSeeds(seeds: readonly number[]): void {
  const folder = useTemporaryFolder();
  test.each(seeds)("optimised and unoptimised kernels agree on random model %i", (seed) =>
    checkSeed(seed, folder).catch((cause: Error) => {
      const { driver, text } = randomModel(seed);
      throw new Error(`seed ${seed}, ${driver}: ${cause.message}\n${text}`, { cause });
    }),
  );
}
