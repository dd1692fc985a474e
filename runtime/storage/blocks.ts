/** Cuts an array into the blocks that are compressed: patches of a grid, or the cells of a mesh. */
import { integersFrom } from "../arrays/differences.js";
import { sizeOf, unravel } from "../arrays/ndarray.js";
import { shapeOfArray } from "../grid.js";
import { lanes, type GridArray } from "../kernels.js";
import type { MeshArrays } from "../mesh/inputs.js";
import { pointsPerCell } from "../mesh/layout.js";
import { firstPoint } from "../mesh/mesh.js";
import { extentOf } from "../mesh/shape.js";
import type { Grid } from "../simulation.js";
import type { Block } from "./codec.js";
import { flatHierarchy, nestedHierarchy, type Hierarchy } from "./hierarchy.js";

/** With the box that holds it, in metres. Its places count from the array's first element. */
export interface PlacedBlock extends Block {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

/** By dimension. One more than a power of two halves evenly. */
const patchLengths = [65, 17, 9];

export function gridBlocks({ axes }: Grid, array: GridArray, coarsen: boolean): PlacedBlock[] {
  const shape = shapeOfArray(array);
  const length = patchLengths[shape.length - 1];
  const counts = shape.map((size) => Math.ceil(size / length));
  const placeOf = (indices: readonly number[]): number =>
    indices.reduce((place, index, axis) => place + index * array.strides[axis], 0);
  const positionOf = (index: number, axis: number): number =>
    axes[axis].min + (index - axes[axis].layers[0]) * axes[axis].spacing;
  const patterns = new Map<string, Omit<Block, "base">>();
  return integersFrom(0, sizeOf(counts)).map((patch) => {
    const corner = unravel(patch, counts).map((index) => index * length);
    const own = corner.map((start, axis) => Math.min(length, shape[axis] - start));
    const pattern = patterns.get(own.join()) ?? {
      offsets: Int32Array.from({ length: sizeOf(own) }, (_, point) => placeOf(unravel(point, own))),
      hierarchy: coarsen
        ? nestedHierarchy(own.map((size) => integersFrom(0, size)))
        : flatHierarchy(sizeOf(own)),
    };
    patterns.set(own.join(), pattern);
    const [low, high] = [corner, corner.map((start, axis) => start + own[axis])].map((ends) =>
      ends.map(positionOf),
    );
    return { ...pattern, base: placeOf(corner), low, high };
  });
}

/** Prediction needs all of an element's nodes. Without it, each node goes with its first element. */
export function meshBlocks(arrays: MeshArrays, space: number, coarsen: boolean): PlacedBlock[] {
  const { mesh, links } = arrays;
  const onNodes = mesh.layout.spaces[space].kind === "nodes";
  const kinds = onNodes
    ? mesh.elements.filter(({ media }) => mesh.bodies[media[0]] === space)
    : [mesh.blockAt(space)];
  const taken = new Set<number>();
  const flat: Hierarchy[] = [];
  return kinds.flatMap((kind) => {
    const pattern = Int32Array.from({ length: pointsPerCell(kind) }, (_, point) => point * lanes);
    const nested = nestedHierarchy(kind.rules.map(({ points }) => points));
    return [...kind.slots].flatMap((member, slot) => {
      if (member < 0) return [];
      const first = firstPoint(kind, slot);
      let offsets = onNodes
        ? pattern.map((offset) => links[kind.links[0]][first + offset])
        : pattern;
      if (onNodes && !coarsen)
        offsets = offsets.filter((node) => !taken.has(node) && taken.add(node));
      if (offsets.length === 0) return [];
      const hierarchy = coarsen ? nested : (flat[offsets.length] ??= flatHierarchy(offsets.length));
      const box = extentOf(arrays.pointsOf(kind, slot), mesh.cells.rank);
      return [{ base: onNodes ? 0 : first, offsets, hierarchy, ...box }];
    });
  });
}
