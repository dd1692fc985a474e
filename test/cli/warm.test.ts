import { readdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { program, smallModel, start, succeeds, useProject } from "../support/cli.js";

const { array, launch, path, write } = useProject();

test("a second run repeats the warnings, and sees any change to what the first one read", async () => {
  const model = smallModel({
    top: 'import { speed0 } from "./speed.wave"',
    method: "method fd(spacing = 10.1 m, order = 4)",
  });
  write("model.wave", model);
  const run = (...more) =>
    launch(["run", "model.wave", "--backend", "js", "--out", "out", ...more], {
      UNDULA_CACHE: path("cache"),
    }).done;
  const arrival = async () => {
    const { data } = await array("out/trace.npy");
    return data.findIndex((value) => Math.abs(value) > Math.max(...data.map(Math.abs)) / 2);
  };

  write("speed.wave", "const speed0 = 2 km/s");
  const first = await succeeds(run());
  const slow = await arrival();
  expect(first.stderr).toContain("spacing-adjusted");
  expect((await succeeds(run())).stderr).toBe(first.stderr);

  const [outline] = readdirSync(path("cache/outlines"));
  writeFileSync(path(`cache/outlines/${outline}`), "{");
  expect((await succeeds(run())).stderr).toBe(first.stderr);

  write("speed.wave", "const speed0 = 3 km/s");
  await succeeds(run());
  expect(await arrival()).toBeLessThan(slow - 10);

  write("speed.wave", "const speed0 = 3 kg");
  expect(await run()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("unit-mismatch"),
  });
});

test.skipIf(process.platform === "win32")("a model from a pipe is read just once", async () => {
  write("piped.wave", smallModel());
  const line = 'cat piped.wave | "$0" "$1" run /dev/stdin --backend js --out piped';
  await succeeds(start("sh", ["-c", line, process.execPath, program], path("")).done);
  expect((await array("piped/trace.npy")).shape).toEqual([1, 2, 1, 151]);
});
