/** Nonlinear conjugate gradients, by Polak and Ribière's rule with restarts. */
import { largestMagnitude } from "../arrays/values.js";
import type { Memory, Method, Position, Proposal } from "./objective.js";
import { along, dot, scaled, type Point } from "./vectors.js";

/** With no curvature to go by, the size of a direction says nothing of the step's. */
export function blindStep({ firstStep }: Position, direction: Point): Point {
  const size = largestMagnitude(direction);
  return size > 0 ? scaled(firstStep / size, direction) : direction;
}

/** The memory holds the last gradient, its preconditioned form, the direction, and the step's gain. */
export function conjugateStep(here: Position, memory: Memory): Proposal {
  const { gradient } = here;
  const steepest = here.precondition(gradient);
  let heading = scaled(-1, steepest);
  let direction = blindStep(here, heading);
  if (memory.length > 0) {
    const [lastGradient, lastSteepest, lastHeading, [promised]] = memory;
    const share =
      dot(steepest, along(gradient, -1, lastGradient)) / dot(lastSteepest, lastGradient);
    const bent = along(heading, share, here.free(lastHeading));
    if (share > 0 && dot(bent, gradient) < 0) heading = bent;
    // The first trial promises as much as the last step did.
    const length = promised / dot(heading, gradient);
    if (length > 0 && length < Infinity) direction = scaled(length, heading);
  }
  return {
    direction,
    remember: ({ point }) => [
      ...[gradient, steepest, heading],
      Float64Array.of(dot(gradient, along(point, -1, here.point))),
    ],
  };
}

export const conjugateGradients: Method = { propose: conjugateStep };
