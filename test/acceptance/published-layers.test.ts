import { describe, test } from "vitest";
import { lineForce, ricker } from "../support/exact/index.js";
import { expectDecay, peakError } from "../support/measures.js";
import { expectBelow, peak, runText, simulation } from "../support/solver.js";

const run = (body, declarations = "", options = {}) =>
  runText(simulation(body, declarations), options);
const errorsAt = (found, reference, receiver) =>
  found
    .traces("motion", receiver)
    .map((trace, axis) => peakError(trace, reference.trace("motion", receiver, axis)));

describe("the split layer of second order, of Komatitsch and Tromp (2003)", () => {
  const layer = 'pml(classical(1e-3), width = 1 m, loss = 0, formulation = "split")';
  const section = ({ vs, f, source, receiver }, domain, sides) =>
    run(`medium Elastic(vp = 2000 m/s, vs = ${vs} m/s, rho = 2200 kg/m^3)
      domain ${domain}
      method sem(element = 0.5 m, degree = 5)
      time 25 ms, step = 10 us, sample = 20 us
      boundary all = free
      boundary x = ${sides}
      shot { f = (0, 1) * 1 N/m * ricker(${f} Hz, 1.2 / ${f} * 1 s) * delta${source} }
      record motion = u at ${receiver}
      record held = energy over domain`);

  test("absorbs surface waves, far better than a paraxial side", async () => {
    const survey = { vs: 1154.7, f: 1000, source: "(3 m, 1.5 m)", receiver: "(10.5 m, 0 m)" };
    const reference = await section(survey, "x = -20 m .. 33 m, z = 0 m .. 30 m", "free");
    const errors = [];
    for (const sides of [layer, "paraxial"])
      errors.push(
        peak(
          errorsAt(
            await section(survey, "x = -14 m .. 14 m, z = 0 m .. 30 m", sides),
            reference,
            0,
          ),
        ),
      );
    expectBelow(errors[0], 0.01);
    expectBelow(errors[0] / errors[1], 0.2, "over the paraxial side's");
  });

  test("absorbs body waves at a Poisson ratio of 0.38", async () => {
    const survey = { vs: 880, f: 900, source: "(4.5 m, 24 m)", receiver: "(12 m, 33 m)" };
    const reference = await section(survey, "x = -17 m .. 34 m, z = 0 m .. 60 m", "free");
    const found = await section(survey, "x = 1 m .. 14 m, z = 0 m .. 60 m", layer);
    expectBelow(peak(errorsAt(found, reference, 0)), 0.01);
    const problem = {
      vp: 2000,
      vs: 880,
      rho: 2200,
      offset: [7.5, 9],
      force: [0, 1],
      times: found.times,
    };
    const exact = lineForce({ ...problem, wavelet: ricker(900, 1.2 / 900) });
    expectBelow(
      peak(exact.map((trace, axis) => peakError(found.trace("motion", 0, axis), trace))),
      0.1,
      "closed form",
    );
    const afterwards = found.trace("held").subarray(150);
    expectBelow(peak(afterwards) / afterwards[0], 1.01, "energy");
  });
});

describe("split fields on a staggered grid, of Collino and Tsogka (2001)", () => {
  const square = (medium, f, [x, z], points, { pad = 0, steps = 524 } = {}) =>
    run(
      `let offset = (x, z) - (${x} m, ${z} m)
      let bump = max(0, 1 - dot(offset, offset) / (0.75 m)^2)^3
      medium ElasticVelocityStress(${medium}, rho = 2000 kg/m^3)
      domain x = ${1.5 - pad} m .. ${28.5 + pad} m, z = ${1.5 - pad} m .. ${28.5 + pad} m
      method fd(spacing = 0.15 m, order = 2)
      time ${steps} * 47.73 us, step = 47.73 us
      boundary all = ${pad ? "periodic" : 'pml(classical(1e-3), width = 1.5 m, formulation = "split")'}
      shot { f = offset / max(norm(offset), 1 mm) * bump * 1 N/m^3 * gaussian_derivative(${f} Hz, 1 / ${f} * 1 s) }
      record motion = v at [${points.map((point) => `(${point.join(" m, ")} m)`)}]
      record held = energy over domain`,
      "",
      { precision: "f64" },
    );

  /** The first point lies on the layer's entrance. Echoes reach them all within 30 degrees of a wall's normal. */
  async function echoOf(...survey) {
    const [found, reference] = [await square(...survey), await square(...survey, { pad: 24 })];
    const echoes = found.records.motion.data.map(
      (value, at) => value - reference.records.motion.data[at],
    );
    return peak(echoes) / peak(reference.traces("motion", 0).map(peak));
  }

  test("return about 0.1% in a uniform solid", async () => {
    const points = [1.5, 3, 5, 10, 13].flatMap((at) => [
      [at, 7.5],
      [7.5, at],
    ]);
    expectBelow(await echoOf("vp = 2000 m/s, vs = 1400 m/s", 466.7, [7.5, 7.5], points), 0.003);
  });

  test("and where an interface runs into them, with no growth", async () => {
    const medium = "vp = where(z < 15 m, 2, 1) * 1 km/s, vs = where(z < 15 m, 1.4, 0.7) * 1 km/s";
    const points = [
      [15, 28.5],
      [15, 1.5],
      [15, 22],
      [15, 8],
      [1.5, 16.2],
      [8, 16.2],
      [22, 12],
    ];
    expectBelow(await echoOf(medium, 350, [15, 16.2], points), 0.01);
    expectDecay(
      (await square(medium, 350, [15, 16.2], points, { steps: 5000 })).trace("held"),
      1e-3,
    );
  });

  test.each([
    [0.5, 2],
    [1, 1],
  ])(
    "a jump in damping, with %f of it on the first half point, echoes at order %i",
    async (share, order) => {
      const echoes = [];
      for (const spacing of [1, 0.5]) {
        const { trace } = await run(
          `medium AcousticVelocityPressure(c = 1 km/s, rho = 1000 kg/m^3)
        domain x = 0 m .. 600 m
        method fd(spacing = ${spacing} m, order = 2)
        time 0.8 s, step = ${spacing / 2} ms, sample = 1 ms
        boundary x.min = pml(classical(1e-12), width = 300 m)
        boundary x.max = pml(jump, width = 400 m, formulation = "split")
        shot { q = 1 m/s * ricker(10 Hz) * delta(300 m) }
        record wave = p at 400 m`,
          `stretch jump() { return 1 + where(depth * width < ${0.75 * spacing} m, ${share}, 1) * 40 Hz / iw }`,
          { precision: "f64", backend: "js" },
        );
        echoes.push(peak(trace("wave").subarray(500)));
      }
      expectBelow(Math.abs(Math.log2(echoes[0] / echoes[1]) - order), 0.2);
    },
  );
});

describe("the strip of Martin et al. (2010), at second order", () => {
  const strip = (rule, time, record) =>
    run(
      `medium ElasticVelocityStress(vp = 3300 m/s, vs = 1905 m/s, rho = 2800 kg/m^3)
      domain x = 100 m .. 900 m, z = 100 m .. 6300 m
      method fd(spacing = 10 m, order = 2)
      time ${time}, step = 1 ms
      boundary all = pml(shifted(8 Hz), width = 100 m, rule = "${rule}")
      shot { f = (1, 1) * 1 N/m * gaussian_derivative(8 Hz, 0.15 s) * delta(790 m, 4270 m) }
      record ${record}`,
      "",
      { precision: "f64" },
    );

  test("has the same traces by convolution as by a differential equation", async () => {
    const [convolved, centred] = await Promise.all(
      ["convolution", "bilinear"].map((rule) =>
        strip(rule, "3 s", "motion = v at [(200 m, 4130 m), (700 m, 2270 m)]"),
      ),
    );
    expectBelow(peak([0, 1].flatMap((receiver) => errorsAt(convolved, centred, receiver))), 0.02);
  });

  test.each(["convolution", "exponential", "bilinear"])(
    "stays quiet for 100,000 steps under the %s rule",
    async (rule) => {
      const energy = (
        await strip(rule, "100 s, sample = 0.1 s", "held = energy over domain")
      ).trace("held");
      expectBelow(peak(energy.subarray(190, 200)) / peak(energy), 1e-8, "at 20,000");
      expectDecay(energy, 1e-8);
    },
  );
});

describe.each(["sem(element = 0.25 m / 30, degree = 4)", "fd(spacing = 0.25 m / 120)"])(
  "zinc on %s, of Martin et al. (2008)",
  (method) => {
    const energyWith = async (ratio, time) =>
      (
        await run(
          `medium Anisotropic(voigt(c11 = 165 GPa, c13 = 50 GPa, c33 = 62 GPa, c55 = 39.6 GPa), rho = 7100 kg/m^3)
      domain x = 25 mm .. 225 mm, z = 25 mm .. 225 mm
      method ${method}
      time ${time}, step = 80 ns, sample = 4 us
      boundary all = pml(classical(1e-3), width = 25 mm, multiaxial = ${ratio}${method.startsWith("sem") ? ", loss = 0" : ""})
      shot { f = (1, 2) * 1 N/m * ricker(100 kHz) * delta(60 mm, 70 mm) }
      record held = energy over domain`,
          "",
          { precision: "f64" },
        )
      ).trace("held");

    test("grows in a matched layer, and dies away in a multiaxial one", async () => {
      const matched = (await energyWith(0, "1.5 ms")).subarray(10);
      expectBelow(100, matched.at(-1) / Math.min(...matched), "bound against the growth");
      expectDecay(await energyWith(0.15, "1.5 ms"), 1e-6);
    });
  },
);
