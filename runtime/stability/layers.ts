/** Tests the medium along each layer's edge for backward waves, before a run. */
import { integersFrom } from "../arrays/differences.js";
import { broadcast } from "../arrays/host.js";
import { sizeOf, stridesOf, unravel } from "../arrays/ndarray.js";
import { streamed, valuesAt } from "../arrays/streams.js";
import type { Values } from "../arrays/values.js";
import { commonShape, type Domain } from "../domain/domain.js";
import type { Warning } from "../errors.js";
import { describePosition } from "../format.js";
import type { MeshArrays } from "../mesh/inputs.js";
import type { CompiledSimulation, Grid, SpeedMatrix } from "../simulation.js";
import { backwardWaveWarning, worstAlongEdge, type Christoffel } from "./backward.js";

export interface EdgePoint {
  /** Into an array over the nodes of the domain, or over the space of a mesh. */
  readonly index: number;
  readonly position: readonly number[];
}

/** So many points of each edge are tested by a run, and by `check`. */
export const testedPoints = 25;

/** At most `most` of the whole numbers below `count`, evenly spread, with the first and the last. */
function spreadBelow(count: number, most: number): number[] {
  const taken = Math.min(count, most);
  return integersFrom(0, taken).map((at) => Math.round((at * (count - 1)) / (taken - 1 || 1)));
}

export const axisOfSide = ({ axes }: Grid, side: string): number =>
  axes.findIndex(({ name }) => side.startsWith(`${name}.`));

/** Points where the domain meets the layer at `side`; on a mesh, those of one kind of element. */
export function edgePoints(
  grid: Grid,
  side: string,
  most: number,
  mesh?: { readonly arrays: MeshArrays; readonly space: number },
): EdgePoint[] {
  const { axes } = grid;
  const [axis, isHigh] = [axisOfSide(grid, side), side.endsWith("max")];
  if (mesh) {
    const { arrays, space } = mesh;
    const positions = arrays.positions(arrays.mesh.blockAt(space));
    const edge = isHigh ? axes[axis].max : axes[axis].min;
    const found: number[] = [];
    positions[axis].data.forEach((coordinate, index) => {
      if (Math.abs(coordinate - edge) < 1e-3 * axes[axis].spacing) found.push(index);
    });
    const points = found
      .map((index) => ({ index, position: positions.map(({ data }) => data[index]) }))
      .sort((a, b) => a.position.map((one, at) => one - b.position[at]).findLast(Boolean) ?? 0);
    return spreadBelow(points.length, most).map((at) => points[at]);
  }
  const perAxis = Math.round(most ** (1 / Math.max(1, axes.length - 1)));
  const lines = axes.map(({ nodes }, at) =>
    at === axis ? [isHigh ? nodes - 1 : 0] : spreadBelow(nodes, perAxis),
  );
  const [shape, strides] = [lines.map(({ length }) => length), stridesOf(axes.map((a) => a.nodes))];
  return integersFrom(0, sizeOf(shape)).map((point) => {
    const nodes = unravel(point, shape).map((at, along) => lines[along][at]);
    return {
      index: nodes.reduce((index, node, along) => index + node * strides[along], 0),
      position: nodes.map((node, along) => axes[along].min + node * axes[along].spacing),
    };
  });
}

/** A single wave with no mixed derivative has an ellipse along the axes as its slowness curve. */
export const mayRunBackward = ({
  size,
  entries,
}: {
  readonly size: number;
  readonly entries: readonly { readonly axes: readonly number[] }[];
}): boolean => size > 1 || entries.some(({ axes }) => axes[0] !== axes[1]);

function christoffelReader(
  { size, entries, values: valuesOf, space }: SpeedMatrix,
  { axes }: Grid,
  params: Values,
): (index: number) => Christoffel {
  const values = streamed(() => valuesOf(params));
  const shape = commonShape([...values.values()]);
  const varying = [...values].filter(([, value]) => typeof value !== "number");
  const arrays = varying.map(([, value]) => broadcast(value, shape));
  const [nodes, strides] = [axes.map((axis) => axis.nodes), stridesOf(shape)];
  const inArrays = (index: number): number =>
    unravel(index, nodes).reduce((sum, node, at) => sum + (node % shape[at]) * strides[at], 0);
  return (index) => {
    const found =
      arrays.length > 0 ? valuesAt(arrays, space === undefined ? inArrays(index) : index) : [];
    const here = new Map([...values, ...varying.map(([name], at) => [name, found[at]] as const)]);
    const numbers = entries.map((entry) => ({ ...entry, value: here.get(entry.value) as number }));
    return { rank: axes.length, size, entries: numbers };
  };
}

export function layerWarning(
  { grid, layers, speeds }: CompiledSimulation,
  { arrays }: Domain,
  params: Values,
): Warning | undefined {
  if (layers.length === 0 || grid.axes.length === 1) return undefined;
  const readers = speeds.filter(mayRunBackward).map((matrix) => ({
    read: christoffelReader(matrix, grid, params),
    mesh: arrays && { arrays, space: matrix.space as number },
  }));
  const names = grid.axes.map(({ name }) => name);
  const verdicts = layers.flatMap(({ side, place, multiaxial = 0 }) => {
    const places = readers.flatMap(({ read, mesh }) =>
      edgePoints(grid, side, testedPoints, mesh).map(({ index, position }) => ({
        position,
        christoffel: read(index),
      })),
    );
    const worst = worstAlongEdge(places, axisOfSide(grid, side));
    if (!worst) return [];
    const where = describePosition(names, worst.place.position);
    return [{ side, place, multiaxial, leastRatio: worst.ratio, where }];
  });
  return backwardWaveWarning(verdicts);
}
