/** The meaning of a step on a mesh, from its expressions alone, in float64 and as plainly as possible. */
import type { Expr } from "../../compiler/ir/expr.js";
import { primitives } from "../../runtime/arrays/primitives.js";
import type { StepMesh, StepProgram } from "../../compiler/ir/step.js";
import { fold } from "../../compiler/ir/walk.js";
import { lanes } from "../../runtime/kernels.js";
import { pointsPerCell, spaceSize, type CellSpace, type Space } from "../../runtime/mesh/layout.js";

/** An array, or one number for all its places. */
export type Field = number | number[];

export interface Entries {
  readonly channels: number;
  readonly places: number[];
  readonly channel: number[];
  readonly weight: number[];
}

export interface Inputs {
  readonly links: readonly Int32Array[];
  readonly points: readonly Entries[];
  /** By role and name. A series has this step's channels. */
  valueOf(role: string, name: string): Field;
}

export const at = (field: Field, index: number): number =>
  typeof field === "number" ? field : field[index];

const range = (length: number) => Array.from({ length }, (_, n) => n);

/** The indices of a space that do not just fill a batch. */
export function placesOf(space: Space): number[] {
  if (space.kind === "nodes") return range(space.size);
  const points = pointsPerCell(space);
  const places: number[] = [];
  let batch = 0;
  for (const cells of space.colours) {
    for (const cell of range(cells)) {
      const start = (batch + Math.floor(cell / lanes)) * points * lanes + (cell % lanes);
      for (const point of range(points)) places.push(start + point * lanes);
    }
    batch += Math.ceil(cells / lanes);
  }
  return places;
}

/** The indices of a point along each of its cell's axes. */
function digitsOf({ rules }: CellSpace, place: number): number[] {
  let rest = Math.floor(place / lanes);
  const digits: number[] = [];
  for (const { points } of rules.toReversed()) {
    digits.unshift(rest % points.length);
    rest = Math.floor(rest / points.length);
  }
  return digits;
}

/** Gives the value of any expression of the step. Filling lanes hold zeros or nonsense. */
export function stepEvaluator(step: StepProgram, inputs: Inputs): (value: Expr) => Field {
  const mesh = step.grid as StepMesh;
  const placesIn = mesh.spaces.map(placesOf);
  const over = (space: number, value: (place: number) => number): number[] => {
    const result = new Array<number>(spaceSize(mesh.spaces[space])).fill(0);
    for (const place of placesIn[space]) result[place] = value(place);
    return result;
  };
  const addAt = (total: number[], places: Iterable<number>, terms: Field): number[] => {
    [...places].forEach((place, n) => place >= 0 && (total[place] += at(terms, n)));
    return total;
  };
  return fold<Field>((node, [a, b]) => {
    if (node.kind === "constant") return node.value;
    if (node.kind === "variable") return inputs.valueOf(node.role, node.name);
    if (node.kind === "call") {
      const fn: (...args: number[]) => number = primitives[node.fn];
      const array = [a, b].find(Array.isArray);
      return array ? array.map((_, n) => fn(at(a, n), at(b ?? 0, n))) : fn(at(a, 0), at(b ?? 0, 0));
    }
    const { operator } = node;
    if ("link" in operator) {
      const [link, { nodes, cells }] = [inputs.links[operator.link], mesh.links[operator.link]];
      if (operator.kind === "localize") return over(cells, (place) => at(a, link[place]));
      return addAt(
        over(nodes, () => 0),
        link,
        a,
      );
    }
    if ("space" in operator) {
      const space = mesh.spaces[operator.space] as CellSpace;
      return over(operator.space, (place) => {
        const digits = digitsOf(space, place);
        if (operator.kind === "weigh") {
          return digits.reduce(
            (total, n, axis) => total * space.rules[axis].weights[n],
            at(a, place),
          );
        }
        const { derivative } = space.rules[operator.axis];
        const own = digits[operator.axis];
        const stride = lanes * pointsPerCell({ rules: space.rules.slice(operator.axis + 1) });
        return derivative.reduce((total, _, other) => {
          const weight = operator.transposed ? derivative[other][own] : derivative[own][other];
          return total + weight * at(a, place + (other - own) * stride);
        }, 0);
      });
    }
    if (!("points" in operator)) throw new Error(`${operator.kind} has no meaning on a mesh`);
    const { places, channel, channels } = inputs.points[operator.points];
    if (operator.kind === "gather") return places.map((place) => at(a, place));
    if (operator.kind === "fanOut") return channel.map((own) => at(a, own));
    if (operator.kind === "fanIn") return addAt(new Array(channels).fill(0), channel, a);
    return addAt(
      over(mesh.pointSpaces[operator.points], (place) => at(a, place)),
      places,
      b,
    );
  });
}
