import { describe, expect, test } from "vitest";
import { relativeError, ricker, scalar1d, scalar2d } from "../support/exact/index.js";
import { diagnosticsOf, expectBelow, peak, runText, simulation } from "../support/solver.js";

const wavelet = ricker(10);

/** The sum over image sources [x, z, sign]. */
function images(sources, receiver, times) {
  const traces = sources.map(([x, z, sign]) => {
    const distance = Math.hypot(x - receiver[0], z - receiver[1]);
    return scalar2d({ speed: 2000, distance, wavelet, times }).map((value) => sign * value);
  });
  return traces.reduce((total, trace) => total.map((value, at) => value + trace[at]));
}

describe("mirror sides give the method of images", () => {
  const models = [
    ["Acoustic(c = 2 km/s)", "1 Pa * ricker(10 Hz)"],
    ["VariableDensityAcoustic(c = 2 km/s, rho = 1 kg/m^3)", "1 m^2/s^2 * ricker(10 Hz)"],
  ];

  test.each(models)(
    "in a corner, a fraction of a cell from both sides: %s",
    async (medium, source) => {
      const { trace, times } = await runText(
        simulation(`
        medium ${medium}
        domain x = 0 m .. 600 m, z = 0 m .. 500 m
        method fd(spacing = 10 m, order = 8)
        time 0.6 s, step = 0.5 ms, sample = 2 ms
        boundary all = pml(shifted(10 Hz), width = 160 m)
        boundary z.min = free
        boundary x.max = rigid
        shot { q = ${source} * delta(600 m, 3 m) }
        shot { q = ${source} * delta(586 m, 17 m) }
        record pressure = p at [(304 m, 351 m), (597 m, 402 m)]`),
      );
      [
        [600, 3],
        [586, 17],
      ].forEach(([x, z], shot) =>
        [
          [304, 351],
          [597, 402],
        ].forEach((receiver, at) => {
          const sources = [
            [x, z, 1],
            [x, -z, -1],
            [1200 - x, z, 1],
            [1200 - x, -z, -1],
          ];
          expectBelow(
            relativeError([trace("pressure", at, 0, shot)], [images(sources, receiver, times)]),
            0.01,
          );
        }),
      );
    },
  );

  test.each(["x", "z"])("a periodic %s axis repeats the source", async (axis) => {
    const point = (along, across) =>
      axis === "x" ? `${along} m, ${across} m` : `${across} m, ${along} m`;
    const { trace, times } = await runText(
      simulation(`
        medium Acoustic(c = 2 km/s)
        domain x = 0 m .. 370 m, z = 0 m .. 370 m
        method fd(spacing = 10 m, order = 8)
        time 0.6 s, step = 0.5 ms, sample = 2 ms
        boundary all = pml(shifted(10 Hz), width = 300 m)
        boundary ${axis} = periodic
        shot { q = 1 Pa * ricker(10 Hz) * delta(${point(4, 104)}) }
        record pressure = p at [(${point(366, 262)})]`),
    );
    const sources = [-3, -2, -1, 0, 1, 2, 3, 4].map((copy) => [4 + 370 * copy, 104, 1]);
    expectBelow(relativeError([trace("pressure")], [images(sources, [366, 262], times)]), 0.01);
  });

  test("a plane source on a periodic axis of two cells gives the 1-D wave", async () => {
    const { trace, times } = await runText(
      simulation(`
        medium Acoustic(c = 2 km/s)
        domain x = 0 m .. 20 m, z = 0 m .. 600 m
        method fd(spacing = 10 m, order = 8)
        time 0.6 s, step = 0.5 ms
        boundary x = periodic
        boundary z = pml(shifted(10 Hz), width = 160 m)
        shot { q = 1 Pa/m * ricker(10 Hz) * delta(z = 104 m) }
        record pressure = p at [(13 m, 504 m)]`),
      { backend: "js" },
    );
    expectBelow(
      relativeError(
        [trace("pressure")],
        [scalar1d({ speed: 2000, distance: 400, wavelet, times })],
      ),
      0.01,
    );
  });

  test("conducting walls hold the tangential fields at zero", async () => {
    const { traces } = await runText(
      simulation(`
        medium Maxwell(permittivity = eps0, permeability = mu0, conductivity = 0)
        domain x = 0 m .. 1 m, z = 0 m .. 1 m
        method fd(spacing = 2.5 cm, order = 4)
        time 10 ns
        boundary x = pec
        boundary z = pmc
        shot { J = (1, 1, 1) * 1 A * ricker(500 MHz) * delta(0.4 m, 0.55 m) }
        record electric = E at [(1 m, 0.3 m)]
        record magnetic = H at [(0.3 m, 0 m)]`),
      { backend: "js" },
    );
    expect(traces("electric").map((trace) => peak(trace) > 0)).toEqual([true, false, false]);
    expect(traces("magnetic").map((trace) => peak(trace) > 0)).toEqual([false, false, true]);
  });
});

describe("a solid in a box", () => {
  const box = (model, field, top, bottom, flip) => {
    const depth = (z) => (flip ? 400 - z : z);
    const rho = `2200 kg/m^3 * (1 + 0.3 * sin(x / 37 m) * cos((z - 200 m) / 23 m))`;
    return simulation(`
      medium ${model}(vp = 3 km/s, vs = 1.5 km/s * (1 + 0.2 * sin(x / 51 m)), rho = ${rho})
      domain x = 0 m .. 500 m, z = 0 m .. 400 m
      method fd(spacing = 10 m, order = 4)
      time 0.6 s, step = 1 ms
      boundary x.min = free
      boundary x.max = rigid
      boundary z.min = ${top}
      boundary z.max = ${bottom}
      shot { f = (1, 0) * 1 N/m * ricker(10 Hz) * delta(103 m, ${depth(0)} m) }
      shot { f = (0, 1) * 1 N/m * ricker(10 Hz) * delta(486 m, ${depth(377)} m) }
      record motion = ${field} at [(103 m, ${depth(0)} m), (486 m, ${depth(377)} m), (250 m, ${depth(400)} m)]`);
  };

  test.each([
    ["Elastic", "u"],
    ["ElasticVelocityStress", "v"],
  ])("%s is reciprocal and symmetric", async (model, field) => {
    const options = { precision: "f64", backend: "js" };
    const { trace, traces } = await runText(box(model, field, "free", "rigid", false), options);
    expectBelow(
      relativeError([trace("motion", 1, 1, 0)], [trace("motion", 0, 0, 1)]),
      1e-11,
      "source and receiver swapped",
    );
    expect(traces("motion", 2).map(peak)).toEqual([0, 0]);
    const flipped = await runText(box(model, field, "rigid", "free", true), options);
    expectBelow(
      relativeError([flipped.trace("motion", 1, 0, 0)], [trace("motion", 1, 0, 0)]),
      1e-10,
      "upside down",
    );
  });

  test("a rigid side converges to the same traces as a finer grid", async () => {
    const run = (spacing) =>
      runText(
        simulation(`
          medium Elastic(vp = 3 km/s, vs = 1.7 km/s, rho = 2200 kg/m^3)
          domain x = 0 m .. 600 m, z = 0 m .. 300 m
          method fd(spacing = ${spacing} m, order = 4)
          time 0.55 s, step = 0.5 ms, sample = 2 ms
          boundary all = pml(shifted(10 Hz), width = 150 m)
          boundary z.max = rigid
          shot { f = (1, 1) * 1 N/m * ricker(10 Hz) * delta(150 m, 200 m) }
          shot { f = (1, 1) * 1 N/m * ricker(10 Hz) * delta(150 m, 281 m) }
          record motion = u at [(450 m, 240 m), (430 m, 283 m)]`),
      );
    const [coarse, fine] = [await run(7.5), await run(3.75)];
    expectBelow(relativeError(coarse.traces("motion"), fine.traces("motion")), 0.01);
    const [rough, close] = [coarse, fine].map(({ traces }) => traces("motion", 1, 1));
    expectBelow(relativeError(rough, close), 0.01, "both within three cells of the side");
  });
});

test("water on rock, with vs = 0, reflects as the impedances say and does not ring", async () => {
  const { trace, times } = await runText(
    simulation(`
      let rock = z > 602.5 m
      medium Elastic(vp = 1500 m/s + rock * 1500 m/s, vs = rock * 1700 m/s, rho = (1 + 1.2 * rock) * 1000 kg/m^3)
      domain x = 0 m .. 20 m, z = 0 m .. 900 m
      method fd(spacing = 5 m, order = 4)
      time 1.2 s, step = 0.5 ms
      boundary x = periodic
      boundary z = pml(shifted(10 Hz), width = 200 m)
      shot { f = (0, 1) * 1 Pa * ricker(10 Hz) * delta(z = 100 m) }
      record motion = u.z at [(10 m, 300 m)]`),
    { backend: "js" },
  );
  const wave = (distance) =>
    scalar1d({ speed: 1500, distance, wavelet, times }).map((value) => value / (1000 * 1500 ** 2));
  const echo = wave(2 * 602.5 - 400);
  const expected = wave(200).map((value, at) => value + ((1.5 - 6.6) / (1.5 + 6.6)) * echo[at]);
  expectBelow(relativeError([trace("motion")], [expected]), 0.01);
});

describe("conditions that cannot be imposed are refused", () => {
  const solid = (condition) =>
    simulation(
      `medium Solid(mu = 1 GPa, rho = 1000 kg/m^3)
      domain x = 0 m .. 500 m, z = 0 m .. 400 m
      method fd(spacing = 10 m)
      time 0.1 s
      boundary all = side
      shot { f = (1, 0) * 1 N/m * ricker(10 Hz) * delta(100 m, 100 m) }
      record motion = u at [(200 m, 200 m)]`,
      `model Solid {
        param mu [Pa]
        param rho [kg/m^3]
        field u: vector [m]
        source f: vector [N/m^3]
        source pull: vector [m]
        let stress = mu * div(u) * I + 2 * mu * sym(grad(u))
        let traction = dot(stress, normal)
        rho * dtt(u) = div(stress) + f
        boundary side { ${condition} }
      }`,
    );

  test.each([
    ["dot(traction, normal) = 0", "ill-posed-boundary"],
    ["u.x = 0; traction.x = 0", "ill-posed-boundary"],
    ["traction = -rho * 1 km/s * dt(u)", "unsupported-condition"],
    ["u = pull", "unsupported-condition"],
    ["dot(grad(u), normal) = 0", "unsupported-condition"],
    ["u = (1 m, 0 m)", "constant-forcing"],
  ])("%s", (condition, code) => {
    expect(new Set(diagnosticsOf(solid(condition)).map((one) => one.code))).toEqual(
      new Set([code]),
    );
  });

  test("a sliding wall is accepted", () => {
    const sliding = "dot(u, normal) = 0; traction - dot(traction, normal) * normal = 0";
    expect(diagnosticsOf(solid(sliding))).toEqual([]);
  });
});

test("a source on a pressure-free surface is named before the run", () => {
  const [warning] = diagnosticsOf(
    simulation(`
      medium Acoustic(c = 2 km/s)
      domain x = 0 m .. 600 m
      method fd(spacing = 10 m)
      time 0.1 s
      boundary all = free
      shot { q = 1 Pa/m * ricker(10 Hz) * delta(0 m) }
      record pressure = p at [300 m]`),
  );
  expect(warning).toMatchObject({ severity: "warning", code: "silent-point" });
  expect(warning.message).toBe(
    "source q lies on x.min, where the boundary condition holds its field at zero, so it will give nothing",
  );
});
