/**
 * Turns each element so that its own axes lie nearest the domain's. Across a layer the two are then
 * the same, which the stretch needs, and a face on the axis of symmetry is the first.
 */
import { integersFrom } from "../arrays/differences.js";
import { unravel } from "../arrays/ndarray.js";
import { controlSize, describeElement, elementShape } from "./cells.js";
import type { Layered } from "./layers.js";
import { determinant, evaluateShape, extentOf, unitVector } from "./shape.js";
import { axisSide } from "./sides.js";
import { MeshFault } from "./spec.js";

/** For each new axis, the old face at which it starts. */
type Turn = readonly number[];

function turnsOf(rank: number): Turn[] {
  const shape = new Array<number>(rank).fill(2 * rank);
  return integersFrom(0, (2 * rank) ** rank)
    .map((index) => unravel(index, shape))
    .filter(
      (turn) =>
        determinant(
          turn.map((face) => unitVector(rank, face >> 1).map((one) => (face & 1 ? -one : one))),
        ) > 0,
    );
}

/** For each of `side`^rank new points, the old one. */
function sourcesOf(turn: Turn, side: number): number[] {
  return integersFrom(0, side ** turn.length).map((point) =>
    unravel(
      point,
      turn.map(() => side),
    ).reduce((old, index, axis) => {
      const own = turn[axis] & 1 ? side - 1 - index : index;
      return old + own * side ** (turn.length - 1 - (turn[axis] >> 1));
    }, 0),
  );
}

function permute(
  items: Int32Array | Float64Array,
  first: number,
  sources: readonly number[],
  width: number,
): void {
  const old = items.slice(first, first + sources.length * width);
  sources.forEach((source, at) => {
    for (let part = 0; part < width; part++)
      items[first + at * width + part] = old[source * width + part];
  });
}

/** Changes the cells in place. */
export function orient(cells: Layered): void {
  const { rank, sides } = cells;
  const turns = turnsOf(rank).map((turn) => ({
    turn,
    corners: sourcesOf(turn, 2),
    points: sourcesOf(turn, cells.positions.length),
    faces: turn.flatMap((face) => [face, face ^ 1]),
  }));
  const middle = new Array<number>(rank).fill(0);
  for (let element = 0; element < cells.count; element++) {
    const { tangents } = evaluateShape(elementShape(cells, element), middle);
    const lengths = tangents.map((tangent) => Math.hypot(...tangent));
    const onAxis = sides.subarray(2 * rank * element, 2 * rank * (element + 1)).indexOf(axisSide);
    const weight = (axis: number): number => ((cells.inLayers[element] >> (2 * axis)) & 3 ? 10 : 1);
    const scores = turns.map(({ turn }) =>
      turn.reduce(
        (total, face, axis) =>
          total +
          ((face & 1 ? -1 : 1) * weight(axis) * tangents[face >> 1][axis]) / lengths[face >> 1],
        turn[0] === onAxis ? 100 : 0,
      ),
    );
    const { corners, points, faces } = turns[Math.max(0, scores.indexOf(Math.max(...scores)))];
    permute(cells.vertices, element << rank, corners, 1);
    permute(cells.control, element * controlSize(cells), points, rank);
    permute(sides, 2 * rank * element, faces, 1);
  }
}

/** A lone node on the axis would have no mass. */
export function requireWholeFacesOnAxis(cells: Layered): void {
  const { rank, sides } = cells;
  const slack = 1e-9 * extentOf(cells.control, rank).high[0];
  for (let element = 0; element < cells.count; element++) {
    const own = sides.subarray(2 * rank * element, 2 * rank * (element + 1));
    const { control } = elementShape(cells, element);
    const rest =
      own[0] === axisSide ? control.subarray(control.length / cells.positions.length) : control;
    if (extentOf(rest, rank).low[0] > slack) continue;
    throw new MeshFault(
      "invalid-mesh",
      `${describeElement(cells, element)} touches the axis at a corner`,
      "each element on the axis must have one whole edge there; mesh a strip along it with `Transfinite Surface`",
    );
  }
}
