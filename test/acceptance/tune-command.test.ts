/** `undula tune` as a user calls it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, smallModel, succeeds, useProject } from "../support/cli.js";
import { expectBelow } from "../support/solver.js";

const { undula, write, read } = useProject();

const line = (changes = {}) =>
  smallModel({
    top: "const speed0 = 2 km/s\nconst wanted = 0.1",
    time: "time 0.6 s, sample = 1 ms",
    boundary: "boundary all = pml(shifted(15 Hz, wanted), width = 100 m)",
    shot: "shot { q = 1 Pa/m * dt(ricker(15 Hz)) / 15 Hz * delta(200 m) }",
    ...changes,
  });
const tune = (text, ...flags) =>
  undula("tune", write("line.wave", text), "--backend", "js", ...flags);

test.each([[[]], [["--constant", "wanted", "--set", "wanted=0.2"]]])(
  "with %j, the printed lines give the printed figures under compare",
  async (flags) => {
    const { stdout } = await succeeds(tune(line(), "--iterations", "8", ...flags));
    expect(read("line.wave")).toBe(line());
    const [, number, text] = /^# In place of line (\d+):\n(.*)\n$/m.exec(stdout);
    expect(text).toMatch(flags.length > 0 ? /^const wanted = [\d.e-]+$/ : /Hz, .*, kappa = /);
    write(
      "pasted.wave",
      line()
        .split("\n")
        .with(number - 1, text)
        .join("\n"),
    );
    const compared = await succeeds(
      undula("compare", "pasted.wave", "--backend", "js", "--no-published", "--json"),
    );
    const [{ errors }] = JSON.parse(compared.stdout).layers;
    ["tuned on", "held out"].forEach((title, at) => {
      const [, before, after] = RegExp(`# ${title} 1 trace: error (\\S+) -> (\\S+) dB`).exec(
        stdout,
      );
      expect(after).toBe(errors[at].peak.toFixed(1));
      expectBelow(20, before - after, `gain in dB, ${title}`);
    });
  },
);

test.each([
  [{}, ["--hold-out", "traces"], 2, "there is no record called traces"],
  [{}, ["--long", "100"], 2, "not twice as long"],
  [{}, ["--strategy", "compress"], 2, "need not keep the field in the layers"],
  [{}, ["--constant", "speed0"], 1, "a fixed number is needed at line.wave:4:"],
  [{ record: "record trace = p at [400 m]" }, [], 1, "is left to check the result on"],
  [{ boundary: "boundary all = rigid" }, [], 1, "has no layer"],
])("%j with %j is refused", async (changes, flags, status, message) => {
  const outcome = await tune(line(changes), ...flags);
  expect(outcome).toMatchObject({ status, stdout: "", stderr: expect.stringContaining(message) });
});

test("a trial that needs a shorter step is rejected", async () => {
  // More damping comes only with faster waves in the layer.
  const model = line({
    top: "const speed0 = 2 km/s\nstretch fast(a = 0.1) { return 1 + a * depth^2 * (200 Hz / iw - 1) }",
    time: "time 0.6 s, step = 3 ms",
    boundary: "boundary all = pml(fast, width = 100 m)",
  });
  const { stdout } = await succeeds(tune(model, "--iterations", "4", "--json"));
  const { search, constants, tunedOn } = JSON.parse(stdout);
  expect(search.rejected).toBeGreaterThan(0);
  expect(tunedOn.after.peak).toBeLessThan(tunedOn.before.peak - 3);
  await succeeds(
    undula(
      "run",
      write("a.wave", model.replace("a = 0.1", `a = ${constants[0].after}`)),
      "--backend",
      "js",
    ),
  );
});

test("a field that grows late gives no result", async () => {
  const shot = "shot { q = 1 Pa/m * sin(90 Hz * t) * (t / 1 s)^2 * delta(200 m) }";
  const { status, stdout, stderr } = await tune(line({ shot }), "--iterations", "2");
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr.match(/^note: rejected shifted.f = .* the field grows again/gm)).toHaveLength(3);
  expect(stderr).toContain("error[cannot-tune]");
});

/** Martin et al. (2010) for the strip, its three receivers, and the layer to beat. */
test("on the grazing strip, it gains 10 dB at other receivers, and stays stable", async () => {
  const strip = readFileSync(join(root, "examples/tuning.wave"), "utf8");
  const { stdout } = await succeeds(
    undula(
      ...["tune", write("strip.wave", strip), "--hold-out", "published", "--json"],
      ...["--iterations", "12", "--long", "100000", "--no-energy"],
    ),
  );
  const { heldOut, long, search } = JSON.parse(stdout);
  expect(heldOut.traces).toBe(3);
  expectBelow(10, heldOut.before.peak - heldOut.after.peak, "gain in dB");
  expectBelow(heldOut.floor.peak + 20, heldOut.after.peak, "the floor");
  expect(long.steps).toBeGreaterThanOrEqual(100_000);
  expect(search.chosen).toBe(search.echoes.length - 1);
  expectBelow(long.energyLeft, -80, "left of the traces' squares, in dB");
  expectBelow(long.growth, 0.1, "late growth in dB");
});
