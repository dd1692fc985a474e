/** The step limit, derivatives, storage, mirrors and analyses on the rotated grid. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { combined, gap, ball, play, pointsAt, record, reversed } from "../mirrors/support.js";
import { plane, root, smallModel, succeeds, useProject } from "../support/cli.js";
import { peakError } from "../support/measures.js";
import { models } from "../support/models.js";
import { compileText, diagnosticsOf, expectBelow, hasCompiler } from "../support/solver.js";
import { runText, simulation } from "../support/solver.js";
import { againstStore, deepModels, fixed, quiet } from "../support/strategies.js";
import { webgpuAvailable } from "../support/swiftshader.js";
import { wavesOf } from "../support/waves.js";

const { undula, write } = useProject();
const f64 = { ...quiet, backend: "js", precision: "f64" };
const rotate = (text) => text.replace(/(order = \d+)\)/, '$1, grid = "rotated")');
const layers = "boundary all = pml(shifted(10 Hz), width = 60 m)";
const solid = (vp = "2 km/s") => `Elastic(vp = ${vp}, vs = 0.6 km/s, rho = 2000 kg/m^3)`;
const vacuum = `Elastic(vp = 2 km/s * (z > 35 m), vs = 1 km/s * (z > 35 m), rho = where(z > 35 m, 2000, 1e-3) * 1 kg/m^3)`;

const section = (medium, order, sides, time, f = 2) =>
  simulation(`medium ${medium}
    domain x = 0 m .. 1200 m, z = 0 m .. 900 m
    method fd(spacing = 10 m, order = ${order}, grid = "rotated")
    time ${time}
    ${sides}
    shot { f = (1, 2) * 1 N/m * ricker(${f} Hz, 0.03 s) * delta(101 m, 162 m) }
    record motion = u at (300 m, 300 m)`);

describe("the step limit", () => {
  const limitOf = async (...setting) => {
    const fault = await runText(section(...setting, "1 s, step = 20 ms")).catch((error) => error);
    expect(fault.code).toBe("unstable-step");
    return Number(/up to (\S+) s/.exec(fault.message)[1]);
  };
  // The sides hold the largest absolute values, and a body far from them the fastest mode.
  const hidden = solid("1.3 km/s + 0.7 km/s * (max(abs(x - 900 m), abs(z - 600 m)) < 200 m)");

  test.each([
    ["a uniform solid", solid(), 2, "boundary all = periodic", 1],
    ["the same", solid(), 4, layers, 6 / 7],
    ["a solid under a vacuum", vacuum, 2, layers, 1],
    ["a fast body in a closed box", hidden, 4, "boundary all = free", 6 / 7],
  ])("of %s is Saenger's", async (_, medium, order, sides, courant) => {
    const shortfall = 1 - (await limitOf(medium, order, sides)) / ((courant * 10) / 2000);
    expect(shortfall).toBeGreaterThan(0);
    expectBelow(shortfall, 0.02);
  });

  test("that one-sided rows set is stable, and 3% more is not", async () => {
    const setting = [solid(), 4, "boundary all = free"];
    const limit = await limitOf(...setting);
    const at = (step) => runText(section(...setting, `${1000 * step} s, step = ${step} s`), f64);
    await at(limit);
    await expect(at(1.03 * limit)).rejects.toMatchObject({ code: "unstable-step" });
  });

  test("gives the automatic step", async () => {
    const { report } = await runText(section(solid(), 2, layers, "0.5 s"), f64);
    expect(report.choices.step / 0.005).toBeCloseTo(0.93, 1);
  });
});

test("a grid that would do if it were not rotated is called coarse", async () => {
  const text = section(solid(), 4, layers, "0.5 s", 4).replace(", 0.03 s", "");
  const codesOf = async (own) =>
    (await runText(own, { backend: "js" })).warnings.map(({ code }) => code);
  expect(await codesOf(text)).toEqual(["coarse-grid"]);
  expect(await codesOf(text.replace(', grid = "rotated"', ""))).toEqual([]);
});

test("a point that straddles the surface of a vacuum is warned of", async () => {
  const messagesOf = async (source, receiver) => {
    const text = section(vacuum, 2, layers, "0.01 s")
      .replace("162 m", `${source} m`)
      .replace("300 m)", `${receiver} m)`);
    const { warnings } = await runText(text, { backend: "js" });
    return warnings.flatMap(({ code, message }) => (code === "point-in-vacuum" ? message : []));
  };
  expect(await messagesOf(35, 83)).toEqual([]);
  expect(await messagesOf(40, 35)).toEqual([
    expect.stringMatching(/^source f at x = 101 m, z = 40 m/),
  ]);
  expect(await messagesOf(83, 52)).toEqual([expect.stringMatching(/^a receiver of motion/)]);
});

test.each([
  ["water", 1000, ["no-slip"]],
  ["air", 1, []],
])("%s of %d kg/m^3 over rock draws the warnings %j", async (_, rho, codes) => {
  const medium = `Elastic(vp = 2 km/s, vs = 1 km/s * (z > 35 m), rho = where(z > 35 m, 2000, ${rho}) * 1 kg/m^3)`;
  const { warnings } = await runText(section(medium, 2, layers, "0.01 s"), { backend: "js" });
  expect(warnings.map(({ code }) => code).filter((code) => code !== "coarse-grid")).toEqual(codes);
});

test("one axis gives the ordinary grid", async () => {
  const [own, usual] = [await runText(rotate(smallModel()), f64), await runText(smallModel(), f64)];
  expect(own.records).toEqual(usual.records);
});

test.each([
  ["unsupported-layer", layers.replace("60 m", '60 m, formulation = "split"'), "order = 2"],
  ["unsupported", "boundary all = free", "weights = holberg"],
  ["unsupported-condition", "boundary all = paraxial", "order = 2"],
])("%s is the answer to `%s` with %s", (code, sides, stencil) => {
  const text = section(solid(), 2, sides, "1 s").replace("order = 2", stencil);
  expect(new Set(diagnosticsOf(text).map((one) => one.code))).toEqual(new Set([code]));
});

test("coupled regions are refused", () => {
  const text = readFileSync(join(root, "examples/potentials.wave"), "utf8");
  const [{ message }] = diagnosticsOf(text.replace(/(method fd.*)\)/, '$1, grid = "rotated")'));
  expect(message).toMatch(/rotated grid/);
});

const cube = models["3-D acoustic"].text.replace("z.min = free", "x, y = periodic");

test.each([
  ["a solid with layers and a free side", models.elastic.text],
  ["a periodic conductor", models.Maxwell.text],
  ["a cube", cube],
])("the backends agree on %s", async (_, text) => {
  const compiled = compileText(rotate(text));
  const [expected] = Object.values((await compiled.forward(f64)).records);
  const others = [...(hasCompiler ? ["native"] : []), ...(webgpuAvailable ? ["webgpu"] : [])];
  for (const backend of ["js", ...others]) {
    const [found] = Object.values((await compiled.forward({ ...quiet, backend })).records);
    expectBelow(peakError(found.data, expected.data), 1e-4, backend);
  }
});

test("the derivatives pass verify", async () => {
  const file = write("verified.wave", rotate(models["velocity-stress"].text));
  await succeeds(undula("verify", file, "--backend", "js"));
});

describe("storage", () => {
  const { text, varied } = deepModels.elastic;

  test.each([
    ["replayed", (own) => own],
    ["fixed", fixed],
  ])("gives the stored gradient with %s layers", async (_, change) => {
    const gradient = await againstStore({ text: change(rotate(text)), varied }, f64);
    for (const strategy of ["binomial", "parsimonious", "reverse", "carfs"])
      expectBelow((await gradient(strategy)).error, 1e-12, strategy);
    expectBelow((await gradient({ name: "compress", tolerance: 1e-3 })).error, 0.02, "compress");
  });

  test("superposes in a closed box", async () => {
    const closed = rotate(models.elastic.text)
      .replace("order = 4", "order = 2")
      .replace(/boundary all = .*/, "boundary all = rigid");
    const own = { text: closed.replace(/moment = .*/, "").replace("dt(u)", "u"), varied };
    expectBelow((await (await againstStore(own, f64))("superposition")).error, 1e-3);
  });
});

test.each([
  ["direct", "", 1e-12],
  ["points", "spacing = 10 m", 0.02],
])("a %s mirror plays the field inside, and nothing outside", async (kind, settings, bound) => {
  const scene = {
    setting: `medium ElasticVelocityStress(vp = 2.6 km/s, vs = 1.5 km/s, rho = 2100 kg/m^3)
      domain x = 0 m .. 700 m, z = 0 m .. 500 m
      method fd(spacing = 10 m, order = 4, grid = "rotated")
      time 0.8 s, step = 2 ms
      boundary all = pml(shifted(8 Hz), width = 100 m)`,
    shot: "shot { f = (1, 2) * 1e9 N/m * ricker(8 Hz) * delta(63 m, 92 m) }",
    ...{ window: ball([352, 251], 130), value: "v", points: pointsAt([350, 240], [640, 300]) },
  };
  const { mirror, whole, windowed } = await record(scene, settings);
  expect(gap(combined(whole, windowed, -1), whole)).toBeGreaterThan(0.1);
  const played = async (direction) =>
    (await play(scene, mirror, `kind = "${kind}", direction = "${direction}"`)).field;
  expectBelow(gap(await played("forward"), windowed, whole), bound, "forwards");
  expectBelow(gap(await played("backward"), reversed(windowed, -1), whole), bound, "backwards");
  if (kind === "points") return;
  const unrotated = { ...scene, setting: scene.setting.replace(', grid = "rotated"', "") };
  await expect(play(unrotated, mirror)).rejects.toMatchObject({ code: "mirror-mismatch" });
});

test("analyze finds the dispersion of differences along diagonals", () => {
  const text = rotate(smallModel(plane));
  const { dispersion } = wavesOf(text, { step: 0.002, speed: 2000, side: "x.min" }).points[0];
  const symbol = (phase) => 2.25 * Math.sin(phase / 2) - Math.sin(1.5 * phase) / 12;
  for (const { direction, frequencies, waves } of dispersion) {
    const omega = 2 * Math.PI * frequencies[14];
    const [a, b] = direction.map((own) => (10 * own * omega) / waves[0].discrete.speed[14]);
    const wavenumber = Math.hypot(symbol(a + b), symbol(a - b)) / (10 * Math.SQRT2);
    expect(2000 * wavenumber).toBeCloseTo(Math.sin(omega * 0.001) / 0.001, 5);
  }
});

test("tune lowers the echo that compare measures", async () => {
  const text = smallModel({
    ...plane,
    time: "time 0.5 s, sample = 2 ms",
    boundary: "boundary all = pml(shifted(15 Hz, 0.1), width = 80 m)",
    record: "record trace = p at [(300 m, 200 m), (200 m, 100 m)]",
  });
  const file = write("tuned.wave", rotate(text));
  const flags = ["--backend", "js"];
  const { stdout } = await succeeds(undula("tune", file, "--iterations", "3", ...flags));
  const [, before, after] = /# tuned on 1 trace: error (\S+) -> (\S+) dB/.exec(stdout);
  expectBelow(20, before - after, "gain in dB");
  const compared = await succeeds(undula("compare", file, "--no-published", "--json", ...flags));
  expect(JSON.parse(compared.stdout).layers[0].errors[0].peak.toFixed(1)).toBe(before);
  const explained = await succeeds(undula("explain", file));
  expect(explained.stdout).toMatch(/along diagonals\s+p: x at i, z at i/);
});
