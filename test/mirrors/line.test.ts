import { describe, expect, it } from "vitest";
import { expectBelow, mapArrays, peak } from "../support/solver.js";
import { line, lineSetting, pulse } from "./scenes.js";
import {
  backward,
  combined,
  compiled,
  errorsOf,
  exact,
  gap,
  lattice,
  play,
  pointsAt,
  record,
  reversed,
  solve,
} from "./support.js";

describe("a direct mirror on a line", () => {
  it.each(["across", "inside", "outside"])(
    "recorded %s regenerates the windowed field",
    async (side) => {
      const window = {
        text: `${line.window.text} * (1 + x / 1 km)`,
        at: (x: number) => line.window.at(x) * (1 + x / 1000),
      };
      const scene = { ...line, window };
      expectBelow(await errorsOf(scene, `side = "${side}"`), 1e-13);
    },
  );

  it("leaves the sources inside out with sink = 0, and takes those of the playing shots", async () => {
    const { mirror, whole, windowed } = await record(line);
    const shots = (amplitude: number) => `shot { q = 0 Pa/m * ${pulse} * delta(300 m) }
      shot { q = ${amplitude} Pa/m * ${pulse} * delta(321 m) }`;
    const { field } = await play(
      { ...line, setting: lineSetting({ more: shots(2) }) },
      mirror,
      "sink = 0, gain = 2",
    );
    expectBelow(gap(field, combined(windowed, windowed), whole), 1e-13);
  });

  it("starts its own shots at t = 0 in a backward run too", async () => {
    const { mirror, whole, windowed } = await record(line);
    const scene = { ...line, setting: lineSetting({ more: line.shot }) };
    const { field } = await play(scene, mirror, backward);
    expectBelow(gap(field, combined(reversed(windowed), whole), whole), 1e-13);
  });

  it("plays on a smaller domain, with other sides and the recording's step", async () => {
    const inner = { ...line, points: lattice([60, 540, 49]) };
    const { mirror, whole, windowed, report } = await record(inner, "", {
      choices: { step: 4e-4 },
    });
    const setting = lineSetting({ domain: "60 m .. 540 m", more: "boundary all = rigid" });
    const small = await play({ ...inner, setting }, mirror);
    expect(small.report.choices.step).toBe(report.choices.step);
    expect(small.codes).toEqual([]);
    expectBelow(gap(small.field, windowed, whole), 1e-13);
  });
});

describe("a mirror of point sources on a line", () => {
  const fine = {
    time: "0.3 s, step = 0.25 ms, sample = 2 ms",
    method: "fd(spacing = 5 m, order = 8)",
  };
  // Points on the surface itself see its smeared sources.
  const points = pointsAt(
    ...[0, 40, 80, 120, 220, 260, 300, 340, 380, 480, 520, 560].map((x) => [x]),
  );
  const scene = { ...line, points, setting: lineSetting(fine) };

  it("regenerates the windowed field in both directions", async () => {
    expectBelow(await errorsOf(scene, "spacing = 20 m"), 0.01);
  });

  it("plays with another method and step, and its two families add up", async () => {
    const { mirror, whole, windowed } = await record(scene, "spacing = 20 m");
    const other = {
      ...scene,
      setting: lineSetting({
        time: "0.3 s, step = 0.2 ms, sample = 2 ms",
        method: "sem(element = 20 m)",
      }),
    };
    const [monopoles, dipoles] = [
      await play(other, mirror, 'kind = "points", terms = "monopoles"'),
      await play(other, mirror, 'kind = "points", terms = "dipoles", sink = 0'),
    ];
    expect(peak(dipoles.field.data) / peak(whole.data)).toBeGreaterThan(0.3);
    expectBelow(gap(combined(monopoles.field, dipoles.field), windowed, whole), 0.02);
  });

  it("changes neither the records nor the gradient of the simulation that records it", async () => {
    const lines = `${lineSetting()}\n${line.shot}
      record trace = p at [253 m, 520 m]
      vary c
      minimize l2(trace, observed.trace)`;
    const mirrors = `\nmirror a = ${line.window.text}, spacing = 20 m\nmirror b = ${line.window.text}`;
    const { records, mirrors: files } = await solve({}, lines + mirrors);
    expect(Object.keys(files)).toEqual(["a", "b"]);
    const options = { ...exact, observed: mapArrays(records, (value) => 2 * value) };
    const [plain, mirrored] = [
      await compiled(lines).gradient(options),
      await compiled(lines + mirrors).gradient(options),
    ];
    expect(plain.records).toEqual(records);
    expect(mirrored.gradient).toEqual(plain.gradient);
    expect(mirrored.report.steps).toBe(plain.report.steps);
  });
});
