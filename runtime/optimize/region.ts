/** Keeps points within an objective's region. */
import type { Objective } from "./objective.js";
import type { Point } from "./vectors.js";

/** A variable within this share of the longest step of a tested edge lies on it. */
const nearEdge = 1e-4;
/** Steps land on the faces of a box exactly, so its margin only has to keep them from jamming. */
const nearFace = 1e-9;

/** Moves one variable after another as far towards the target as the region allows. */
export function clipped(objective: Objective, from: Point, target: Point): Point {
  const { bounds } = objective;
  if (bounds)
    return target.map((value, at) => Math.min(bounds.upper[at], Math.max(bounds.lower[at], value)));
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

/** Gives a function that zeroes the variables which an edge keeps from going downhill. */
export function freeing(
  objective: Objective,
  point: Point,
  gradient: Point,
  longestStep: number,
): (vector: Point) => Point {
  const { bounds } = objective;
  const isFree = gradient.map((slope, at) => {
    const nudged = point[at] - Math.sign(slope) * (bounds ? nearFace : nearEdge) * longestStep;
    if (!bounds) return Number(objective.admits?.(point.with(at, nudged)) ?? true);
    const [lower, upper] = [bounds.lower[at], bounds.upper[at]];
    return Number(lower < upper && lower <= nudged && nudged <= upper);
  });
  return (vector) => vector.map((value, at) => (isFree[at] ? value : 0));
}
