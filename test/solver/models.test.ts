import { describe, expect, test } from "vitest";
import { Complex, I, relativeError, ricker, scalar1d } from "../support/exact/index.js";
import { diagnosticsOf, expectBelow, peak, runText, simulation } from "../support/solver.js";

const exactly = { backend: "js", precision: "f64" };
const wavelet = ricker(10);

const line = (model, medium, shot, records, spacing = 5) =>
  simulation(
    `medium ${medium}
    domain x = 0 m .. 800 m
    method fd(spacing = ${spacing} m, order = 8)
    time 0.8 s, step = 0.25 ms, sample = 2 ms
    boundary all = pml(classical, width = 200 m)
    shot { ${shot} }
    ${records}`,
    model,
  );

test("a system of scalar fields finds the staggering of its tensor twin", async () => {
  const scalars = `model Scalars {
    param lam, mu [Pa]
    param rho [kg/m^3]
    field sxz, sxx, szz [Pa]
    field vx, vz [m/s]
    source fz [N/m^3]
    dt(sxz) = mu * (diff(vx, z) + diff(vz, x))
    rho * dt(vz) = diff(sxz, x) + diff(szz, z) + fz
    rho * dt(vx) = diff(sxx, x) + diff(sxz, z)
    dt(sxx) = (lam + 2 * mu) * diff(vx, x) + lam * diff(vz, z)
    dt(szz) = lam * diff(vx, x) + (lam + 2 * mu) * diff(vz, z)
    boundary free { sxz = 0; szz = 0 }
  }`;
  const half = (medium, shot, record, model) =>
    simulation(
      `let rho = 2000 kg/m^3 * (1 + z / 1 km)
      let vs = 1.5 km/s * (1 + 0.2 * sin(x / 40 m))
      medium ${medium}
      domain x = 0 m .. 400 m, z = 0 m .. 300 m
      method fd(spacing = 10 m)
      time 0.4 s, step = 0.25 ms
      boundary all = pml(shifted(10 Hz), width = 60 m)
      boundary z.min = free
      shot { ${shot} * 1 N/m * ricker(10 Hz) * delta(103 m, 22 m) }
      record motion = ${record} at [(333 m, 0 m)]`,
      model,
    );
  const own = await runText(
    half(
      "Scalars(lam = rho * ((3 km/s)^2 - 2 * vs^2), mu = rho * vs^2, rho = rho)",
      "fz = 1",
      "(vx, vz)",
      scalars,
    ),
  );
  const twin = await runText(
    half("ElasticVelocityStress(vp = 3 km/s, vs = vs, rho = rho)", "f = (0, 1)", "v", ""),
  );
  // The two put different fields at the half steps, which shows at second order in the step.
  expectBelow(relativeError(own.traces("motion"), twin.traces("motion")), 2e-4);
});

test("damping and a restoring force follow the closed form", async () => {
  const model = `model Damped { field p; source q [1/m^2]
    (dtt(p) + 6 Hz * dt(p) + 400 Hz^2 * p) / (2 km/s)^2 = div(grad(p)) + q }`;
  const { trace, times } = await runText(
    line(
      model,
      "Damped()",
      "q = 1 m^-1 * ricker(10 Hz) * delta(200 m)",
      "record wave = p at [600 m]",
    ),
    exactly,
  );
  // As a modulus factor F, the equation is dtt(p) / c^2 = F (laplacian(p) + q).
  const factor = (omega) => {
    const s = I.times(omega);
    return s.times(s).over(s.times(s).plus(s.times(6)).plus(new Complex(400, 0)));
  };
  const expected = scalar1d({ speed: 2000, distance: 400, wavelet, times, modulusFactor: factor });
  expectBelow(relativeError([trace("wave")], [expected]), 0.003);
});

test("a memory variable written by hand equals the filter that the compiler derives", async () => {
  const head =
    "field p [Pa]; field v: vector [m/s]; source q [1/s]\n1000 kg/m^3 * dt(v) = -grad(p)";
  const byHand = `model Lossy { ${head}
    field xi [1/s]
    dt(p) = 4 GPa * (q - div(v) + 0.1 * xi)
    dt(xi) + 60 Hz * xi = 60 Hz * div(v) }`;
  const derived = `model Lossy { ${head}
    dt(p) = 4 GPa * (q - (1 - 0.1 * 60 Hz / (60 Hz + iw)) * div(v)) }`;
  const [a, b] = [byHand, derived].map((model) =>
    line(
      model,
      "Lossy()",
      "q = 1 m/s * ricker(10 Hz) * delta(200 m)",
      "record wave = p at [600 m]",
    ),
  );
  expectBelow(
    relativeError(
      [(await runText(a, exactly)).trace("wave")],
      [(await runText(b, exactly)).trace("wave")],
    ),
    1e-10,
  );
});

test("a mass matrix that couples two fields gives their two modes", async () => {
  const model = `model Pair { field a, b; source q [1/m^2]
    (5 * dtt(a) + 3 * dtt(b)) / (4 km/s)^2 / 2 = div(grad(a)) + q
    (3 * dtt(a) + 5 * dtt(b)) / (4 km/s)^2 / 2 = div(grad(b)) }`;
  const { traces, times, report } = await runText(
    line(
      model,
      "Pair()",
      "q = 1 m^-1 * ricker(10 Hz) * delta(200 m)",
      "record modes = (a + b, a - b, 0) at [600 m]",
    ),
    exactly,
  );
  const expected = [2000, 4000].map((speed) => scalar1d({ speed, distance: 400, wavelet, times }));
  expect(report.choices.speed).toBeCloseTo(4000, 6);
  expectBelow(relativeError(traces("modes").slice(0, 2), expected), 0.002);
});

describe("records and snapshots of expressions", () => {
  const text = line(
    "",
    "AcousticVelocityPressure(c = 2 km/s, rho = 1000 kg/m^3)",
    "q = 2 m/s * ricker(10 Hz) * delta(200 m)",
    `record pressure = p at [600 m]
    record speed = v at [600 m]
    record push = dt(v) at [600 m]
    record slope = grad(p) / rho at [600 m]
    record jolt = dtt(p) at [600 m]
    record energy = rho * v^2 / 2 + p^2 / (2 * rho * c^2) at [600 m]
    snapshot flow = p * v at [0 s, 0.3 s, 0.35012 s, 0.8 s]
    snapshot rate = dt(p) every 0.35 s`,
  );
  let run;
  const result = () => (run ??= runText(text, exactly));
  const pressure = (x, t) => 2e6 * wavelet(t - Math.abs(x - 200) / 2000);
  const rate = (x, t) => (pressure(x, t + 1e-5) - pressure(x, t - 1e-5)) / 2e-5;

  test.each([
    ["pressure", (t) => pressure(600, t)],
    ["speed", (t) => pressure(600, t) / 2e6],
    ["push", (t) => rate(600, t) / 2e6],
    ["slope", (t) => -rate(600, t) / 2e6],
    ["jolt", (t) => (rate(600, t + 1e-5) - rate(600, t - 1e-5)) / 2e-5],
    ["energy", (t) => pressure(600, t) ** 2 / 4e9],
  ])("%s is sampled at exactly the stated times", async (name, expected) => {
    const { trace, times } = await result();
    expectBelow(relativeError([trace(name)], [times.map(expected)]), 0.002);
  });

  test("snapshots lie on the nodes of the domain, also between steps", async () => {
    const { flow, rate: rates } = (await result()).snapshots;
    expect(flow.shape).toEqual([1, 4, 1, 161]);
    const nodes = Float64Array.from({ length: 161 }, (_, at) => 5 * at);
    const flows = [0, 0.3, 0.35012, 0.8].flatMap((t) => [
      ...nodes.map((x) => (Math.sign(x - 200) * pressure(x, t) ** 2) / 2e6),
    ]);
    expectBelow(relativeError([flow.data], [flows]), 0.002);
    expectBelow(
      relativeError([rates.data], [[0.35, 0.7].flatMap((t) => [...nodes.map((x) => rate(x, t))])]),
      0.002,
    );
  });
});

test("a source spread over space is the sum of its points", async () => {
  const bump = (x) => `exp(-((${x} - 300 m) / 30 m)^2) * dt(gaussian(10 Hz)) * 1 s`;
  const acoustic = (shot) => line("", "Acoustic(c = 2 km/s)", shot, "record wave = p at [600 m]");
  const spread = await runText(acoustic(`q = 1 Pa/m^2 * ${bump("x")}`), exactly);
  const points = await runText(
    acoustic(`for at in linspace(150 m, 450 m, 61) { q = 5 Pa/m * ${bump("x")} * delta(at) }`),
    exactly,
  );
  expect(peak(spread.trace("wave"))).toBeGreaterThan(0);
  expectBelow(relativeError([spread.trace("wave")], [points.trace("wave")]), 1e-9);
});

test.each([
  ["dtt(p) = c^2 * div(grad(p)) + p^2 / 1 s^2 + q", "nonlinear"],
  ["dtt(p) = c^2 * div(grad(p)) + 1 Hz^2", "constant-forcing"],
  ["dt(p) = c * 1 m * div(grad(p)) + q * 1 s", "cannot-leapfrog"],
  ["dt(p) + c * diff(p, x) = q * 1 s", "cannot-stagger"],
  ["0 = c^2 * div(grad(p)) + q", "missing-equation"],
  ["dtt(p) = q; dtt(p) = c^2 * div(grad(p))", "extra-equation"],
  ["dt(dtt(p)) * 1 s = c^2 * div(grad(p)) + q", "time-order"],
  ["dtt(p) = c^2 * div(grad(p)) + diff(c, x)^2 * p + q", "unsupported"],
])("%s is refused as %s", (equation, code) => {
  const model = `model Odd { param c [m/s]; field p; source q [1/s^2]\n${equation} }`;
  const text = line(
    model,
    "Odd(c = 2 km/s)",
    "q = 1 m/s^2 * ricker(10 Hz) * delta(200 m)",
    "record wave = p at [600 m]",
  );
  expect(diagnosticsOf(text).map((diagnostic) => diagnostic.code)).toContain(code);
});

test("fields coupled through a derivative of their rates are refused, since they would grow slowly", () => {
  const model = `model Skew { field a, b; source q [1/s^2]
    dtt(a) = (2 km/s)^2 * div(grad(a)) + 1 km/s * diff(dt(b), x) + q
    dtt(b) = (2 km/s)^2 * div(grad(b)) + 1 km/s * diff(dt(a), x) }`;
  const text = line(
    model,
    "Skew()",
    "q = 1 m/s^2 * ricker(10 Hz) * delta(200 m)",
    "record wave = a at [600 m]",
  );
  expect(diagnosticsOf(text).map(({ code }) => code)).toEqual(["cannot-leapfrog"]);
});

test("one run reports faults from every stage", () => {
  const text = line(
    "",
    "Acoustic(c = 2 km/s)",
    "q = 1 Pa/m * ricker(10 Hz) * delta(900 m)",
    "record wave = p at [-5 m]",
  )
    .replace("classical", "wrong")
    .concat("stretch wrong() { return 1 - 5 Hz / iw }\nconst oops = 1 m + 1 s");
  expect(diagnosticsOf(text).map(({ code }) => code)).toEqual([
    "outside-domain",
    "outside-domain",
    "unstable-stretch",
    "unit-mismatch",
  ]);
});
