import { describe, expect, test } from "vitest";
import {
  applied,
  crystalForce,
  I,
  inPlane,
  relativeError,
  ricker,
  rotated,
  scalar2d,
  shale,
  turn,
} from "../support/exact/index.js";
import {
  compileText,
  difference,
  expectBelow,
  hasCompiler,
  mapArrays,
  moved,
  noise,
  peak,
  runText,
  simulation,
} from "../support/solver.js";
import { webgpuAvailable } from "../support/swiftshader.js";
import { pointText, roughCrystal, tiltedModels, voigtText } from "../support/tilted.js";

const f64 = { precision: "f64", onWarning: () => {} };
const tilt = turn(3, 2, 0, Math.PI / 6);
const tilted = rotated(shale.stiffness, tilt);
const triclinic = rotated(rotated(tilted, turn(3, 0, 1, 0.7)), turn(3, 1, 2, 0.3));
const crystal = (stiffness) => `C = ${voigtText(stiffness)}, rho = ${shale.rho} kg/m^3`;
const axesText = (names, low, high) =>
  [...names].map((name) => `${name} = ${low} m .. ${high} m`).join(", ");

/** A point force in a periodic box whose images arrive too late. */
async function unbounded(
  medium,
  method,
  force,
  offsets,
  { half = 1200, end = 0.42, step = 0.25, declarations = "" } = {},
) {
  const { traces, times } = await runText(
    simulation(
      `medium ${medium}
      domain ${axesText(offsets[0].length === 2 ? "xz" : "xyz", -half, half)}
      method fd(${method})
      time ${end} s, step = ${step} ms, sample = 4 ms
      boundary all = periodic
      shot { f = (${force}) * 1 ${offsets[0].length === 2 ? "N/m" : "N"} * ricker(10 Hz) * delta(${pointText(offsets[0].map(() => 0))}) }
      record motion = u at [${offsets.map(pointText)}]`,
      tiltedModels + declarations,
    ),
    { onWarning: () => {} },
  );
  return { times, traces: offsets.flatMap((_, at) => traces("motion", at)) };
}

describe("a tilted shale in a plane", () => {
  const [force, offsets] = [
    [1, 2],
    [
      [260, -170],
      [120, 290],
      [-250, -160],
    ],
  ];
  const problem = { ...shale, stiffness: inPlane(tilted), force, offsets, frequency: 10 };
  const errorOf = async (medium, method, options = {}, factor?) => {
    const { traces, times } = await unbounded(medium, method, force, offsets, options);
    return relativeError(traces, crystalForce({ ...problem, times, factor }).flat());
  };

  test.each([
    ["Anisotropic", 2, 0.05],
    ["Anisotropic", 4, 1e-3],
    ["VelocityStress", 4, 1e-3],
  ])("converges as %s at order %i", async (model, order, bound) => {
    const at = (spacing) =>
      errorOf(`${model}(${crystal(tilted)})`, `spacing = ${spacing} m, order = ${order}`, {
        step: 0.2,
      });
    const [coarse, fine] = [await at(15), await at(7.5)];
    expectBelow(fine, bound);
    expectBelow(order - Math.log2(coarse / fine), 0.4, "shortfall of the order");
  });

  test.each([
    [
      "zener",
      "(1 + iw * 16.5 ms) / (1 + iw * 15 ms)",
      (omega) => I.times(omega).times(0.0165).plus(1).over(I.times(omega).times(0.015).plus(1)),
    ],
    ["viscous", "1 + iw * 0.5 ms", (omega) => I.times(omega).times(0.5e-3).plus(1)],
  ])("has the losses of a %s law", async (_, law, factor) => {
    const declarations = `\nrheology rock(Q) { return Q * (${law}) }`;
    const medium = `Lossy(${crystal(tilted)}, Q = 1, law = rock)`;
    expectBelow(await errorOf(medium, "spacing = 15 m, order = 8", { declarations }, factor), 2e-3);
  });

  test("gives the turned traces of the upright one", async () => {
    const method = "spacing = 12 m, order = 8";
    const back = turn(2, 0, 1, Math.PI / 6);
    const turned = await unbounded(`Anisotropic(${crystal(tilted)})`, method, force, [offsets[0]]);
    const upright = await unbounded(
      `Anisotropic(${crystal(shale.stiffness)})`,
      method,
      applied(back, force),
      [applied(back, offsets[0])],
    );
    const [x, z] = turned.traces;
    const expected = back.map(([a, b]) => x.map((value, at) => a * value + b * z[at]));
    expectBelow(relativeError(upright.traces, expected), 2e-3);
  });

  test("is the same when it is written in scalars", async () => {
    const [[c11, c13, c15], [, c33, c35], [, , c55]] = inPlane(tilted);
    const declarations = `
      model Scalars {
        param a [Pa]
        field ux, uz [m]
        source f: vector [N/m^3]
        let shear = diff(ux, z) + diff(uz, x)
        let xx = a * (${c11} * diff(ux, x) + ${c13} * diff(uz, z) + ${c15} * shear)
        let zz = a * (${c13} * diff(ux, x) + ${c33} * diff(uz, z) + ${c35} * shear)
        let xz = a * (${c15} * diff(ux, x) + ${c35} * diff(uz, z) + ${c55} * shear)
        ${shale.rho} kg/m^3 * dtt(ux) = diff(xx, x) + diff(xz, z) + f.x
        ${shale.rho} kg/m^3 * dtt(uz) = diff(xz, x) + diff(zz, z) + f.z
        let u = (ux, uz)
      }`;
    const rough = "(1 + 0.5 * sin(x * z / 900 m^2))";
    const run = (medium) =>
      unbounded(medium, "spacing = 20 m", force, offsets, { half: 400, step: 1, declarations });
    const scalars = await run(`Scalars(a = ${rough} * 1 Pa)`);
    const tensors = await run(
      `Anisotropic(C = ${rough} * ${voigtText(tilted)}, rho = ${shale.rho} kg/m^3)`,
    );
    expectBelow(relativeError(scalars.traces, tensors.traces), 1e-4);
  });
});

test("a solid with all 21 moduli gives the sum of its plane waves in 3-D", async () => {
  const [force, offsets] = [
    [1, -3, 2],
    [
      [150, -110, 120],
      [-90, 140, 130],
    ],
  ];
  const options = { half: 800, end: 0.32, step: 1 };
  const { traces, times } = await unbounded(
    `Anisotropic(${crystal(triclinic)})`,
    "spacing = 20 m, order = 8",
    force,
    offsets,
    options,
  );
  const exact = crystalForce({
    ...shale,
    stiffness: triclinic,
    force,
    offsets,
    frequency: 10,
    times,
  });
  expectBelow(relativeError(traces, exact.flat()), 0.02);
});

test("free and rigid sides of a tilted shale converge to what spectral elements give", async () => {
  const run = (method) =>
    runText(
      simulation(`
        medium Anisotropic(${crystal(tilted)})
        domain x = 0 m .. 600 m, z = 0 m .. 300 m
        method ${method}
        time 0.6 s, step = 0.1 ms, sample = 4 ms
        boundary x = periodic
        boundary z.min = free
        boundary z.max = rigid
        shot { f = (1, 2) * 1 N/m * ricker(10 Hz) * delta(100 m, 20 m) }
        record motion = u at [(400 m, 0 m), (350 m, 283 m)]
        record tension = stress at [(400 m, 0 m), (350 m, 283 m)]`),
      f64,
    );
  const reference = await run("sem(element = 20 m, degree = 6)");
  const [coarse, fine] = [
    await run("fd(spacing = 10 m, order = 4)"),
    await run("fd(spacing = 2.5 m, order = 4)"),
  ];
  for (const name of ["motion", "tension"]) {
    const [before, after] = [coarse, fine].map(({ records }) =>
      difference([records[name]], [reference.records[name]]),
    );
    // On the side itself a stress is of second order only.
    expectBelow(after, name === "motion" ? 1e-3 : 0.005, name);
    expectBelow(after / before, 1 / 16, `gain in ${name}`);
  }
});

test("a tilted permittivity gives the sheared wave of a line current", async () => {
  const [xx, xz, zz] = [6e6, 2e6, 4e6];
  const { trace, times } = await runText(
    simulation(
      `medium Dielectric(K = ((${zz}, -${xz}), (-${xz}, ${xx})) * 1 m^2/s^2)
      domain x = -600 m .. 600 m, z = -600 m .. 600 m
      method fd(spacing = 10 m, order = 8)
      time 0.42 s, step = 0.5 ms
      boundary all = periodic
      shot { q = 1 m^2/s^2 * ricker(10 Hz) * delta(0 m, 0 m) }
      record wave = H at [(210 m, -130 m)]`,
      `model Dielectric {
        param K: symmetric [m^2/s^2]
        field H
        field D: vector [s/m]
        source q [1/s^2]
        let E = dot(K, D)
        dt(H) = diff(E.z, x) - diff(E.x, z) + q / iw
        dt(D) = (-diff(H, z), diff(H, x))
      }`,
    ),
  );
  const volume = xx * zz - xz ** 2;
  const distance = Math.sqrt((zz * 210 ** 2 + 2 * xz * 210 * 130 + xx * 130 ** 2) / volume);
  const exact = scalar2d({ speed: 1, distance, wavelet: ricker(10), times });
  expectBelow(
    relativeError([trace("wave")], [exact.map((value) => value / Math.sqrt(volume))]),
    2e-3,
  );
});

describe("a crystal that is new at every node", () => {
  const box = (medium, names, order, cells, time) => {
    const [near, far] = [33, 10 * cells - 14].map((at) =>
      pointText([...names].map((_, axis) => (axis === 0 && at === 33 ? 0 : at))),
    );
    const push = (axis) =>
      `(${[...names].map((_, at) => Number(at === axis))}) * 1 ${names.length === 2 ? "N/m" : "N"} * ricker(30 Hz)`;
    return compileText(
      simulation(
        `medium ${medium}
        domain ${axesText(names, 0, 10 * cells)}
        method fd(spacing = 10 m, order = ${order})
        time ${time}
        boundary all = free
        boundary z.max = rigid
        shot { f = ${push(0)} * delta(${near}) }
        shot { f = ${push(1)} * delta(${far}) }
        record motion = u at [${near}, ${far}]
        record kinetic = rho * dt(u)^2 over domain
        vary C`,
        `${tiltedModels}\nrheology rock(Q) { return zener(Q, 30 Hz) }`,
      ),
    );
  };

  test.each([
    ["Anisotropic", "xz", 2, "", "200 s"],
    ["Anisotropic", "xz", 8, "", "200 s"],
    ["Anisotropic", "xz", 16, "", "200 s"],
    ["Lossy", "xz", 4, "Q = where(sin(x * z / 1 m^2) > 0.9, 10, 1e9), law = rock", "200 s"],
    ["Anisotropic", "xyz", 4, "", "20 s"],
  ])(
    "%s in %s at order %i is reciprocal and does not grow",
    async (model, names, order, more, time) => {
      const cells = 2 * Math.max(5, order / 2) + order + 2;
      const compiled = box(`${model}(${crystal(triclinic)}, ${more})`, names, order, cells, time);
      const C = roughCrystal(
        [...names].map(() => cells + 1),
        order,
      );
      const { records, report } = await compiled.forward({ ...f64, medium: { C } });
      const { samples } = report;
      const trace = (at) => records.motion.data.subarray(samples * at, samples * (at + 1));
      expectBelow(
        relativeError([trace(names.length + 1)], [trace(2 * names.length)]),
        1e-9,
        "reciprocity",
      );
      const part = (from, to) => peak(records.kinetic.data.subarray(from * samples, to * samples));
      expect(report.steps).toBeGreaterThan(8000);
      expectBelow(part(0.8, 1) / part(0.05, 0.25), 1.2, "growth");
    },
  );
});

describe("a tilted solid under water, within layers", () => {
  const prepare = async () => {
    const compiled = compileText(
      simulation(`
        let rock = z > 45 m
        medium TiltedTransverse(
          vp = (1.5 + 1.5 * rock) * 1 km/s, vs = rock * 1.6 km/s, rho = 2000 kg/m^3,
          epsilon = 0.2 * rock, delta = 0.1 * rock, gamma = 0, tilt = 30 deg, azimuth = 0,
        )
        domain x = 0 m .. 120 m, z = 0 m .. 140 m
        method fd(spacing = 10 m, order = 4)
        time 0.12 s, step = 1 ms
        boundary all = pml(shifted(30 Hz), width = 30 m)
        boundary z.min = free
        shot { moment = ((1, 2), (2, 0)) * 1e15 N * ricker(30 Hz) * delta(33 m, 72 m) }
        record tension = stress at [(71 m, 20 m), (112 m, 113 m)]
        vary vs, delta, tilt
        minimize l2(tension, observed.tension)`),
    );
    const random = noise(3);
    const { vs, delta, tilt } = await compiled.medium();
    const medium = mapArrays({ vs, delta, tilt }, (value) => value * (1 + 0.2 * random()));
    const { records: observed, report } = await compiled.forward(f64);
    const options = { ...f64, medium, observed, choices: report.choices };
    return { compiled, options, direction: mapArrays(medium, (value) => value * random()) };
  };

  test("has the Hessian of its gradient's differences", async () => {
    const { compiled, options, direction } = await prepare();
    const at = async (by) =>
      (await compiled.gradient({ ...options, medium: moved(options.medium, direction, by) }))
        .gradient;
    const [above, below] = [await at(1e-5), await at(-1e-5)];
    const change = mapArrays(above, (value, name, i) => (value - below[name].data[i]) / 2e-5);
    const { product } = await compiled.hessian({ ...options, direction });
    for (const name of Object.keys(change))
      expectBelow(difference([product[name]], [change[name]]), 1e-6, name);
  });

  test.each(["js", ...(hasCompiler ? ["native"] : []), ...(webgpuAvailable ? ["webgpu"] : [])])(
    "holds in f32 on %s",
    async (backend) => {
      const { compiled, options } = await prepare();
      const exact = await compiled.gradient(options);
      const { records, gradient } = await compiled.gradient({
        ...options,
        backend,
        precision: "f32",
      });
      expectBelow(difference(records, exact.records), 1e-4, "traces");
      for (const name of Object.keys(gradient))
        expectBelow(difference([gradient[name]], [exact.gradient[name]]), 1e-3, name);
    },
  );
});
