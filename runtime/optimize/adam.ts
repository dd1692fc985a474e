/** Adam (Kingma and Ba 2015), in the variables that the preconditioner's factor maps from. */
import { largestMagnitude } from "../arrays/values.js";
import type { Method } from "./objective.js";

export interface AdamSettings {
  readonly rate: number;
  readonly beta1: number;
  readonly beta2: number;
}

/** Of the largest root mean square, since gradients come in any unit. */
const epsilon = 1e-8;

/** The memory holds the two moments, and the count of steps. */
export const adam = ({ rate, beta1, beta2 }: AdamSettings): Method => ({
  propose(here, memory) {
    const { shaping } = here.objective;
    const free = here.free(here.gradient);
    const gradient = shaping?.pullback(free) ?? free;
    const none = new Float64Array(gradient.length);
    const [lastMean = none, lastSquare = none, [steps] = [0]] = memory;
    const mean = gradient.map((slope, at) => beta1 * lastMean[at] + (1 - beta1) * slope);
    const square = gradient.map((slope, at) => beta2 * lastSquare[at] + (1 - beta2) * slope ** 2);
    const [meanShare, squareShare] = [1 - beta1 ** (steps + 1), 1 - beta2 ** (steps + 1)];
    const roots = square.map((value) => Math.sqrt(value / squareShare));
    const floor = epsilon * largestMagnitude(roots) + Number.MIN_VALUE;
    const step = mean.map((value, at) => (-rate * value) / meanShare / (roots[at] + floor));
    return {
      direction: here.free(shaping?.pushforward(step) ?? step),
      remember: () => [mean, square, Float64Array.of(steps + 1)],
    };
  },
});
