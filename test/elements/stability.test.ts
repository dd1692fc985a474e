import { expect, test } from "vitest";
import { compileText, expectBelow, peak, simulation } from "../support/solver.js";

const quiet = { onWarning: () => {} };
const rock = "vp = 3 km/s * fast, vs = 1.7 km/s, rho = 2200 kg/m^3";

const solid = (medium, more, degree = 4) => `
  let fast = 1 + 0.4 * exp(-((x - 1310 m)^2 + (z - 770 m)^2) / (60 m)^2)
  medium ${medium}
  domain x = 0 m .. 1600 m, z = 0 m .. 1200 m
  method sem(element = 50 m, degree = ${degree})
  time 2 s
  boundary all = free
  shot { f = (1, 2) * 1 N/m * exp(-(t / 1 ms)^2) * delta(1303 m, 757 m) }
  record motion = velocity at [(1290 m, 733 m)]
  ${more}`;

const viscous = `model Viscous {
  param vp, vs [m/s]
  param rho [kg/m^3]
  field u: vector [m]
  source f: vector [N/m^3]
  let velocity = dt(u)
  let stress = rho * (1 + iw * 1 ms) * ((vp^2 - 2 * vs^2) * div(u) * I + 2 * vs^2 * sym(grad(u)))
  rho * dtt(u) = div(stress) + f
  boundary free { dot(stress, normal) = 0 }
}`;

/** The limit is read from the refusal of a long step, and then tried by the kernels themselves. */
test.each([
  ["a small fast lens", solid(`Elastic(${rock})`, ""), 0.97],
  [
    "curved elements of degree 2",
    solid(`Elastic(${rock})`, "map z = z + 40 m * sin(x / 70 m)", 2),
    0.97,
  ],
  ["first order in time, at degree 7", solid(`ElasticVelocityStress(${rock})`, "", 7), 0.97],
  [
    "a thin film of water on rock",
    solid(
      `Elastic(${rock})`,
      `region film: z = 0 m .. 12 m
      medium PotentialFluid(c = 1500 m/s, rho = 1000 kg/m^3) in film
      interface fluid_solid(film, Elastic)
      boundary z.min = rigid`,
    ).replace("757 m", "15 m"),
    0.97,
  ],
  ["a viscous solid", solid(`Viscous(${rock})`, ""), 0.9],
])("the step limit is sharp for %s", async (_, body, share) => {
  const compiled = compileText(simulation(body, viscous));
  const refusal = await compiled
    .forward({ ...quiet, choices: { step: 0.02 } })
    .catch((error) => error);
  expect(refusal.code).toBe("unstable-step");
  const limit = Number(/steps up to (\S+) s/.exec(refusal.message)[1]);
  const { records } = await compiled.forward({ ...quiet, choices: { step: limit } });
  const { data } = records.motion;
  const half = data.length / 2;
  expectBelow(peak(data.subarray(half - 50, half)) / peak(data.subarray(0, half / 2)), 2);

  // An operator of zeros lets any step through, so that the kernels show what is unstable.
  const { operator } = await compiled.describe();
  const { results } = operator;
  operator.results = results.map(() => operator.unknowns + operator.stages.length);
  operator.stages.push({ terms: [] });
  operator.spaces.push(operator.spaces[0]);
  await expect(
    compiled.forward({ ...quiet, choices: { step: limit / share } }),
  ).rejects.toMatchObject({ code: "blow-up" });
});

test.each([
  ["a shifted stretch", "shifted(10 Hz)", "zener(Q, 10 Hz)"],
  ["a classical stretch", "classical", "constant_q(Q, 2 Hz .. 30 Hz, 10 Hz)"],
])(
  "a lossy solid under a free surface decays for 100,000 steps with %s",
  async (_, stretch, law) => {
    const { records, report } = await compileText(
      simulation(
        `medium Viscoelastic(vp = 3 km/s, vs = 1.5 km/s, rho = 2200 kg/m^3, Qkappa = 200, Qmu = 60, law = own)
      domain x = 0 m .. 300 m, z = 15 m * sin(x / 50 m) .. 200 m
      method sem(element = 60 m, degree = 4)
      time 100 s, step = 1 ms, sample = 0.1 s
      boundary all = pml(${stretch}, width = 180 m)
      boundary z.min = free
      shot { f = (1, 2) * 1 N/m * ricker(10 Hz) * delta(133 m, 57 m) }
      record held = kinetic over domain`,
        `rheology own(Q) { return ${law} }`,
      ),
    ).forward({ ...quiet, threads: 1 });
    const { data } = records.held;
    expect(report.steps).toBeGreaterThanOrEqual(100_000);
    expectBelow(peak(data.subarray(-300)) / peak(data), 1e-9);
  },
);
