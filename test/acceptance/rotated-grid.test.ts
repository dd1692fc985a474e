/** The rotated grid against closed forms. Each would be missed by far if the waves' twins were seen. */
import { describe, test } from "vitest";
import * as exact from "../support/exact/index.js";
import { expectBelow, peak, runText, simulation } from "../support/solver.js";
import { pointText, tiltedModels, voigtText } from "../support/tilted.js";

const { relativeError, ricker } = exact;
const wavelet = ricker(10);
const slope = (t) => (wavelet(t + 1e-6) - wavelet(t - 1e-6)) / 2e-6;
const rotated = (spacing, more) => `method fd(spacing = ${spacing}, ${more}, grid = "rotated")`;
const run = (body, declarations = "", options = {}) =>
  runText(simulation(body, declarations), options);
const js = { backend: "js" };

const solid = { vp: 3000, vs: 1700, rho: 2200 };
const solidText = "vp = 3000 m/s, vs = 1700 m/s, rho = 2200 kg/m^3";

describe("scalar waves", () => {
  const plane = (method) =>
    run(
      `medium Acoustic(c = 2 km/s)
      domain x = 0 m .. 600 m, z = 0 m .. 480 m
      ${method}
      time 0.45 s, step = 0.5 ms, sample = 5 ms
      boundary all = pml(shifted(10 Hz), width = 120 m)
      shot { q = 1 Pa * ricker(10 Hz) * delta(120 m, 120 m) }
      shot { q = 1 Pa * ricker(10 Hz) * delta(123 m, 127 m) }
      record pressure = p at [(440 m, 360 m), (450 m, 120 m), (443 m, 367 m)]
      snapshot field = p at 0.3 s`,
      "",
      js,
    );
  const errorOf = ({ trace, times }, receiver, shot, distance) =>
    relativeError(
      [trace("pressure", receiver, 0, shot)],
      [exact.scalar2d({ speed: 2000, distance, wavelet, times })],
    );

  test.each([
    [2, 5, 0.1],
    [4, 10, 0.01],
  ])("converge at order %i", async (order, spacing, bound) => {
    const errors = [];
    for (const own of [2 * spacing, spacing])
      errors.push(errorOf(await plane(rotated(`${own} m`, `order = ${order}`)), 2, 1, 400));
    expectBelow(errors[1], bound);
    expectBelow(order - Math.log2(errors[0] / errors[1]), 0.4, "shortfall of the order");
  });

  test.each([
    ["10 m", "order = 8", 2e-3],
    ["(10 m, 6 m)", "order = 6", 3e-3],
    ["10 m", "weights = holberg", 0.02],
  ])("are right on and off the nodes, and in a snapshot, at %s and %s", async (...row) => {
    const found = await plane(rotated(row[0], row[1]));
    expectBelow(errorOf(found, 0, 0, 400), row[2], "on nodes that the diagonals join");
    expectBelow(errorOf(found, 1, 0, 330), row[2], "on nodes that they do not join");
    expectBelow(errorOf(found, 2, 1, 400), row[2], "off the nodes");
    const { shape, data } = found.snapshots.field;
    const depths = shape.at(-1);
    const line = Array.from({ length: 40 }, (_, at) => 20 + at);
    const expected = line.map(
      (node) =>
        exact.scalar2d({ speed: 2000, distance: 10 * node - 120, wavelet, times: found.times })[60],
    );
    const row120 = line.map((node) => data[node * depths + (depths - 1) / 4]);
    expectBelow(relativeError([row120], [expected]), row[2], "snapshot");
  });
});

test("a source with sharp edges leaves no twins, which no layer would absorb", async () => {
  const { trace } = await run(
    `medium AcousticVelocityPressure(c = 2 km/s, rho = 1000 kg/m^3)
    domain x = 0 m .. 400 m, z = 0 m .. 400 m
    ${rotated("10 m", "order = 4")}
    time 0.7 s, sample = 10 ms
    boundary all = pml(classical, width = 100 m)
    shot { q = 1 Hz * ricker(10 Hz) * (abs(x - 200 m) < 5 m) * (abs(z - 200 m) < 15 m) }
    record held = energy over domain`,
    "",
    js,
  );
  expectBelow(trace("held").at(-1) / peak(trace("held")), 1e-5);
});

describe("a solid", () => {
  test.each([
    ["Elastic", "moment = 1 N", "u", wavelet],
    ["ElasticVelocityStress", "moment_rate = 1 N/s", "v", slope],
  ])("%s has the waves of a force and a moment", async (model, source, field, signal) => {
    const { traces, times } = await run(`medium ${model}(${solidText})
      domain x = 0 m .. 600 m, z = 0 m .. 480 m
      ${rotated("10 m", "order = 6")}
      time 0.6 s, step = 0.5 ms, sample = 2 ms
      boundary all = pml(shifted(10 Hz), width = 160 m)
      for point in [(105 m, 105 m), (103 m, 107 m)] {
        shot { f = (0.6, -0.8) * 1 N/m * ricker(10 Hz) * delta(point) }
      }
      for point in [(100 m, 100 m), (103 m, 107 m)] {
        shot { ${source} * ((2, 1), (1, -3)) * ricker(10 Hz) * delta(point) }
      }
      record motion = ${field} at [(505 m, 405 m)]`);
    const moment = [
      [2, 1],
      [1, -3],
    ];
    [
      [400, 300],
      [402, 298],
      [405, 305],
      [402, 298],
    ].forEach((offset, shot) => {
      const problem = { ...solid, offset, times };
      const expected =
        shot < 2
          ? exact.lineForce({ ...problem, force: [0.6, -0.8], wavelet: signal })
          : exact.lineMoment({ ...problem, moment, wavelet });
      expectBelow(relativeError(traces("motion", 0, shot), expected), 0.01, `shot ${shot}`);
    });
  });

  test("has them near the source, where its footprint meets the receiver's", async () => {
    const { traces, times } = await run(
      `medium Elastic(${solidText})
      domain x = 0 m .. 250 m, z = 0 m .. 150 m
      ${rotated("5 m", "order = 4")}
      time 0.4 s, step = 0.5 ms
      boundary all = pml(shifted(10 Hz), width = 75 m)
      shot { f = (1, 2) * 1 N/m * ricker(10 Hz) * delta(101 m, 71 m) }
      record motion = u at [(121 m, 71 m), (161 m, 71 m)]`,
      "",
      js,
    );
    [
      [20, 0.04],
      [60, 2e-3],
    ].forEach(([offset, bound], receiver) => {
      const problem = { ...solid, offset: [offset, 0], force: [1, 2], wavelet, times };
      const error = relativeError(traces("motion", receiver), exact.lineForce(problem));
      expectBelow(error, bound, `at ${offset} m`);
    });
  });

  test("has those of a point force in 3-D", async () => {
    const { traces, times } = await run(`medium Elastic(${solidText})
      domain x = 0 m .. 900 m, y = 0 m .. 792 m, z = 0 m .. 816 m
      ${rotated("12 m", "order = 4")}
      time 0.28 s, step = 2 ms
      boundary all = periodic
      shot { f = (1, 2, -2) * 1 N * ricker(10 Hz, 0.12 s) * delta(71 m, 83 m, 64 m) }
      record motion = u at [(191 m, 123 m, 124 m)]`);
    const problem = { ...solid, offset: [120, 40, 60], force: [1, 2, -2], times };
    const expected = exact.pointForce({ ...problem, wavelet: ricker(10, 0.12) });
    expectBelow(relativeError(traces("motion"), expected), 0.03);
  });

  const tilted = exact.rotated(exact.shale.stiffness, exact.turn(3, 2, 0, Math.PI / 6));
  const zener = (omega) =>
    exact.I.times(omega).times(0.0165).plus(1).over(exact.I.times(omega).times(0.015).plus(1));
  test.each([
    ["Anisotropic", ""],
    ["Lossy", ", Q = 1, law = rock", zener],
  ])("that is tilted needs no interpolation, as %s", async (model, more, factor) => {
    const [force, offsets] = [
      [1, 2],
      [
        [260, -170],
        [120, 290],
      ],
    ];
    const { traces, times } = await run(
      `medium ${model}(C = ${voigtText(tilted)}, rho = ${exact.shale.rho} kg/m^3${more})
      domain x = -1200 m .. 1200 m, z = -1200 m .. 1200 m
      ${rotated("10 m", "order = 6")}
      time 0.42 s, step = 0.5 ms, sample = 4 ms
      boundary all = periodic
      shot { f = (${force}) * 1 N/m * ricker(10 Hz) * delta(0 m, 0 m) }
      record motion = u at [${offsets.map(pointText)}]`,
      `${tiltedModels}\nrheology rock(Q) { return Q * (1 + iw * 16.5 ms) / (1 + iw * 15 ms) }`,
    );
    const problem = { ...exact.shale, stiffness: exact.inPlane(tilted), force, offsets, factor };
    const expected = exact.crystalForce({ ...problem, frequency: 10, times }).flat();
    expectBelow(relativeError([...traces("motion", 0), ...traces("motion", 1)], expected), 2e-3);
  });
});

describe("Lamb's problem", () => {
  const errorOf = async (medium, top, method, sides, field = "u", signal = wavelet) => {
    const { traces, times } = await run(`medium ${medium}
      domain x = 0 m .. 600 m, z = ${top} m .. ${top + 300} m
      ${method}
      time 0.6 s, step = 0.25 ms, sample = 2 ms
      boundary all = pml(shifted(10 Hz), width = 100 m)
      ${sides}
      shot { f = (0, 1) * 1 N/m * ricker(10 Hz) * delta(102 m, 0 m) }
      record motion = ${field} at [(502 m, 0 m)]`);
    const geometry = { offset: 400, sourceDepth: 0, receiverDepth: 0, force: [0, 1] };
    const expected = exact.lamb({ ...solid, ...geometry, wavelet: signal, times });
    return relativeError(traces("motion"), expected);
  };

  test.each([
    ["Elastic", 4, "u", wavelet],
    ["ElasticVelocityStress", 8, "v", slope],
  ])("is solved at a free side, by %s at order %i", async (model, order, field, signal) => {
    const method = rotated("5 m", `order = ${order}`);
    const medium = `${model}(${solidText})`;
    expectBelow(await errorOf(medium, 0, method, "boundary z.min = free", field, signal), 0.01);
  });

  test("is solved under a vacuum, at second order", async () => {
    const medium = `Elastic(vp = 3 km/s * (z > 0 m), vs = 1.7 km/s * (z > 0 m), rho = where(z > 0 m, 2200, 1e-3) * 1 kg/m^3)`;
    const errors = [];
    for (const spacing of [5, 2.5])
      errors.push(await errorOf(medium, -2.5 * spacing, rotated(`${spacing} m`, "order = 2"), ""));
    expectBelow(errors[1], 0.03);
    expectBelow(2 - Math.log2(errors[0] / errors[1]), 0.2, "shortfall of the order");
  });
});

test.each([
  ["free", -1],
  ["rigid", 1],
])("%s sides of a fluid give the source's images", async (side, sign) => {
  const { trace, times } = await run(
    `medium Acoustic(c = 2 km/s)
    domain x = 0 m .. 500 m, z = 0 m .. 400 m
    ${rotated("5 m", "order = 4")}
    time 0.45 s, step = 0.5 ms, sample = 2 ms
    boundary all = pml(shifted(10 Hz), width = 100 m)
    boundary x.min, z.min = ${side}
    shot { q = 1 Pa * ricker(10 Hz) * delta(12 m, 47 m) }
    record pressure = p at [(300 m, 260 m), (9 m, 300 m)]`,
    "",
    js,
  );
  [
    [300, 260],
    [9, 300],
  ].forEach(([x, z], receiver) => {
    const images = [1, -1].flatMap((a) =>
      [1, -1].map((b) => {
        const distance = Math.hypot(x - 12 * a, z - 47 * b);
        const wave = exact.scalar2d({ speed: 2000, distance, wavelet, times });
        return wave.map((value) => (a * b > 0 ? value : sign * value));
      }),
    );
    const expected = images.reduce((a, b) => a.map((value, at) => value + b[at]));
    expectBelow(relativeError([trace("pressure", receiver)], [expected]), 3e-3, `at ${x}, ${z}`);
  });
});

test("a fluid on a solid tends to the ordinary grid's traces, at first order", async () => {
  const gaps = [];
  for (const spacing of [5, 2.5]) {
    const tracesOn = async (grid) => {
      const { trace } = await run(
        `let wet = z < 100 m
        medium ElasticVelocityStress(vp = where(wet, 1.5, 3) * 1 km/s, vs = where(wet, 0, 1.7) * 1 km/s, rho = where(wet, 1000, 2200) * 1 kg/m^3)
        domain x = 0 m .. 500 m, z = ${-spacing / 2} m .. ${200 - spacing / 2} m
        method fd(spacing = ${spacing} m, order = 4, grid = "${grid}")
        time 0.6 s, sample = 1 ms
        boundary all = pml(shifted(10 Hz), width = 50 m)
        shot { moment_rate = I * 1 N/s * ricker(10 Hz) * delta(101 m, 50 m) }
        record pressure = tr(stress) at (400 m, 60 m)`,
      );
      return [trace("pressure")];
    };
    gaps.push(relativeError(await tracesOn("rotated"), await tracesOn("staggered")));
    expectBelow(gaps.at(-1), 0.05 * spacing);
  }
  expectBelow(gaps[1] / gaps[0], 0.65, "ratio");
});

test.each([2, 4])("at order %i, a closed rough solid keeps its source's work", async (order) => {
  const { trace } = await run(
    `medium Elastic(vp = 3 km/s, vs = 1.5 km/s * (1 + 0.2 * sin(x / 5 m) * cos(z / 6 m)), rho = 2000 kg/m^3 * (1 + 0.4 * sin(z / 7 m)))
    domain x = 0 m .. 300 m, z = 0 m .. 320 m
    ${rotated("10 m", `order = ${order}`)}
    time 0.5 s, step = 0.25 ms
    boundary all = free
    boundary x.max, z.max = rigid
    shot { f = (1, 2) * 1 N/m * ricker(15 Hz) * delta(63 m, 74 m) }
    record total = energy over domain
    record power = dot(f, velocity) over domain`,
    "",
    { ...js, precision: "f64" },
  );
  const [total, rate] = [trace("total"), trace("power")];
  let done = 0;
  const work = rate.map((value, at) => (done += 0.125e-3 * (value + (rate[at - 1] ?? 0))));
  expectBelow(relativeError([total], [work]), 1e-3);
});
