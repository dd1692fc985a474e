/** Only the `method` line differs between the two runs of each test. */
import { expect, test } from "vitest";
import { compileText, difference, expectBelow, simulation } from "../support/solver.js";

const quiet = { onWarning: () => {} };

async function compare(text: string, bound: number, element = 40, spacing = 4) {
  const [grid, mesh] = await Promise.all(
    [`fd(spacing = ${spacing} m, order = 8)`, `sem(element = ${element} m, degree = 5)`].map(
      (method) =>
        compileText(text.replace("METHOD", method)).forward({ ...quiet, illumination: true }),
    ),
  );
  for (const name of Object.keys(grid.records))
    expectBelow(difference([mesh.records[name]], [grid.records[name]]), bound, name);
  return { grid, mesh };
}

const plane = (lines: string, declarations = "") =>
  simulation(
    `domain x = 0 m .. 400 m, z = 0 m .. 320 m
    method METHOD
    time 0.45 s, step = 0.4 ms, sample = 2 ms
    let points = [(33 m, 21 m), (345 m, 114 m), (222 m, 301 m)]
    let lens = 1 + 0.2 * exp(-((x - 250 m)^2 + (z - 150 m)^2) / (90 m)^2)
    ${lines}`,
    declarations,
  );

test("a viscoelastic solid with a lens: traces, stresses, energy, snapshots and illumination", async () => {
  const { grid, mesh } = await compare(
    plane(
      `medium Viscoelastic(vp = 3 km/s * lens, vs = 1.7 km/s, rho = 2200 kg/m^3 / lens, Qkappa = 40, Qmu = 15 * lens, law = rock)
      boundary all = pml(shifted(12 Hz), width = 120 m)
      boundary z.min = free
      shot { f = (1, 2) * 1 Pa/m * ricker(12 Hz) * exp(-((x - 130 m)^2 + (z - 170 m)^2) / (30 m)^2) }
      record motion = dt(u) at points
      record load = stress at points
      record spin = grad(u).xz - grad(u).zx at points
      record power = rho * dt(u)^2 at points
      record total = energy over domain
      snapshot pressure = -tr(stress) / 2 at [0.2 s]`,
      "rheology rock(Q) { return zener(Q, 12 Hz) }",
    ),
    0.01,
    40,
    4,
  );
  // The grid of the mesh has every other node of the finite differences.
  const thinned = ({ data }) => ({
    data: data.filter((_, at) => (at % 81) % 2 === 0 && Math.floor(at / 81) % 2 === 0),
  });
  expect(mesh.snapshots.pressure.shape).toEqual([1, 1, 1, 51, 41]);
  expectBelow(difference([mesh.snapshots.pressure], [thinned(grid.snapshots.pressure)]), 0.01);
  expectBelow(difference([mesh.illumination.u], [thinned(grid.illumination.u)]), 0.01);
});

test.each([
  ["a filter on the mass", "dtt(p) / (c^2 * zener(20, 12 Hz)) = div(grad(p)) + q"],
  ["a viscous modulus on the mass", "dtt(p) / (c^2 * (1 + iw * 0.1 ms)) = div(grad(p)) + q"],
  [
    "factors outside the derivatives",
    "dtt(p) = c^2 * diff(diff(p, x), x) + c * 1.5 km/s * diff(diff(p, z), z) + c^2 * q",
  ],
  [
    "damping, a mass term and a local unknown",
    "field w [Pa]\n(dtt(p) + 9 Hz * dt(p) + (20 Hz)^2 * (p - w)) / c^2 = div(grad(p)) + q\n20 ms * dt(w) = p - w",
  ],
])("%s", async (_, equations) => {
  await compare(
    plane(
      `medium Own(c = 2 km/s * lens)
      boundary all = pml(shifted(12 Hz), width = 120 m)
      boundary z.min = open
      boundary x.max = closed
      shot { q = 1 Pa * ricker(12 Hz) * delta(130 m, 170 m) }
      record pressure = p at points`,
      `model Own {
        param c [m/s]
        field p [Pa]
        source q [Pa/m^2]
        ${equations}
        boundary open { p = 0 }
        boundary closed { dot(grad(p), normal) = 0 }
      }`,
    ),
    0.01,
  );
});

test("first-order acoustics, with a force and records of both fields", async () => {
  await compare(
    plane(`
      medium AcousticVelocityPressure(c = 2 km/s * lens, rho = 1000 kg/m^3 * lens^2)
      boundary all = rigid
      boundary z.min = free
      boundary x.min = pml(shifted(12 Hz), width = 120 m)
      shot { q = 1 m^2/s * ricker(12 Hz) * delta(130 m, 170 m); f = (1, -1) * 2e6 N/m * ricker(12 Hz) * delta(97 m, 71 m) }
      record pressure = p at points
      record flow = v at points
      record swelling = div(v) at points`),
    0.01,
  );
});

test("sliding and rigid sides, and two welded regions", async () => {
  await compare(
    plane(
      `region soft: z = 0 m .. 122 m
      medium Sliding(mu = 6 GPa)
      medium Sliding(mu = 3 GPa) in soft
      boundary all = slide
      boundary z.max = rigid
      shot { f = (1, 2) * 1 N/m * ricker(12 Hz) * delta(130 m, 170 m) }
      record motion = u at points`,
      `model Sliding {
        param mu [Pa]
        field u: vector [m]
        source f: vector [N/m^3]
        let stress = mu * (div(u) * I + 2 * sym(grad(u)))
        2000 kg/m^3 * dtt(u) = div(stress) + f
        boundary rigid { u = 0 }
        boundary slide {
          let push = dot(stress, normal)
          dot(u, normal) = 0
          push = dot(push, normal) * normal
        }
      }`,
    ),
    0.02,
  );
});
