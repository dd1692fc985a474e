/** Values on the points of the domain's elements, and from there on the uniform grid. */
import { interpolate } from "../arrays/mesh.js";
import { sizeOf, zeros, type NdArray } from "../arrays/ndarray.js";
import type { View } from "../domain/domain.js";
import { lanes } from "../kernels.js";
import type { Grid, MeshPlacement } from "../simulation.js";
import { volumesOf } from "./amounts.js";
import type { MeshArrays } from "./inputs.js";
import { boundingBox, forEachIn, placeIn } from "./locate.js";
import { firstPoint, isInDomain, type Block } from "./mesh.js";
import { basisAt } from "./rules.js";
import type { MeshView } from "./view.js";

/** Visits the elements of some blocks; the domain's are numbered from 0, before those of the layers. */
function forEachElement(
  blocks: readonly Block[],
  visit: (element: number, block: Block, slot: number) => void,
): void {
  for (const block of blocks)
    block.slots.forEach((element, slot) => element >= 0 && visit(element, block, slot));
}

/** The element that holds each node of the grid, or -1, and its polynomials there, axis by axis. */
function locateGrid(
  { mesh }: MeshArrays,
  { axes }: Grid,
): { owners: Int32Array; bases: Float64Array } {
  const shape = axes.map((axis) => axis.nodes);
  const owners = new Int32Array(sizeOf(shape)).fill(-1);
  const side = mesh.spec.degree + 1;
  const [bases, excesses] = [axes.length * side, 1].map(
    (each) => new Float64Array(each * owners.length),
  );
  const indexOf = (position: readonly number[]): number[] =>
    axes.map(({ min, spacing }, axis) => (position[axis] - min) / spacing);
  forEachElement(mesh.elements.filter(isInDomain), (element, block) => {
    const { low, high } = boundingBox(mesh, block, element);
    forEachIn(
      shape,
      indexOf(low).map(Math.ceil),
      indexOf(high).map(Math.floor),
      (node, indices) => {
        if (owners[node] >= 0 && excesses[node] < 1e-9) return;
        const place = placeIn(
          mesh,
          element,
          axes.map(({ min, spacing }, axis) => min + indices[axis] * spacing),
        );
        if (!place || (owners[node] >= 0 && place.excess >= excesses[node])) return;
        [owners[node], excesses[node]] = [element, place.excess];
        block.rules.forEach(({ points }, own) =>
          bases.set(basisAt(points, place.at[own])[0], (node * axes.length + own) * side),
        );
      },
    );
  });
  return { owners, bases };
}

export class MeshDisplay implements View {
  readonly shape: readonly number[];
  readonly elements: readonly number[];
  private readonly blocks: readonly Block[];
  private located?: ReturnType<typeof locateGrid>;

  constructor(
    private readonly arrays: MeshArrays,
    private readonly grid: Grid,
  ) {
    const { elements, cells, spec } = arrays.mesh;
    this.blocks = elements.filter(isInDomain);
    const count = cells.inLayers.reduce((total, bits) => total + Number(bits === 0), 0);
    this.elements = [count, (spec.degree + 1) ** cells.rank];
    this.shape = cells.axes.map((_, axis) => (axis === 0 ? sizeOf(this.elements) : 1));
  }

  ofChannel(values: NdArray, { placement }: Parameters<View["ofChannel"]>[1]): NdArray {
    return this.ofSpace(values, (placement as MeshPlacement).spaces[0]);
  }

  /** Nodes outside the mesh get zeros. */
  toGrid({ data }: NdArray): NdArray {
    const { owners, bases } = (this.located ??= locateGrid(this.arrays, this.grid));
    const [rank, side, points] = [
      this.grid.axes.length,
      this.arrays.mesh.spec.degree + 1,
      this.elements[1],
    ];
    const result = zeros(this.grid.axes.map((axis) => axis.nodes));
    const sums = new Float64Array(points);
    for (let node = 0; node < owners.length; node++) {
      if (owners[node] < 0) continue;
      // One own axis after another is summed away, from the last.
      for (let own = rank - 1, lines = points / side; own >= 0; own--, lines /= side) {
        const [from, start] = own === rank - 1 ? [data, owners[node] * points] : [sums, 0];
        const first = (node * rank + own) * side;
        for (let line = 0; line < lines; line++) {
          let total = 0;
          for (let at = 0; at < side; at++)
            total += bases[first + at] * from[start + line * side + at];
          sums[line] = total;
        }
      }
      result.data[node] = sums[0];
    }
    return result;
  }

  ofSquares(values: NdArray, _: readonly boolean[], space = 0): NdArray {
    const { shape, data } = this.toGrid(this.ofSpace(values, space));
    return { shape, data: data.map((value) => Math.max(0, value)) };
  }

  /** The share of a medium's volume that linear interpolation gives each sample of an array. */
  volumes(medium: number, shape: readonly number[]): Float64Array {
    const { arrays, grid } = this;
    const total = zeros(shape).data;
    for (const block of this.blocks.filter(({ media }) => media[0] === medium)) {
      const shares = arrays.positions(block).map(({ shape: own, data }, axis) => {
        const { min, max } = grid.axes[axis];
        return { shape: own, data: data.map((position) => (position - min) / (max - min)) };
      });
      const volumes = zeros(shares[0].shape);
      forEachElement([block], (_, __, slot) =>
        volumesOf(arrays, block, slot).forEach(
          (volume, point) => (volumes.data[firstPoint(block, slot) + point * lanes] = volume),
        ),
      );
      interpolate(true, volumes, ...shape, ...shares).data.forEach(
        (volume, at) => (total[at] += volume),
      );
    }
    return total;
  }

  /** From cells or nodes; zero in the elements that the space does not reach. */
  private ofSpace({ data }: NdArray, space: number): NdArray {
    const { mesh, links } = this.arrays;
    const [result, points] = [zeros(this.shape), this.elements[1]];
    const reached = this.blocks.filter(
      (block) => block.space === space || mesh.bodies[block.media[0]] === space,
    );
    forEachElement(reached, (element, block, slot) => {
      const [first, link] = [firstPoint(block, slot), links[block.links[0]]];
      for (let point = 0; point < points; point++) {
        const index = first + point * lanes;
        result.data[element * points + point] = data[block.space === space ? index : link[index]];
      }
    });
    return result;
  }
}

export function viewOf(arrays: MeshArrays): MeshView {
  const { cells, spec, elements } = arrays.mesh;
  const size = cells.rank * (spec.degree + 1) ** cells.rank;
  const coordinates = zeros([cells.count, size / cells.rank, cells.rank]);
  forEachElement(elements, (element, block, slot) =>
    coordinates.data.set(arrays.pointsOf(block, slot), element * size),
  );
  return {
    ...{ axes: spec.axes, degree: spec.degree, coordinates, region: cells.medium.slice() },
    regions: spec.media.map(({ name }) => name),
    layer: cells.inLayers.map((bits) => Number(bits !== 0)),
  };
}
