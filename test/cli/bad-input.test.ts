import { describe, expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { plane, smallModel, useProject } from "../support/cli.js";

const { undula, write } = useProject();
const npy = (shape, values) => encodeNpy({ shape, data: Float64Array.from(values) });
write("hole.npy", npy([3], [2, NaN, 2]));
write("plane.npy", npy([2, 2], [2, 2, 2, 2]));
write("short.bin", new Uint8Array(10));
write("back.wave", 'import { speed0 } from "./cycle.wave"\nconst other = speed0\n');
const loading = (args) => ({ medium: `medium Acoustic(c = load(${args}, unit = "km/s"))` });

function expectOneFault({ status, stdout, stderr }, wanted: number, cause: RegExp) {
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/^\s+at .*:\d+|internal/m);
  expect([status, stdout]).toEqual([wanted, ""]);
}

describe("a fault in the model or the data exits with 1, its cause and its place", () => {
  test.for([
    ["syntax", { method: "method fd(spacing = 10 m" }, /never closed/, "syntax.wave:5:10"],
    ["unit", { medium: "medium Acoustic(c = 2 km)" }, /must have unit m\/s/, "unit.wave:3:21"],
    ["missing", loading('"none.npy"'), /no file .*none\.npy/, "missing.wave:3:21"],
    ["axes", loading('"plane.npy"'), /plane\.npy has shape \(2, 2\)/, "axes.wave:3:21"],
    ["size", loading('"short.bin", shape = 3'), /10 bytes.* 12 bytes/, "size.wave:3:21"],
    ["nan", loading('"hole.npy"'), /NaN at index \(1\)/, "nan.wave:3:21"],
    ["point", { record: "record trace = p at [601 m]" }, /outside the domain/, "point.wave:9:1"],
    ["step", { time: "time 0.3 s, step = 10 ms" }, /0\.01 s is unstable/, "step.wave:6:1"],
    [
      "pole",
      {
        top: "stretch shifted(f) { return 1 + depth * f / (iw - 2 * f) }",
        medium: "medium Acoustic(c = 2 km/s)",
      },
      /pole with positive real part/,
      "pole.wave:1:29",
    ],
    [
      "cycle",
      { top: 'import { other } from "./back.wave"\nconst speed0 = 2 km/s' },
      /cycle\.wave -> back\.wave -> cycle\.wave/,
      "back.wave:1:24",
    ],
    [
      "grid",
      { ...plane, method: "method fd(spacing = 1 mm)", boundary: "boundary all = free" },
      /400001 x 300001 points, too many for memory/,
      "grid.wave:5:8",
    ],
    [
      "fields",
      {
        medium: "medium Acoustic(c = speed0 + x * 1 Hz)",
        method: "method fd(spacing = 0.4 um)",
        boundary: "boundary all = pml(shifted(15 Hz), width = 4 um)",
      },
      /too large for memory: its 1\.5e9 points need about \d+ GB/,
      "fields.wave:5:8",
    ],
    [
      "results",
      { time: "time 1e5 s, sample = 2 ms", record: "record trace = p at line(0 m, 600 m, 1e5)" },
      /too large for memory: its results need about 80 TB/,
      "results.wave:6:1",
    ],
  ])("%s", async ([name, changes, cause, place]) => {
    const file = write(`${name}.wave`, smallModel(changes));
    const outcome = await undula("run", file, "--backend", "js");
    expectOneFault(outcome, 1, cause);
    expect(outcome.stderr).toContain(`--> ${place}\n`);
    expect(outcome.stderr).toContain("= help: ");
  });
});

describe("a wrong call exits with 2", () => {
  const file = write("good.wave", smallModel());
  test.for([
    [["rn", file], /Did you mean run/],
    [["run", file, "--set", "speed=3km/s"], /did you mean `speed0`/],
    [["run", file, "--set", "speed0=3km"], /must have unit m\/s/],
    [["run", file, "--simulation", "smal"], /did you mean `small`/],
    [["run", file, "--memory", "300"], /such as 300MB/],
    [["run", file, "--threads", "0"], /1 or more/],
    [["run", file, "--out", ""], /name of a folder/],
    [["run", file, "--backend", "webgpu", "--precision", "f64"], /no f64/],
    [["gradient", file], /--observed/],
    [["init", "new", "--from", "^1.0.0"], /neither a URL nor a file/],
  ])("%j", async ([args, cause]) => expectOneFault(await undula(...args), 2, cause));
});
