import { describe, expect, test } from "vitest";
import { variable } from "../../compiler/ir/expr.js";
import { rewriter } from "../../compiler/ir/walk.js";
import { libraryFiles } from "../../library/embedded.js";
import { domains, faults, program, show, simulationOf, valueAt } from "./support.js";

test("the library is a valid program, with no name declared twice", () => {
  expect(faults(libraryFiles.map(({ text }) => text).join("\n"))).toEqual([]);
});

const solid = "vp = 3 m/s, vs = 2 m/s, rho = 5 kg/m^3";
const fluid = "c = 3 m/s, rho = 5 kg/m^3";
const models = {
  Acoustic: { args: "c = 3 m/s", source: "q", sides: ["free", "rigid"] },
  VariableDensityAcoustic: { args: fluid, source: "q", sides: ["free", "rigid"] },
  AcousticVelocityPressure: { args: fluid, source: "f", sides: ["free", "rigid"] },
  Elastic: { args: solid, source: "moment", sides: ["free", "rigid"] },
  ElasticVelocityStress: { args: solid, source: "moment_rate", sides: ["free", "rigid"] },
  PotentialFluid: { args: fluid, source: "q", sides: ["free", "rigid"] },
  Anisotropic: {
    args: "isotropic(3 m/s, 2 m/s, 5 kg/m^3), 5 kg/m^3",
    source: "f",
    sides: ["free", "rigid"],
  },
  // Its axis lies along x, so waves along x do not feel the anisotropy.
  TiltedTransverse: {
    args: `${solid}, epsilon = 0.3, delta = 0.1, gamma = 0.2, tilt = 90 deg, azimuth = 0`,
    source: "f",
    sides: ["free", "rigid"],
  },
  Maxwell: { args: "2 F/m, 8 H/m, 0", source: "J", sides: ["pec", "pmc"] },
};

function simulate(name, dim, parts = {}) {
  const { args, source, sides } = models[name];
  return simulationOf(
    program({
      medium: `medium ${name}(${args})`,
      domain: domains[dim],
      boundary: `boundary all = ${sides[0]}\nboundary x.max = ${sides[1]}`,
      shot: `shot { ${source} = 0 }`,
      record: "record trace = x at [0]",
      ...parts,
    }),
  );
}

describe("models", () => {
  test.each(Object.keys(models))("%s serves in 1, 2 and 3 dimensions", (name) => {
    for (const dim of [1, 2, 3]) {
      const { model, sides } = simulate(name, dim);
      const unknowns = model.fields.flatMap(({ components }) => components);
      expect(new Set(model.equations.map(({ residual }) => residual)).size).toBe(unknowns.length);
      for (const side of sides.flat()) expect(side.equations.length).toBeGreaterThan(0);
    }
  });

  test.each(Object.keys(models))("%s has an equation for each unknown on a cylinder", (name) => {
    for (const dim of [1, 2]) {
      const { model } = simulate(name, dim, {
        method: "method sem(1 m)",
        more: "coordinates cylindrical",
      });
      const unknowns = model.fields.flatMap(({ components }) => components);
      expect(new Set(model.equations.map(({ residual }) => residual)).size).toBe(unknowns.length);
    }
  });

  /** Values for fields that go as exp(x - speed t), in a uniform medium, on a side that faces +x. */
  function inPlaneWave({ model }, roots, speed, amplitudes) {
    const values = Object.fromEntries([
      ...Object.entries({ iw: -speed, "normal.x": 1, "normal.y": 0, "normal.z": 0 }),
      ...model.params.flatMap(({ components, values }) =>
        components.map(({ variable }, index) => [variable.name, valueAt(values[index])]),
      ),
      ...[...model.fields, ...model.sources].flatMap(({ components }) =>
        components.map(({ variable }) => [variable.name, amplitudes[variable.name] ?? 0]),
      ),
    ]);
    const differentiate = rewriter((node, args) => {
      if (node.kind !== "apply") return undefined;
      const factor = node.operator.kind === "dt" ? -speed : Number(node.operator.axis === 0);
      const name = `derivative ${node.id}`;
      values[name] = factor * valueAt(args[0], values);
      return variable("field", name);
    });
    return roots.map(differentiate).map((root) => valueAt(root, values));
  }

  function largestResidual(simulation, equations, speed, amplitudes) {
    const residuals = equations.map(({ residual }) => residual);
    return Math.max(...inPlaneWave(simulation, residuals, speed, amplitudes).map(Math.abs));
  }

  const waves = [
    ["Acoustic", 3, { p: 1 }],
    ["VariableDensityAcoustic", 3, { p: 1 }],
    ["AcousticVelocityPressure", 3, { p: 15, "v.x": 1 }],
    ["PotentialFluid", 3, { chi: 1 }],
    ...["Elastic", "Anisotropic", "TiltedTransverse"].flatMap((name) => [
      [name, 3, { "u.x": 1 }],
      [name, 2, { "u.z": 1 }],
    ]),
    ["ElasticVelocityStress", 2, { "v.y": 1, "stress.xy": -10 }],
    [
      "ElasticVelocityStress",
      3,
      { "v.x": 1, "stress.xx": -15, "stress.yy": -5 / 3, "stress.zz": -5 / 3 },
    ],
  ];

  test.each([...waves, ["Maxwell", 1 / 4, { "E.y": 2, "H.z": 1 }]])(
    "%s carries a plane wave at %d m/s",
    (name, speed, amplitudes) => {
      const simulation = simulate(name, 3);
      const { equations } = simulation.model;
      expect(largestResidual(simulation, equations, speed, amplitudes)).toBeLessThan(1e-13);
      expect(largestResidual(simulation, equations, 1.1 * speed, amplitudes)).toBeGreaterThan(0.01);
    },
  );

  test.each(waves)(
    "%s lets out the wave at %d m/s, whose two energies are equal",
    (name, speed, amplitudes) => {
      const simulation = simulate(name, 3, {
        method: "method sem(1 m)",
        boundary: "boundary all = paraxial",
        record: "record a = kinetic at 0\nrecord b = potential at 0\nrecord c = energy at 0",
      });
      const [paraxial] = simulation.boundaries[0].value.inMedia;
      // `tensor_sqrt` iterates in three dimensions.
      const tolerance = /Aniso|Tilted/.test(name) ? 1e-5 : 1e-13;
      expect(largestResidual(simulation, paraxial, speed, amplitudes)).toBeLessThan(tolerance);
      const roots = simulation.records.map(({ components }) => components[0].value);
      const [kinetic, potential, energy] = inPlaneWave(simulation, roots, speed, amplitudes);
      expect(potential / kinetic).toBeCloseTo(1, 12);
      expect(energy / kinetic).toBeCloseTo(2, 12);
    },
  );

  test("volume that is injected into a PotentialFluid at rest raises its pressure", () => {
    const simulation = simulate("PotentialFluid", 1, { record: "record a = pressure at 0" });
    const roots = [
      simulation.model.equations[0].residual,
      simulation.records[0].components[0].value,
    ];
    // So fast that the fluid has no time to move, with a bulk modulus of 45 Pa.
    const [residual, pressure] = inPlaneWave(simulation, roots, 1e6, { chi: -45e-12, q: 1 });
    expect([residual, pressure]).toEqual([expect.closeTo(0, 9), expect.closeTo(45, 9)]);
  });
});

describe("wavelets", () => {
  function wavelet(call) {
    const { shots } = simulationOf(program({ shot: `shot { q = 1 Pa/m^2 * ${call} }` }));
    return (time) => valueAt(shots[0].assignments[0].values[0], { time });
  }

  test.each([1e-3, 10, 5e8])("ricker at %d Hz", (f) => {
    const ricker = wavelet(`ricker(${f} Hz)`);
    expect(ricker(1.5 / f)).toBeCloseTo(1, 12);
    expect(ricker((1.5 + Math.SQRT1_2 / Math.PI) / f)).toBeCloseTo(0, 12);
    expect(ricker((1.5 + 1 / Math.PI) / f)).toBeCloseTo(-1 / Math.E, 12);
  });

  test("gaussian_derivative is the slope of gaussian, with a peak of 1", () => {
    const bell = wavelet("gaussian(1 Hz / pi, 2 s)");
    const slope = wavelet("gaussian_derivative(1 Hz / pi, 2 s)");
    const rise = (time) => (bell(time + 1e-5) - bell(time - 1e-5)) / 2e-5;
    const steepest = 2 - Math.SQRT1_2;
    expect(bell(3)).toBeCloseTo(1 / Math.E, 12);
    for (const time of [steepest, 2.3, 4]) {
      expect(slope(time)).toBeCloseTo(rise(time) / rise(steepest), 8);
    }
  });

  test("tone_burst is a sine under a Hann window, and silent outside it", () => {
    const burst = wavelet("tone_burst(2 Hz, cycles = 3, delay = 1 s)");
    expect([0.9, 2.6].map(burst)).toEqual([0, 0]);
    const hann = (1 - Math.cos((2 * Math.PI * 0.6) / 1.5)) / 2;
    expect(burst(1.6)).toBeCloseTo(hann * Math.sin(2 * Math.PI * 2 * 0.6), 12);
  });
});

test("stretches follow Martin et al. (2010), whose layer has d0 = 569.9 1/s", () => {
  const at = (stretch, depth) => {
    const { sides } = simulationOf(program({ boundary: `boundary all = pml(${stretch}, 100 m)` }));
    return valueAt(sides[0][0].stretch, { depth, width: 100, speed: 3300, iw: 50 });
  };
  expect(at("classical", 1)).toBeCloseTo(1 + 569.9 / 50, 3);
  expect(at("shifted(8 Hz, kappa = 7)", 0.5)).toBeCloseTo(2.5 + 569.9 / 4 / (4 * Math.PI + 50), 3);
  expect(at("shifted(8 Hz)", 0)).toBe(1);
});

test("l2 is half the integral of the squared residual", () => {
  const { misfit } = simulationOf(program({ more: "minimize l2(trace, observed.trace)" }));
  expect(show(misfit.value)).toBe(
    "sumOverReceivers((integral(((trace - observed:trace) * (trace - observed:trace))) / 2))",
  );
});
