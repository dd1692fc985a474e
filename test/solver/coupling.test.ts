import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { basalt, scene, withInclusion } from "../support/potentials.js";
import {
  compileText,
  diagnosticsOf,
  difference,
  expectBelow,
  runText,
  simulation,
} from "../support/solver.js";

const f64 = { backend: "js", precision: "f64" };
const traces = async (text) => (await runText(text, f64)).records;

test("with no damping, the layer on potentials is the plain scheme", async () => {
  const own = { params: withInclusion, layer: "pml(undamped, width = 350 m)" };
  const [coupled, plain] = [scene(own), scene({ ...own, model: "Plain" })];
  expectBelow(difference(await traces(coupled), await traces(plain)), 1e-13);
});

test("the manual's two systems, joined inside the domain, are one fluid", async () => {
  const [, joined] = readFileSync("docs/coupling.md", "utf8").match(/```wave\n([^`]+)```/);
  const fluid = (model, declared) =>
    simulation(
      `medium ${model}(c = 2 km/s * (1 + x / 2 km), rho = 1000 kg/m^3 * (1 + (z > 100 m)))
      domain x = 300 m .. 500 m, z = 0 m .. 200 m
      method fd(spacing = 10 m)
      time 0.2 s, step = 1 ms
      boundary all = pml(classical, width = 60 m, speed = 2.5 km/s)
      boundary z.min = rigid
      shot { q = 1 m^2/s * ricker(20 Hz) * delta(393 m, 92 m) }
      record trace = v at [(310 m, 20 m), (402 m, 150 m), (490 m, 60 m)]`,
      declared,
    );
  // With v first, which puts it at whole steps as it is in the joined model.
  const single = `model Single {
    param c [m/s]; param rho [kg/m^3]; field v: vector [m/s]; field p [Pa]; source q [1/s]
    rho * dt(v) = -grad(p); dt(p) = rho * c^2 * (q - div(v))
    boundary rigid { dot(v, normal) = 0 }
  }`;
  const whole = await traces(fluid("Single", single));
  expectBelow(difference(await traces(fluid("Joined", joined)), whole), 1e-13);
  const blurred = joined.replaceAll("site.x", "x");
  expect(difference(await traces(fluid("Joined", blurred)), whole)).toBeGreaterThan(0.01);
});

describe("preconditions", () => {
  const brief = { time: "4 ms, step = 0.8 ms" };
  const options = { ...f64, onWarning: () => {} };

  test("a contrast on an edge is refused, from a formula and from a program", async () => {
    const bedded = basalt.replace("2930 m/s", "2930 m/s * (1 - 0.1 * (z < 50 m))");
    const compiled = compileText(scene({ ...brief, params: bedded }));
    await expect(compiled.forward(options)).rejects.toMatchObject({
      code: "not-uniform",
      message: expect.stringMatching(/`vs` must be the same .* 2930 at x = .*, and 2637 elsewhere/),
    });
    const data = new Float64Array(31 * 21).fill(2930);
    const passing = () =>
      compiled.forward({ ...options, medium: { vs: { shape: [31, 21], data } } });
    data[17 * 21 + 19] = 2500;
    await expect(passing()).resolves.toHaveProperty("records");
    data[17 * 21 + 20] = 2931;
    await expect(passing()).rejects.toThrow(/2931 at x = 170 m, z = 210 m/);
  });

  test("a model's `require` is tested at every node", async () => {
    const rod = compileText(
      simulation(
        `medium Rod(c = 1 km/s + x / 1 s)
        domain x = 0 m .. 200 m
        method fd(spacing = 10 m)
        time 5 ms
        boundary all = pml(classical, width = 50 m)
        shot { q = 1 m^-1 * ricker(20 Hz) * delta(100 m) }
        record trace = p at 20 m`,
        `model Rod {
          param c [m/s]
          field p
          source q [1/m^2]
          dtt(p) / require(max(beyond <= 0, c < 1150 m/s), c, "the layers must be slow")^2 = div(grad(p)) + q
        }`,
      ),
    );
    await expect(rod.forward(options)).rejects.toMatchObject({
      code: "model-check",
      message: "the layers must be slow (at x = 210 m)",
    });
    const medium = { c: { shape: [3], data: [1000, 2000, 1000] } };
    await expect(rod.forward({ ...options, medium })).resolves.toHaveProperty("records");
  });
});

describe("is refused", () => {
  const own = (flux) => `model Own {
    param vp, vs [m/s]
    param rho [kg/m^3]
    field v: vector [m/s]
    source f: vector [N/m^3]
    let stress = rho * vs^2 * grad(v)
    rho * dtt(v) = ${flux} + dt(f)
  }`;
  const using = (flux, changes = {}) =>
    scene(
      { model: "Own", shot: "f = (1, 2) * 1 N/m * ricker(40 Hz) * delta(3 m, 12 m)", ...changes },
      own(flux),
    );
  const split = { layer: 'pml(quartic, width = 80 m, formulation = "split")' };
  const tilt = "rho * vs^2 * grad(v) + rho * vs^2 * ((diff(v.x, z), diff(v.x, x)), (0, 0)) / 4";
  const solid = simulation(
    `medium ElasticPotentials(${basalt})
    domain x = 0 m .. 100 m, y = 0 m .. 100 m, z = 0 m .. 100 m
    method fd(spacing = 10 m)
    time 5 ms
    boundary all = pml(classical, width = 50 m)
    shot { torque = 1 N*m * ricker(20 Hz) * delta(50 m, 50 m, 50 m) }
    record trace = phi at (0 m, 0 m, 0 m)`,
  );

  test.each([
    [
      "a free surface",
      scene({ more: "boundary z.min = free" }),
      "unknown-boundary",
      /no boundary `free`/,
    ],
    ["three dimensions", solid, "invalid-value", /needs two dimensions/],
    ["elements", scene({ method: "sem(element = 50 m)" }), "needs-staggered-grid", /spectral/],
    ...["rotated", "collocated"].map((grid) => [
      `the ${grid} grid`,
      scene({ method: `fd(spacing = 10 m, grid = "${grid}")` }),
      "needs-staggered-grid",
      new RegExp(grid),
    ]),
    ["a varied layer", scene({ more: "vary rho" }), "unsupported-layer", /`rho` must be the same/],
    [
      "layers of both kinds",
      scene({ more: 'boundary x = pml(quartic, width = 80 m, equations = "domain")' }),
      "unsupported-layer",
      /another has the model's own/,
    ],
    ["a mirror", scene({ more: "mirror box = x < 150 m" }), "unsupported", /mirror cannot/],
    [
      "a mask in the medium",
      scene({ params: `${basalt} * (1 + beyond)` }),
      "not-allowed-here",
      /`beyond`/,
    ],
    [
      "`uniform` in a record",
      scene({ more: "record r = uniform(vs) * v at receivers" }),
      "not-allowed-here",
      /in a model/,
    ],
    ["a field as a speed", using("stretched(div(stress), v.x)"), "not-allowed-here", /a field/],
    [
      "a start that varies",
      using("stretched(div(stress), vs, beyond)"),
      "invalid-value",
      /one number/,
    ],
    [
      "a start before the edge",
      using("stretched(div(stress), vs, -reach)"),
      "invalid-value",
      /-0.5 cells/,
    ],
    [
      "a mask in a filter",
      using("div(stress) * (1 + beyond * 1 Hz / iw)"),
      "unsupported",
      /a filter/,
    ],
    [
      "two stretches in a split term",
      using("stretched(div(unstretched(stress)), vs)", split),
      "unsupported-layer",
      /stretched otherwise/,
    ],
    ["a tilt", using(`stretched(div(${tilt}), vs)`), "cannot-stagger", /coupled regions/],
  ])("%s", (_, text, code, words) => {
    expect(diagnosticsOf(text)).toMatchObject([{ code, message: expect.stringMatching(words) }]);
  });
});
