/** Mirrors on models, sides and backends that differ in how their steps are built. */
import { describe, expect, it } from "vitest";
import {
  fd,
  halfAlongX,
  line,
  lineSetting,
  moment,
  nodes,
  plane,
  pulse,
  sem,
  shotOf,
  solid,
  window,
} from "../mirrors/scenes.js";
import {
  ball,
  combined,
  errorsOf,
  gap,
  lattice,
  play,
  pointsAt,
  record,
  union,
  type Scene,
} from "../mirrors/support.js";
import { expectBelow, hasCompiler } from "../support/solver.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const law = "rheology rock(Q) { return zener(Q, 25 Hz) }";
const lossy = `Viscoelastic(${solid}, Qkappa = 60, Qmu = 20, law = rock)`;
const shear = { window, shot: shotOf(`moment = ${moment} * 1e9 N`) };
const flow = { window, shot: shotOf(`moment_rate = ${moment} * 1e9 N/s`) };

const reversible: Record<string, Scene> = {
  "velocity and stress up to a free side": {
    ...flow,
    setting: `medium ElasticVelocityStress(${solid})\n${plane(fd, "boundary z.min = free")}`,
    ...{ window: ball([152, 87], 98), value: "stress.xx", points: nodes },
  },
  "a tilted solid": {
    ...shear,
    setting: `medium Anisotropic(C = tilted(thomsen(2.6 km/s, 1.3 km/s, 2100 kg/m^3, 0.2, 0.1, 0), 0.5), rho = 2100 kg/m^3)
      ${plane("fd(spacing = 10 m, order = 2)")}`,
    ...{ value: "u.x", points: halfAlongX },
  },
  "light across a periodic side": {
    setting: `medium Maxwell(permittivity = eps0 * (2 + z / 100 m), permeability = mu0, conductivity = 1 mS/m * (z > 220 m))
      domain x = 0 m .. 300 m, z = 0 m .. 240 m
      method ${fd}
      time 1.6 us, sample = 40 ns
      boundary x = periodic
      boundary z = pec`,
    shot: "shot { J = (1, 2, 3) * 1 A * ricker(2 MHz) * delta(103 m, 91 m) }",
    ...{ window: union(ball([0, 97], 58), ball([300, 97], 58)), value: "E.y", points: nodes },
  },
  "velocity and stress on curved elements": {
    ...flow,
    setting: `medium ElasticVelocityStress(${solid})
      ${plane(sem, "boundary all = paraxial")}
      map x = x + 6 m * sin(pi * x / 60 m) * sin(pi * z / 30 m)`,
    ...{ value: "v", points: nodes, parity: -1 },
  },
  "water over rock": {
    setting: `medium PotentialFluid(c = 1500 m/s, rho = 1000 kg/m^3) in water
      medium Elastic(${solid}) in rock
      region water: z = 0 m .. 120 m
      region rock: z = 120 m .. 240 m
      interface fluid_solid(water, rock)
      ${plane(sem)}`,
    ...{ window, shot: `shot { q = 1 m^2 * ${pulse} * delta(110 m, 100 m) }` },
    ...{ value: "u", points: lattice([0, 300, 11], [120, 240, 5]) },
  },
  "a cylinder": {
    setting: `coordinates cylindrical\nmedium Elastic(${solid})\n${plane(sem)}`,
    shot: `shot { f = (1, 2) * 1e9 N * ${pulse} * delta(70 m, 100 m) }`,
    ...{ window: ball([0, 122], 56), value: "u", points: lattice([30, 300, 10], [0, 240, 9]) },
  },
  "a cube": {
    setting: `medium AcousticVelocityPressure(c = 2 km/s + y / 1 s, rho = 1000 kg/m^3)
      domain x = 0 m .. 160 m, y = 0 m .. 140 m, z = 0 m .. 120 m
      method ${fd}
      time 0.1 s, sample = 4 ms
      boundary all = pml(shifted(25 Hz), width = 30 m)`,
    shot: `shot { q = 1 m^3/s * ${pulse} * delta(33 m, 41 m, 52 m) }`,
    window: ball([82, 71, 60], 27),
    ...{ value: "p", points: lattice([0, 160, 9], [0, 140, 8], [0, 120, 7]) },
  },
  "a cube of elements": {
    setting: `medium Acoustic(c = 2 km/s + y / 1 s)
      domain x = 0 m .. 160 m, y = 0 m .. 120 m, z = 0 m .. 120 m
      method sem(element = 40 m, degree = 2, assembly = "gather")
      time 0.1 s, sample = 4 ms
      boundary all = rigid
      boundary y = periodic`,
    shot: `shot { q = 1 Pa*m * ${pulse} * delta(33 m, 41 m, 52 m) }`,
    window: ball([82, null, 60], 43),
    ...{ value: "p", points: lattice([0, 160, 9], [0, 120, 7], [0, 120, 7]) },
  },
};

const attenuating: Record<string, Scene> = {
  "a grid": {
    ...shear,
    declarations: law,
    setting: `medium ${lossy}\n${plane(fd)}`,
    value: "u.x",
    points: halfAlongX,
  },
  elements: {
    ...shear,
    declarations: law,
    setting: `medium ${lossy}\n${plane(sem)}`,
    value: "u",
    points: nodes,
  },
};

describe("a direct mirror is exact", () => {
  it.each(Object.entries(reversible))("in both directions for %s", async (_, scene) => {
    expectBelow(await errorsOf(scene, 'side = "inside"'), 1e-11);
  });

  it.each(Object.entries(attenuating))("with memory variables on %s", async (_, scene) => {
    expectBelow(await errorsOf(scene, 'side = "inside"', {}, ["forward"]), 1e-11);
  });

  it("on fewer elements than it was recorded on", async () => {
    const scene = { ...attenuating.elements, points: lattice([60, 240, 7], [30, 210, 7]) };
    const { mirror, whole, windowed } = await record(scene);
    const setting = scene.setting.replace(
      "x = 0 m .. 300 m, z = 0 m .. 240 m",
      "x = 60 m .. 240 m, z = 30 m .. 210 m",
    );
    const { field } = await play({ ...scene, setting: `${setting}\nboundary all = free` }, mirror);
    expectBelow(gap(field, windowed, whole), 1e-11);
  });

  it.each(["pml(shifted(25 Hz), width = 40 m)", "rigid"])(
    "with %s as near as it may come",
    async (side) => {
      const scene = { ...line, points: lattice([100, 600, 51]) };
      const { mirror, whole, windowed } = await record(scene);
      const playFrom = (start: number) => {
        const domain = `${start} m .. 600 m`;
        const setting = lineSetting({ domain, more: `boundary x.min = ${side}` });
        return play({ ...scene, setting }, mirror);
      };
      expectBelow(gap((await playFrom(90)).field, windowed, whole), 1e-11);
      await expect(playFrom(100)).rejects.toThrow("x.min");
    },
  );

  it.each([fd, "sem(element = 20 m)"])(
    "with a medium more inside the window, under %s",
    async (method) => {
      const sceneOf = (more: string) => ({
        ...line,
        setting: lineSetting({ method, more, time: "0.16 s, step = 0.5 ms, sample = 2 ms" }),
        ...{ shot: `shot { q = 1 Pa/m * ${pulse} * delta(103 m) }`, points: lattice([0, 600, 31]) },
      });
      const bodyTo = (end: number) =>
        sceneOf(`region body: x = 280 m .. ${end} m\nmedium Acoustic(c = 1 km/s) in body`);
      const body = bodyTo(320);
      const [plain, altered] = [await record(sceneOf("")), await record(body)];
      const { field, codes } = await play(body, plain.mirror);
      expect(codes).not.toContain("mirror-medium");
      expect((await play(bodyTo(420), plain.mirror)).codes).toContain("mirror-medium");
      const scattered = combined(altered.whole, plain.whole, -1);
      expectBelow(gap(field, combined(scattered, plain.windowed), plain.whole), 1e-11);
    },
  );

  it("when a stiffer inside changes the unit of a memory variable", async () => {
    const declarations = `${law}
      model Relaxing {
        param k [m^2/s^2]
        field p [Pa]
        source q [Pa/s^2]
        dtt(p) = rock(20) * div(k * grad(p)) + q
      }`;
    const sceneOf = (contrast: number): Scene => ({
      declarations,
      setting: `medium Relaxing(k = (1 km/s)^2 * (1 + ${contrast} * ${ball([152, 122], 12).text}))\n${plane(fd)}`,
      shot: `shot { q = 1 Pa*m^2/s^2 * ${pulse} * delta(85 m, 110 m) }`,
      ...{ window, value: "p", points: nodes },
    });
    // Layers are tuned to the fastest speed, and must be the same in all three.
    const options = { choices: { speed: 3000 } };
    const plain = await record(sceneOf(0), "", options);
    const stiff = await record(sceneOf(7), "", options);
    const { field } = await play(sceneOf(7), plain.mirror, "", options);
    const scattered = combined(stiff.whole, plain.whole, -1);
    expectBelow(gap(field, combined(scattered, plain.windowed), plain.whole), 1e-11);
  });
});

describe.each([
  ["native", "f64", 1e-11, hasCompiler],
  ["native", "f32", 1e-4, hasCompiler],
  ["webgpu", "f32", 1e-4, webgpuAvailable],
])("on the backend %s in %s", (backend, precision, bound, isAvailable) => {
  const options = { backend, precision };
  const methods = {
    grid: "fd(spacing = 10 m, order = 8)",
    mesh: "sem(element = 20 m, degree = 2)",
  };

  it.runIf(isAvailable).each(Object.entries(methods))(
    "a direct mirror is exact on a %s",
    async (_, method) => {
      const scene = { ...line, setting: lineSetting({ method }) };
      expectBelow(await errorsOf(scene, 'side = "inside"', options), bound);
    },
  );

  it.runIf(isAvailable)("point sources do what they do in JavaScript", async () => {
    const fieldWith = async (own: object) => {
      const { mirror } = await record(line, "spacing = 20 m", own);
      return (await play(line, mirror, 'kind = "points"', own)).field;
    };
    expectBelow(gap(await fieldWith(options), await fieldWith({})), bound);
  });
});

describe("a mirror of point sources regenerates the field", () => {
  const slow = "ricker(8 Hz)";
  const time = "0.52 s, step = 1 ms, sample = 4 ms";
  const shotAt = (source: string) =>
    `shot { ${source} * ${slow} * (delta(161 m, 108 m) + 2 * delta(13 m, 22 m)) }`;
  // None lies within the smear of a source.
  const points = pointsAt([120, 130], [185, 150], [290, 220], [285, 20], [20, 215]);
  const wide = { window: ball([152, 120], 98), points };
  const fine = "fd(spacing = 7.5 m, order = 4)";
  const scenes: Record<string, Scene> = {
    "of displacement on a grid": {
      ...wide,
      setting: `medium Elastic(${solid})\n${plane(fine, "", time)}`,
      shot: shotAt(`moment = ${moment} * 1e9 N`),
      value: "u",
    },
    "of velocity and stress on elements": {
      ...wide,
      setting: `medium ElasticVelocityStress(${solid})\n${plane(sem, "", time)}`,
      ...{ shot: shotAt(`moment_rate = ${moment} * 1e9 N/s`), value: "v", parity: -1 },
    },
    "in a cylinder": {
      setting: `coordinates cylindrical\nmedium Acoustic(c = 2 km/s)\n${plane(sem, "", time)}`,
      shot: `shot { q = 1 Pa*m * ${slow} * delta(250 m, 100 m) }`,
      ...{
        window: ball([0, 120], 98),
        value: "p",
        points: pointsAt([0, 130], [40, 100], [170, 200]),
      },
    },
    "under a free side": {
      setting: `medium Elastic(${solid})\n${plane(fine, "boundary z.min = free", time.replace("0.52", "0.8"))}`,
      shot: `shot { f = (1, 2) * 1e9 N/m * ${slow} * delta(13 m, 122 m) }`,
      ...{
        window: ball([152, 0], 108),
        value: "u",
        points: pointsAt([150, 0], [120, 40], [280, 150]),
      },
    },
    "in a sphere": {
      setting: `medium Acoustic(c = 1 km/s)
        domain x = 0 m .. 160 m, y = 0 m .. 160 m, z = 0 m .. 160 m
        method ${fd}
        time 0.6 s, sample = 4 ms
        boundary all = pml(shifted(8 Hz), width = 60 m)`,
      shot: `shot { q = 1 Pa*m * ${slow} * delta(10 m, 10 m, 20 m) }`,
      window: ball([90, 90, 90], 55),
      ...{ value: "p", points: pointsAt([90, 90, 90], [80, 100, 90], [160, 160, 10]) },
    },
  };
  it.each(Object.entries(scenes))("%s", async (name, scene) => {
    const spacing = name === "in a sphere" ? 20 : 8;
    expectBelow(await errorsOf(scene, `spacing = ${spacing} m`), 0.05);
  });

  it("through attenuation, which it warns of when played backwards", async () => {
    const scene = {
      ...scenes["of displacement on a grid"],
      declarations: law,
      setting: `medium ${lossy}\n${plane(fine, "", time)}`,
    };
    expectBelow(await errorsOf(scene, "spacing = 8 m", {}, ["forward"]), 0.05);
    const { mirror } = await record(scene, "spacing = 8 m");
    expect((await play(scene, mirror, 'kind = "points", direction = "backward"')).codes).toContain(
      "mirror-lossy",
    );
  });
});
