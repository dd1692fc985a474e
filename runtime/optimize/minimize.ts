/** A whole descent by L-BFGS with a backtracking search, for a few variables. */
import { advance, begin, type DescentState } from "./descent.js";
import { lbfgs } from "./lbfgs.js";
import { backtracking, valueAt } from "./line-search.js";
import type { Iterate, Objective } from "./objective.js";
import type { Point } from "./vectors.js";

export interface Settings {
  readonly iterations: number;
  /** The most that one step changes a variable by. */
  readonly longestStep: number;
  /** Two steps in a row that each gain less than this end the search. */
  readonly leastGain: number;
  readonly onIterate?: (iterate: Iterate, count: number) => void;
}

export interface Descent {
  /** The start, and then each accepted point. Their values fall. */
  readonly iterates: readonly Iterate[];
  /** The points that `evaluate` rejected. */
  readonly rejected: number;
  readonly ending: NonNullable<DescentState["ending"]> | "out of iterations";
}

export async function minimize(
  objective: Objective,
  start: Point,
  { iterations, longestStep, leastGain, onIterate }: Settings,
): Promise<Descent> {
  let rejected = 0;
  const counting: Objective = {
    ...objective,
    async evaluate(point) {
      const found = await valueAt(objective, point);
      if (!found) rejected++;
      return found;
    },
  };
  const optimiser = {
    ...{ method: lbfgs(8), search: backtracking, longestStep, leastGain },
    firstStep: longestStep / 2,
  };
  const iterates: Iterate[] = [];
  for (let state = await begin(counting, start); ;) {
    if (state.count === iterates.length) {
      iterates.push({ point: state.point, value: state.value, gradient: state.gradient });
      onIterate?.(state, state.count);
    }
    if (state.ending || state.count >= iterations)
      return { iterates, rejected, ending: state.ending ?? "out of iterations" };
    state = await advance(counting, optimiser, state);
  }
}
