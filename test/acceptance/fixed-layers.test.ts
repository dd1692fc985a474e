import { describe, expect, it } from "vitest";
import {
  compileText,
  difference,
  dot,
  expectBelow,
  mapArrays,
  moved,
  noise,
  relativeGap,
  roughProblem,
  simulation,
} from "../support/solver.js";

const methods = { fd: "fd(spacing = 10 m, order = 4)", sem: "sem(element = 50 m, degree = 3)" };
const exact = { precision: "f64", backend: "js", onWarning() {} };

const model = (method: string, medium: string, vp = "2.6 km/s") => ({
  varied: ["vp", "vs", "rho"],
  text: simulation(`medium ElasticVelocityStress(vp = ${vp}, vs = 1.3 km/s, rho = 2100 kg/m^3)
    domain x = 0 m .. 150 m, z = 0 m .. 100 m
    method ${method}
    time 0.12 s, step = 1 ms, sample = 4 ms
    boundary all = pml(shifted(20 Hz), width = 50 m, speed = 3 km/s, medium = "${medium}")
    shot { moment_rate = ((1, 2), (2, -1)) * 1e9 N/s * ricker(20 Hz, 0.05 s) * delta(61 m, 42 m) }
    record motion = v at [(145 m, 14 m), (10 m, 95 m)]
    vary vp, vs, rho
    minimize l2(motion, observed.motion)`),
});

describe.each(Object.entries(methods))("a layer with a fixed medium, on %s", (_, method) => {
  it("has the exact gradient at the edges, and another than the default's", async () => {
    const { compiled, medium, observed, base, options } = await roughProblem(
      model(method, "fixed"),
      exact,
    );
    const random = noise(3);
    const direction = mapArrays(medium, (value, name, at) => {
      const [rows, columns] = medium[name].shape;
      const [row, column] = [Math.floor(at / columns), at % columns];
      return row % (rows - 1) === 0 || column % (columns - 1) === 0 ? value * random() : 0;
    });
    const misfitAt = async (by: number) =>
      (await compiled.gradient({ ...options, observed, medium: moved(medium, direction, by) }))
        .misfit;
    const slope = ((await misfitAt(1e-5)) - (await misfitAt(-1e-5))) / 2e-5;
    expectBelow(relativeGap(dot(base.gradient, direction), slope), 1e-6);

    // At the file's own medium the two layers are one, so only the derivative can differ.
    const silence = mapArrays(observed, () => 0);
    const [held, owned] = await Promise.all(
      [compiled, compileText(model(method, "edge").text)].map((each) =>
        each.gradient({ ...exact, observed: silence }),
      ),
    );
    expectBelow(relativeGap(held.misfit, owned.misfit), 1e-12);
    expect(difference(held.gradient, owned.gradient)).toBeGreaterThan(0.05);
  });

  it("keeps the file's values when a caller passes others", async () => {
    const faster = { ...exact, medium: { vp: { shape: [2, 3], data: Array(6).fill(2900) } } };
    const { records } = await compileText(model(method, "fixed").text).forward(faster);
    const matched = await compileText(model(method, "fixed", "2.9 km/s").text).forward(exact);
    expect(difference(records, matched.records)).toBeGreaterThan(0.01);
  });
});

it("a side that runs along a fixed layer has the layer's medium there", async () => {
  const text = simulation(`medium Acoustic(c = 2 km/s)
      domain x = 0 m .. 200 m, z = 0 m .. 100 m
      method sem(element = 50 m, degree = 3)
      time 0.2 s, step = 1 ms
      boundary all = paraxial
      boundary x.max = pml(shifted(20 Hz), width = 100 m, speed = 3 km/s, medium = "fixed")
      shot { q = 1 Pa * ricker(20 Hz) * delta(161 m, 42 m) }
      record wave = p at [(195 m, 4 m)]
      vary c`);
  // Reversal recovers nothing in the layer, so any share of the gradient from there would be lost.
  const compiled = compileText(text);
  const { records } = await compiled.forward(exact);
  const [stored, reversed] = await Promise.all(
    ["store", "reverse"].map((strategy) =>
      compiled.gradient({ ...exact, adjointSource: records, strategy }),
    ),
  );
  expectBelow(difference(reversed.gradient, stored.gradient), 1e-12);
});
