import { describe, expect, test } from "vitest";
import { succeeds, useProject } from "../support/cli.js";
import { peakError } from "../support/measures.js";
import { meshModels } from "../support/mesh-models.js";
import { models } from "../support/models.js";
import {
  compileText,
  difference,
  expectBelow,
  hasCompiler,
  peak,
  runText,
  simulation,
} from "../support/solver.js";
import { againstStore, quiet } from "../support/strategies.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const { undula, write } = useProject();
const f64 = { ...quiet, backend: "js", precision: "f64" };
const traces = async (text, given = f64) => (await compileText(text).forward(given)).records;
const under = (text, scheme) => text.replace(/^ *time .*/m, `$&, scheme = ${scheme}`);
const all = { ...models, ...meshModels };

describe.each(Object.keys(all))("%s under rk4", (name) => {
  test("is what leapfrog converges to", async () => {
    const at = (share) =>
      all[name].text.replace(
        /(time .*), step = ([\d.]+ \w+)(.*)/,
        (_, start, step, rest) =>
          `${start}, step = ${step} / ${share}${rest.includes("sample") ? rest : `, sample = ${step}`}`,
      );
    const staged = await traces(under(at(4), "rk4"));
    const [coarse, fine] = await Promise.all(
      [1, 4].map(async (share) => difference(await traces(at(share)), staged)),
    );
    expectBelow(fine / coarse, 0.1);
  });
});

test.each(["acoustic", "velocity and stress between paraxial sides"])(
  "%s under rk4 has a stable step of its own choice, and derivatives that pass verify",
  async (name) => {
    const text = all[name].text.replace(/(time .*), step = ([\d.]+ \w+).*/, "$1, sample = 4 * $2");
    await succeeds(undula("verify", write(`${name}.wave`, under(text, "rk4")), "--backend", "js"));
  },
);

const rod = (
  method,
  time,
  sides = "pml(shifted(20 Hz, kappa = 2) * shifted(20 Hz, kappa = 2), width = 200 m)",
) =>
  simulation(
    `medium Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = 20, law = law)
    domain x = 0 m .. 400 m
    method ${method}
    time ${time}
    boundary all = ${sides}
    shot { q = 1 m/s^2 * ricker(15 Hz, 0.15 s) * delta(203 m) }
    record wave = p at [7 m, 388 m]
    vary c, Q
    minimize l2(wave, observed.wave)`,
    "rheology law(Q) { return zener(Q, 15 Hz) }",
  );
const [grid, mesh] = ["fd(spacing = 10 m)", "sem(element = 50 m)"];

describe.each([grid, mesh])("on %s", (method) => {
  test.each(["rk4", "rk46"])(
    "%s is of fourth order, in a layer of two equal poles too",
    async (scheme) => {
      const runs = await Promise.all(
        [1, 0.5, 0.25].map((step) =>
          traces(rod(method, `0.5 s, step = ${step} ms, sample = 2 ms, scheme = ${scheme}`)),
        ),
      );
      expectBelow(
        3.7,
        Math.log2(difference(runs[0], runs[1]) / difference(runs[1], runs[2])),
        "bound against the order",
      );
    },
  );

  test.each([
    "rigid",
    "pml(classical(1e-30), width = 50 m)",
    ...(method === mesh ? ["paraxial"] : []),
  ])("the automatic step is stable with %s sides", async (sides) => {
    const { wave } = await traces(rod(method, "30 s, sample = 0.1 s, scheme = rk4", sides));
    expectBelow(peak(wave.data.subarray(-20)) / peak(wave.data), 1e-2);
  });

  test("a step is refused just where it stops being stable", async () => {
    const at = (step, sides = "rigid") =>
      runText(rod(method, `3000 * ${step} s, step = ${step} s, scheme = rk4`, sides), f64);
    const limitOf = (step, sides) =>
      at(step, sides).catch(({ message }) => Number(/steps up to (\S+) s/.exec(message)[1]));
    const leapfrog = await runText(rod(method, "1 s, step = 0.1 s", "rigid"), f64).catch(
      ({ message }) => Number(/up to (\S+) s/.exec(message)[1]),
    );
    const limit = await limitOf(0.012);
    expect(limit / leapfrog).toBeCloseTo(Math.SQRT2, 1);
    const { trace } = await at(0.98 * limit);
    expect(peak(trace("wave").subarray(-100))).toBeLessThan(peak(trace("wave")));
    await expect(at(0.002, "pml(classical(1e-30), width = 50 m)")).rejects.toThrow(
      /limit is set by the damping/,
    );
  });

  test("all backends agree, and only strategies that run backwards are refused", async () => {
    const model = { text: rod(method, "0.3 s, step = 1 ms, scheme = rk4"), varied: ["c", "Q"] };
    const gradient = await againstStore(model, f64);
    expect((await gradient("binomial")).error).toBe(0);
    expectBelow((await gradient("compress")).error, 0.05);
    for (const name of ["reverse", "carfs", "superposition"])
      await expect(gradient(name)).rejects.toThrow(/a Runge-Kutta scheme has no explicit inverse/);
    for (const backend of [
      ...(hasCompiler ? ["native"] : []),
      ...(webgpuAvailable ? ["webgpu"] : []),
    ])
      expectBelow((await gradient("store", { backend, precision: "f32" })).error, 1e-4, backend);
  });
});

test("rk46 has less error than rk4 at a long step", async () => {
  const at = (step, scheme) =>
    traces(rod(grid, `1 s, step = ${step} ms, sample = 4 ms, scheme = ${scheme}`, "rigid"));
  const exact = await at(0.25, "rk4");
  expectBelow(difference(await at(4, "rk46"), exact) / difference(await at(4, "rk4"), exact), 0.1);
});

describe("the strip of Martin et al. (2010), with Holberg's weights under rk4", () => {
  const strip = (kappa, rest, pad = 0) =>
    runText(
      simulation(`medium ElasticVelocityStress(vp = 3300 m/s, vs = 1905 m/s, rho = 2800 kg/m^3)
      domain x = ${100 - pad} m .. ${900 + pad} m, z = ${100 - pad} m .. ${6300 + pad} m
      method fd(spacing = 10 m, weights = holberg)
      boundary all = ${pad ? "pml(shifted(8 Hz, 1e-12), width = 400 m)" : `pml(shifted(8 Hz, kappa = ${kappa}), width = 100 m)`}
      shot { f = (1, 1) * 1 N/m * gaussian_derivative(8 Hz, 0.15 s) * delta(790 m, 4270 m) }
      ${rest}, step = 1 ms, scheme = rk4`),
    );
  const motion =
    "record motion = v at [(200 m, 4130 m), (700 m, 2270 m), (810 m, 270 m)]\ntime 3 s";

  test("is within 2% near the source, and at grazing incidence needs a kappa", async () => {
    const reference = await strip(1, motion, 1000);
    const errors = [];
    for (const kappa of [1, 7]) {
      const found = await strip(kappa, motion);
      errors.push(
        [0, 1, 2].map((at) =>
          peakError(
            found.traces("motion", at).flatMap((one) => [...one]),
            reference.traces("motion", at).flatMap((one) => [...one]),
          ),
        ),
      );
    }
    expectBelow(peak(errors.flatMap((own) => own.slice(0, 2))), 0.02, "receivers 1 and 2");
    expectBelow(errors[1][2], Math.min(0.05, errors[0][2]), "receiver 3");
    expectBelow(errors[0][2], 0.2, "receiver 3 with no kappa");
  });
});

test("given weights are used as they are", async () => {
  const text = (method) =>
    rod(method, "0.4 s, step = 1 ms").replace(
      "Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3",
      "Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3 + x * 1 g/m^4",
    );
  const taylor = await traces(text("fd(spacing = 10 m, order = 4)"));
  expectBelow(
    difference(await traces(text("fd(spacing = 10 m, weights = [9 / 8, -1 / 24])")), taylor),
    1e-12,
  );
  expect(
    difference(await traces(text("fd(spacing = 10 m, weights = [1.14, -0.05])")), taylor),
  ).toBeGreaterThan(1e-2);
});
