import { expect, test } from "vitest";
import { smallModel, succeeds, useProject } from "../support/cli.js";

const { undula, write } = useProject();
const file = write("small.wave", smallModel({ boundary: "boundary all = free" }));

test("bench gives rates that agree with its times", async () => {
  const flags = ["--backend", "js", "--gradient", "--runs", "2", "--json"];
  const { forward, gradient, webgpu } = JSON.parse(
    (await succeeds(undula("bench", file, ...flags))).stdout,
  );
  expect(webgpu).toBeUndefined();
  for (const [timing, sweeps] of [
    [forward, 1],
    [gradient, 2],
  ]) {
    const { points, steps, seconds, pointUpdatesPerSecond } = timing;
    expect(seconds.stepping).toBeGreaterThan(0);
    expect(seconds.stepping).toBeLessThan(seconds.solve);
    expect(pointUpdatesPerSecond * seconds.stepping).toBeCloseTo(sweeps * points * steps);
  }
});

test("bench counts WebGPU's work without running it", async () => {
  const { stdout } = await succeeds(undula("bench", file, "--dry-run"));
  expect(stdout).toMatch(
    /^forward on WebGPU.*\n +advance +dispatches a step: \d; bytes a point: [\d.]+, against at least [\d.]+\n$/,
  );
  expect((await undula("bench", file, "--runs", "0")).status).toBe(2);
});
