/** The analysis against closed forms. */
import { describe, expect, test } from "vitest";
import { layerDiagnostics } from "../../compiler/waves/stability.js";
import { crystalMedium, crystals, discreteOf, wavesOf } from "../support/waves.js";

const square = (medium, layer = "pml(classical(1e-3), width = 100 m)", top = "") => `${top}
simulation test {
  medium ${medium}
  domain x = 0 m .. 400 m, z = 0 m .. 400 m
  method fd(spacing = 10 m, order = 2)
  time 1 s
  boundary all = ${layer}
  shot { ${medium.includes("rho") ? "f = (0, 1) * 1 N/m" : "q = 1 Pa"} * ricker(10 Hz) * delta(50 m, 50 m) }
  record total = energy over domain
}`;
const fluid = "Acoustic(c = 2 km/s)";
const solid = "Elastic(vp = 2 km/s, vs = 1 km/s, rho = 2000 kg/m^3)";
const usual = { step: 0.002, speed: 2000, side: "x.min", frequencies: [10], angles: [0, 25, 60] };
const radians = (degrees) => (degrees * Math.PI) / 180;

describe("a fluid", () => {
  const { layers, points, warnings } = wavesOf(square(fluid), usual);

  test("comes back from the continuous layer as its nominal reflection to the cosine", () => {
    const [{ continuous }] = layers[0].reflection[0].echoes;
    usual.angles.forEach((angle, at) =>
      expect(continuous[at] / 1e-3 ** Math.cos(radians(angle))).toBeCloseTo(1, 7),
    );
    expect(warnings).toEqual([]);
  });

  test("has the dispersion of the five-point scheme along the axes and the diagonal", () => {
    const { dispersion } = points[0];
    expect(dispersion).toHaveLength(3);
    for (const { direction, frequencies, waves } of dispersion) {
      const axes = direction.filter(Boolean).length;
      frequencies.forEach((frequency, at) => {
        const sine = (Math.sin(Math.PI * frequency * 0.002) * 10) / (2000 * 0.002);
        const wavenumber = (2 * Math.sqrt(axes) * Math.asin(sine / Math.sqrt(axes))) / 10;
        expect(waves[0].discrete.speed[at]).toBeCloseTo((2 * Math.PI * frequency) / wavenumber, 5);
        expect(waves[0].discrete.Q[at]).toBeNull();
      });
    }
  });
});

test("an axis too short for the compact stencil has the dispersion of two staggered differences", () => {
  const thin = square(fluid)
    .replace("order = 2", "order = 4")
    .replace("z = 0 m .. 400 m", "z = 0 m .. 80 m");
  const { dispersion } = wavesOf(thin, usual).points[0];
  const compact = (phase) => Math.sqrt(2.5 - (8 / 3) * Math.cos(phase) + Math.cos(2 * phase) / 6);
  const staggered = (phase) => 2.25 * Math.sin(phase / 2) - Math.sin(1.5 * phase) / 12;
  [compact, staggered].forEach((symbol, axis) => {
    const { frequencies, waves } = dispersion[axis];
    const omega = 2 * Math.PI * frequencies.at(-1);
    const phase = (10 * omega) / waves[0].discrete.speed.at(-1);
    expect((2000 * symbol(phase)) / 10).toBeCloseTo(Math.sin(omega * 0.001) / 0.001, 5);
  });
});

describe("on elements", () => {
  const onMesh = (medium) => square(medium).replace(/fd\(.*\)/, "sem(element = 50 m, degree = 2)");

  test("a fluid has the dispersion of quadratic elements with lumped masses", () => {
    const { frequencies, waves } = wavesOf(onMesh(fluid), usual).points[0].dispersion[0];
    frequencies.slice(0, 8).forEach((frequency, at) => {
      const square = ((Math.sin(Math.PI * frequency * 0.002) / 0.001) * (50 / 2000)) ** 2;
      const phase = (2 * Math.PI * frequency * 50) / waves[0].discrete.speed[at];
      expect(Math.cos(phase)).toBeCloseTo((square ** 2 - 22 * square + 48) / (2 * square + 48), 8);
    });
  });

  test("no echo is given where two elements span a wavelength, and the mesh itself reflects", () => {
    const request = { ...usual, frequencies: [10, 20], angles: [0] };
    const text = onMesh(fluid).replace("degree = 2", "degree = 4");
    const { layers, notes } = wavesOf(text, request);
    expect(layers[0].reflection[0].echoes.map(({ discrete }) => discrete[0])).toEqual([
      expect.any(Number),
      null,
    ]);
    expect(notes).toEqual([expect.stringContaining("scatter it")]);
  });

  test("a slanted one gets the continuous values, and a note", () => {
    const text = onMesh(fluid)
      .replace("z = 0 m .. 400 m", "z = 0.1 * x .. 400 m")
      .replace("width = 100 m)", "width = 100 m)\nboundary z.min = free");
    const { layers, notes } = wavesOf(text, usual);
    const [{ continuous, discrete }] = layers[0].reflection[0].echoes;
    expect([continuous[0], discrete[0]]).toEqual([expect.closeTo(1e-3, 9), null]);
    expect(notes[0]).toContain("curved or slanted");
  });
});

test("a P wave comes back as the P and S waves of a rigid wall, each damped on its way", () => {
  const [{ continuous }] = wavesOf(square(solid), usual).layers[0].reflection[0].echoes;
  usual.angles.map(radians).forEach((p, at) => {
    const s = Math.asin(Math.sin(p) / 2);
    const asP = (Math.cos(p + s) / Math.cos(p - s)) * 1e-3 ** Math.cos(p);
    const asS = (Math.sin(2 * p) / Math.cos(p - s)) * 1e-3 ** (Math.cos(p) / 2 + Math.cos(s));
    expect(continuous[at] / Math.hypot(asP, asS)).toBeCloseTo(1, 6);
  });
});

test("water over a solid is analysed too, though neither of its speeds is an extreme", () => {
  const speeds = "vp = where(z < 100 m, 1.5, 2) * 1 km/s, vs = (z >= 100 m) * 1 km/s";
  const { points } = wavesOf(square(`Elastic(${speeds}, rho = 2000 kg/m^3)`), usual);
  expect(points.map(({ params }) => params.vs)).toEqual([0, 1000]);
  const [inWater, inFluid] = [points, wavesOf(square("Acoustic(c = 1.5 km/s)"), usual).points].map(
    ([point]) => point.dispersion[2].waves.map(({ discrete }) => discrete.speed.at(-1)),
  );
  expect(inWater).toEqual([expect.closeTo(inFluid[0], 5)]);
});

test("a standard linear solid has its Q and its phase speed", () => {
  const model = `model Relaxing {
    param c [m/s]
    field p [Pa]
    source q [Pa/m^2]
    let energy = p^2
    dtt(p) / c^2 = (1 + iw * 12 ms) / (1 + iw * 10 ms) * div(grad(p)) + q
  }`;
  const report = wavesOf(square("Relaxing(c = 2 km/s)", "periodic", model), {
    step: 0.002,
    speed: 2000,
  });
  const { frequencies, waves } = report.points[0].dispersion[0];
  frequencies.forEach((frequency, at) => {
    const [above, below] = [0.012, 0.01].map((tau) => 2 * Math.PI * frequency * tau);
    const angle = Math.atan(above) - Math.atan(below);
    const size = Math.sqrt(Math.hypot(1, above) / Math.hypot(1, below));
    expect(waves[0].continuous.Q[at]).toBeCloseTo(1 / Math.tan(angle), 5);
    expect(waves[0].continuous.speed[at]).toBeCloseTo((2000 * size) / Math.cos(angle / 2), 5);
  });
  expect(waves[0].discrete.Q[0] / waves[0].continuous.Q[0]).toBeCloseTo(1, 2);
});

test("a product of two unshifted stretches is analysed, with a warning", () => {
  const twice = `stretch twice() { return (1 + 200 Hz * depth^2 / iw) * (1 + 10 Hz * depth / iw) }`;
  const { layers, warnings } = wavesOf(square(fluid, "pml(twice(), width = 100 m)", twice), usual);
  const { frequency, depth, value } = layers[0].stretch.leastReal;
  expect(depth).toBe(1);
  expect(value).toBeCloseTo(1 - 2000 / (2 * Math.PI * frequency) ** 2, 8);
  expect(warnings.map(({ code }) => code)).toEqual(["inadmissible-stretch"]);
  expect(layers[0].reflection[0].echoes[0].discrete[0]).toBeGreaterThan(0);
});

describe("the test for backward waves", () => {
  const diagnose = (text) => layerDiagnostics(discreteOf(text));

  test.each([
    ["apatite", 0.032],
    ["zinc", 0.083],
  ])("flags %s across both axes, with a least ratio of %f", (name, ratio) => {
    const [{ code, message }] = diagnose(square(crystalMedium(crystals[name])));
    expect(code).toBe("backward-wave");
    expect(message).toContain("x.min, x.max, z.min, z.max");
    expect(Number(/damps them is ([\d.]+)/.exec(message)[1])).toBeCloseTo(ratio, 3);
  });

  test("agrees with the three conditions of Bécache, Fauqueux and Joly on orthotropic solids", () => {
    const verdicts = [-20, 10, 25, 40, 55, 70, 85].map((c13) => {
      const [c11, c33, c55] = [140, 100, 30];
      const squared = (c13 + c55) ** 2;
      const isStable =
        (squared - c11 * (c33 - c55)) * (squared + c55 * (c33 - c55)) <= 0 &&
        (c13 + 2 * c55) ** 2 <= c11 * c33 &&
        squared <= c11 * c33 + c55 ** 2;
      const found = diagnose(square(crystalMedium({ c11, c33, c13, c55, rho: 3000 })));
      expect(
        found.some(({ message }) => message.includes("x.min")),
        `c13 = ${c13}`,
      ).toBe(!isStable);
      return isStable;
    });
    expect(new Set(verdicts).size).toBe(2);
  });

  test("respects a layer's own ratio, and suggests one that passes", () => {
    const withRatio = (ratio) =>
      diagnose(
        square(
          crystalMedium(crystals.zinc),
          `pml(classical(), width = 100 m, multiaxial = ${ratio})`,
        ),
      );
    const [{ help }] = withRatio(0.08);
    expect(withRatio(0.085)).toEqual([]);
    expect(withRatio(/multiaxial = ([\d.]+)/.exec(help)[1])).toEqual([]);
  });

  test("passes an isotropic solid, and a crystal that does not reach the layers", () => {
    expect(diagnose(square(solid))).toEqual([]);
    const c13 = "where(norm((x - 200 m, z - 200 m)) < 100 m, 85, 20)";
    expect(
      diagnose(square(crystalMedium({ c11: 100, c33: 100, c13, c55: 40, rho: 3000 }))),
    ).toEqual([]);
  });
});
