import { describe, expect, test } from "vitest";
import { openJsBackend } from "../../runtime/backends/js.js";
import { findCompiler, openNativeBackend } from "../../runtime/backends/native.js";
import {
  defaultScript,
  examples,
  referenceOutcome,
  worstError,
} from "../support/kernel-programs.js";
import type { Outcome } from "../support/kernel-programs.js";
import { fineTuning, outcomeOn, tolerance, useTemporaryFolder } from "./cpu-harness.js";

useTemporaryFolder();

describe.each(examples)("$name", (example) => {
  let computed: Promise<Outcome> | undefined;
  const reference = () => (computed ??= referenceOutcome(example));

  test("js equals the interpreter exactly in f64, and to rounding in f32", async () => {
    expect(worstError(await outcomeOn(openJsBackend("f64"), example), await reference())).toBe(0);
    const error = worstError(await outcomeOn(openJsBackend("f32"), example), await reference());
    expect(error).toBeGreaterThan(0);
    expect(error).toBeLessThan(tolerance.f32);
  });

  // Compiling takes most of the time, so the examples take the precisions in turn.
  const precision = examples.indexOf(example) % 2 === 0 ? "f32" : "f64";

  test(`native ${precision} matches the interpreter, alike with any threads and calls`, async ({
    skip,
  }) => {
    skip(!(await findCompiler()), "no C compiler");
    const backend = await openNativeBackend(precision);
    const first = await outcomeOn(backend, example, { tuning: fineTuning });
    expect(worstError(first, await reference())).toBeLessThan(tolerance[precision]);
    for (const [threads, stepsPerCall] of [
      [1, 1],
      [1, 2],
      [2, 1],
      [2, 11],
      [3, 11],
    ]) {
      const script = { ...defaultScript, stepsPerCall };
      const other = await outcomeOn(backend, example, { tuning: fineTuning, threads, script });
      expect(worstError(other, first), `${threads} threads, ${stepsPerCall} a call`).toBe(0);
    }
  });
});
