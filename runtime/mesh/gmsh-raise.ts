/** Gives every element all the nodes of one order, without changing its shape. */
import { unravel } from "../arrays/ndarray.js";
import type { Block } from "./gmsh-content.js";
import { latticeOf, type ElementType } from "./gmsh-elements.js";
import { combinations, latticeIndex, type LatticePoint } from "./lattice.js";
import { TupleIndex } from "./gmsh-tuples.js";

/** A node as a weighted sum of others of its element. */
interface Term {
  readonly index: number;
  readonly weight: number;
}

/** How an element of some type comes by one of its nodes. */
interface Step {
  readonly index: number;
  /** Its place among the file's nodes of the element, or -1. */
  readonly given: number;
  /** Whether the terms count the file's nodes, and not those of the raised element. */
  readonly fromFile: boolean;
  readonly terms: readonly Term[];
  /**
   * On an edge or a face that a neighbour may share: its corners, each with the node's multilinear
   * weight for it. These do not depend on how an element is turned.
   */
  readonly corners: readonly Term[];
}

const product = (factors: readonly number[]): number => factors.reduce((a, b) => a * b, 1);

/** The polynomial that is 1 at `node` and 0 at the other whole numbers up to `order`. */
function lagrange(order: number, node: number, at: number): number {
  let value = 1;
  for (let other = 0; other <= order; other++)
    if (other !== node) value *= (at - other) / (node - other);
  return value;
}

/** Blends the boundary of the point's face or volume, as a serendipity element does. */
function blendOfBoundary(point: LatticePoint, order: number): Term[] {
  const choices = point.map((step) => (step % order === 0 ? [step] : [step, 0, order]));
  return combinations(choices)
    .slice(1)
    .map((other) => ({
      index: latticeIndex(other, order),
      weight: -product(
        other.map((end, axis) =>
          end === point[axis] ? 1 : Math.abs(end - point[axis]) / order - 1,
        ),
      ),
    }));
}

/** Corners come first, then edges, faces and the interior, since each may need those before. */
function stepsOf(type: ElementType, order: number): Step[] {
  const { rank } = type.shape;
  const lattice = latticeOf(type);
  const shape = new Array<number>(rank).fill(order + 1);
  const freedom = (point: LatticePoint): number => point.filter((step) => step % order).length;
  const points = Array.from({ length: product(shape) }, (_, index) => unravel(index, shape));
  return points
    .sort((a, b) => freedom(a) - freedom(b))
    .map((point) => {
      const free = freedom(point);
      const own = point.map((step) => (step * type.order) / order);
      const kept = free === 0 || type.order === order;
      const given = kept ? lattice.findIndex((node) => node.every((v, a) => v === own[a])) : -1;
      const fromFile = free === 1 || (type.complete && type.order > 1);
      const interpolation = (): Term[] =>
        lattice
          .map((node, index) => ({
            index,
            weight: product(node.map((step, axis) => lagrange(type.order, step, own[axis]))),
          }))
          .filter(({ weight }) => weight !== 0);
      const ends = point.map((step) => (step % order === 0 ? [step] : [0, order]));
      return {
        index: latticeIndex(point, order),
        given,
        fromFile,
        terms: given >= 0 ? [] : fromFile ? interpolation() : blendOfBoundary(point, order),
        corners: (free > 0 && free < rank ? combinations(ends) : []).map((corner) => ({
          index: latticeIndex(corner, order),
          weight: product(corner.map((end, axis) => order - Math.abs(end - point[axis]))),
        })),
      };
    });
}

/** The nodes on edges and faces, so that neighbours get the same ones. */
class SharedNodes {
  readonly nodes: number[] = [];
  /** Up to four corners in rising order, then the weight of each. */
  private readonly index = new TupleIndex(8);

  numberOf(corners: readonly Term[], elements: Int32Array, start: number): number {
    const { key } = this.index;
    for (let at = 0; at < 4; at++)
      key[at] = key[4 + at] = at < corners.length ? elements[start + corners[at].index] : -1;
    this.index.sortKey(corners.length);
    for (const { index, weight } of corners) key[4 + key.indexOf(elements[start + index])] = weight;
    return this.index.add();
  }
}

/** Some of a block's elements, which have the numbers from `first` on in the mesh. */
export interface Selection {
  readonly block: Block;
  readonly members: readonly number[];
  readonly first: number;
}

/**
 * The nodes of the elements, laid out as in a `MeshFile`. New ones are added to `positions`. Where
 * two orders meet, both elements follow the edge or the face of the higher.
 */
export function raiseElements(
  selections: readonly Selection[],
  order: number,
  elements: Int32Array,
  positions: number[],
): void {
  const types = [...new Set(selections.map(({ block }) => block.type))];
  const plans = new Map(types.map((type) => [type, stepsOf(type, order)]));
  const needsNodes = types.some((type) => !type.complete || type.order < order);
  const shared = new SharedNodes();
  const addNode = (terms: readonly Term[], nodes: ArrayLike<number>, start: number): number => {
    for (let axis = 0; axis < 3; axis++) {
      let sum = 0;
      for (const { index, weight } of terms)
        sum += weight * positions[3 * nodes[start + index] + axis];
      positions.push(sum);
    }
    return positions.length / 3 - 1;
  };

  const richness = ({ block: { type } }: Selection): number =>
    2 * type.order + Number(type.complete);
  for (const { block, members, first } of selections.toSorted(
    (a, b) => richness(b) - richness(a),
  )) {
    const steps = plans.get(block.type) as Step[];
    members.forEach((member, at) => {
      const [from, to] = [member * block.type.nodes, (first + at) * steps.length];
      for (const { index, given, fromFile, terms, corners } of steps) {
        const mayShare = needsNodes && corners.length > 0 && (given < 0 || types.length > 1);
        const number = mayShare ? shared.numberOf(corners, elements, to) : -1;
        let node: number;
        if (given >= 0) node = block.nodes[from + given];
        else if (mayShare && number < shared.nodes.length) node = shared.nodes[number];
        else node = fromFile ? addNode(terms, block.nodes, from) : addNode(terms, elements, to);
        if (number === shared.nodes.length) shared.nodes.push(node);
        elements[to + index] = node;
      }
    });
  }
}
