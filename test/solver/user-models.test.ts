import { describe, expect, test } from "vitest";
import { relativeError } from "../support/exact/index.js";
import {
  compileText,
  diagnosticsOf,
  difference,
  expectBelow,
  peak,
  runText,
  simulation,
} from "../support/solver.js";

const exactly = { backend: "js", precision: "f64" };

const line = (model, shot, record) =>
  simulation(
    `medium Line()
    domain x = 0 m .. 80 m
    method fd(spacing = 1 m, order = 8)
    time 60 s, step = 0.1 s
    boundary all = pml(classical, width = 20 m)
    shot { q = 1 m * ${shot} * delta(20 m) }
    record wave = ${record} at [50 m]`,
    `model Line { field p; source q\n${model} }`,
  );

describe("a source that starts suddenly keeps its whole jump under a time derivative", () => {
  // Each has the solution H(t - distance / c) / 2; the filter of the record removes its ringing.
  test.each([
    ["dtt(p) * 1 s^2 = div(grad(p)) * 1 m^2 + dt(q) * 1 s", "p"],
    ["dtt(p) * 1 s^2 = div(grad(p)) * 1 m^2 + dtt(q) * 1 s^2", "p / (iw * 1 s)"],
    ["field v: vector\ndt(p) = dt(q) - div(v) * 1 m/s\ndt(v) = -grad(p) * 1 m/s", "p / (iw * 1 s)"],
  ])("%s", async (model, record) => {
    const { trace } = await runText(line(model, "1", `${record} / (1 + iw * 2 s)^3`), exactly);
    expect(trace("wave").at(-1)).toBeCloseTo(0.5, 2);
  });
});

test("a sudden force on steel is not taken for a blow-up", async () => {
  const { trace, warnings } = await runText(
    simulation(`
      medium ElasticVelocityStress(vp = 5.9 km/s, vs = 3.2 km/s, rho = 7800 kg/m^3)
      domain x = 0 m .. 30 m, z = 0 m .. 30 m
      method fd(spacing = 1 m)
      time 4 ms, sample = 0.04 ms
      boundary all = pml(classical, width = 8 m)
      shot { f = (0, 1) * 1 N/m * delta(15 m, 15 m) }
      record motion = v.z at [(20 m, 20 m)]`),
    exactly,
  );
  expect(peak(trace("motion"))).toBeGreaterThan(0);
  expect(warnings.map(({ code }) => code)).not.toContain("growth");
});

test("records of the medium are linear between nodes, also at a jump and next to a side", async () => {
  const { trace } = await runText(
    simulation(`
      medium Acoustic(c = where(x < 5.5 m, 1 m/s, 4 m/s))
      domain x = 2 m .. 10 m
      method fd(spacing = 1 m)
      time 0.1 s, step = 0.1 s
      boundary x.min = pml(classical, width = 3 m)
      boundary x.max = free
      shot { q = 1 Pa/m^2 }
      record both = (x * 1 Hz, c, 0) at [2 m, 4.5 m, 5.25 m, 6.5 m, 9.5 m, 10 m]`),
    exactly,
  );
  const column = (component) => [0, 1, 2, 3, 4, 5].map((at) => trace("both", at, component)[1]);
  expectBelow(relativeError([column(0)], [[2, 4.5, 5.25, 6.5, 9.5, 10]]), 1e-14);
  expectBelow(relativeError([column(1)], [[1, 1, 1.75, 4, 4, 4]]), 1e-14);
});

const box = (model, sides, { medium = "", record = "w", time = 60, more = "" } = {}) =>
  simulation(
    `medium Box(${medium})
    domain x = 0 m .. 20 m, z = 0 m .. 18 m
    method fd(spacing = 1 m, order = 4)
    time ${time} s, step = 0.1 s, sample = 1 s
    boundary all = ${sides}
    shot { q = 1 m^2 * ricker(0.1 Hz) * delta(7.3 m, 6.1 m) }
    record wave = ${record} at [(15 m, 12 m)]
    ${more}`,
    `model Box { field w; source q\n${model} }`,
  );

const membrane = (flux) => `dtt(w) * 1 s^2 = div(${flux}) * 1 m^2 + q\nboundary held { w = 0 }`;

describe("a modulus with filters is averaged harmonically as a whole", () => {
  const law = "zener(1e5, 0.1 Hz)";
  test.each([
    `where(x < 10.2 m, ${law} * grad(w), 2 * grad(w))`,
    `where(x < 10.2 m, ${law}, 2) * grad(w)`,
    "(where(x < 10.2 m, 1, 2) + 1e-5 * iw / (1 Hz + iw)) * grad(w)",
    "grad(w) / (where(x < 10.2 m, 1, 0.5) + 1e-5 Hz / iw)",
  ])("%s", async (flux) => {
    const [lossy, lossless] = [flux, "where(x < 10.2 m, 1, 2) * grad(w)"].map((each) =>
      box(membrane(each), "held"),
    );
    const { records } = await runText(lossless, exactly);
    expectBelow(difference((await runText(lossy, exactly)).records, records), 1e-3);
  });
});

test("a diagonal tensor parameter equals its scalars, and takes no other entries later", async () => {
  const tensor = compileText(
    box(`param K: symmetric\n${membrane("dot(K, grad(w))")}`, "held", {
      medium: "K = ((1 + x / 20 m, 0), (0, 2 - z / 20 m))",
    }),
  );
  const scalars = box(
    membrane("((1 + x / 20 m) * diff(w, x), (2 - z / 20 m) * diff(w, z))"),
    "held",
  );
  const options = { ...exactly, onWarning: () => {} };
  const { records } = await runText(scalars, exactly);
  expectBelow(difference((await tensor.forward(options)).records, records), 1e-12);
  await expect(
    tensor.forward({ ...options, medium: { K: { shape: [3], data: [1, 0.1, 2] } } }),
  ).rejects.toThrow(/component 2 of K is not zero/);
});

test.each([
  ["clamped", "dot(grad(w), normal)"],
  ["simply supported", "dot(dot(grad(grad(w)), normal), normal)"],
])("a %s plate written with moments equals the biharmonic one", async (_, condition) => {
  const plate = async (moment) => {
    const model = `dtt(w) * 1 s^2 = q - div(${moment}) * 1 m^4
      boundary edge { w = 0; ${condition} = 0 }`;
    return (await runText(box(model, "edge"), exactly)).records;
  };
  const moments = await plate("div(0.7 * grad(grad(w)) + 0.3 * I * div(grad(w)))");
  expectBelow(difference(moments, await plate("grad(div(grad(w)))")), 0.01);
});

test.each([
  [
    "diff(diff(u, z), z) + 2 * diff(diff(w, x), z)",
    "diff(diff(w, x), x) + 2 * diff(diff(u, z), x)",
    true,
  ],
  [
    "diff(diff(u, z) + diff(w, x), z) + diff(diff(u, x) + diff(w, z), x)",
    "diff(diff(u, z) + diff(w, x), x) + diff(diff(u, x) + diff(w, z), z)",
    false,
  ],
])("at a rigid side, a split flux draws a warning: %s", (first, second, warned) => {
  const model = `field u
    dtt(u) * 1 s^2/m^2 = 3 * diff(diff(u, x), x) + ${first} + q / 1 m^2
    dtt(w) * 1 s^2/m^2 = 3 * diff(diff(w, z), z) + ${second}
    boundary rigid { u = 0; w = 0 }`;
  const codes = diagnosticsOf(box(model, "rigid")).map(({ code }) => code);
  expect([...new Set(codes)]).toEqual(warned ? ["split-flux"] : []);
});
