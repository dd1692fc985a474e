/**
 * The step limit on the rotated grid. There no mode has the signs that make every term add up, so the
 * operator's absolute values prove only 0.6 or 0.7 of the limit. They still find the stiffest
 * places, and the spectral radius is measured in a box around each.
 */
import { broadcast } from "../arrays/host.js";
import { sizeOf, unravel, zeros } from "../arrays/ndarray.js";
import type { Values } from "../arrays/values.js";
import { seededRandom } from "../random.js";
import type { CompiledSimulation } from "../simulation.js";
import { boxAround, provenLimit, type Bound } from "./grid-limit.js";
import { operatorOn } from "./operator.js";
import { limitFor } from "./step.js";
import { topMode } from "./top-mode.js";

/** Sides of a box, by dimension. */
const widths = [512, 64, 24];
const mostPlaces = 5;

/** The measured radius is approached from below, and a box has no mode quite as fast as the grid's. */
const allowance = 0.985;

/** A bound on each point's rows, as they would be far from any side. */
function stiffnessMap({ operator, grid }: CompiledSimulation, factors: Values): Float32Array {
  const shape = grid.axes.map(({ size }) => size);
  const plain = { ...operator, bands: operator.bands.map((band) => ({ ...band, rows: [] })) };
  const map = operatorOn(plain, factors, grid, { low: shape.map(() => 0), high: shape }, true);
  const largest = new Float32Array(sizeOf(shape));
  for (const { data } of map(operator.results.map(() => broadcast(1, shape))))
    for (let at = 0; at < data.length; at++) largest[at] = Math.max(largest[at], data[at]);
  return largest;
}

export function measuredLimit(
  simulation: CompiledSimulation,
  factors: Values,
  enough: number,
): Bound {
  const proven = provenLimit(simulation, factors, enough);
  if (proven.limit >= enough) return proven;
  const { operator, grid } = simulation;
  const whole = grid.axes.map(({ size }) => size);
  const width = widths[whole.length - 1];
  const random = seededRandom(1);
  const measure = (centre: readonly number[]): Bound => {
    const box = boxAround(grid, centre, width);
    const shape = box.high.map((high, axis) => high - box.low[axis]);
    const map = operatorOn(operator, factors, grid, box, false);
    const { radius } = topMode(
      (inputs) => map(inputs.map((data) => ({ shape, data }))).map(({ data }) => data),
      operator.results.map(() => zeros(shape).data.map(() => random() - 0.5)),
    );
    return { limit: allowance * limitFor(radius), point: centre };
  };

  let least = measure(proven.point);
  const stiffness = whole.some((size) => size > width) ? stiffnessMap(simulation, factors) : [];
  // Places of one stiffness are taken to hold one medium, so a uniform region costs a single box.
  const tried = new Set<number>();
  const centres: number[][] = [];
  const isNear = (point: readonly number[]): boolean =>
    centres.some((centre) => centre.every((own, axis) => Math.abs(own - point[axis]) < width / 3));
  while (centres.length < mostPlaces) {
    let [worst, most] = [-1, (2 / least.limit) ** 2];
    for (let at = 0; at < stiffness.length; at++) {
      if (stiffness[at] <= most || tried.has(stiffness[at])) continue;
      if (isNear(unravel(at, whole))) tried.add(stiffness[at]);
      else [worst, most] = [at, stiffness[at]];
    }
    if (worst < 0) break;
    tried.add(most);
    centres.push(unravel(worst, whole));
    const found = measure(unravel(worst, whole));
    if (found.limit < least.limit) least = found;
  }
  return least.limit > proven.limit ? least : proven;
}
