/** Finds what is the same in all cells of a kind, so that their kernels need no array for it. */
import { describePosition } from "../format.js";
import {
  controlSize,
  describeElement,
  elementOfFace,
  elementShape,
  faceShape,
  type Cells,
} from "./cells.js";
import type { Rule } from "./layout.js";
import { crossOf, determinant, extentOf, sampler, tangentsAt, tangentsOf } from "./shape.js";
import { MeshFault } from "./spec.js";

/** A number, or `null` for what varies. */
export type Pattern = readonly (number | null)[];

class Ranges {
  private readonly low: number[];
  private readonly high: number[];

  constructor(private readonly rank: number) {
    this.low = new Array<number>(rank).fill(Infinity);
    this.high = new Array<number>(rank).fill(-Infinity);
  }

  add(vectors: Float64Array): void {
    const { low, high } = extentOf(vectors, this.rank);
    for (let axis = 0; axis < this.rank; axis++) {
      this.low[axis] = Math.min(this.low[axis], low[axis]);
      this.high[axis] = Math.max(this.high[axis], high[axis]);
    }
  }

  pattern(noise: number): Pattern {
    return this.low.map((low, axis) => {
      const middle = (low + this.high[axis]) / 2;
      if (this.high[axis] - low > noise) return null;
      return Math.abs(middle) <= noise ? 0 : Number(middle.toPrecision(15));
    });
  }
}

/** What rounding leaves in a difference of coordinates. */
export function noiseOf({ control, rank }: Cells): number {
  const { low, high } = extentOf(control, rank);
  return 1e-13 * Math.max(...[...low, ...high].map(Math.abs));
}

export interface Tangents {
  /** The derivative of the position along each own axis. */
  readonly tangents: readonly Pattern[];
  /** Whether each element has the same tangents at all its points. */
  readonly affine: boolean;
}

/** Refuses an element that folds over. */
export function elementTangents(
  cells: Cells,
  members: readonly number[],
  rules: readonly Rule[],
  noise: number,
): Tangents {
  const { rank, control } = cells;
  const ranges = rules.map(() => new Ranges(rank));
  if (cells.plain) {
    const size = controlSize(cells);
    ranges.forEach((range, own) => {
      const halves = new Float64Array(members.length * rank);
      members.forEach((element, at) => {
        halves[at * rank + own] =
          (control[(element + 1) * size - rank + own] - control[element * size + own]) / 2;
      });
      range.add(halves);
    });
    return { tangents: ranges.map((range) => range.pattern(noise)), affine: true };
  }
  let affine = true;
  const sample = sampler(cells, rules);
  for (const element of members) {
    const points = sample(elementShape(cells, element).control);
    const tangents = tangentsOf(points, rules, rank);
    tangents.forEach((own, axis) => ranges[axis].add(own));
    affine &&= tangents.every((own) =>
      own.every((one, at) => Math.abs(one - own[at % rank]) <= noise),
    );
    const rows = rules.map(() => new Array<number>(rank).fill(0));
    for (let at = 0; at < points.length; at += rank) {
      for (let own = 0; own < rank; own++)
        for (let axis = 0; axis < rank; axis++) rows[own][axis] = tangents[own][at + axis];
      if (determinant(rows) > 0) continue;
      throw new MeshFault(
        "inverted-element",
        `${describeElement(cells, element)} is inverted: it folds over at ${describePosition(cells.axes, points.subarray(at))}`,
        "use smaller elements where the geometry bends sharply; a `map` must keep the order of points",
      );
    }
  }
  return { tangents: ranges.map((range) => range.pattern(noise)), affine };
}

/** Turns `crossOf` a face's tangents into its outward normal. */
export function outwardSign({ rank }: Cells, face: number): number {
  const own = face % (2 * rank);
  return ((own >> 1) + own) % 2 === 0 ? -1 : 1;
}

export function faceNormals(
  cells: Cells,
  members: readonly number[],
  rules: readonly Rule[],
): Pattern {
  const { rank } = cells;
  const range = new Ranges(rank);
  const sample = sampler(cells, rules);
  for (const face of members) {
    const points = sample(faceShape(cells, face).control);
    const tangents = tangentsOf(points, rules, rank);
    for (let point = 0; point < (cells.plain ? 1 : points.length / rank); point++) {
      const cross = crossOf(tangentsAt(tangents, point, rank), rank);
      const scale = outwardSign(cells, face) / Math.hypot(...cross);
      range.add(Float64Array.from(cross, (component) => scale * component));
    }
  }
  return range
    .pattern(1e-9)
    .map((own) => (own !== null && Math.abs(own) > 1 - 1e-12 ? Math.sign(own) : own));
}

/** The two ends of a periodic axis must be copies of each other, a fixed way apart. */
export function requireMatchingEnds(
  cells: Cells,
  faces: readonly number[],
  neighbours: Int32Array,
  noise: number,
): void {
  const { rank } = cells;
  const range = new Ranges(rank);
  for (const face of faces) {
    const [own, other] = [face, neighbours[face]].map((each) => faceShape(cells, each).control);
    range.add(own.map((coordinate, at) => other[at] - coordinate));
    if (!range.pattern(1e5 * noise).includes(null)) continue;
    throw new MeshFault(
      "unpaired-periodic",
      `${describeElement(cells, elementOfFace(cells, face))} does not fit the one at the other end of its periodic axis`,
      "give each surface and the map the same shape at both ends",
    );
  }
}
