/** Yang et al. (2016) on finite differences, and Liu et al. (2019) on spectral elements. */
import { describe, expect, test } from "vitest";
import { compileText, difference, expectBelow, simulation } from "../support/solver.js";
import { fixed, quiet, withFieldError } from "../support/strategies.js";

async function ready(text, given = {}) {
  const compiled = compileText(text);
  const { records } = await compiled.forward({ ...quiet, ...given });
  return (strategy) => compiled.gradient({ ...quiet, ...given, adjointSource: records, strategy });
}

describe("carfs", () => {
  const section = ({
    cells: [across, down],
    spacing,
    step,
    steps = 2500,
    f,
    top,
    c = "2 km/s",
    Q,
  }) =>
    simulation(
      `medium Fluid(c = ${c}, rho = 1000 kg/m^3, Q = ${Q ?? 1})
      domain x = 0 m .. ${(across - 1) * spacing} m, z = 0 m .. ${(down - 1) * spacing} m
      method fd(spacing = ${spacing} m, order = 4)
      time ${steps * step} ms, step = ${step} ms
      boundary all = pml(shifted(${f} Hz), width = ${20 * spacing} m)
      shot { q = 1 Pa*m^2/s * ricker(${f} Hz) * delta(${(across * spacing) / 2} m, ${(down * spacing) / 2} m) }
      record trace = p at line((${10 * spacing} m, ${10 * spacing} m), (${(across - 10) * spacing} m, ${10 * spacing} m), count = 30)
      vary c`,
      `rheology law(Q) { return ${Q ? `unrelaxed(constant_q(Q, 2 Hz .. ${top} Hz, ${f} Hz, poles = [2 Hz, ${Math.sqrt(2 * top)} Hz, ${top} Hz]))` : 1} }
      model Fluid {
        param c [m/s]; param rho [kg/m^3]; param Q
        field p [Pa]; field v: vector [m/s]; source q [Pa/s]
        dt(p) = rho * c^2 * law(Q) * div(v) + q
        rho * dt(v) = grad(p)
      }`,
    );
  const carfs = (settings = {}) => ({ name: "carfs", checkpoints: 11, ...settings });
  const ratioOf = ({ forwardSteps, steps }) => forwardSteps / steps;

  test("never replays without loss", async () => {
    const gradient = await ready(section({ cells: [200, 200], spacing: 12.5, step: 1, f: 5 }));
    const { report, fieldError } = await withFieldError(() => gradient(carfs()), 10);
    expect(ratioOf(report)).toBe(2);
    expectBelow(fieldError, 1e-4);
  });

  test("in a layered medium with Q down to 60, recomputes less than 3.2 times", async () => {
    const c = "1.5 km/s + 500 m/s * floor(z / 600 m)";
    const Q = "where(z < 600 m, 1000, where(z < 1500 m, 60, 150))";
    const gradient = await ready(
      section({ cells: [300, 200], spacing: 12.5, step: 1, f: 5, top: 20, c, Q }),
    );
    const found = await withFieldError(() => gradient(carfs({ decimate: 4 })), 3);
    expect(ratioOf(found.report)).toBeGreaterThan(2);
    expectBelow(ratioOf(found.report), 3.2, "ratio");
    expectBelow(found.fieldError, 1e-2, "field");
    expectBelow(
      difference(found.gradient, (await gradient("binomial")).gradient),
      1e-2,
      "gradient",
    );
    const { report } = await gradient({ name: "binomial", checkpoints: 11, chunk: 1 });
    expect([report.steps, report.forwardSteps - report.steps]).toEqual([2500, 10680]);
  });

  test("is needed: with no replay the energy runs away", async () => {
    const gradient = await ready(
      section({ cells: [301, 301], spacing: 10, step: 1, steps: 1000, f: 10, top: 35, Q: 50 }),
    );
    const { energyRatio } = await withFieldError(
      () => gradient(carfs({ checkpoints: 1, tolerance: 1e30 })),
      20,
    );
    expect(energyRatio).toBeGreaterThan(1e3);
  });

  test("recomputes more for a wider band", async () => {
    const ratios = [];
    for (const top of [10, 40, 80]) {
      const gradient = await ready(
        section({ cells: [200, 200], spacing: 3.125, step: 0.5, f: top / 2.5, top, Q: 60 }),
      );
      ratios.push(ratioOf((await gradient(carfs({ decimate: top > 40 ? 5 : 10 }))).report));
      expectBelow(ratios.at(-1), 3.5, `${top} Hz`);
    }
    expect(ratios[0] < ratios[1] && ratios[1] < ratios[2]).toBe(true);
  });
});

describe("a single layer of nodes", () => {
  const section = ([across, down], degree, steps) =>
    simulation(`medium Acoustic(c = 2 km/s * (1 + z / 2 km + 0.1 * sin(x / 70 m) * sin(z / 50 m)))
      domain x = 0 m .. ${20 * across} m, z = 0 m .. ${20 * down} m
      method sem(element = 20 m, degree = ${degree})
      time ${0.3 * steps} ms, step = 0.3 ms
      boundary all = pml(shifted(22 Hz), width = 100 m)
      boundary z.min = free
      shot { q = 1 Pa * ricker(22 Hz) * delta(${10 * across} m, 50 m) }
      record trace = p at line((10 m, 10 m), (${20 * across - 10} m, 10 m), count = 40)
      vary c`);
  const schemes = [
    ["the field, as for leapfrog", (text) => text],
    ["the force, as for Newmark", fixed],
  ];

  test.each(schemes)("is 21.7 times smaller than the layer, if it holds %s", async (_, change) => {
    const compiled = compileText(change(section([191, 61], 4, 100)));
    const { plan } = (await compiled.planGradient({ strategy: "reverse", backend: "js", ...quiet }))
      .chosen;
    const saved = plan.stream / 4 / plan.steps;
    const inLayer = plan.points - (4 * 191 + 1) * (4 * 61 + 1) + saved;
    expect([plan.points, saved, inLayer, (inLayer / saved).toFixed(1)]).toEqual([
      213325,
      1253,
      27153,
      "21.7",
    ]);
  });

  test.each(schemes)("gives the field to rounding from %s", async (_, change) => {
    for (const [precision, bound] of [
      ["f32", 1e-4],
      ["f64", 1e-11],
    ]) {
      const gradient = await ready(change(section([60, 30], 4, 3000)), { precision });
      const found = await withFieldError(() => gradient("reverse"), 15);
      expectBelow(found.fieldError, bound, precision);
      if (precision === "f32")
        expectBelow(difference(found.gradient, (await gradient("store")).gradient), 1e-4, "image");
    }
  });

  test.each(schemes.flatMap((scheme) => [3, 4, 5].map((degree) => [...scheme, degree])))(
    "does so from %s at any degree, case %#",
    async (_, change, degree) => {
      const gradient = await ready(change(section([30, 15], degree, 3000)), {
        precision: "f64",
        backend: "js",
      });
      expectBelow(
        (await withFieldError(() => gradient("reverse"), 15)).fieldError,
        1e-11,
        `degree ${degree}`,
      );
    },
  );

  test("does not without the saved values", async () => {
    const gradient = await ready(section([60, 30], 4, 3000));
    const dropBoundary = (machine) => {
      const { write } = machine;
      machine.write = (span, values) =>
        write.call(machine, span, span.pool === "tape" ? values.map(() => 0) : values);
    };
    const { fieldError, fault } = await withFieldError(() => gradient("reverse"), 15, dropBoundary);
    expectBelow(0.1, fieldError, "bound against the error");
    expect(fault.code).toBe("drift");
  });
});
