import { describe, expect, test } from "vitest";
import { useProject } from "../support/cli.js";
import * as exact from "../support/exact/index.js";
import { gaussLegendre } from "../support/exact/quadrature.js";
import { hasGmsh, meshWithGmsh } from "../support/gmsh.js";
import {
  compileText,
  diagnosticsOf,
  dot,
  expectBelow,
  mapArrays,
  moved,
  noise,
  peak,
  pick,
  relativeGap,
  roughMedium,
  runText,
  simulation,
} from "../support/solver.js";

const { relativeError } = exact;
const { path, write } = useProject();
const wavelet = exact.ricker(10);
const solid = { vp: 2500, vs: 1500, rho: 2000 };
const rock = "(vp = 2500 m/s, vs = 1500 m/s, rho = 2000 kg/m^3)";
/** Small problems are over before the C compiler would be. */
const js = { backend: "js" };

const listOf = (points) => `[${points.map(([x, z]) => `(${x} m, ${z} m)`)}]`;
const round = (body: string) => simulation(`coordinates cylindrical\n${body}`);
const box = "x = 0 m .. 300 m, z = -200 m .. 200 m";
const section = (lines, stretch = "shifted(10 Hz)", domain = box) =>
  round(`
    domain ${domain}
    method sem(element = 50 m, degree = 6)
    time 0.6 s, step = 0.4 ms, sample = 4 ms
    boundary all = pml(${stretch}, width = 150 m)
    ${lines}`);
const radius = (lines, from = 0) =>
  round(`
    domain x = ${from} m .. 200 m
    method sem(element = 50 m, degree = 6)
    time 0.8 s, step = 0.25 ms, sample = 4 ms
    ${lines}`);

/** On the axis, between it and the first node, off it, and in a corner of the layers. */
const receivers = [
  [0, 190],
  [1, -180],
  [220, 100],
  [295, -195],
];
const [onAxis, offAxis] = [
  [0, 13],
  [83, 13],
];

test("a point and a ring in a fluid, in records and in a snapshot", async () => {
  const { trace, times, snapshots } = await runText(
    section(`
      medium Acoustic(c = 2 km/s)
      for place in ${listOf([onAxis, offAxis])} { shot { q = 1 Pa*m * ricker(10 Hz) * delta(place) } }
      record pressure = p at ${listOf(receivers)}
      snapshot field = p at 240 ms`),
  );
  const expected = (source, receiver) =>
    exact.scalarRing({ source, receiver, speed: 2000, wavelet, times });
  [onAxis, offAxis].forEach((source, shot) =>
    receivers.forEach((receiver, at) =>
      expectBelow(
        relativeError([trace("pressure", at, 0, shot)], [expected(source, receiver)]),
        2e-3,
      ),
    ),
  );
  const { shape, data } = snapshots.field;
  const heights = Array.from({ length: 13 }, (_, at) => -200 + (400 * at) / (shape.at(-1) - 1));
  const alongAxis = heights.map((z) => expected(onAxis, [0, z])[60]);
  expectBelow(relativeError([data.subarray(0, heights.length)], [alongAxis]), 2e-3, "snapshot");
});

describe("a solid against sums of Stokes's solution", () => {
  const explosion = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  const mixed = [
    [2, 0, 2],
    [0, 1, 0],
    [2, 0, -1],
  ];
  const sources = [
    { name: "force on the axis", source: onAxis, text: "(0, 1)", force: [0, 0, 1] },
    { name: "explosion on the axis", source: onAxis, text: "I", moment: explosion },
    { name: "ring of forces", source: offAxis, text: "(1, 2)", force: [1, 0, 2] },
    { name: "ring of moments", source: offAxis, text: "(I + ((1, 2), (2, -2)))", moment: mixed },
  ];
  const forms = {
    Elastic: { moment: "moment = 1 J * ricker(10 Hz)", displacement: "u" },
    ElasticVelocityStress: {
      moment: "moment_rate = 1 J * dt(ricker(10 Hz))",
      displacement: "v / iw",
    },
  };

  async function compare(model, bound, stretch?, domain?) {
    const { moment, displacement } = forms[model];
    const shots = sources.map(({ source: [x, z], text, force }) => {
      const pulse = force ? "f = 1 N * ricker(10 Hz)" : moment;
      return `shot { ${pulse} * ${text} * delta(${x} m, ${z} m) }`;
    });
    const lines = `
      medium ${model}${rock}
      ${shots.join("\n")}
      record motion = ${displacement} at ${listOf(receivers)}
      record tension = stress at ${listOf(receivers)}`;
    const { traces, times } = await runText(section(lines, stretch, domain));
    sources.forEach((source, shot) =>
      receivers.forEach((receiver, at) => {
        const problem = { ...solid, ...source, receiver, wavelet, times };
        const motion = exact.ringDisplacement(problem).toSpliced(1, 1);
        expectBelow(relativeError(traces("motion", at, shot), motion), bound, source.name);
        if (source.source !== onAxis) return;
        const [found, stress] = [traces("tension", at, shot), exact.ringStress(problem)];
        expectBelow(relativeError(found, stress), bound, `${source.name}, stress`);
        expectBelow(relativeError([found[4]], [stress[4]]), bound, `${source.name}, hoop`);
      }),
    );
  }

  test("of second order, with a shifted layer", () => compare("Elastic", 4e-3));

  test("of first order, with a classical layer", () =>
    compare("ElasticVelocityStress", 4e-3, "classical"));

  test.skipIf(!hasGmsh)("on a mesh file with a skewed strip along the axis", () => {
    const mesh = meshWithGmsh(`
      Point(1) = {0, -200, 0}; Point(2) = {40, -200, 0}; Point(3) = {300, -200, 0};
      Point(4) = {300, 200, 0}; Point(5) = {70, 200, 0}; Point(6) = {0, 200, 0};
      For k In {1:6}
        Line(k) = {k, k % 6 + 1};
      EndFor
      Line(7) = {2, 5};
      Curve Loop(1) = {-6, -5, -7, -1}; Plane Surface(1) = {1};
      Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
      Transfinite Curve{3, 6, 7} = 9; Transfinite Curve{2, 4} = 7; Transfinite Curve{1, 5} = 2;
      Transfinite Surface{1}; Recombine Surface{1, 2};
      Physical Surface("rock") = {1, 2};`);
    return compare("Elastic", 8e-3, undefined, `x, z from "${path(write("strip.msh", mesh))}"`);
  });
});

test.skipIf(!hasGmsh)("an element that touches the axis at a corner is refused", () => {
  const mesh = meshWithGmsh(`
    Point(1) = {0, 0, 0}; Point(2) = {9, -9, 0}; Point(3) = {18, 0, 0}; Point(4) = {9, 9, 0};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
    Transfinite Curve{1:4} = 2; Transfinite Surface{1}; Recombine Surface{1};`);
  const text = round(`
    medium Acoustic(c = 2 km/s)
    domain x, z from "${path(write("diamond.msh", mesh))}"
    method sem()
    time 1 s
    boundary all = rigid
    shot { q = 1 Pa*m * ricker(10 Hz) * delta(9 m, 0 m) }
    record pressure = p at (9 m, 1 m)`);
  expect(() => compileText(text)).toThrow(/element \d+ .* touches the axis at a corner/);
});

describe("the radius alone", () => {
  const line = (layer, from = 0) =>
    radius(
      `medium Acoustic(c = 2 km/s)
      boundary x = ${layer}
      shot { q = 1 Pa * ricker(10 Hz) * delta(${from} m) }
      record pressure = p at 200 m`,
      from,
    );
  async function errorWith(layer) {
    const { trace, times } = await runText(line(layer), js);
    const expected = exact.scalar2d({ speed: 2000, distance: 200, wavelet, times });
    return relativeError([trace("pressure")], [expected]);
  }

  test.each(["classical", "shifted(10 Hz, kappa = 2)", "shifted(10 Hz) * classical(0.1)"])(
    "a line source under %s",
    async (stretch) => expectBelow(await errorWith(`pml(${stretch}, 150 m)`), 4e-4),
  );

  test("a layer that leaves the radius unstretched reflects", async () => {
    expect(await errorWith(`pml(classical, 150 m, unstretched = "radius")`)).toBeGreaterThan(0.01);
  });

  test("a layer that faces the axis is refused", () => {
    expect(diagnosticsOf(line("pml(classical, 50 m)", 100))).toMatchObject([
      { code: "unsupported-layer", message: expect.stringContaining("x.min") },
    ]);
  });

  test("a current along the axis", async () => {
    const { trace, times } = await runText(
      radius(`
        medium Maxwell(permittivity = 2.5e-7 F/m, permeability = 1 H/m, conductivity = 0)
        boundary x = pml(classical, 150 m)
        shot { J = (0, 0, 1) * 1 A * ricker(10 Hz) * delta(0 m) }
        record field = E.z at 200 m`),
      js,
    );
    const medium = { permittivity: 2.5e-7, permeability: 1 };
    const expected = exact.lineCurrent({ ...medium, distance: 200, wavelet, times });
    expectBelow(relativeError([trace("field")], [expected]), 1e-3);
  });

  test.each([
    ["Elastic", "u"],
    ["ElasticVelocityStress", "v / iw"],
  ])("pressure on the wall of a hole in %s", async (model, displacement) => {
    const lines = `
      medium ${model}${rock}
      boundary x.min = loaded
      boundary x.max = pml(shifted(10 Hz), 150 m)
      shot { traction = (1,) * 1 Pa * ricker(10 Hz) }
      record motion = ${displacement} at [50 m, 200 m]`;
    const { trace, times } = await runText(radius(lines, 50), js);
    [50, 200].forEach((distance, at) => {
      const expected = exact.pressedHole({ ...solid, radius: 50, distance, wavelet, times });
      expectBelow(relativeError([trace("motion", at)], [expected]), 4e-4);
    });
  });
});

const borehole = `
  region hole: x = 0 m .. 50 m
  medium Elastic${rock}
  medium PotentialFluid(c = 1500 m/s, rho = 1000 kg/m^3) in hole
  interface fluid_solid(hole, Elastic)
  shot { q = 1 m^3 * gaussian(10 Hz) * delta(0 m, 0 m) }`;

test("a hole full of water, which runs on into the layers", async () => {
  const inside = [
    [0, 190],
    [30, -150],
  ];
  const { trace, times } = await runText(
    section(`${borehole}\nrecord heard = pressure at ${listOf(inside)}`),
    // The pressure is a second derivative of the field, and shows its rounding.
    { precision: "f64" },
  );
  // The pressure's source is the density times the second derivative of the injected volume.
  const strength = (t) => -1000 * 2 * (10 * Math.PI) ** 2 * wavelet(t);
  const water = { speed: 1500, density: 1000, radius: 50, receivers: inside };
  exact
    .filledHole({ ...solid, ...water, wavelet: strength, times })
    .forEach((expected, at) => expectBelow(relativeError([trace("heard", at)], [expected]), 1e-3));
});

test("rounding in that pressure draws a warning in f32, and the field itself none", async () => {
  const codesFor = async (value: string) => {
    const text = section(`${borehole}\nrecord heard = ${value} at [(0 m, 190 m), (30 m, -150 m)]`);
    const { warnings } = await runText(
      text.replace("degree = 6", "degree = 8").replace("0.4 ms", "0.25 ms"),
    );
    return warnings.map(({ code }) => code);
  };
  expect(await codesFor("pressure")).toEqual(["noisy-record"]);
  expect(await codesFor("chi")).toEqual([]);
});

test.each(["Elastic", "ElasticVelocityStress"])(
  "the energy in a drum of %s is the work done on it",
  async (model) => {
    const disk = gaussLegendre(8).map(({ node, weight }) => [50 * node, 50 * weight]);
    const { trace, times } = await runText(
      round(`
        medium ${model}${rock}
        domain x = 0 m .. 150 m, z = 0 m .. 100 m
        method sem(element = 50 m, degree = 4)
        time 0.4 s, step = 0.25 ms, sample = 1 ms
        boundary all = rigid
        boundary z.min = loaded
        shot { traction = (0, 1) * 1 Pa * ricker(10 Hz) * (x < 50 m) }
        shot { f = (1, 0) * 1 N * ricker(10 Hz) * delta(83 m, 41 m) }
        record sinking = velocity.z at ${listOf(disk.map(([x]) => [x, 0]))}
        record widening = velocity.x at (83 m, 41 m)
        record total = energy over domain`),
      js,
    );
    const flows = [
      (at) =>
        disk.reduce((sum, [x, dx], k) => sum + 2 * Math.PI * x * dx * trace("sinking", k)[at], 0),
      (at) => trace("widening", 0, 0, 1)[at],
    ];
    flows.forEach((flow, shot) => {
      let done = 0;
      const work = times
        .map((t, at) => wavelet(t) * flow(at) * 1e-3)
        .map((part) => (done += part) - part / 2);
      expectBelow(relativeError([trace("total", 0, 0, shot)], [work]), 2e-4);
    });
  },
);

test("derivatives for a rough borehole with layers, in f64", async () => {
  const varied = ["vp", "vs", "Elastic.rho", "c", "hole.rho"];
  const compiled = compileText(
    round(`${borehole}
      domain x = 0 m .. 100 m, z = -50 m .. 50 m
      method sem(element = 50 m, degree = 3)
      time 0.3 s, step = 2 ms
      boundary all = pml(shifted(10 Hz), width = 50 m)
      boundary z.max = free
      record heard = pressure at (0 m, -40 m)
      record hoop = stress.yy at (70 m, 20 m)
      vary vp, vs, c, rho
      minimize l2(heard, observed.heard) + l2(hoop, observed.hoop)`),
  );
  const f64 = { ...js, precision: "f64", onWarning: () => {} };
  const medium = await roughMedium(compiled, varied);
  const { records: observed } = await compiled.forward(f64);
  const base = await compiled.gradient({ ...f64, medium, observed });
  const options = { ...f64, medium, choices: base.report.choices };
  const random = noise(3);
  const adjointSource = mapArrays(observed, (_, name) => random() / peak(observed[name].data));
  const { gradient } = await compiled.gradient({ ...options, adjointSource });
  const direction = mapArrays(medium, (value) => value * random());
  for (const name of varied) {
    const own = pick(direction, [name]);
    const { tangents } = await compiled.born({ ...options, direction: own });
    expectBelow(relativeGap(dot(tangents, adjointSource), dot(own, gradient)), 1e-11, name);
  }
  const misfit = async (by) =>
    (await compiled.gradient({ ...options, observed, medium: moved(medium, direction, by) }))
      .misfit;
  const slope = ((await misfit(1e-5)) - (await misfit(-1e-5))) / 2e-5;
  expectBelow(relativeGap(slope, dot(direction, base.gradient)), 1e-6, "differences");
});
