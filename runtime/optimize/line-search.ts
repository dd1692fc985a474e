/** Searches along a direction, bent by the edges of the region. A rejected point shortens the step. */
import { largestMagnitude } from "../arrays/values.js";
import type { Evaluation, Iterate, Objective, Position } from "./objective.js";
import { clipped } from "./region.js";
import { along, dot, type Point } from "./vectors.js";

/** Gives nothing if no step gains. `longestStep` is the most that a variable may change by. */
export type Search = (
  here: Position,
  direction: Point,
  longestStep: number,
) => Promise<Iterate | undefined>;

const mostTrials = 8;
/** The share of the gain that the slope promises which a step must deliver. */
const sufficient = 1e-4;

export async function valueAt(objective: Objective, point: Point): Promise<Evaluation | undefined> {
  const found = await objective.evaluate(point);
  return found && Number.isFinite(found.value) ? found : undefined;
}

function trialAt(here: Position, direction: Point, length: number): [Point, promised: number] {
  const point = clipped(here.objective, here.point, along(here.point, length, direction));
  return [point, dot(here.gradient, along(point, -1, here.point))];
}

function shortening(mustGain: boolean): Search {
  return async (here, direction) => {
    for (let trial = 0, length = 1; trial < mostTrials; trial++, length /= 3) {
      const [point, promised] = trialAt(here, direction, length);
      if (mustGain && !(promised < 0)) continue;
      const found = await valueAt(here.objective, point);
      if (found && (!mustGain || found.value < here.value + sufficient * promised))
        return { point, value: found.value, gradient: await found.gradient() };
    }
    return undefined;
  };
}

/** Armijo's rule, which asks for a gradient only at the point that it accepts. */
export const backtracking = shortening(true);

/** Takes the first point that has a value, be it higher or lower. */
export const trusting = shortening(false);

interface Probe {
  readonly length: number;
  /** Both are NaN at a point that was rejected. */
  readonly value: number;
  readonly slope: number;
}

/** The minimum of the cubic through two probes, as a share of the way from the first to the second. */
function cubicShare(from: Probe, to: Probe): number {
  const span = to.length - from.length;
  const [first, last] = [from.slope * span, to.slope * span];
  const bend = first + last - 3 * (to.value - from.value);
  const root = Math.sqrt(bend * bend - first * last);
  return 1 - (last + root - bend) / (last - first + 2 * root);
}

function nextLength(best: Probe, earlier: Probe, beyond: Probe | undefined): number {
  const within = (share: number, least: number, most: number, otherwise: number): number =>
    share > 0 ? Math.min(most, Math.max(least, share)) : otherwise;
  if (beyond) {
    const share = within(cubicShare(best, beyond), 0.1, 0.9, 1 / 3);
    return best.length + share * (beyond.length - best.length);
  }
  return (
    earlier.length + within(cubicShare(earlier, best), 1.5, 6, 4) * (best.length - earlier.length)
  );
}

/**
 * The strong conditions of Wolfe: the slope's size must fall to the share `flatter`. The longest step,
 * one short of a rejected point, and the best of too many trials need only gain enough.
 */
export function wolfe(flatter: number): Search {
  return async (here, direction, longestStep) => {
    const { bounds } = here.objective;
    const slopeAt = ({ point, gradient }: Iterate): number => {
      const moving = direction.map((rate, at) =>
        point[at] === (rate > 0 ? bounds?.upper : bounds?.lower)?.[at] ? 0 : rate,
      );
      return dot(gradient, moving);
    };
    const origin: Probe = { length: 0, value: here.value, slope: slopeAt(here) };
    if (!(origin.slope < 0)) return undefined;
    const longest = longestStep / largestMagnitude(direction);
    let [best, earlier] = [origin, origin];
    let beyond: Probe | undefined;
    let reached: Iterate | undefined;
    let length = Math.min(1, longest);
    for (let trial = 0; trial < mostTrials; trial++) {
      let [point, promised] = trialAt(here, direction, length);
      // The faces may have cut off all that led downhill.
      for (let cut = 0; !(promised < 0) && !reached && cut < 40; cut++)
        [point, promised] = trialAt(here, direction, (length /= 2));
      const found = promised < 0 ? await valueAt(here.objective, point) : undefined;
      const iterate = found && { point, value: found.value, gradient: await found.gradient() };
      const probe = {
        length,
        value: iterate?.value ?? NaN,
        slope: iterate ? slopeAt(iterate) : NaN,
      };
      if (probe.value < Math.min(best.value, here.value + sufficient * promised)) {
        reached = iterate;
        if (Math.abs(probe.slope) <= -flatter * origin.slope) break;
        if (probe.slope * (length - best.length) > 0) beyond = best;
        [earlier, best] = [best, probe];
      } else beyond = probe;
      if (reached && (beyond ? Number.isNaN(beyond.value) : length >= longest)) break;
      length = Math.min(longest, nextLength(best, earlier, beyond));
    }
    return reached;
  };
}
