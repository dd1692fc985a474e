import { expect, test } from "vitest";
import { analyze } from "../../compiler/analyze.js";
import { printC } from "../../compiler/emit/c.js";
import { lowerKernels } from "../../compiler/optimize/kernels.js";
import { programsOf } from "../../compiler/programs.js";
import { compileText, difference, hasCompiler, peak, simulation } from "../support/solver.js";

/** The receivers lie between nodes and all along y, so that the points of some are in two bands. */
const cube = (more = "") =>
  simulation(`
    medium Acoustic(c = 2 km/s * (1 + z / 4 km))
    domain x = 0 m .. 600 m, y = 0 m .. 2400 m, z = 0 m .. 2400 m
    method fd(spacing = 10 m, order = 8)
    time 60 ms, step = 1.2 ms
    boundary all = pml(shifted(30 Hz), width = 80 m)
    shot { q = 1 Pa/m^2 * ricker(30 Hz) * sin(x / 70 m + y / 50 m + z / 90 m) }
    record trace = p at line((303 m, 4 m, 1207 m), (303 m, 2394 m, 1207 m), count = 60)
    ${more}`);

test.skipIf(!hasCompiler)("bands on any threads give the bits that whole slabs give", async () => {
  const [discrete] = analyze({ path: "test.wave", text: cube() }).simulations;
  const text = printC(lowerKernels(programsOf(discrete, "forward").sweeps).program);
  expect(text).toMatch(/singles = \{\.tile_steps = [2-9], [^}]*band_rows = [1-9]/);

  const options = { backend: "native", onWarning: () => {} };
  // An integral over the grid rules out bands.
  const whole = await compileText(cube("record total = p over domain")).forward(options);
  const expected = { trace: whole.records.trace };
  expect(peak(expected.trace.data)).toBeGreaterThan(0);
  const banded = compileText(cube());
  for (const threads of [1, 2, 3])
    expect(difference((await banded.forward({ ...options, threads })).records, expected)).toBe(0);
});
