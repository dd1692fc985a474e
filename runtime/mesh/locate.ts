/** Finds the elements of the domain that hold a point. */
import { integersFrom } from "../arrays/differences.js";
import { sizeOf } from "../arrays/ndarray.js";
import { elementShape } from "./cells.js";
import { isInDomain, type Block, type Mesh } from "./mesh.js";
import { extentOf, solveShape } from "./shape.js";

export interface Hit {
  readonly block: Block;
  readonly slot: number;
  /** Along the element's own axes. */
  readonly at: readonly number[];
}

/** A point on a curved side may miss the elements' polynomial by this share of half an element. */
const reach = 0.05;
export const rounding = 1e-8;

export function boundingBox(mesh: Mesh, block: Block, member: number): ReturnType<typeof extentOf> {
  const { low, high } = extentOf(mesh.shapeOf(block, member).control, mesh.cells.rank);
  const size = Math.max(...low.map((own, axis) => high[axis] - own));
  const margin = size * (mesh.cells.plain ? rounding : reach);
  return { low: low.map((own) => own - margin), high: high.map((own) => own + margin) };
}

/** Calls `visit` with the flat index of each point of a lattice from `low` to `high`, both included. */
export function forEachIn(
  shape: readonly number[],
  low: readonly number[],
  high: readonly number[],
  visit: (index: number, indices: readonly number[]) => void,
): void {
  const indices = [...low];
  const walk = (axis: number, index: number): void => {
    if (axis === shape.length) return visit(index, indices);
    for (
      indices[axis] = Math.max(0, low[axis]);
      indices[axis] <= Math.min(shape[axis] - 1, high[axis]);
      indices[axis]++
    )
      walk(axis + 1, index * shape[axis] + indices[axis]);
  };
  walk(0, 0);
}

/** Where a point lies in an element, and how far outside it that is. */
export function placeIn(
  mesh: Mesh,
  element: number,
  point: readonly number[],
): { at: number[]; excess: number } | undefined {
  const axes = integersFrom(0, point.length);
  const found = solveShape(
    elementShape(mesh.cells, element),
    axes.map(() => 0),
    axes,
    axes,
    point,
  );
  const excess = found ? Math.max(0, ...found.map((own) => Math.abs(own) - 1)) : Infinity;
  if (!found || excess > reach) return undefined;
  return { at: found.map((own) => (Math.abs(own) > 1 - 1e-12 ? Math.sign(own) : own)), excess };
}

export class Locator {
  private readonly shape: readonly number[];
  /** Each holds pairs of a cell space and a slot. */
  private readonly bins: (number[] | undefined)[];
  private readonly known = new WeakMap<object, readonly (Hit & { excess: number })[]>();

  constructor(private readonly mesh: Mesh) {
    const { low, high } = mesh.bounds;
    const wanted = low.map((own, axis) => (high[axis] - own) / (2 * mesh.sizes[axis]));
    const thinning = Math.max(1, sizeOf(wanted) / mesh.cells.count) ** (1 / low.length);
    this.shape = wanted.map((count) => Math.ceil(count / thinning));
    this.bins = new Array<undefined>(sizeOf(this.shape));
    for (const block of mesh.elements.filter(isInDomain)) {
      block.slots.forEach((element, slot) => {
        if (element < 0) return;
        const box = boundingBox(mesh, block, element);
        forEachIn(this.shape, this.binOf(box.low), this.binOf(box.high), (bin) =>
          (this.bins[bin] ??= []).push(block.space, slot),
        );
      });
    }
  }

  /** Several if the point lies between elements; they are of one kind, the last of those `among`. */
  find(point: readonly number[], among?: readonly number[]): Hit[] {
    const hits = this.candidates(point).filter(({ block }) => among?.includes(block.space) ?? true);
    const least = Math.min(...hits.map(({ excess }) => excess));
    const best = hits.filter(({ excess }) => excess <= least + rounding);
    const space = Math.max(...best.map(({ block }) => block.space));
    return best.filter(({ block }) => block.space === space);
  }

  private candidates(point: readonly number[]): readonly (Hit & { excess: number })[] {
    const known = this.known.get(point);
    if (known) return known;
    const bin = this.binOf(point).reduce((index, own, axis) => index * this.shape[axis] + own, 0);
    const hits: (Hit & { excess: number })[] = [];
    const pairs = this.bins[bin] ?? [];
    for (let at = 0; at < pairs.length; at += 2) {
      const [block, slot] = [this.mesh.blockAt(pairs[at]), pairs[at + 1]];
      const { low, high } = boundingBox(this.mesh, block, block.slots[slot]);
      if (point.some((own, axis) => own < low[axis] || own > high[axis])) continue;
      const place = placeIn(this.mesh, block.slots[slot], point);
      if (place) hits.push({ block, slot, ...place });
    }
    this.known.set(point, hits);
    return hits;
  }

  private binOf(point: readonly number[]): number[] {
    const { low, high } = this.mesh.bounds;
    return this.shape.map((count, axis) => {
      const bin = Math.floor(((point[axis] - low[axis]) / (high[axis] - low[axis])) * count);
      return Math.max(0, Math.min(count - 1, bin));
    });
  }
}
