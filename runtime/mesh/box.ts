/** Structured meshes: a box cut along the bounds of its regions, bent by its surfaces and its map. */
import { integersFrom } from "../arrays/differences.js";
import { interpolateAt } from "../arrays/mesh.js";
import { sizeOf, unravel } from "../arrays/ndarray.js";
import { largestMagnitude } from "../arrays/values.js";
import { describePosition } from "../format.js";
import type { NamedCells } from "./cells.js";
import { lobatto } from "./rules.js";
import {
  elementsIn,
  MeshFault,
  requireFits,
  type BoxSpec,
  type Level,
  type MeshSpec,
} from "./spec.js";

/** A level's values over the lattice of the other axes, or its one value. */
type Heights = Float64Array;

/** An axis, cut at `levels` into bands of whole elements. */
interface Division {
  readonly levels: readonly Heights[];
  /** The first element past each level. */
  readonly starts: readonly number[];
  /** By region, its first element and the one past its last. */
  readonly spans: readonly (readonly number[])[];
}

const heightAt = (heights: Heights, column: number): number => heights[column % heights.length];

function gapRange(low: Heights, high: Heights): { least: number; most: number; at: number } {
  const range = { least: Infinity, most: -Infinity, at: 0 };
  for (let column = 0; column < Math.max(low.length, high.length); column++) {
    const gap = heightAt(high, column) - heightAt(low, column);
    if (gap < range.least) [range.least, range.at] = [gap, column];
    range.most = Math.max(range.most, gap);
  }
  return range;
}

function divide(
  box: BoxSpec,
  axis: number,
  { size, least }: { size: number; least: number },
  sample: (level: Level) => Heights,
  describe: (column: number) => string,
): Division {
  const [bottom, top] = box.bounds[axis].map(sample);
  const slack = 1e-12 * Math.max(largestMagnitude(bottom), largestMagnitude(top));
  const levels = [bottom, top];
  const place = (level: Level): Heights => {
    const own = sample(level);
    const above = levels.findIndex((other) => gapRange(other, own).most <= slack);
    if (above <= 0) return above === 0 ? bottom : top;
    if (gapRange(own, levels[above]).most <= slack) return levels[above];
    levels.splice(above, 0, own);
    return own;
  };
  const ends = box.regions.map(({ bounds }) => bounds[axis].map(place));
  const strays = box.regions.flatMap(({ bounds }) => bounds[axis].map(sample));
  // A level that is partly above the top has been taken for it.
  const pairs = [
    ...levels.slice(1).map((level, at) => [levels[at], level]),
    ...strays
      .filter((own) => gapRange(top, own).most > slack && gapRange(top, own).least < -slack)
      .map((own) => [own, top]),
  ];
  for (const [low, high] of pairs) {
    const gap = gapRange(low, high);
    if (gap.least > slack) continue;
    throw new MeshFault(
      "crossing-surfaces",
      `two bounds of the domain or of its regions touch or cross${describe(gap.at)}`,
      "each must lie above the one before it everywhere; for a layer that thins out, use a mesh file",
    );
  }
  const starts = [0];
  for (let band = 1; band < levels.length; band++) {
    const count = elementsIn(gapRange(levels[band - 1], levels[band]).most, size);
    starts.push(starts[band - 1] + Math.max(count, Math.ceil(least / (levels.length - 1))));
  }
  const spans = ends.map((own) =>
    own.length > 0 ? own.map((level) => starts[levels.indexOf(level)]) : [0, Infinity],
  );
  return { levels, starts, spans };
}

/** The coordinate of each control point along a divided axis, over a column of the lattice. */
function coordinatesOf(
  { levels, starts }: Division,
  positions: readonly number[],
  column: number,
): number[] {
  const coordinates = [heightAt(levels[0], column)];
  for (let band = 1; band < levels.length; band++) {
    const [low, high] = [heightAt(levels[band - 1], column), heightAt(levels[band], column)];
    const count = starts[band] - starts[band - 1];
    for (let element = 0; element < count; element++) {
      for (let at = 1; at < positions.length; at++) {
        const share = (element + (positions[at] + 1) / 2) / count;
        coordinates.push(share === 1 ? high : low + (high - low) * share);
      }
    }
  }
  return coordinates;
}

/** The control points of the whole box, as one lattice with `rank` coordinates at each. */
function latticeOf(
  spec: MeshSpec,
  box: BoxSpec,
  positions: readonly number[],
  periodic: readonly boolean[],
): { divisions: Division[]; lattice: Float64Array } {
  const { axes, element = [] } = spec;
  const last = axes.length - 1;
  // With fewer around a periodic axis, two edges would have the same ends.
  const sizing = (axis: number): { size: number; least: number } => ({
    size: element[axis],
    least: periodic[axis] ? 3 : 1,
  });
  const countOf = (divisions: readonly Division[]): number =>
    sizeOf(divisions.map(({ starts }) => starts[starts.length - 1]));
  const divisions = integersFrom(0, last).map((axis) =>
    divide(
      box,
      axis,
      sizing(axis),
      (level) => Float64Array.of(level as number),
      () => "",
    ),
  );
  requireFits(countOf(divisions), spec);

  const lines = divisions.map((division) => coordinatesOf(division, positions, 0));
  const shape = lines.map((line) => line.length);
  const columnAt = (column: number): number[] =>
    unravel(column, shape).map((index, axis) => lines[axis][index]);
  const where = (column: number): string =>
    last > 0 ? ` at ${describePosition(axes.slice(0, last), columnAt(column))}` : "";
  const sampled = new Map<Level, Heights>();
  const sample = (level: Level): Heights => {
    if (typeof level === "number") return Float64Array.of(level);
    const heights =
      sampled.get(level) ??
      new Float64Array(sizeOf(shape)).map((_, column) => {
        const position = columnAt(column);
        const shares = lines.map(
          (line, axis) => (position[axis] - line[0]) / (line[line.length - 1] - line[0]),
        );
        const height = level(
          ...position,
          ...box.surfaces.map((surface) => interpolateAt(surface, shares)),
        );
        if (Number.isFinite(height)) return height;
        const message = `a bound along ${axes[last]} is ${height}${where(column)}`;
        throw new MeshFault("non-finite", message, "keep it finite over the whole domain");
      });
    sampled.set(level, heights);
    return heights;
  };
  divisions.push(divide(box, last, sizing(last), sample, where));
  requireFits(countOf(divisions), spec);

  const depth = coordinatesOf(divisions[last], positions, 0).length;
  const lattice = new Float64Array(sizeOf(shape) * depth * axes.length);
  for (let column = 0, to = 0; column < sizeOf(shape); column++) {
    const position = [...columnAt(column), 0];
    for (position[last] of coordinatesOf(divisions[last], positions, column)) {
      const moved = box.map ? box.map(...position) : position;
      if (!moved.every(Number.isFinite)) {
        const message = `the map is not finite at ${describePosition(axes, position)}`;
        throw new MeshFault("non-finite", message, "keep it finite over the whole domain");
      }
      for (const coordinate of moved) lattice[to++] = coordinate;
    }
  }
  return { divisions, lattice };
}

export function boxCells(spec: MeshSpec, box: BoxSpec, periodic: readonly boolean[]): NamedCells {
  const { axes } = spec;
  const rank = axes.length;
  const levels = [box, ...box.regions].flatMap(({ bounds }) => bounds.flat());
  const plain = !box.map && levels.every((level) => typeof level === "number");
  const positions = plain ? [-1, 1] : lobatto(spec.degree).points;
  const order = positions.length - 1;
  const { divisions, lattice } = latticeOf(spec, box, positions, periodic);

  const counts = divisions.map(({ starts }) => starts[starts.length - 1]);
  const count = sizeOf(counts);
  const rings = counts.map((own, axis) => own + Number(!periodic[axis]));
  const onLattice = (indices: readonly number[]): number =>
    indices.reduce((place, index, axis) => place * (counts[axis] * order + 1) + index, 0);
  const within = (side: number): number[][] =>
    integersFrom(0, side ** rank).map((at) =>
      unravel(
        at,
        axes.map(() => side),
      ),
    );
  const [corners, offsets] = [within(2), within(order + 1).map(onLattice)];

  const vertices = new Int32Array(count << rank);
  const control = new Float64Array(count * offsets.length * rank);
  const regions = box.regions.map((): number[] => []);
  const ends = integersFrom(0, 2 * rank).map((): number[] => []);
  const indices = axes.map(() => 0);
  for (let element = 0, to = 0; element < count; element++) {
    corners.forEach((corner, at) => {
      let vertex = 0;
      for (let axis = 0; axis < rank; axis++)
        vertex = vertex * rings[axis] + ((indices[axis] + corner[axis]) % rings[axis]);
      vertices[(element << rank) + at] = vertex;
    });
    const first = order * onLattice(indices);
    for (const offset of offsets)
      for (let axis = 0; axis < rank; axis++)
        control[to++] = lattice[(first + offset) * rank + axis];
    regions.forEach((members, region) => {
      const inside = divisions.every(
        ({ spans }, axis) => indices[axis] >= spans[region][0] && indices[axis] < spans[region][1],
      );
      if (inside) members.push(element);
    });
    ends.forEach((faces, end) => {
      const edge = end & 1 ? counts[end >> 1] - 1 : 0;
      if (indices[end >> 1] === edge) faces.push(2 * rank * element + end);
    });
    for (let axis = rank - 1; axis >= 0 && ++indices[axis] === counts[axis]; axis--)
      indices[axis] = 0;
  }
  return {
    ...{ axes, rank, count, vertices, vertexCount: sizeOf(rings), positions, control, plain, ends },
    regions: new Map(box.regions.map(({ name }, at) => [name, regions[at]])),
    groups: new Map(),
  };
}
