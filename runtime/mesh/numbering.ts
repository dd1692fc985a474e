/** Numbers the nodes. Elements of one body share those on their common corners, edges and faces. */
import { integersFrom } from "../arrays/differences.js";
import { unravel } from "../arrays/ndarray.js";
import type { Cells } from "./cells.js";
import { agreedOrders, EntityTable, orientationOf } from "./entities.js";

/** A corner, an edge, a face or the inside of any element. */
interface Part {
  readonly own: number;
  readonly corners: readonly number[];
  /** Without those on its own edges. */
  readonly points: readonly number[];
  readonly orders: readonly (readonly number[])[];
}

function partsOf(rank: number, degree: number): Part[] {
  const shapeOf = (side: number): number[] => new Array<number>(rank).fill(side);
  return integersFrom(0, 3 ** rank).map((index) => {
    // Along each axis: 0 at the low end, 1 between the ends, 2 at the high end.
    const places = unravel(index, shapeOf(3));
    const among = (side: number, between: (at: number) => boolean): number[] =>
      integersFrom(0, side ** rank).filter((point) =>
        unravel(point, shapeOf(side)).every((at, axis) =>
          places[axis] === 1 ? between(at) : at === (places[axis] / 2) * (side - 1),
        ),
      );
    const own = places.filter((place) => place === 1).length;
    return {
      own,
      corners: among(2, () => true),
      points: among(degree + 1, (at) => at > 0 && at < degree),
      orders: agreedOrders(own, degree - 1),
    };
  });
}

export class Numbering {
  /** Nodes of each body. */
  readonly sizes: number[];
  private readonly parts: readonly Part[];
  /** The first node of each part of each element. */
  private readonly firsts: Int32Array;

  constructor(
    private readonly cells: Cells,
    degree: number,
    bodies: number,
    bodyOf: (element: number) => number,
  ) {
    const parts = (this.parts = partsOf(cells.rank, degree));
    const table = new EntityTable(cells);
    const firstOf: number[] = [];
    this.sizes = new Array<number>(bodies).fill(0);
    this.firsts = new Int32Array(cells.count * parts.length);
    for (let element = 0, to = 0; element < cells.count; element++) {
      const body = bodyOf(element);
      for (const { own, corners, points } of parts) {
        const entity = table.find(element, corners, 4 * body + own);
        if (entity === firstOf.length) {
          firstOf.push(this.sizes[body]);
          this.sizes[body] += points.length;
        }
        this.firsts[to++] = firstOf[entity];
      }
    }
  }

  /** Writes the node under each of an element's points, `stride` apart. */
  write(element: number, target: Int32Array, start = 0, stride = 1): void {
    const { parts } = this;
    for (let at = 0; at < parts.length; at++) {
      const { corners, points, orders } = parts[at];
      const first = this.firsts[element * parts.length + at];
      const order = orders[orientationOf(this.cells, element, corners)];
      for (let k = 0; k < points.length; k++) target[start + points[k] * stride] = first + order[k];
    }
  }
}
