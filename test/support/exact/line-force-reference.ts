/** SPECFEM2D's traces for a line force in an unbounded solid, read from the shared data. */
import { existsSync, readFileSync } from "node:fs";
import { ricker } from "./traces.js";

const FOLDER = new URL("../../../../shared/data/line-force/", import.meta.url);
const FREQUENCY = 18;
const DELAY = 1.2 / FREQUENCY;

export const hasLineForceReference = existsSync(FOLDER);

/**
 * The traces with the problem that they solve, ready for `lineForce`. The files count time from
 * the peak of the Ricker wavelet; `times` starts at 0, and the peak is at `delay`.
 */
export function readLineForceReference() {
  const [alongX, alongZ] = ["BXX", "BXZ"].map((channel) =>
    readFileSync(new URL(`AA.S0001.${channel}.semd`, FOLDER), "utf8")
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/\s+/).map(Number)),
  );
  return {
    times: Float64Array.from(alongX, ([time]) => time - alongX[0][0]),
    ux: Float64Array.from(alongX, ([, value]) => value),
    uz: Float64Array.from(alongZ, ([, value]) => value),
    vp: 3297.849,
    vs: 2222.536,
    rho: 2000,
    offset: [500, 500],
    force: [0, 1],
    frequency: FREQUENCY,
    delay: DELAY,
    wavelet: ricker(FREQUENCY, DELAY),
  };
}
