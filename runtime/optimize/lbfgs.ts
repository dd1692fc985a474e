/** Limited-memory BFGS with a backtracking search, in a region that is known only by a test. */

export type Point = Float64Array;

export interface Evaluation {
  readonly value: number;
  /** Asked for only at points that are accepted. */
  gradient(): Promise<Point>;
}

export interface Objective {
  /** Nothing, or a value that is not finite, rejects the point. */
  evaluate(point: Point): Promise<Evaluation | undefined>;
  /** A cheap test of the region, which holds the start. No point outside it is evaluated. */
  admits?(point: Point): boolean;
}

export interface Iterate {
  readonly point: Point;
  readonly value: number;
}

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
  /** It is "stalled" if no step along the gradient gains, as on an edge of the region. */
  readonly ending: "converged" | "stalled" | "out of iterations";
}

interface Pair {
  readonly step: Point;
  readonly change: Point;
}

const pairsKept = 8;
const mostTrials = 8;
/** The share of the gain that the slope promises which a step must deliver. */
const sufficient = 1e-4;
/** A variable within this share of the longest step of an edge lies on it. */
const nearEdge = 1e-4;

const dot = (a: Point, b: Point): number => a.reduce((sum, value, at) => sum + value * b[at], 0);
const along = (from: Point, factor: number, direction: Point): Point =>
  from.map((value, at) => value + factor * direction[at]);
const largest = (point: Point): number =>
  point.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The estimate of the inverse Hessian, times a vector. */
function inverseTimes(pairs: readonly Pair[], vector: Point): Point {
  let result = vector;
  const weights = pairs.toReversed().map(({ step, change }) => {
    const weight = dot(step, result) / dot(step, change);
    result = along(result, -weight, change);
    return weight;
  });
  const last = pairs.at(-1);
  const scale = last ? dot(last.step, last.change) / dot(last.change, last.change) : 1;
  result = result.map((value) => scale * value);
  for (const { step, change } of pairs)
    result = along(result, (weights.pop() ?? 0) - dot(change, result) / dot(step, change), step);
  return result;
}

/** Moves one variable after another as far towards the target as the region allows. */
function clipped(objective: Objective, from: Point, target: Point): Point {
  if (objective.admits?.(target) ?? true) return target;
  let point = from;
  for (const [at, wanted] of target.entries()) {
    let [inside, outside] = [point[at], wanted];
    for (let halving = 0, next = wanted; halving < 24 && inside !== wanted; halving++) {
      if (objective.admits?.(point.with(at, next))) inside = next;
      else outside = next;
      next = (inside + outside) / 2;
    }
    point = point.with(at, inside);
  }
  return point;
}

/** Downhill, in the variables that no edge holds back. */
function directionAt(
  objective: Objective,
  { longestStep }: Settings,
  point: Point,
  gradient: Point,
  pairs: readonly Pair[],
): Point {
  const isFree = Array.from(gradient, (slope, at) => {
    const nudge = -Math.sign(slope) * nearEdge * longestStep;
    return objective.admits?.(point.with(at, point[at] + nudge)) ?? true;
  });
  const free = (vector: Point): Point => vector.map((value, at) => (isFree[at] ? value : 0));
  const curved = pairs
    .map(({ step, change }) => ({ step: free(step), change: free(change) }))
    .filter(({ step, change }) => dot(step, change) > 1e-10 * dot(change, change));
  const uphill = inverseTimes(curved, free(gradient));
  const size = largest(uphill);
  // With no curvature to go by, the gradient's size says nothing of the step's.
  const length = curved.length > 0 ? Math.min(size, longestStep) : longestStep / 2;
  return uphill.map((value) => (size > 0 ? (-length * value) / size : 0));
}

export async function minimize(
  objective: Objective,
  start: Point,
  settings: Settings,
): Promise<Descent> {
  const first = await objective.evaluate(start);
  if (!first || !Number.isFinite(first.value)) throw new RangeError("the start has no value");
  let here: Iterate = { point: start, value: first.value };
  const iterates = [here];
  settings.onIterate?.(here, 0);
  let rejected = 0;
  const finish = (ending: Descent["ending"]): Descent => ({ iterates, rejected, ending });

  async function search(
    gradient: Point,
    direction: Point,
  ): Promise<(Iterate & Evaluation) | undefined> {
    for (let trial = 0, length = 1; trial < mostTrials; trial++, length /= 3) {
      const point = clipped(objective, here.point, along(here.point, length, direction));
      const promised = dot(gradient, along(point, -1, here.point));
      if (!(promised < 0)) continue;
      const found = await objective.evaluate(point);
      if (!found || !Number.isFinite(found.value)) rejected++;
      else if (found.value < here.value + sufficient * promised)
        return { point, value: found.value, gradient: () => found.gradient() };
    }
    return undefined;
  }

  let gradient = await first.gradient();
  let pairs: Pair[] = [];
  let smallGains = 0;
  for (;;) {
    const direction = directionAt(objective, settings, here.point, gradient, pairs);
    if (largest(direction) === 0) return finish("converged");
    const next = await search(gradient, direction);
    if (!next) {
      if (pairs.length === 0) return finish(smallGains > 0 ? "converged" : "stalled");
      pairs = [];
      continue;
    }
    const step = along(next.point, -1, here.point);
    smallGains = here.value - next.value < settings.leastGain ? smallGains + 1 : 0;
    here = { point: next.point, value: next.value };
    iterates.push(here);
    settings.onIterate?.(here, iterates.length - 1);
    if (smallGains === 2) return finish("converged");
    if (iterates.length > settings.iterations) return finish("out of iterations");
    const later = await next.gradient();
    const change = along(later, -1, gradient);
    // Old pairs would keep the steps short where the surface curves down.
    pairs = dot(step, change) > 0 ? [...pairs, { step, change }].slice(-pairsKept) : [];
    gradient = later;
  }
}
