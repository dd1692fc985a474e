import { describe, expect, test } from "vitest";
import type { Machine } from "../../runtime/backends/backend.js";
import { openJsBackend } from "../../runtime/backends/js.js";
import { findCompiler, openNativeBackend } from "../../runtime/backends/native.js";
import { defaultScript, machineSize, readOutcome } from "../support/kernel-programs.js";
import { referenceMachine, scriptInputs, worstError } from "../support/kernel-programs.js";
import type { Example, Outcome } from "../support/kernel-programs.js";
import { bind, fineTuning, tolerance, useTemporaryFolder } from "./cpu-harness.js";
import { randomExample } from "./cpu-random-programs.js";

useTemporaryFolder();

const script = { ...defaultScript, steps: 7 };

/** Looks after every sweep, since the next one may overwrite a mistake. */
async function outcomes(machine: Machine, example: Example): Promise<Outcome> {
  const { points, series } = scriptInputs(example, script);
  await machine.begin(points, script.steps);
  for (const [index, values] of series.entries()) await machine.writeSeries(index, values);
  const all: Outcome = new Map();
  for (const [sweep, { backward }] of example.program.layout.sweeps.entries()) {
    const first = backward ? script.steps - 1 : 0;
    machine.run(sweep, first, script.steps, first);
    for (const [name, values] of await readOutcome(machine, example))
      all.set(`${sweep} ${name}`, values);
  }
  return all;
}

describe.each([randomExample(1, 1, 6), randomExample(2, 2, 14), randomExample(3, 3, 6)])(
  "$name",
  (example) => {
    let computed: Promise<Outcome> | undefined;
    const reference = () =>
      (computed ??= outcomes(referenceMachine(example.program, example.coefficients), example));

    test.for(["f32", "f64"] as const)("js %s matches the interpreter", async (precision) => {
      const bound = await bind(openJsBackend(precision), example);
      const outcome = await outcomes(await bound.createMachine(machineSize(script)), example);
      expect(worstError(outcome, await reference())).toBeLessThan(tolerance[precision]);
    });

    test.for(["f32", "f64"] as const)(
      "native %s does too, alike on any threads",
      async (precision, { skip }) => {
        skip(!(await findCompiler()), "no C compiler");
        const bound = await bind(await openNativeBackend(precision), example, fineTuning);
        const on = async (threads: number) =>
          outcomes(await bound.createMachine(machineSize(script, threads)), example);
        const single = await on(1);
        expect(worstError(single, await reference())).toBeLessThan(tolerance[precision]);
        for (const threads of [2, 3, 5]) expect(worstError(await on(threads), single)).toBe(0);
        bound.dispose();
      },
    );
  },
);
