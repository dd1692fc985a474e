import { describe, expect, test } from "vitest";
import {
  crystalForce,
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
  diagnosticsOf,
  difference,
  dot,
  expectBelow,
  mapArrays,
  moved,
  noise,
  peak,
  relativeGap,
  runText,
  simulation,
} from "../support/solver.js";
import { pointText, roughCrystal, tiltedModels, voigtText } from "../support/tilted.js";

const quiet = { backend: "js", precision: "f64", onWarning: () => {} };
const tilted = rotated(shale.stiffness, turn(3, 2, 0, Math.PI / 6));
const crystal = `C = ${voigtText(tilted)}, rho = ${shale.rho} kg/m^3`;

test("a tilted shale, within layers, gives the sum of its plane waves", async () => {
  const [force, offsets] = [
    [1, 2],
    [
      [210, -170],
      [-120, -230],
    ],
  ];
  const { traces, times } = await runText(
    simulation(`
      medium Anisotropic(${crystal})
      domain x = -150 m .. 250 m, z = -250 m .. 50 m
      method fd(spacing = 12.5 m, order = 8)
      time 0.45 s, step = 1 ms, sample = 5 ms
      boundary all = pml(shifted(10 Hz), width = 150 m)
      shot { f = (${force}) * 1 N/m * ricker(10 Hz) * delta(0 m, 0 m) }
      record motion = u at [${offsets.map(pointText)}]`),
    { backend: "js" },
  );
  const stiffness = inPlane(tilted);
  const exact = crystalForce({ ...shale, stiffness, force, offsets, frequency: 10, times });
  expectBelow(relativeError([...traces("motion", 0), ...traces("motion", 1)], exact.flat()), 0.005);
});

describe("an elliptic medium is an isotropic one, sheared, and has its images", () => {
  const [xx, xz, zz] = [6e6, 2e6, 4e6];
  const A = `A = ((${xx}, ${xz}), (${xz}, ${zz})) * 1 m^2/s^2`;
  const volume = xx * zz - xz ** 2;
  const [source, receiver] = [
    [40, 23],
    [330, 41],
  ];
  const wave = ([x, z], times) => {
    const [dx, dz] = [receiver[0] - x, receiver[1] - z];
    const distance = Math.sqrt((zz * dx ** 2 - 2 * xz * dx * dz + xx * dz ** 2) / volume);
    return scalar2d({ speed: 1, distance, wavelet: ricker(10), times });
  };
  const split = `
    model Split {
      param A: symmetric [m^2/s^2]
      field p
      source q [1/s^2]
      dtt(p) = A.xx * diff(diff(p, x), x) + 2 * A.xz * diff(diff(p, x), z) + A.zz * diff(diff(p, z), z) + q
      boundary free { p = 0 }
    }`;

  test.each([
    ["Elliptic", "rigid", "", 1],
    ["EllipticFirstOrder", "free", "mass = 1", -1],
    ["Split", "free", "", -1],
  ])("%s under a %s side", async (model, side, more, sign) => {
    const { trace, times } = await runText(
      simulation(
        `medium ${model}(${A}, ${more})
        domain x = 0 m .. 350 m, z = 0 m .. 150 m
        method fd(spacing = 10 m, order = 6)
        time 0.45 s, step = 1 ms, sample = 5 ms
        boundary all = pml(shifted(10 Hz), width = 140 m)
        boundary z.min = ${side}
        shot { q = 1 m^2/s^2 * ricker(10 Hz) * delta(${pointText(source)}) }
        record wave = p at [${pointText(receiver)}]`,
        tiltedModels + split,
      ),
      { backend: "js" },
    );
    const image = [source[0] - (2 * source[1] * xz) / zz, -source[1]];
    const [direct, echo] = [source, image].map((point) => wave(point, times));
    const exact = direct.map((value, at) => (value + sign * echo[at]) / Math.sqrt(volume));
    expectBelow(relativeError([trace("wave")], [exact]), 0.01);
  });
});

describe("a rough crystal in a box", () => {
  const box = (model, time, velocity) =>
    compileText(
      simulation(
        `medium ${model}(${crystal})
        domain x = 0 m .. 160 m, z = 0 m .. 170 m
        method fd(spacing = 10 m, order = 4)
        time ${time}
        boundary all = free
        boundary x.max = rigid
        shot { f = (1, 0) * 1 N/m * ricker(30 Hz) * delta(33 m, 0 m) }
        shot { f = (0, 1) * 1 N/m * ricker(30 Hz) * delta(146 m, 157 m) }
        record motion = ${velocity} at [(33 m, 0 m), (146 m, 157 m)]
        record tension = stress at [(71 m, 0 m), (152 m, 13 m)]
        record kinetic = rho * ${velocity}^2 over domain
        vary C`,
        tiltedModels,
      ),
    );
  const medium = { C: roughCrystal([17, 18], 5) };

  test("is reciprocal, alike in both forms, and free of traction where it is free", async () => {
    const time = "0.4 s, step = 1 ms";
    const { records } = await box("Anisotropic", time, "dt(u)").forward({ ...quiet, medium });
    const trace = (name, at) => records[name].data.subarray(401 * at, 401 * (at + 1));
    expectBelow(relativeError([trace("motion", 3)], [trace("motion", 4)]), 1e-11, "reciprocity");
    expect([0, 1, 2, 3].map((at) => peak(trace("tension", at)) > 0)).toEqual([
      true,
      false,
      false,
      false,
    ]);

    const first = await box("VelocityStress", time, "v").forward({ ...quiet, medium });
    for (const name of Object.keys(records)) {
      expectBelow(difference([first.records[name]], [records[name]]), 1e-8, name);
    }
  });

  test("does not grow at its automatic step", async () => {
    const { records, report } = await box("Anisotropic", "15 s", "dt(u)").forward({
      ...quiet,
      medium,
    });
    const part = (from, to) =>
      peak(records.kinetic.data.subarray(from * report.samples, to * report.samples));
    expectBelow(part(0.8, 1) / part(0.05, 0.25), 1.5);
  });
});

test("a mass beside a matrix of moduli keeps reciprocity", async () => {
  const { trace } = await runText(
    simulation(
      `let ripple = sin(x / 7 m) * cos(z / 5 m)
      medium EllipticFirstOrder(A = ((6 + 3 * ripple, 2), (2, 4)) * 1 km^2/s^2, mass = 1 + 0.5 * sin(x * z / 90 m^2))
      domain x = 0 m .. 160 m, z = 0 m .. 170 m
      method fd(spacing = 10 m, order = 2)
      time 0.3 s
      boundary x = periodic
      boundary z.min = free
      boundary z.max = rigid
      shot { q = 1 m^2/s^2 * ricker(30 Hz) * delta(33 m, 12 m) }
      shot { q = 1 m^2/s^2 * ricker(30 Hz) * delta(146 m, 157 m) }
      record wave = p at [(33 m, 12 m), (146 m, 157 m)]`,
      tiltedModels,
    ),
    quiet,
  );
  expectBelow(relativeError([trace("wave", 1, 0, 0)], [trace("wave", 0, 0, 1)]), 1e-11);
});

test("the derivatives of a tilted solid under water match differences", async () => {
  const compiled = compileText(
    simulation(`
      let rock = z > 45 m
      medium TiltedTransverse(
        vp = (1.5 + 1.5 * rock) * 1 km/s, vs = rock * 1.6 km/s, rho = 2000 kg/m^3,
        epsilon = 0.2 * rock, delta = 0.1 * rock, gamma = 0, tilt = 30 deg, azimuth = 0,
      )
      domain x = 0 m .. 80 m, z = 0 m .. 140 m
      method fd(spacing = 10 m, order = 4)
      time 0.12 s, step = 1 ms
      boundary all = pml(shifted(30 Hz), width = 30 m)
      boundary x = periodic
      boundary z.min = free
      shot { f = (1, 2) * 1 N/m * ricker(30 Hz) * delta(33 m, 72 m) }
      record motion = u at [(71 m, 20 m), (12 m, 113 m)]
      vary vs, epsilon, tilt`),
  );
  const random = noise(3);
  const { vs, epsilon, tilt } = await compiled.medium();
  const medium = mapArrays({ vs, epsilon, tilt }, (value) => value * (1 + 0.2 * random()));
  const direction = mapArrays(medium, (value) => value * random());
  const { records, tangents, report } = await compiled.born({ ...quiet, medium, direction });
  const adjointSource = mapArrays(records, random);
  const options = { ...quiet, choices: report.choices, adjointSource };
  const gradientAt = (by) =>
    compiled.gradient({ ...options, medium: moved(medium, direction, by) });
  const slope = dot(direction, (await gradientAt(0)).gradient);
  expectBelow(relativeGap(dot(tangents, adjointSource), slope), 1e-11, "dot product");
  const [above, below] = [await gradientAt(1e-5), await gradientAt(-1e-5)];
  expectBelow(relativeGap((above.misfit - below.misfit) / 2e-5, slope), 1e-6, "differences");
});

test("the step limit is found on both sides", async () => {
  const compiled = compileText(
    simulation(`
      medium Anisotropic(${crystal})
      domain x = 0 m .. 120 m, z = 0 m .. 120 m
      method fd(spacing = 10 m, order = 2)
      time 1 s
      boundary all = periodic
      shot { moment = I * 1 N * ricker(100 Hz) * delta(20 m, 20 m) }
      record motion = u at [(70 m, 50 m)]`),
  );
  // In the checkerboard, which is the fastest mode, interpolation leaves nothing of c15 and c35.
  const [[c11, c13], [, c33], [, , c55]] = inPlane(tilted);
  const stiffest = (c11 + c33) / 2 + c55 + Math.hypot((c11 - c33) / 2, c13 + c55);
  const limit = 10 / Math.sqrt(stiffest / shale.rho);
  const run = (step?) => compiled.forward({ ...quiet, choices: { step } });
  const [automatic, close] = [await run(), await run(0.995 * limit)];
  expect(automatic.report.choices.step / limit).toBeGreaterThan(0.8);
  expectBelow(automatic.report.choices.step / limit, 0.95);
  expectBelow(peak(close.records.motion.data) / peak(automatic.records.motion.data), 3);
  await expect(run(1.005 * limit)).rejects.toMatchObject({ code: "unstable-step" });
});

test.each([
  ["a mean flow", "dt(p) + diff(p, x) * a = div(v) * a; dt(v) + diff(v, x) * a = grad(p) * a"],
  ["a Coriolis force", "dt(p) = div(v) * a; dt(v) = grad(p) * a + (v.z, -v.x) * 1 Hz"],
  ["a full mass", "dt(p) = div(v) * a; dot(((2, 1), (1, 2)), dt(v)) = grad(p) * a"],
  ["a coupling one way", "dt(p) = div(v) * a; dt(v) = dot(((2, 1), (0, 2)), grad(p)) * a"],
  [
    "a varying factor outside a mixed derivative",
    "dtt(p) = div(grad(p)) * 1 m^2/s^2 + a^2 * diff(diff(p, x), z); dt(v) = -v * 1 Hz",
  ],
])("%s is refused", (_, equations) => {
  const text = simulation(
    `medium Odd(a = x / 1 s)
    domain x = 0 m .. 100 m, z = 0 m .. 100 m
    method fd(spacing = 10 m)
    time 1 s
    boundary all = periodic
    shot { q = 1 m^2/s * ricker(1 Hz) * delta(0 m, 0 m) }
    record wave = p at [(50 m, 50 m)]`,
    `model Odd { param a [m/s]; field p, w; field v: vector; source q [1/s]; dt(w) = q; ${equations} }`,
  );
  expect(diagnosticsOf(text).map(({ code }) => code)).toEqual(["cannot-stagger"]);
});

test.each([
  ["pec", "E", ["side-mode"]],
  ["pmc", "H", []],
])("a %s wall of a tilted dielectric is warned of if it guides a mode", (_, field, codes) => {
  const text = simulation(
    `medium Dielectric()
    domain x = 0 m .. 200 m, z = 0 m .. 200 m
    method fd(spacing = 10 m)
    time 1 s
    boundary all = wall
    boundary x = periodic
    shot { J = (1, 0, 0) * 1 m^2/s * ricker(1 Hz) * delta(90 m, 90 m) }
    record wave = E at [(50 m, 50 m)]`,
    `model Dielectric {
      field E, H: vector3
      source J: vector3 [1/s]
      dt(E) = dot(((6, 1, 2), (1, 5, 1), (2, 1, 4)), curl(H) * 1 km/s - J)
      dt(H) = -curl(E) * 1 km/s
      boundary wall { cross(${field}, normal) = 0 }
    }`,
  );
  expect(diagnosticsOf(text).map(({ code }) => code)).toEqual(codes);
});
