/** The experiments of Masson, Cupillard, Capdeville and Romanowicz on time-reversal mirrors. */
import { describe, expect, it } from "vitest";
import {
  backward,
  ball,
  combined,
  compiled,
  gap,
  lattice,
  play,
  pointsAt,
} from "../mirrors/support.js";
import { record, reversed, solve, weighted, type Scene, type Window } from "../mirrors/support.js";
import { dot, expectBelow, hasCompiler, mapArrays, noise, peak } from "../support/solver.js";

const backend = hasCompiler ? "native" : "js";

describe("a plane wave through a window of letters and squares", () => {
  const [nx, nz, step] = [470, 441, 2.5e-4];
  const setting = `medium Acoustic(c = 2 km/s + x / 1000 s)
    domain x = 0 m .. ${nx - 1} m, z = 0 m .. ${nz - 1} m
    method fd(spacing = 1 m, order = 2)
    time ${1300 * step} s, step = ${step} s
    boundary x = periodic
    boundary z = rigid`;
  const snapshot = (steps: number[]) =>
    `snapshot field = p at [${steps.map((n) => `${n * step} s`)}]`;

  const bar = (x: number, z: number, wide: number, high: number): Window => ({
    text: `(abs(x - ${x} m) < ${wide} m) * (abs(z - ${z} m) < ${high} m)`,
    at: (px, pz) => Number(Math.abs(px - x) < wide && Math.abs(pz - z) < high),
  });
  // A T that touches the driven top, an L, a smooth O, and squares of 1/4 and 1 across the joined sides.
  const parts: Window[] = [
    ...[bar(100, 0, 60.5, 20.5), bar(100, 90, 10.5, 69.5)],
    ...[bar(220, 110, 10.5, 60.5), bar(260, 160, 29.5, 10.5)],
    {
      text: "max(0, 1 - ((norm((x, z) - (380 m, 120 m)) - 45 m) / 12 m)^2)^2",
      at: (x, z) => Math.max(0, 1 - ((Math.hypot(x - 380, z - 120) - 45) / 12) ** 2) ** 2,
    },
    {
      text: "(abs(z - 330 m) < 80.5 m) * where(sin(pi * (x + 0.5 m) / 46.9 m) * sin(pi * (z + 0.5 m) / 54 m) > 0, 1, 0.25)",
      at: (x, z) =>
        Number(Math.abs(z - 330) < 80.5) *
        (Math.sin((Math.PI * (x + 0.5)) / 46.9) * Math.sin((Math.PI * (z + 0.5)) / 54) > 0
          ? 1
          : 0.25),
    },
  ];
  const overGrid = (valueAt: (x: number, z: number) => number) =>
    Float64Array.from({ length: nx * nz }, (_, at) =>
      valueAt(Math.floor(at / nz) % (nx - 1), at % nz),
    );
  const weights = overGrid((x, z) => parts.reduce((sum, { at }) => sum + at(x, z), 0));

  const random = noise(3);
  const waves = Array.from({ length: 30 }, () => [
    (2 * Math.PI * Math.round(10 * random())) / (nx - 1),
    0.14 * random(),
    Math.PI * random(),
  ]);
  const rough = overGrid((x, z) =>
    waves.reduce((sum, [kx, kz, phase]) => sum + Math.cos(kx * x + kz * z + phase), 0),
  );
  const most = peak(rough);
  const medium = {
    c: { shape: [nx, nz], data: rough.map((value) => 2000 + (200 * value) / most) },
  };

  it.each([
    ["f64", 1e-11],
    ["f32", 1e-4],
  ])("is regenerated in %s", async (precision, bound) => {
    const options = { backend, precision, medium };
    const { snapshots, mirrors } = await solve(
      {},
      `${setting}
      shot { q = 1 Pa*s/m * dt(gaussian(32 Hz)) * delta(z = 0 m) }
      mirror m = ${parts.map(({ text }) => text).join(" + ")}
      ${snapshot([414, 828, 1242])}`,
      options,
    );
    const frameOf = ({ data }, at: number) => ({
      data: data.subarray(at * nx * nz, (at + 1) * nx * nz),
    });
    const directions = { forward: [414, 828, 1242], backward: [58, 472, 886] };
    for (const [direction, steps] of Object.entries(directions)) {
      const lines = `${setting}\nplay "m.mirror", direction = "${direction}"\n${snapshot(steps)}`;
      const played = await solve({}, lines, { ...options, mirror: mirrors.m });
      const errors = [0, 1, 2].map((at) => {
        const whole = frameOf(snapshots.field, direction === "forward" ? at : 2 - at);
        const windowed = { data: whole.data.map((value, point) => value * weights[point]) };
        expect(peak(windowed.data) / peak(whole.data)).toBeGreaterThan(0.1);
        return gap(frameOf(played.snapshots.field, at), windowed, whole);
      });
      expectBelow(Math.max(...errors), bound, direction);
    }
  });
});

describe("an elastic wave in a circle off the centre", () => {
  const solid = "vp = 2152 m/s + z / 10 s, vs = 1310 m/s - x / 10 s, rho = 2650 kg/m^3";
  const sides = "boundary all = pml(shifted(10 Hz), width = 150 m)\nboundary z.min = free";
  const shotOf = (source: string) =>
    `shot { ${source} * ricker(10 Hz) * (delta(603 m, 412 m) + delta(1320 m, 655 m) / 3) }`;
  const window = ball([1133, 871], 452);
  const scenes: Record<string, Scene> = {
    "a staggered grid": {
      setting: `medium ElasticVelocityStress(${solid})
        domain x = 0 m .. 1990 m, z = 0 m .. 1990 m
        method fd(spacing = 10 m, order = 4)
        time 0.9 s, step = 1.8 ms, sample = 90 ms
        ${sides}`,
      shot: shotOf("moment_rate = ((1, 2), (2, -1)) * 1e9 N/s"),
      ...{ window, value: "stress.xx", points: lattice([0, 1980, 100], [0, 1980, 100]) },
    },
    "spectral elements": {
      setting: `medium Elastic(${solid})
        domain x = 0 m .. 1800 m, z = 0 m .. 1800 m
        method sem(element = 60 m, degree = 4)
        time 0.9 s, step = 1.8 ms, sample = 90 ms
        ${sides}`,
      shot: shotOf("moment = ((1, 2), (2, -1)) * 1e9 N"),
      ...{ window, value: "u", points: lattice([0, 1800, 61], [0, 1800, 61]) },
    },
  };
  const variants = ["across", "inside", "outside"];
  const recording = ({ setting, shot, value, points }: Scene) => `${setting}\n${shot}
    ${variants.map((side) => `mirror ${side} = ${window.text}, side = "${side}"`).join("\n")}
    record whole = ${value} at ${points.text}`;

  describe.each(Object.entries(scenes))("on %s", (_, scene) => {
    let solved;
    const recorded = () => (solved ??= solve(scene, recording(scene), { backend }));

    it.each(variants)("is regenerated from a recording %s the surface", async (side) => {
      const { records, mirrors } = await recorded();
      const windowed = weighted(records.whole, scene);
      const atEnd = windowed.data.filter((_, at) => at % 11 === 10);
      expect(peak(atEnd) / peak(records.whole.data)).toBeGreaterThan(0.01);
      const forwards = await play(scene, mirrors[side], "", { backend });
      expectBelow(gap(forwards.field, windowed, records.whole), 1e-11, "forward");
      const backwards = await play(scene, mirrors[side], backward, { backend });
      expectBelow(gap(backwards.field, reversed(windowed), records.whole), 1e-11, "backward");
    });

    it("gives the total field inside and the scattered field outside an anomaly's window", async () => {
      const { records, mirrors } = await recorded();
      const { vs } = await compiled(recording(scene)).medium();
      const [nx, nz] = vs.shape;
      const size = scene.value === "u" ? 1800 : 1990;
      const anomaly = ball([1020, 900], 130);
      const medium = mapArrays({ vs }, (value, _, at) => {
        const position = [Math.floor(at / nz) / (nx - 1), (at % nz) / (nz - 1)];
        return value * (1 + 0.05 * anomaly.at(...position.map((share) => share * size)));
      });
      const { whole: total } = (await solve(scene, recording(scene), { backend, medium })).records;
      const scattered = combined(total, records.whole, -1);
      const beyond = { ...scene, window: { text: "", at: (...point) => 1 - window.at(...point) } };
      for (const side of variants) {
        const { field, codes } = await play(scene, mirrors[side], "", { backend, medium });
        expect(codes).not.toContain("mirror-medium");
        expectBelow(gap(weighted(field, scene), weighted(total, scene)), 1e-10, `${side}, total`);
        const outside = gap(weighted(field, beyond), weighted(scattered, beyond));
        expectBelow(outside, 1e-10, `${side}, scattered`);
      }
    });
  });
});

describe("point sources on a circle of 250 m, for waves of 100 m", () => {
  const ring = (radius: number) =>
    Array.from({ length: 48 }, (_, at) =>
      [Math.cos, Math.sin].map((part) => Math.round(radius * part((at * Math.PI) / 24))),
    );
  const scene: Scene = {
    setting: `medium Acoustic(c = 2 km/s)
      domain x = -400 m .. 400 m, z = -400 m .. 400 m
      method fd(spacing = 8 m, order = 8)
      time 0.45 s, step = 1 ms
      boundary all = pml(shifted(20 Hz), width = 120 m)`,
    shot: "shot { q = 1 Pa * ricker(20 Hz) * delta(21 m, -13 m) }",
    ...{ window: ball([0, 0], 250), value: "p", points: pointsAt(...ring(150), ...ring(350)) },
  };
  const rings = ({ data }) => ({
    inner: { p: { data: data.subarray(0, data.length / 2) } },
    outer: { p: { data: data.subarray(data.length / 2) } },
  });
  const settings = `kind = "points", ${backward}`;

  it.each(["monopoles", "dipoles"])("send half of the wave inwards as %s alone", async (terms) => {
    const { mirror, whole } = await record(scene, "spacing = 8 m");
    const { field } = await play(scene, mirror, `${settings}, sink = 0, terms = "${terms}"`);
    const [found, wanted] = [rings(field).inner, rings(reversed(whole)).inner];
    expectBelow(Math.abs(dot(found, wanted) / dot(wanted, wanted) - 0.5), 0.05);
  });

  it("leak little at the grid's spacing, and much more at two to a wavelength", async () => {
    // The energy that crosses the outer ring, as a share of what crossed it in the recording.
    const leakAt = async (spacing: number) => {
      const { mirror, whole } = await record(scene, `spacing = ${spacing} m`);
      const leaked = rings((await play(scene, mirror, settings)).field).outer;
      return dot(leaked, leaked) / dot(rings(whole).outer, rings(whole).outer);
    };
    const [fine, coarse] = [await leakAt(8), await leakAt(50)];
    expectBelow(fine, 0.01, "leak");
    expectBelow(fine / coarse, 1 / 4, "over that of the coarse mirror");
  });
});
