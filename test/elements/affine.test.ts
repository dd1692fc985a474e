import { expect, test } from "vitest";
import { analyze } from "../../compiler/analyze.js";
import { lowerKernels } from "../../compiler/optimize/kernels.js";
import { programsOf } from "../../compiler/programs.js";
import {
  compileText,
  difference,
  expectBelow,
  hasCompiler,
  simulation,
} from "../support/solver.js";
import { webgpuAvailable } from "../support/swiftshader.js";

/** Parallelograms of four shapes. A `bend` too slight to change the traces makes them curved. */
const sheared = (bend: string) =>
  simulation(`
    medium Elastic(vp = 3 km/s, vs = 1.7 km/s, rho = 2000 kg/m^3)
    domain x = 0 m .. 300 m, z = 0 m .. 200 m
    map x = x + max(0 m, x - 150 m) / 2 + abs(z - 100 m) / 3 + ${bend} * sin(z / 40 m)
    method sem(element = 50 m, degree = 3)
    time 0.16 s, step = 1 ms
    boundary all = free
    shot { f = (1, 2) * 1 N/m * ricker(20 Hz) * delta(140 m, 90 m) }
    record motion = u at [(260 m, 130 m), (90 m, 40 m)]
    vary rho
    minimize l2(motion, observed.motion)`);

const [affine, curved] = ["0 m", "1e-7 m"].map(sheared);

function loweredOf(text: string) {
  const [discrete] = analyze({ path: "test.wave", text }).simulations;
  return lowerKernels(programsOf(discrete, "forward").sweeps);
}

test("affine elements hold their metrics once a cell, and curved ones at every point", () => {
  const [short, long] = [affine, curved].map(loweredOf);
  const slopes = ({ arrays }) => arrays.filter(({ name }) => name.startsWith("slope"));
  expect(new Set(slopes(short).map(({ cellPoints }) => cellPoints))).toEqual(new Set([16]));
  expect(slopes(long).some(({ cellPoints }) => cellPoints === undefined)).toBe(true);
  const [few, many] = [short, long].map(({ program }) => program.layout.poolSizes.coefficients);
  expect(few).toBeLessThan(many / 2);
});

test.for([
  { backend: "js", precision: "f64", usable: true, bound: 1e-7 },
  { backend: "native", precision: "f64", usable: hasCompiler, bound: 1e-7 },
  { backend: "webgpu", precision: "f32", usable: webgpuAvailable, bound: 1e-4 },
])("both paths give one gradient on $backend", async ({ usable, bound, ...how }, { skip }) => {
  skip(!usable);
  const observed = { motion: { shape: [1, 2, 2, 161], data: new Float64Array(644) } };
  const options = { observed, onWarning: () => {} };
  const short = await compileText(affine).gradient({ ...options, ...how });
  const long = await compileText(curved).gradient({ ...options, backend: "js", precision: "f64" });
  expectBelow(difference(short.records, long.records), bound, "traces");
  expectBelow(difference(short.gradient, long.gradient), 10 * bound, "gradient");
});
