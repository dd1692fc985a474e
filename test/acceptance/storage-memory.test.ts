import { describe, expect, test } from "vitest";
import { root, start, succeeds, useProject } from "../support/cli.js";
import { expectBelow, hasCompiler, simulation } from "../support/solver.js";

const { undula, write, read, path } = useProject();

const section = ({
  side,
  seconds,
  method = "fd(spacing = 10 m)",
  solid = false,
  shots = 1,
  receivers = 10,
  sides = "pml(shifted(10 Hz), width = 200 m)",
}) =>
  simulation(`let c = 2 km/s + z / 10 s
    medium ${solid ? "Elastic(vp = c, vs = c / 2, rho = 2000 kg/m^3)" : "Acoustic(c = c)"}
    domain x = 0 km .. ${side} km, z = 0 km .. ${side} km
    method ${method}
    time ${seconds} s, sample = 4 ms
    boundary all = ${sides}
    for at in linspace(400 m, 900 m, ${shots}) { shot { ${solid ? "f = (0, 1) * 1 N/m" : "q = 1 Pa"} * ricker(10 Hz) * delta(at, 500 m) } }
    record trace = ${solid ? "u" : "p"} at line((300 m, 600 m), (1 km, 600 m), count = ${receivers})
    vary ${solid ? "vp, vs, rho" : "c"}
    minimize l2(trace, observed.trace)`);

describe.skipIf(!hasCompiler || process.platform !== "linux")(
  "the process peaks within 15% of the plan",
  () => {
    test.each([
      [
        "a large grid",
        { side: 12, seconds: 0.3 },
        ["store", "binomial", "parsimonious", "reverse", "carfs"],
      ],
      ["a closed one", { side: 12, seconds: 0.5, sides: "free" }, ["superposition"]],
      [
        "a mesh",
        { side: 6, seconds: 0.3, solid: true, method: "sem(element = 50 m)" },
        ["binomial", "reverse"],
      ],
      ["many traces", { side: 1, seconds: 2, shots: 24, receivers: 400 }, ["auto"]],
    ])("on %s", async (name, changes, strategies) => {
      const file = write(`${name}.wave`, section(changes));
      await succeeds(undula("run", file, "--out", name));
      for (const strategy of strategies) {
        const budget = strategy === "store" ? 2e9 : 2e8;
        const flags = [
          file,
          "--backend",
          "native",
          "--threads",
          "2",
          "--strategy",
          strategy,
          "--memory",
          `${budget}B`,
        ];
        const { chosen } = JSON.parse((await succeeds(undula("plan", ...flags, "--json"))).stdout);
        const args = [`${root}bench/measured.cjs`, "gradient", ...flags, "--observed", name];
        const { stdout } = await succeeds(start(process.execPath, args, path("")).done);
        expect(JSON.parse(read("out/run.json")).memory).toBe(chosen.memory);
        expect(chosen.memory).toBeLessThanOrEqual(budget);
        expectBelow(Math.abs(Number(/\d+\n$/.exec(stdout)) / chosen.peak - 1), 0.15, strategy);
      }
    });
  },
);
