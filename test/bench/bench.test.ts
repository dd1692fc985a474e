import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { traceDifference } from "../../bench/agreement.js";
import { inTurn } from "../../bench/rounds.js";
import { atLeast, atMost } from "../../bench/table.js";

const bench = (...flags: string[]) =>
  spawnSync(process.execPath, ["bench/run.js", ...flags], { encoding: "utf8" });

test("a small run measures a workload, and judges no target", () => {
  const folder = mkdtempSync(join(tmpdir(), "undula-bench-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, "figures.json");
  const { status, stdout, stderr } = bench(
    ..."--small --no-peers --rounds 1 --only acoustic2d --json".split(" "),
    path,
  );
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/speed over the best peer .* not run/);

  const ours = JSON.parse(readFileSync(path, "utf8")).figures.acoustic2d.Undula;
  expect(ours.rate * ours.seconds * 1e9).toBeCloseTo(128 ** 2 * 300 * 2, 0);
  expect(ours.peak).toBeGreaterThan(20e6);
  // Two time levels read, one written and a coefficient are the least; the layers add to that.
  expect(ours.bytesPerUpdate).toBeGreaterThan(16);
  expect(ours.bytesPerUpdate).toBeLessThan(64);
});

test("an unknown section is refused, with the choices", () => {
  const { status, stderr } = bench("--only", "acoustic");
  expect(status).toBe(1);
  expect(stderr).toContain("The choices are acoustic2d, elastic2d");
});

test("measurements take turns, and give the median time and the largest peak", () => {
  const order: string[] = [];
  const from = (name: string, times: number[]) => () => {
    order.push(name);
    const seconds = times.shift() as number;
    return { seconds, peak: 10 * seconds };
  };
  const measurements = { a: from("a", [9, 1, 2]), b: from("b", [3, 5, 4]), c: from("c", [7]) };
  const { a, b, c } = inTurn(measurements, 3, (name: string) => name !== "c");
  expect(order.join("")).toBe("abcabab");
  expect([a.seconds, a.peak, b.seconds, c.seconds]).toEqual([2, 90, 4, 7]);
});

test("a target is met, missed or not measured", () => {
  expect([2, 1, undefined].map((value) => atLeast("", value, 1.5).met)).toEqual([
    true,
    false,
    undefined,
  ]);
  expect([2, 1].map((value) => atMost("", value, 1.5).met)).toEqual([false, true]);
});

test("traces agree up to a scale and half a step, but not with a late arrival", () => {
  const pulse = (centre: number, scale: number) =>
    Array.from({ length: 200 }, (_, at) => scale * Math.exp(-(((at - centre) / 15) ** 2)));
  expect(traceDifference(pulse(80, 1), pulse(80.5, -1e-9))).toBeLessThan(0.002);
  expect(traceDifference(pulse(80, 1), pulse(100, 1))).toBeGreaterThan(0.3);
});
