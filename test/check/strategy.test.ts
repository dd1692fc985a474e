import { describe, expect, it } from "vitest";
import { analyze } from "../../compiler/analyze.js";

function analyzed(line: string, { side = "free", overrides = new Map() } = {}) {
  const text = `const every = 2
    const reverse = 1 km/s
    simulation small {
      medium Acoustic(c = reverse)
      domain x = 0 m .. 600 m
      method fd(spacing = 10 m)
      time 0.3 s
      boundary all = pml(shifted(15 Hz), width = 100 m)
      boundary x.min = free
      boundary x.max = ${side}
      shot { q = 1 Pa/m * ricker(15 Hz) * delta(200 m) }
      record trace = p at [400 m]
      ${line}
    }`;
  return analyze({ path: "test.wave", text }, { overrides });
}

const choiceOf = (...args: Parameters<typeof analyzed>) =>
  analyzed(...args).simulations[0].simulation.strategy?.choice;

describe("the strategy line", () => {
  it("gives a choice, whatever the user has called by its name", () => {
    expect(choiceOf("")).toBeUndefined();
    expect(choiceOf("strategy reverse")).toEqual({ name: "reverse" });
    expect(choiceOf("strategy superposition")).toEqual({ name: "superposition" });
    expect(choiceOf("strategy carfs(tolerance = 1e-12, decimate = 0.3 / 0.1)")).toEqual({
      name: "carfs",
      tolerance: 1e-12,
      decimate: 3,
    });
  });

  it("takes settings from constants that can be overridden", () => {
    const overrides = new Map([["every", "5"]]);
    expect(choiceOf("strategy compress(every = 2 * every)", { overrides })).toEqual({
      name: "compress",
      every: 10,
    });
  });

  it.each([
    ["strategy revrse", "unknown-name", "did you mean `reverse`?"],
    ['strategy "store"', "type-mismatch", "with no quotes"],
    ["strategy reverse(decimat = 2)", "unknown-argument", "did you mean `decimate`?"],
    ["strategy reverse(2)", "misplaced-argument", "reverse(decimate = ...)"],
    ["strategy store(2)", "too-many-arguments", "takes nothing"],
    ["strategy reverse(decimate = 1.5)", "invalid-value", "a whole number"],
    ["strategy reverse(decimate = 2 s)", "unit-mismatch", "divide it"],
    ["strategy compress(tolerance = x / 1 m)", "not-constant", "consts alone"],
    ["strategy store\nstrategy auto", "duplicate-statement", "remove"],
  ])("refuses %j", (line, code, help) => {
    expect(analyzed(line).diagnostics).toMatchObject([
      { code, help: expect.stringContaining(help) },
    ]);
  });

  it("refuses superposition with a layer, and names the layer and a remedy", () => {
    const side = "pml(shifted(15 Hz), width = 100 m)";
    expect(analyzed("strategy superposition", { side }).diagnostics).toMatchObject([
      {
        code: "not-self-adjoint",
        message: expect.stringContaining("the layer at test.wave:10:7"),
        help: expect.stringContaining("strategy reverse"),
      },
    ]);
  });
});
