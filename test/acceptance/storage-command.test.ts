import * as fs from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { compile } from "undula";
import { gap, plane, program, smallModel, start, succeeds, useProject } from "../support/cli.js";

const { undula, launch, write, read, path, array } = useProject();
const js = ["--backend", "js"];
const gradient = ["gradient", "plane.wave", ...js, "--set", "speed0=2.1km/s", "--observed", "data"];
const spilling = ["--strategy", "parsimonious", "--memory", "500kB", "--spill", "scratch"];

beforeAll(async () => {
  write("plane.wave", smallModel({ ...plane, vary: "vary c\nstrategy reverse(decimate = 2)" }));
  fs.mkdirSync(path("scratch"));
  await succeeds(undula("run", "plane.wave", ...js, "--out", "data"));
  await succeeds(undula(...gradient, "--strategy", "store", "--out", "stored"));
});

test("the file's strategy holds unless the flag names another", async () => {
  const { stderr } = await succeeds(undula(...gradient, "--out", "own"));
  expect(stderr).toMatch(/strategy reverse: .* of boundary values.*\naccuracy to a tolerance/);
  const summary = JSON.parse(read("own/run.json"));
  expect(summary).toMatchObject({
    strategy: "reverse",
    forwardSteps: 2 * summary.steps,
    drift: expect.any(Number),
  });
  expect(JSON.parse(read("stored/run.json"))).toMatchObject({
    strategy: "store",
    accuracy: "exact",
  });
  expect(gap(await array("own/gradient_c.npy"), await array("stored/gradient_c.npy"))).toBeLessThan(
    1e-3,
  );
});

test("plan lists every strategy, and a run keeps to what it says", async () => {
  const flags = [
    "plane.wave",
    ...js,
    "--set",
    "speed0=2.1km/s",
    "--memory",
    "1MB",
    "--strategy",
    "auto",
  ];
  const { stdout } = await succeeds(undula("plan", ...flags));
  expect(stdout).toMatch(/^store +needs at least [\d.]+ MB$/m);
  expect(stdout).toMatch(/^binomial +[\d.]+ [kM]B +[\d.]+ MB +- +[\d.]+ +1 +exact$/m);
  expect(stdout).toMatch(/^compress +<= .* to a tolerance$/m);
  expect(stdout).toMatch(/^superposition +refused: the absorbing layer at x.min loses energy/m);
  const { format, chosen } = JSON.parse(
    (await succeeds(undula("plan", ...flags, "--json"))).stdout,
  );
  await succeeds(undula("gradient", ...flags, "--observed", "data", "--out", "planned"));
  const { strategy, memory, forwardSteps, steps } = JSON.parse(read("planned/run.json"));
  expect({ format, ...chosen }).toMatchObject({
    format: 1,
    strategy,
    memory,
    forwardRuns: forwardSteps / steps,
  });
});

test.each([
  [["--memory", "9kB"], 1, /too small: one shot under reverse needs at least [\d.]+ MB/],
  [["--strategy", "revers"], 2, /no strategy named "revers"; use one of/],
  [["--strategy", "reverse(every = 2)"], 2, /no setting named "every"; it has: decimate/],
  [["--strategy", "compress(tolerance = 2)"], 2, /tolerance cannot be 2/],
  [["--strategy", "parsimonious", "--spill", "absent"], 1, /spill-failed.*absent/],
])("plan refuses %j", async (flags, status, message) => {
  expect(
    await undula("plan", "plane.wave", ...js, "--set", "speed0=2.1km/s", ...flags),
  ).toMatchObject({
    status,
    stderr: expect.stringMatching(message),
  });
});

describe.skipIf(process.platform !== "linux")("checkpoints on disk", () => {
  const spillsOf = (pid) =>
    fs
      .readdirSync(`/proc/${pid}/fd`)
      .map((name) => `/proc/${pid}/fd/${name}`)
      .filter((link) => fs.existsSync(link) && fs.readlinkSync(link).startsWith(path("scratch")));

  test("give the very same gradient, and leave no file", async () => {
    await succeeds(undula(...gradient, ...spilling, "--out", "spilled"));
    const { disk, memory } = JSON.parse(read("spilled/run.json"));
    expect(disk).toBeGreaterThan(memory / 2);
    expect(memory).toBeLessThanOrEqual(5e5);
    expect(gap(await array("spilled/gradient_c.npy"), await array("stored/gradient_c.npy"))).toBe(
      0,
    );
    expect(fs.readdirSync(path("scratch"))).toEqual([]);
  });

  test("stop the run when the disk is full", async () => {
    const script = 'ulimit -f 200; exec "$@"';
    const args = [
      "-c",
      script,
      "bash",
      process.execPath,
      program,
      ...gradient,
      ...spilling,
      "--out",
      "full",
    ];
    const { status, stderr } = await start("bash", args, path("")).done;
    expect([status, fs.existsSync(path("full/run.json"))]).toEqual([1, false]);
    expect(stderr).toMatch(/error\[disk-full\]: there is no room for checkpoints in scratch/);
  });

  test.each([
    ["changed", (file) => fs.writeSync(file, Uint8Array.of(1), 0, 1, 77)],
    ["cut short", (file) => fs.ftruncateSync(file, 100)],
  ])("stop the run when the file is %s, and are closed", async (_, damage) => {
    const observed = { trace: await array("data/trace.npy") };
    let damaged = false;
    const onProgress = (share) => {
      if (share < 0.3 || damaged) return;
      const file = fs.openSync(spillsOf("self")[0], "r+");
      damage(file);
      fs.closeSync(file);
      damaged = true;
    };
    const options = {
      backend: "js",
      observed,
      strategy: "parsimonious",
      memory: 5e5,
      spill: path("scratch"),
    };
    const run = compile(path("plane.wave")).gradient({
      ...options,
      onProgress,
      onWarning: () => {},
    });
    await expect(run).rejects.toMatchObject({ code: "spill-damaged" });
    expect(spillsOf("self")).toEqual([]);
  });

  test("leave nothing behind on an interrupt", async () => {
    write(
      "long.wave",
      smallModel({
        ...plane,
        time: "time 60 s, sample = 4 ms",
        minimize: "minimize l2(trace, 0 * trace)",
      }),
    );
    const { child, done } = launch(["gradient", "long.wave", ...js, ...spilling.with(3, "2MB")]);
    await expect.poll(() => spillsOf(child.pid).length, { timeout: 60_000 }).toBe(1);
    child.kill("SIGINT");
    expect((await done).signal).toBe("SIGINT");
    expect(fs.readdirSync(path("scratch"))).toEqual([]);
  });
});
