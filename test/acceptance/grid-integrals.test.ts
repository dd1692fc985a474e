import { describe, test } from "vitest";
import {
  energyMisfit,
  expectEnergyBalance,
  fluid,
  force,
  pulse,
  quiet,
  ring,
  solid,
  walls,
} from "../support/energy.js";
import {
  compileText,
  difference,
  expectBelow,
  hasCompiler,
  simulation,
} from "../support/solver.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const lossless = "rheology none(Q) { return 1 + 0 * Q }";
const cavity = (sides) => sides.replace("free", "pec").replace("rigid", "pmc");

describe.each([
  ["walls", walls],
  ["a ring", ring],
])("within %s the energy is the work of the source", (_, sides) => {
  test.each([
    ["VariableDensityAcoustic", fluid, `q = 1 m^2/s^2 * ${pulse}`, "p * (q / iw)"],
    ["PotentialFluid", fluid, `q = 1 m^2 * ${pulse}`, "pressure * dt(q)"],
    ["AcousticVelocityPressure", fluid, force, "dot(f, v)"],
    ["Elastic", solid, force, "dot(f, velocity)"],
    ["ElasticVelocityStress", solid, force, "dot(f, v)"],
    ["Viscoelastic", `${solid}, Qkappa = 1, Qmu = 1, law = none`, force, "dot(f, velocity)"],
  ])("%s", (model, params, source, power) =>
    expectEnergyBalance(model, params, source, power, sides, lossless),
  );

  test("Maxwell", () =>
    expectEnergyBalance(
      "Maxwell",
      "permittivity = (1 + 0.3 * sin(x / 7 m)) * 1 F/m, permeability = 3e-7 H/m, conductivity = 0",
      `J = (1, 2, 3) * 1 A * ${pulse}`,
      "-dot(J, E)",
      cavity(sides),
    ));
});

const backends = ["js", ...(hasCompiler ? ["native"] : []), ...(webgpuAvailable ? ["webgpu"] : [])];

describe.each(backends)("in f32 on %s", (backend) => {
  test.each([1e-10, 1e20])("a misfit on an energy holds at amplitude %s", async (amplitude) => {
    const { compiled, base, options, direction } = await energyMisfit(amplitude);
    const single = { ...options, backend, precision: "f32" };
    const { records, gradient } = await compiled.gradient(single);
    expectBelow(difference(records, base.records), 1e-5, "record");
    expectBelow(difference(gradient, base.gradient), 1e-4, "gradient");
    const rounded = await compiled.hessian({ ...single, direction });
    const exact = await compiled.hessian({ ...options, direction });
    expectBelow(difference(rounded.product, exact.product), 1e-4, "Hessian");
  });

  test.each([
    [1e-10, 1e-3],
    [1e20, 1e9],
  ])(
    "a solid's integrals of every degree hold at amplitude %s and %s Hz",
    async (amplitude, frequency) => {
      const compiled = compileText(
        simulation(
          `medium Elastic(vp = 3 km/s, vs = 1.7 km/s, rho = 2200 kg/m^3)
        domain x = 0 m .. 16 * h, z = 0 m .. 18 * h
        method fd(spacing = h)
        time 3 / f0, sample = 0.05 / f0
        boundary all = pml(shifted(f0), width = 4 * h)
        boundary z.min = free
        shot { f = (1, 2) * ${amplitude} N/m * ricker(f0) * delta(7.3 * h, 5.1 * h) }
        record momentum = rho * velocity over domain
        record total = energy over domain
        record flow = dot(stress, velocity) over domain
        record cubic = tr(stress)^3 over domain
        record quartic = energy^2 over domain`,
          `const f0 = ${frequency} Hz\nconst h = 200 m/s / f0`,
        ),
      );
      const exact = await compiled.forward(quiet);
      const { records } = await compiled.forward({ ...quiet, backend, precision: "f32" });
      for (const name of Object.keys(records)) {
        expectBelow(difference([records[name]], [exact.records[name]]), 1e-4, name);
      }
    },
  );
});
