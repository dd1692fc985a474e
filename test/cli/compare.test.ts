import { expect, test } from "vitest";
import { energyLeft, errorAt } from "../../cli/compare/measures.js";
import { smallModel, succeeds, useProject } from "../support/cli.js";

const { undula, write, read } = useProject();

test("an error is over the reference's peak in any component, at that receiver and shot", () => {
  const records = (last) => ({
    v: { shape: [2, 1, 2, 2], data: Float64Array.of(50, 50, 50, 50, ...last) },
  });
  const station = { record: "v", shot: 1, receiver: 0 };
  const { peak, mean } = errorAt(records([1.2, 0, 0, -2]), records([1, 0, 0, -2]), station);
  expect(peak).toBeCloseTo(-20, 9);
  expect(mean).toBeCloseTo(20 * Math.log10(0.05), 9);
  expect(energyLeft(Float64Array.of(0, 9, 0.04), Float64Array.of(0, 4, 0))).toBeCloseTo(-20, 9);
});

test("on a line, layers rank by the echoes that they were made for, and faults are rows", async () => {
  const model = smallModel({
    top: "const speed0 = 2 km/s\nstretch gain() { return 1 - 50 Hz * depth / iw }",
    time: "time 0.6 s, sample = 1 ms",
    boundary: `let thick = 300 m
      boundary all = pml(classical(1e-2), width = thick)
      boundary x.min = pml(classical(1e-4), width = thick)`,
    shot: "shot { q = 1 Pa/m * dt(ricker(15 Hz)) / 15 Hz * delta(400 m) }",
    record: "record trace = p at [500 m]",
  });
  const layers = ["wall=rigid", "less=pml(classical(0.1), thick)", "gain=pml(gain, thick)"];
  const { stdout, stderr } = await succeeds(
    undula(
      ...["compare", write("line.wave", model), "--backend", "js", "--no-published", "--no-energy"],
      ...[...layers, "text=free }\nconst a = 1"].flatMap((layer) => ["--layer", layer]),
    ),
  );
  const { format, layers: rows } = JSON.parse(read("out/compare-layers.json"));
  expect(format).toBe(1);
  expect(rows.map(({ name, outcome }) => `${name} ${outcome}`)).toEqual([
    ...["file ran", "less ran", "wall ran", "gain refused", "text refused"],
  ]);
  // The wall stands one cell beyond the 30, at three times the mean damping, which adds a tenth.
  [-40, -20, 0].forEach((echo, at) => expect(rows[at].worst.peak).toBeCloseTo(1.1 * echo, 0));
  expect(rows.map((row) => row.memoryVariables).slice(0, 3)).toEqual([2, 2, 0]);
  expect(stdout).toMatch(/^1 {2}file +-4[34]\.\d /m);
  expect(stdout).toMatch(/^- {2}gain +refused: 1\/s has a pole with positive real part/m);
  expect(stdout).toContain("the summed squares of trace");
  expect(stderr).toContain("--> --layer text:1:");
});
