/** A receiver, a delta or a profile as its integrals against the polynomials of the cells it meets. */
import { integersFrom } from "../arrays/differences.js";
import { unravel } from "../arrays/ndarray.js";
import type { SourceTerm } from "../simulation.js";
import { centreOf, elementOfFace } from "./cells.js";
import type { MeshArrays } from "./inputs.js";
import { boundingBox, rounding, type Hit } from "./locate.js";
import type { Block, Mesh } from "./mesh.js";
import { basisAt, tensorProduct } from "./rules.js";
import {
  determinant,
  evaluateShape,
  measureOf,
  solveShape,
  tangentsAt,
  tangentsOf,
  type Shape,
} from "./shape.js";

export interface Amounts {
  readonly block: Block;
  readonly slot: number;
  /** One for each of the cell's points. */
  readonly values: Float64Array;
}

export const basisOf = ({ rules }: Block, at: readonly number[]): Float64Array =>
  tensorProduct(rules.map((rule, axis) => basisAt(rule.points, at[axis])[0]));

export const pointAmounts = (hits: readonly Hit[], scale = 1): Amounts[] =>
  hits.map(({ block, slot, at }) => ({
    ...{ block, slot },
    values: basisOf(block, at).map((value) => (scale * value) / hits.length),
  }));

const ring = ({ spec }: Mesh, radius: number): number =>
  spec.cylindrical ? 2 * Math.PI * radius : 1;

/** The volume, or on a face the area, that each of a cell's points stands for. */
export function volumesOf(arrays: MeshArrays, block: Block, slot: number): Float64Array {
  const { rank } = arrays.mesh.cells;
  const points = arrays.pointsOf(block, slot);
  const tangents = tangentsOf(points, block.rules, rank);
  return tensorProduct(block.rules.map((rule) => rule.weights)).map(
    (weight, at) =>
      weight *
      measureOf(tangentsAt(tangents, at, rank), rank) *
      ring(arrays.mesh, points[at * rank]),
  );
}

/**
 * A profile is read just inside each cell, so that one which jumps between cells is exact. Like the
 * medium, it is continued into the layers by its edge values.
 */
function profileIn(
  { bounds }: Mesh,
  shape: Shape,
  { at, profile }: SourceTerm,
): (position: ArrayLike<number>) => number {
  if (!profile) return () => 1;
  const centre = centreOf(shape);
  return (position) =>
    profile(
      ...centre.map((middle, axis) => {
        const [own, gap] = [position[axis], middle - position[axis]];
        const inside = own + 1e-10 * gap + 4 * Number.EPSILON * Math.abs(own) * Math.sign(gap);
        return at?.[axis] ?? Math.min(bounds.high[axis], Math.max(bounds.low[axis], inside));
      }),
    );
}

interface Quadrature {
  readonly points: readonly number[];
  readonly weights: readonly number[];
}

/** Two Gauss points in each of many panels, for an integrand that breaks off inside the cell. */
function panels(count: number): Quadrature {
  const points = integersFrom(0, count).flatMap((panel) =>
    [-1, 1].map((sign) => (2 * panel + 1 + sign / Math.sqrt(3)) / count - 1),
  );
  return { points, weights: points.map(() => 1 / count) };
}

/** A delta along `axes` alone: an integral over the line or the plane where it cuts the cell. */
function cutAmounts(
  mesh: Mesh,
  block: Block,
  member: number,
  term: SourceTerm,
  axes: readonly number[],
): Float64Array | undefined {
  const [shape, target] = [mesh.shapeOf(block, member), term.at ?? []];
  const own = integersFrom(0, shape.own);
  const across = (tangents: readonly number[][], moving: readonly number[]): number =>
    Math.abs(determinant(moving.map((each) => axes.map((axis) => tangents[each][axis]))));
  const middle = evaluateShape(
    shape,
    own.map(() => 0),
  ).tangents;
  const choices = integersFrom(0, 1 << shape.own)
    .map((bits) => own.filter((each) => (bits >> each) & 1))
    .filter((moving) => moving.length === axes.length);
  const [moving] = choices.sort((a, b) => across(middle, b) - across(middle, a));
  const size = Math.hypot(...middle.flat());
  if (!moving || across(middle, moving) < (rounding * size) ** axes.length) return undefined;

  const free = own.filter((each) => !moving.includes(each));
  const cut = (rules: readonly Quadrature[]): { at?: number[]; weight: number }[] =>
    [...tensorProduct(rules.map((rule) => rule.weights))].map((weight, index) => {
      const indices = unravel(
        index,
        rules.map((rule) => rule.points.length),
      );
      const start = own.map(
        (each) => rules[free.indexOf(each)]?.points[indices[free.indexOf(each)]] ?? 0,
      );
      return { at: solveShape(shape, start, moving, axes, target), weight };
    });
  let samples = cut(free.map((each) => block.rules[each]));
  const [{ at: first }] = samples;
  const level = samples.every(
    ({ at }) => at && first && moving.every((each) => Math.abs(at[each] - first[each]) < rounding),
  );
  if (!level) samples = cut(free.map(() => panels(free.length === 1 ? 128 : 24)));

  const profile = profileIn(mesh, shape, term);
  const values = basisOf(
    block,
    own.map(() => 0),
  ).fill(0);
  for (const { at, weight } of samples) {
    if (!at || at.some((each) => Math.abs(each) > 1 + rounding)) continue;
    const { position, tangents } = evaluateShape(shape, at);
    const edges = moving.filter((each) => Math.abs(at[each]) > 1 - rounding);
    const sharers = edges.map((each) => Number(isShared(mesh, block, member, each, at[each] > 0)));
    const density =
      (profile(position) * measureOf(tangents, shape.rank)) / across(tangents, moving);
    const amount =
      (weight * density * (axes.includes(0) ? 1 : ring(mesh, position[0]))) /
      2 ** sharers.reduce((a, b) => a + b, 0);
    basisOf(block, at).forEach((value, point) => (values[point] += amount * value));
  }
  return values;
}

/** Whether the mesh goes on past one end of a cell's own axis, so that a cut there is counted twice. */
function isShared(mesh: Mesh, block: Block, member: number, own: number, high: boolean): boolean {
  const { rank } = mesh.cells;
  const element = block.tangents ? member : elementOfFace(mesh.cells, member);
  const axis = block.tangents || own < (member % (2 * rank)) >> 1 ? own : own + 1;
  const beyond = mesh.neighbours[2 * rank * element + 2 * axis + Number(high)];
  if (beyond < 0) return false;
  const { media } = mesh.spec;
  const [here, there] = [element, elementOfFace(mesh.cells, beyond)].map(
    (each) => mesh.cells.medium[each],
  );
  return media[here].family === media[there].family;
}

/** A source that is spread along some axis, or that lies on faces. */
export function* spreadAmounts(
  arrays: MeshArrays,
  block: Block,
  term: SourceTerm,
): Generator<Amounts> {
  const { mesh } = arrays;
  const { rank } = mesh.cells;
  const axes = integersFrom(0, rank).filter((axis) => (term.at?.[axis] ?? null) !== null);
  for (const [slot, member] of block.slots.entries()) {
    if (member < 0) continue;
    if (axes.length === 0) {
      const [points, profile] = [
        arrays.pointsOf(block, slot),
        profileIn(mesh, mesh.shapeOf(block, member), term),
      ];
      const values = volumesOf(arrays, block, slot).map(
        (volume, at) => volume * profile(points.subarray(at * rank)),
      );
      yield { block, slot, values };
      continue;
    }
    const { low, high } = boundingBox(mesh, block, member);
    if (
      axes.some(
        (axis) => Number(term.at?.[axis]) < low[axis] || Number(term.at?.[axis]) > high[axis],
      )
    )
      continue;
    const values = cutAmounts(mesh, block, member, term, axes);
    if (values) yield { block, slot, values };
  }
}
