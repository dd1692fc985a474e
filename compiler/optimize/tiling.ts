/** Chooses the size of a sweep's tiles, so that each finds its data in the cache. */
import { cacheBytes, type KernelLayout } from "../../runtime/kernels.js";
import type { Wavefront } from "./wavefront.js";

/** How the work is cut up. None of it changes a result. */
export interface Tuning {
  /** The working set of a tile. */
  readonly cacheBytes: number;
  readonly mostTileSteps: number;
  /** A front advances by about so many elements of all its arrays, which the second cache holds from
   * one kernel to the next; and by at least so many slabs, to spread the cost of calls. */
  readonly frontElements: number;
  readonly frontSlabs: number;
  /** The points of a slab that are taken at a time. */
  readonly blockPoints: number;
  /** Shorter pieces of memory come too slowly, so a band has at least so many points of a slab. */
  readonly bandPoints: number;
  /** Sets the rows of a band, whatever fits. */
  readonly bandRows?: number;
  /** The most entries of a step's samples that bands keep apart. */
  readonly mostTerms: number;
  /** A thread with fewer grid points would spend its time waiting for the others. */
  readonly threadPoints: number;
}

export const defaultTuning: Tuning = {
  cacheBytes,
  mostTileSteps: 32,
  frontElements: 1e5,
  frontSlabs: 6,
  blockPoints: 4096,
  bandPoints: 5000,
  mostTerms: 2 ** 18,
  threadPoints: 16384,
};

export interface Tiling {
  readonly steps: number;
  /** Of a front. */
  readonly slabs: number;
  /** Of a band; 0 for whole slabs. */
  readonly rows: number;
}

export function frontSlabs({ shape, poolSizes }: KernelLayout, tuning: Tuning): number {
  const slabElements = (poolSizes.state + poolSizes.scratch + poolSizes.coefficients) / shape[0];
  return Math.max(tuning.frontSlabs, Math.round(tuning.frontElements / Math.max(1, slabElements)));
}

/** How many steps fit in `cacheElements` when a front advances `frontSlabs` at a time; at least 1. */
export function stepsPerTile(plan: Wavefront, frontSlabs: number, cacheElements: number): number {
  const spare = cacheElements / plan.slabElements - frontSlabs - Math.max(0, ...plan.lags);
  return Math.max(1, Math.floor(spare / Math.max(1, plan.stepLag)));
}

/** Of the tilings that fit, the one that fetches least from memory. Bands fetch their edges twice. */
export function tilingOf(
  plan: Wavefront,
  layout: KernelLayout,
  bytes: number,
  tuning: Tuning,
): Tiling {
  const slabs = frontSlabs(layout, tuning);
  const fitting = (share: number): number =>
    Math.min(stepsPerTile(plan, slabs, tuning.cacheBytes / bytes / share), tuning.mostTileSteps);
  let best = { steps: fitting(1), slabs, rows: 0 };
  if (!plan.rows) return best;
  if (tuning.bandRows) return { ...best, rows: tuning.bandRows };
  const [, allRows, columns] = layout.shape;
  const { stepLag } = plan.rows;
  let least =
    plan.slabElements * bytes * (slabs + plan.stepLag) > tuning.cacheBytes
      ? Infinity
      : 1 / best.steps;
  for (
    let bands = 2;
    (allRows / bands) * columns >= tuning.bandPoints && bands <= allRows;
    bands++
  ) {
    const rows = Math.ceil(allRows / bands);
    const steps = fitting((rows + stepLag) / allRows);
    const fetched = (1 + (steps * stepLag) / rows) / steps;
    if (fetched < least) [least, best] = [fetched, { steps, slabs, rows }];
  }
  return best;
}
