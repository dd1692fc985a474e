/** The loop that all methods share. Its whole state is plain data, so that it can be saved. */
import { largestMagnitude } from "../arrays/values.js";
import { valueAt, type Search } from "./line-search.js";
import type { Iterate, Memory, Method, Objective, Position } from "./objective.js";
import { freeing } from "./region.js";
import { scaled, type Point } from "./vectors.js";

export interface Optimiser {
  readonly method: Method;
  readonly search: Search;
  /** The most that a step changes a variable by: with no curvature to go by at first, and ever. */
  readonly firstStep: number;
  readonly longestStep: number;
  /** Two steps in a row that each change the value by less than this end the descent. */
  readonly leastGain: number;
}

export interface DescentState extends Iterate {
  readonly memory: Memory;
  /** The steps that were taken. */
  readonly count: number;
  readonly smallGains: number;
  /** It is "stalled" if no step along the gradient gains, as on an edge of the region. */
  readonly ending?: "converged" | "stalled";
}

async function iterateAt(objective: Objective, point: Point): Promise<Iterate> {
  const found = await valueAt(objective, point);
  if (!found) throw new RangeError("the start has no value");
  return { point, value: found.value, gradient: await found.gradient() };
}

export async function begin(objective: Objective, start: Point): Promise<DescentState> {
  return { ...(await iterateAt(objective, start)), memory: [], count: 0, smallGains: 0 };
}

function positionAt(objective: Objective, optimiser: Optimiser, iterate: Iterate): Position {
  const { point, value, gradient } = iterate;
  const { shaping } = objective;
  const free = freeing(objective, point, gradient, optimiser.longestStep);
  return {
    ...{ objective, point, value, gradient, free },
    firstStep: optimiser.firstStep,
    precondition: (vector) =>
      shaping ? free(shaping.pushforward(shaping.pullback(free(vector)))) : free(vector),
  };
}

/**
 * Takes one step, or gives the state an ending. If a search fails, the method starts afresh, and
 * with a more accurate gradient if there is one (Boehm et al. 2016).
 */
export async function advance(
  objective: Objective,
  optimiser: Optimiser,
  state: DescentState,
): Promise<DescentState> {
  const { method, search, longestStep, leastGain } = optimiser;
  const here = positionAt(objective, optimiser, state);
  const { direction, remember } = await method.propose(here, state.memory);
  const size = largestMagnitude(direction);
  if (size === 0) return { ...state, ending: "converged" };
  const first = size > longestStep ? scaled(longestStep / size, direction) : direction;
  const next = await search(here, first, longestStep);
  if (next) {
    const smallGains = Math.abs(state.value - next.value) < leastGain ? state.smallGains + 1 : 0;
    const stepped = { ...next, memory: remember(next), count: state.count + 1, smallGains };
    return smallGains === 2 ? { ...stepped, ending: "converged" } : stepped;
  }
  if (objective.tighten?.()) {
    const sharper = await iterateAt(objective, state.point);
    return advance(objective, optimiser, { ...state, ...sharper, memory: [] });
  }
  if (state.memory.length > 0) return advance(objective, optimiser, { ...state, memory: [] });
  return { ...state, ending: state.smallGains > 0 ? "converged" : "stalled" };
}
