import { describe, expect, test } from "vitest";
import { relativeError } from "../support/exact/index.js";
import { diagnosticsOf, expectBelow, peak, runText, simulation } from "../support/solver.js";

const stretches = `
  fn damping(speed, width, depth) { return -3 * speed * ln(1e-5) / (2 * width) * depth^2 }
  stretch product(f) {
    let d = damping(speed, width, depth)
    return (1 + 0.02 * d * depth^2 / iw) * (1 + depth^2 + d / (pi * f + iw))
  }
  stretch repeated(f) { return (1 + 0.5 * damping(speed, width, depth) / (pi * f + iw))^2 }
  stretch two_poles(f) {
    let d = damping(speed, width, depth) / 2
    return 1 + d / (pi * f * (1 - depth) + iw) + d / (pi * f * depth + iw)
  }
  stretch second_order(f) {
    let d = damping(speed, width, depth)
    return 1 + d * (iw + f) / (iw^2 + 2 * f * iw + 2 * f^2)
  }`;

const media = {
  acoustic: ["Acoustic(c = 2 km/s)", "q = 1 Pa", "p"],
  elastic: ["Elastic(vp = 2 km/s, vs = 1.2 km/s, rho = 2000 kg/m^3)", "f = (1, 2) * 1 N/m", "u"],
  "velocity-stress": [
    "ElasticVelocityStress(vp = 2 km/s, vs = 1.2 km/s, rho = 2000 kg/m^3)",
    "f = (1, 2) * 1 N/m",
    "v",
  ],
};

function square(
  medium,
  stretch,
  { margin = 0, order = 8, time = "0.7 s, step = 2 ms", top = "" } = {},
) {
  const [model, source, field] = media[medium];
  return simulation(
    `medium ${model}
    domain x = -${margin} m .. ${400 + margin} m, z = -${top ? 0 : margin} m .. ${400 + margin} m
    method fd(spacing = 10 m, order = ${order})
    time ${time}
    boundary all = pml(${stretch}, width = 150 m)
    ${top}
    shot { ${source} * ricker(12 Hz) * delta(260 m, 120 m) }
    record wave = ${field} at [(390 m, 10 m), (20 m, 380 m), (395 m, 200 m)]`,
    stretches,
  );
}

describe("echoes, against a domain too large to return any", () => {
  const references = new Map();

  test.each([
    ["acoustic", "shifted(12 Hz)", 8],
    ["acoustic", "shifted(12 Hz)", 2],
    ["acoustic", "classical", 8],
    ["acoustic", "product(12 Hz)", 8],
    ["acoustic", "repeated(12 Hz)", 8],
    ["acoustic", "two_poles(12 Hz)", 8],
    ["acoustic", "second_order(12 Hz)", 8],
    ["elastic", "product(12 Hz)", 8],
    ["velocity-stress", "shifted(12 Hz, kappa = 2)", 8],
  ])("%s with %s at order %i", async (medium, stretch, order) => {
    const key = `${medium} ${order}`;
    if (!references.has(key))
      references.set(key, await runText(square(medium, "classical", { margin: 700, order })));
    const { records } = await runText(square(medium, stretch, { order }));
    expectBelow(relativeError([records.wave.data], [references.get(key).records.wave.data]), 2e-3);
  });
});

test("a stretch gives the same traces however it is written", async () => {
  const line = (expression) =>
    simulation(
      `medium Acoustic(c = 2 km/s)
      domain x = 0 m .. 400 m
      method fd(spacing = 10 m)
      time 0.6 s, step = 2 ms
      boundary all = pml(own, width = 50 m)
      shot { q = 1 Pa/m * ricker(12 Hz) * delta(260 m) }
      record wave = p at [30 m]`,
      `stretch own() {
        let a = 300 Hz * depth^2
        let b = 40 Hz * depth
        let w = 25 Hz
        return ${expression}
      }`,
    );
  const forms = [
    "(1 + a / (w + iw)) * (1 + b / iw)",
    "1 + a / (w + iw) + b / iw + a * b / (iw * (w + iw))",
    "(iw^2 + (w + a + b) * iw + (w + a) * b) / (iw^2 + w * iw)",
    "1 / ((1 - a / (w + a + iw)) / (1 + b / iw))",
  ];
  const runs = [];
  for (const form of forms)
    runs.push(await runText(line(form), { backend: "js", precision: "f64" }));
  for (const { records } of runs.slice(1))
    expectBelow(relativeError([records.wave.data], [runs[0].records.wave.data]), 1e-12);
});

test.each([
  ["acoustic", "classical", 8],
  ["acoustic", "shifted(12 Hz)", 16],
  ["acoustic", "product(12 Hz)", 4],
  ["elastic", "shifted(12 Hz)", 6],
  ["velocity-stress", "shifted(12 Hz)", 8],
])(
  "%s with %s at order %i decays over 100,000 steps under a free surface",
  async (medium, stretch, order) => {
    const text = square(medium, stretch, {
      order,
      time: "250 s, step = 2.5 ms, sample = 20 ms",
      top: "boundary z.min = free",
    });
    const { traces, warnings, report } = await runText(text);
    const [trace] = traces("wave", 1);
    expect(report.steps).toBeGreaterThanOrEqual(100_000);
    expect(warnings).toEqual([]);
    expectBelow(peak(trace.subarray(-1000)) / peak(trace), 1e-4);
  },
);

describe("a stretch that cannot absorb", () => {
  const withStretch = (body) =>
    `stretch own() {\n  return ${body}\n}\n${square("acoustic", "own")}`;

  test.each([
    [
      "1 - 100 Hz * depth / iw",
      "unstable-stretch",
      "1/s has a pole with positive real part (100 1/s) at depth 1",
    ],
    [
      "(iw^2 - 2 Hz * iw + 900 Hz^2) / (iw + 30 Hz)^2",
      "unstable-stretch",
      "positive real part (1 1/s)",
    ],
    ["1 + 100 Hz / (1 - depth) / iw", "unstable-stretch", "not finite at depth 1"],
    ["100 Hz / iw", "unstable-stretch", "s vanishes at high frequency"],
    ["1 + sqrt(100 Hz / iw)", "not-rational", "iw stands inside sqrt"],
  ])("%s is refused at its line", (body, code, message) => {
    const text = withStretch(body);
    const [{ span, ...diagnostic }, ...rest] = diagnosticsOf(text);
    expect(rest).toEqual([]);
    expect(diagnostic.code).toBe(code);
    expect(diagnostic.message).toContain(message);
    expect(text.slice(span.start, span.end)).toBe(body);
  });

  test("only at the medium's own speed is refused by the run", async () => {
    const text = withStretch("1 + (1 km/s - speed) / width * depth / iw");
    expect(diagnosticsOf(text)).toEqual([]);
    await expect(runText(text, { backend: "js" })).rejects.toMatchObject({
      code: "unstable-stretch",
      place: expect.stringMatching(/:2:10$/),
    });
  });
});
