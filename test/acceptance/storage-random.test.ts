import { expect, test } from "vitest";
import { randomSurvey } from "../support/random-surveys.js";
import { expectBelow } from "../support/solver.js";
import { againstStore } from "../support/strategies.js";

test.each(Array.from({ length: 16 }, (_, at) => 2 * at + 1))(
  "on random survey %i, each strategy gives the stored gradient or says why not",
  async (seed) => {
    const { isLossy, ...model } = randomSurvey(seed);
    const gradient = await againstStore(model, { backend: "js", precision: "f64" });
    if (seed % 8 === 1)
      expectBelow(await gradient.productError(isLossy ? "carfs" : "reverse"), 1e-9);
    const lossless = { name: "compress", every: 1, quantise: 0 };
    expectBelow((await gradient(isLossy ? "carfs" : "reverse")).error, 1e-9);
    expectBelow((await gradient(lossless)).error, 1e-3);
    const superposed = gradient("superposition");
    if (isLossy || /pml|paraxial|Velocity/.test(model.text))
      await expect(superposed).rejects.toMatchObject({ code: "not-self-adjoint" });
    else expectBelow((await superposed).error, 1e-3);
  },
);
