import { existsSync, readdirSync, readFileSync } from "node:fs";
import { decode } from "fast-png";
import { beforeAll, describe, expect, test } from "vitest";
import { gap, smallModel, succeeds, useProject } from "../support/cli.js";

const { array, launch, path, read, undula, write } = useProject();
const text = smallModel();
const file = write("model.wave", text);
const summary = (folder) => JSON.parse(read(`${folder}/run.json`));
const solve = (command, ...args) => succeeds(undula(command, ...args, "--backend", "js"));

let first;
beforeAll(async () => {
  first = await solve("run", file, "--out", "observed");
});

describe("run", () => {
  test("writes the pulse that d'Alembert's solution gives, and a picture", async () => {
    const { shape, data } = await array("observed/trace.npy");
    expect(shape).toEqual([1, 2, 1, 151]);
    // c / 2 times the integral of the wavelet, delayed by the travel time.
    const exact = [200, 255].flatMap((distance) =>
      Array.from({ length: 151 }, (_, at) => {
        const time = at * 0.002 - 0.1 - distance / 2000;
        return 1000 * time * Math.exp(-((Math.PI * 15 * time) ** 2));
      }),
    );
    expect(gap({ data }, { data: exact })).toBeLessThan(0.05);
    expect(decode(readFileSync(path("observed/trace.png"))).width).toBeGreaterThan(500);
  });

  test("describes itself in run.json", () => {
    expect(summary("observed")).toMatchObject({
      ...{ format: 1, backend: "js", precision: "f32", step: 0.002, steps: 150, shots: 1 },
      ...{ points: 81, misfit: null, strategy: null, forwardSteps: 150 },
      seconds: { compile: expect.any(Number), solve: expect.any(Number) },
    });
  });

  test("names its results on standard output, and its plan on standard error", () => {
    expect(first.stdout).toMatch(/^(wrote observed.\S+\n){3}$/);
    expect(first.stderr).toMatch(/^backend +js.*\nproblem +1 shot of 150 steps.*\nmemory.*\n/);
    expect(first.stderr).not.toContain("\u001b");
  });

  test("takes the js backend where there is no C compiler", async () => {
    await succeeds(launch(["run", file, "--precision", "f64"], { PATH: "", CC: "" }).done);
    expect(summary("out")).toMatchObject({ backend: "js", precision: "f64" });
  });

  test("takes --simulation and --set, from UTF-16 with CRLF and an import with a BOM", async () => {
    write("parts/shared.wave", "\uFEFFconst ρ = 2\r\n");
    const second = smallModel({ top: "", medium: "medium Acoustic(c = speed0 / ρ)" });
    const both = `import { ρ } from "./parts/shared.wave"\n${text}${second.replace("small", "other")}`;
    write("both.wave", Buffer.from(`\uFEFF${both.replaceAll("\n", "\r\n")}`, "utf16le"));
    const unchosen = await undula("run", "both.wave");
    expect([unchosen.status, unchosen.stderr]).toEqual([
      2,
      expect.stringContaining("small, other"),
    ]);
    await solve("run", "both.wave", "--simulation", "other", "--set", "speed0=4km/s", "--out", "b");
    expect(await array("b/trace.npy")).toEqual(await array("observed/trace.npy"));
  });

  test("warns of a record that no wave reaches", async () => {
    const early = write("early.wave", smallModel({ time: "time 4 ms, sample = 2 ms" }));
    const { stderr } = await solve("run", early, "--quiet");
    expect(stderr).toMatch(/warning\[silent-record\]: trace is zero.*\n --> early\.wave:9:1/);
  });

  test.skipIf(process.platform === "win32").for(["SIGINT", "SIGKILL"])(
    "leaves earlier results whole after %s",
    async (signal) => {
      const contents = () => readdirSync(path("observed")).map((name) => read(`observed/${name}`));
      const before = contents();
      const shot = `for k in 1..500 { shot { q = 1 Pa/m * ricker(15 Hz) * delta(k * 1 m) } }`;
      const long = write("long.wave", smallModel({ shot, time: "time 20 s, sample = 2 ms" }));
      const { child, done } = launch(["run", long, "--backend", "js", "--out", "observed"]);
      child.stderr.on("data", (chunk) => chunk.includes("problem") && child.kill(signal));
      expect((await done).signal).toBe(signal);
      expect(contents()).toEqual(before);
    },
  );
});

describe("gradient", () => {
  const args = [file, "--set", "speed0=2.1km/s", "--observed", "observed", "--precision", "f64"];

  test("keeps to --memory with replays, and gives the same numbers", async () => {
    await solve("gradient", ...args, "--out", "stored");
    await solve("gradient", ...args, "--out", "replayed", "--memory", "30kB", "--threads", "1");
    const [stored, replayed] = [summary("stored"), summary("replayed")];
    expect([stored.strategy, replayed.strategy]).toEqual(["store", "binomial"]);
    expect(replayed.memory).toBeLessThanOrEqual(30_000);
    expect(replayed.forwardSteps).toBeGreaterThan(stored.forwardSteps);
    const gradient = await array("stored/gradient_c.npy");
    expect(gradient.shape).toEqual([61]);
    // The medium is too fast, so a faster one is worse still.
    expect(gradient.data.reduce((a, b) => a + b)).toBeGreaterThan(0);
    expect(gap(await array("replayed/gradient_c.npy"), gradient)).toBeLessThan(1e-13);
    expect(existsSync(path("stored/gradient_c.png"))).toBe(true);
  });

  test("refuses an adjoint source with another sample interval", async () => {
    write("slow/run.json", JSON.stringify({ ...summary("observed"), sample: 0.004 }));
    const { status, stderr } = await undula("gradient", file, "--adjoint-source", "slow");
    expect([status, stderr]).toEqual([1, expect.stringContaining("a sample every 0.004 s")]);
  });
});

test.for([
  ["text", "stderr", /^error\[unit-mismatch\].*\n --> bad\.wave:1:/],
  ["json", "stdout", /^\[\n.*"code": "unit-mismatch".*"line": 1,.*\]\n$/s],
  ["github", "stdout", /^::error file=bad\.wave,line=1,.*title=unit-mismatch::/],
])("check --format %s", async ([format, stream, pattern]) => {
  write("bad.wave", "const a = 1 m + 1 s\n");
  const outcome = await undula("check", file, "bad.wave", "--format", format);
  expect([outcome.status, outcome[stream]]).toEqual([1, expect.stringMatching(pattern)]);
});
