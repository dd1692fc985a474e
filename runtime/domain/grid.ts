import { along } from "../arrays/host.js";
import { matrixFromRows } from "../arrays/matrices.js";
import { sizeOf, unravel, zeros } from "../arrays/ndarray.js";
import { describePosition } from "../format.js";
import { gridChecks } from "../points/checks.js";
import { interpolationWeights } from "../points/interpolate.js";
import { integralSet, receiverSet, sourceSet } from "../points/sets.js";
import type { Channel, CompiledSimulation, Grid, Placement } from "../simulation.js";
import { grows, provenLimit } from "../stability/grid-limit.js";
import { coarseGridWarning } from "../stability/resolution.js";
import { measuredLimit } from "../stability/rotated-limit.js";
import type { Domain, View } from "./domain.js";

const placementOf = ({ placement }: Pick<Channel, "placement">): Placement =>
  placement as Placement;

function viewOf(grid: Grid): View {
  const { axes } = grid;
  return {
    shape: axes.map((axis) => axis.nodes),
    toGrid: (values) => values,
    ofChannel: (values, channel) =>
      axes.reduce((array, axis, index) => {
        const row = (node: number): Map<number, number> =>
          interpolationWeights(grid, placementOf(channel), index, axis.min + node * axis.spacing);
        return along(array, index, matrixFromRows(axis.nodes, axis.size, row));
      }, values),
    // A mean of the neighbours, which unlike a sinc keeps a square from going negative.
    ofSquares: (values, half) =>
      axes.reduce((array, { nodes, size, layers, periodic }, axis) => {
        const last = half[axis] && layers[1] === 0 ? size - 2 : size - 1;
        const inside = (index: number): number =>
          periodic ? (index + size) % size : Math.max(0, Math.min(last, index));
        const row = (node: number): [number, number][] =>
          [half[axis] ? -1 : 0, 0].map((shift) => [inside(node + layers[0] + shift), 0.5]);
        return along(array, axis, matrixFromRows(nodes, size, row));
      }, values),
  };
}

/** Each sample stands for the volume that interpolation gives it: half a cell at an edge. */
function volumesOf({ axes }: Grid, shape: readonly number[]): Float64Array {
  return zeros(shape).data.map((_, index) => {
    let [volume, rest] = [1, index];
    for (let axis = axes.length - 1; axis >= 0; axis--) {
      const size = shape[axis];
      const atEdge = size > 1 && (rest % size === 0 || rest % size === size - 1);
      volume *= (axes[axis].max - axes[axis].min) / Math.max(1, size - 1) / (atEdge ? 2 : 1);
      rest = Math.floor(rest / size);
    }
    return volume;
  });
}

export function gridDomain(simulation: CompiledSimulation): Domain {
  const { grid } = simulation;
  const { axes } = grid;
  const positionOf = (indices: readonly number[], inDomain = false): string =>
    describePosition(
      axes.map(({ name }) => name),
      axes.map(
        ({ min, spacing, layers }, axis) =>
          min + (indices[axis] - (inDomain ? 0 : layers[0])) * spacing,
      ),
    );
  return {
    ...gridChecks(grid),
    points: sizeOf(axes.map((axis) => axis.size)),
    inputs: new Map(),
    view: viewOf(grid),
    growthCause:
      grid.rotated && simulation.layers.length > 0
        ? "in long runs on the rotated grid, layers can amplify the waves' twins; try pml(..., multiaxial = 0.02)"
        : undefined,
    receivers: (channel, points) =>
      receiverSet(grid, placementOf(channel), channel.power === 0, points),
    integral: (channel) => integralSet(grid, placementOf(channel)),
    sources: (injection, terms) => sourceSet(grid, placementOf(injection), terms),
    volumes: (_, shape) => volumesOf(grid, shape),
    coarseness: (slowest, frequency) => coarseGridWarning(grid, slowest, frequency),
    describe(index, { shape, inDomain }) {
      const point = shape.length > 0 ? unravel(index, shape) : axes.map(() => 0);
      const sides = axes.flatMap(({ name, layers, size }, axis) => [
        ...(point[axis] < layers[0] ? [`${name}.min`] : []),
        ...(point[axis] >= size - layers[1] ? [`${name}.max`] : []),
      ]);
      return { position: positionOf(point, inDomain), sides };
    },
    stepLimit(factors, enough) {
      const find = grid.rotated ? measuredLimit : provenLimit;
      const { limit, point } = find(simulation, factors, enough);
      const exceeds = (step: number): boolean => grows(simulation, factors, step, point);
      return { limit, where: positionOf(point), exceeds };
    },
  };
}
