import { expect, test } from "vitest";
import { compileText, difference, hasCompiler, simulation } from "../support/solver.js";

test.skipIf(!hasCompiler).each([
  ["x = 0 m .. 300 m, z = 0 m .. 30 m", "z", "(100 m, 10 m)", "(200 m, 20 m)", "Pa"],
  [
    "x = 0 m .. 200 m, y = 0 m .. 30 m, z = 0 m .. 100 m",
    "y",
    "(80 m, 10 m, 40 m)",
    "(120 m, 20 m, 60 m)",
    "Pa*m",
  ],
])(
  "a periodic axis shorter than the stencil wraps in C as in JavaScript: %s",
  async (domain, axis, from, to, unit) => {
    const compiled = compileText(
      simulation(`
      medium Acoustic(c = 2 km/s)
      domain ${domain}
      method fd(spacing = 10 m, order = 8)
      time 0.15 s, step = 1 ms
      boundary all = free
      boundary ${axis} = periodic
      shot { q = 1 ${unit} * ricker(20 Hz) * delta${from} }
      record trace = p at [${to}]`),
    );
    const [native, js] = await Promise.all(
      ["native", "js"].map((backend) =>
        compiled.forward({ backend, precision: "f64", onWarning: () => {} }),
      ),
    );
    expect(difference(native.records, js.records)).toBeLessThan(1e-12);
  },
);
