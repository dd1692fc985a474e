/** Limited-memory BFGS, in the variables that no edge holds back. */
import { blindStep } from "./conjugate.js";
import type { Memory, Method, Position } from "./objective.js";
import { along, dot, scaled, type Point } from "./vectors.js";

interface Pair {
  readonly step: Point;
  readonly change: Point;
  /** Their product. */
  readonly curvature: number;
}

/** The memory holds each step, and then its change of the gradient. */
function pairsOf(here: Position, memory: Memory): Pair[] {
  const pairs = Array.from({ length: memory.length / 2 }, (_, at) => {
    const [step, change] = [here.free(memory[2 * at]), here.free(memory[2 * at + 1])];
    return { step, change, curvature: dot(step, change) };
  });
  return pairs.filter(
    ({ step, change, curvature }) =>
      curvature > 1e-10 * Math.sqrt(dot(step, step) * dot(change, change)),
  );
}

/** The estimate of the inverse Hessian, times a vector. */
function inverseTimes(here: Position, pairs: readonly Pair[], vector: Point): Point {
  let result = vector;
  const weights = pairs.toReversed().map(({ step, change, curvature }) => {
    const weight = dot(step, result) / curvature;
    result = along(result, -weight, change);
    return weight;
  });
  const last = pairs[pairs.length - 1];
  const scale = last.curvature / dot(last.change, here.precondition(last.change));
  result = scaled(scale, here.precondition(result));
  for (const { step, change, curvature } of pairs)
    result = along(result, (weights.pop() ?? 0) - dot(change, result) / curvature, step);
  return result;
}

export const lbfgs = (pairsKept: number): Method => ({
  propose(here, memory) {
    const pairs = pairsOf(here, memory);
    const downhill = scaled(-1, here.free(here.gradient));
    return {
      direction:
        pairs.length > 0
          ? inverseTimes(here, pairs, downhill)
          : blindStep(here, here.precondition(downhill)),
      remember({ point, gradient }) {
        const [step, change] = [along(point, -1, here.point), along(gradient, -1, here.gradient)];
        // Old pairs would keep the steps short where the surface curves down.
        return dot(step, change) > 0 ? [...memory, step, change].slice(-2 * pairsKept) : [];
      },
    };
  },
});
