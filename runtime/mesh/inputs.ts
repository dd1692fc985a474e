/** What set-up programs read of a mesh. Each array is made when it is first needed. */
import { zeros, type NdArray } from "../arrays/ndarray.js";
import { lanes } from "../kernels.js";
import { pointsPerCell, spaceSize } from "./layout.js";
import { firstPoint, type Block, type Mesh } from "./mesh.js";
import { outwardSign } from "./metrics.js";
import { tensorProduct } from "./rules.js";
import { sampler } from "./shape.js";

/** `index` is an axis for a position, a cell's own axis for a derivative, and a side for a link. */
export interface MeshInput {
  readonly kind: "position" | "weight" | "sign" | "derivative" | "link";
  readonly space: number;
  readonly index: number;
}

export const meshInputName = ({ kind, space, index }: MeshInput): string =>
  `${kind} ${space} ${index}`;

export class MeshArrays {
  readonly links: readonly Int32Array[];
  private readonly placed = new Map<Block, readonly NdArray[]>();

  constructor(readonly mesh: Mesh) {
    this.links = mesh.linkTables();
  }

  /** Zeros, shaped as set-up programs hold values on a mesh. */
  column(length: number): NdArray {
    return zeros(this.mesh.spec.axes.map((_, axis) => (axis === 0 ? length : 1)));
  }

  /** One array for each axis. The lanes that fill a batch repeat its first cell, so all stays finite. */
  positions(block: Block): readonly NdArray[] {
    const known = this.placed.get(block);
    if (known) return known;
    const { cells, layout } = this.mesh;
    const { rank } = cells;
    const arrays = cells.axes.map(() => this.column(spaceSize(layout.spaces[block.space])));
    const [sample, points] = [sampler(cells, block.rules), pointsPerCell(block)];
    const size = rank * cells.positions.length ** block.rules.length;
    const control = new Float64Array(lanes * size);
    for (let start = 0; start < block.slots.length; start += lanes) {
      for (let lane = 0; lane < lanes; lane++) {
        const member = block.slots[block.slots[start + lane] < 0 ? start : start + lane];
        control.set(this.mesh.shapeOf(block, member).control, lane * size);
      }
      const sampled = sample(control);
      arrays.forEach(({ data }, axis) => {
        for (let lane = 0; lane < lanes; lane++)
          for (let point = 0; point < points; point++)
            data[start * points + point * lanes + lane] =
              sampled[(lane * points + point) * rank + axis];
      });
    }
    this.placed.set(block, arrays);
    return arrays;
  }

  /** One cell's coordinates, point by point. */
  pointsOf(block: Block, slot: number): Float64Array {
    const [arrays, first] = [this.positions(block), firstPoint(block, slot)];
    return new Float64Array(pointsPerCell(block) * arrays.length).map(
      (_, at) => arrays[at % arrays.length].data[first + lanes * Math.floor(at / arrays.length)],
    );
  }

  input({ kind, space, index }: MeshInput): NdArray {
    const block = this.mesh.blockAt(space);
    if (kind === "position") return this.positions(block)[index];
    if (kind === "derivative" || kind === "link") {
      const values =
        kind === "link" ? this.links[block.links[index]] : block.rules[index].derivative.flat();
      const array = this.column(values.length);
      array.data.set(values);
      return array;
    }
    const array = this.column(spaceSize(this.mesh.layout.spaces[space]));
    const weights = tensorProduct(block.rules.map((rule) => rule.weights));
    block.slots.forEach((member, slot) => {
      const first = firstPoint(block, slot);
      const sign = member < 0 ? 1 : outwardSign(this.mesh.cells, member);
      for (let point = 0; point < weights.length; point++)
        array.data[first + point * lanes] = kind === "sign" ? sign : weights[point];
    });
    return array;
  }
}
