import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { plane, smallModel, succeeds } from "../support/cli.js";
import { dominantFrequency, rankLayers, useComparisons, written } from "../support/compare.js";

const { undula, file, write, read, path, survey } = useComparisons();
const quickly = ["--backend", "js", "--no-published"];
const options = {
  backend: "js",
  precision: "f64",
  energy: true,
  onWarning: () => undefined,
} as const;

/** A pulse with no mean, whose halves have left the domain by 0.4 s. */
const line = {
  time: "time 0.55 s",
  minimize: "",
  boundary: "boundary all = pml(classical(0.1), width = 200 m)",
  shot: "shot { q = 1 Pa/m * dt(ricker(15 Hz)) / 15 Hz * delta(300 m) }",
  record: "record trace = p at [500 m]",
};

test("the energy that is left is the square of the echo, on elements too", async () => {
  for (const method of ["method fd(spacing = 2 m)", "method sem(element = 20 m)"]) {
    const candidates = [{ name: "file" }, written("wall", "free"), written("open", "paraxial")];
    const own = await survey(smallModel({ ...line, method }));
    const { measured, failed, energy } = await rankLayers(own, candidates, options);
    const layer = (name) => measured.find((each) => each.name === name);
    expect(energy.record).toBeUndefined();
    expect(layer("file").energyLeft).toBeCloseTo(-20, 0);
    expect(layer("wall").energyLeft).toBeCloseTo(0, 0);
    expect(layer("file").memoryVariables).toBe(2);
    if (method.includes("fd")) expect(failed.map(({ name }) => name)).toEqual(["open"]);
    else expect(layer("open").worst.peak).toBeLessThan(-50);
  }
});

test("the layer that needs the shortest step sets it for all, unless that is absurd", async () => {
  const top = "const speed0 = 2 km/s\nstretch fast(s) { return s + 100 Hz * depth / iw }";
  const own = await survey(smallModel({ ...line, top }));
  const candidates = [0.5, 0.001].map((s) => written(String(s), `pml(fast(${s}), 200 m)`));
  const { reference, measured, failed } = await rankLayers(own, candidates, options);
  expect(reference.report.choices.step / own.choices.step).toBeCloseTo(0.5, 1);
  expect(measured[0].records.trace.shape).toEqual(reference.records.trace.shape);
  expect(failed.map(({ name, fault }) => [name, fault.code])).toEqual([["0.001", "unstable-step"]]);
});

test("the library's layers are not the file's of the same name, and keep its widths", async () => {
  const top = "const speed0 = 2 km/s\nstretch classical(r = 0.1) { return 1 + 1 Hz / iw }";
  const boundary = `boundary all = pml(shifted(15 Hz), 200 m)
    boundary x.max = pml(shifted(15 Hz), 50 m, speed = 3 km/s)`;
  const own = await survey(smallModel({ ...line, top, boundary }));
  const candidates = ["shifted(15 Hz)", "classical"].map((stretch) => ({
    name: stretch,
    substitute: { kind: "library", stretch } as const,
  }));
  const { measured } = await rankLayers(own, [{ name: "file" }, ...candidates], options);
  const layer = (name) => measured.find((each) => each.name === name);
  expect(layer("shifted(15 Hz)").records).toEqual(layer("file").records);
  expect(layer("classical").worst.peak).toBeLessThan(-20);
});

test.each([
  ["ricker(15 Hz)", 15],
  ["tone_burst(40 Hz)", 40],
  // The centre of exp(-2 (f / f0)^2) is f0 over the root of 2 pi.
  ["gaussian(30 Hz)", 12],
])("the frequency of %s is %d Hz", async (wavelet, frequency) => {
  const shot = `shot { q = 1 Pa/m * ${wavelet} * delta(200 m) }`;
  expect(dominantFrequency(await survey(smallModel({ ...line, shot, time: "time 2 s" })))).toBe(
    frequency,
  );
});

test("a layer that blows up is a row, and the others are measured", async () => {
  const model = smallModel({
    ...line,
    top: "const speed0 = 2 km/s\nstretch active() { return 1 - 380 Hz * depth / (400 Hz + iw) }",
    time: "time 3 s",
    boundary: "boundary all = pml(active, width = 200 m)",
  });
  const { stdout } = await succeeds(
    undula("compare", file(model), ...quickly, "--layer", "plain=pml(classical, 200 m)", "--json"),
  );
  expect(JSON.parse(stdout).layers).toMatchObject([
    { name: "plain", outcome: "ran", rank: 1 },
    { name: "file", outcome: "blew up", code: "blow-up" },
  ]);
  expect(stdout).toBe(read("out/compare-layers.json"));
});

test("an error that is below the floor is marked", async () => {
  const model = smallModel({ ...line, time: "time 0.15 s", record: "record trace = p at 310 m" });
  const { stdout } = await succeeds(undula("compare", file(model), ...quickly));
  expect(stdout).toMatch(/^1 {2}file +<-1\d\d\.\d +<-1\d\d\.\d /m);
});

const long = (time: string) => ({ ...plane, time, minimize: "" });
test.each([
  ["has no layer", { boundary: "boundary all = free" }],
  ["has no receiver", { record: "record all = energy over domain", minimize: "" }],
  ["no receiver has a signal", { shot: "shot { q = 1 Pa/m * (t > 1 s) * delta(200 m) }" }],
  ["free of echoes for 150 s .* too large for memory", long("time 150 s")],
  ["free of echoes for 1000 s .* too many for memory", long("time 1000 s")],
  ["free of echoes for 99 s .* elements", { ...long("time 99 s"), method: "method sem(40 m)" }],
])("a comparison is refused with: %s", async (message, changes) => {
  const compare = async () => rankLayers(await survey(smallModel(changes)), [], options);
  await expect(compare).rejects.toThrow(new RegExp(message));
});

test.each([
  ["none of the layers ran", 1, [], { boundary: "boundary all = pml(shifted(-9 Hz), 50 m)" }],
  ["two layers are called file", 2, ["--layer", "file=free"], {}],
  ["Write name=value", 2, ["--layer", "pml(classical, width = 1 m)"], {}],
])("the command says %s, and writes nothing", async (message, status, flags, changes) => {
  const model = file(smallModel(changes));
  const result = await undula("compare", model, ...quickly, ...flags, "--out", "no");
  expect([result.status, result.stderr]).toEqual([status, expect.stringContaining(message)]);
  expect(existsSync(path("no"))).toBe(false);
});

test("no result replaces an input", async () => {
  const speeds = encodeNpy({ shape: [2], data: Float64Array.of(2000, 2000) });
  const name = write("kept/compare-energy.png", new Uint8Array(speeds.slice(-16)));
  const medium = `medium Acoustic(c = load("${name}", "m/s", shape = 2, type = "f64"))`;
  const { stderr } = await undula("compare", file(smallModel({ medium })), "--out", "kept");
  expect(stderr).toContain("error[overwrites-input]");
});
