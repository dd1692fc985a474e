/** The points of a grid or a mesh by their positions, which is all that two simulations share. */
import { stridesOf } from "../arrays/ndarray.js";
import type { Domain } from "../domain/domain.js";
import { lanes, type PointSet } from "../kernels.js";
import type { MeshArrays } from "../mesh/inputs.js";
import { entryRow, pointsPerCell, spaceSize } from "../mesh/layout.js";
import type { CompiledSimulation, Grid } from "../simulation.js";
import type { ArraySite } from "./info.js";
import type { LatticeShape, Places } from "./recording.js";

/** Writes where an element of an array lies. False for one that stands for no point. */
export type Placer = (index: number, position: number[]) => boolean;

export interface Lattice {
  readonly shape: LatticeShape;
  /** Where each layer begins. */
  readonly layers: readonly {
    readonly axis: number;
    readonly end: number;
    readonly edge: number;
  }[];
  /** Of an array, as set-up programs hold it. */
  shapeOf(site: ArraySite): readonly number[];
  /** What the indices of a point set's entries count in. */
  readonly entryShape: readonly number[];
  placer(site: ArraySite): Placer;
  /** For the points of cells: gives the middle of the cell. */
  centrer(site: ArraySite): Placer | undefined;
  /** The index of each place in an array, or -1. */
  locate(site: ArraySite, places: Places): Int32Array;
}

/** Of a cell. Two domains with one spacing may round their positions differently. */
export const slack = 1e-6;

function gridLattice({ axes, order }: Grid): Lattice {
  const shape = axes.map(({ size }) => size);
  const strides = stridesOf(shape);
  const shiftsOf = ({ half }: ArraySite): number[] =>
    axes.map(({ layers }, axis) => (half?.[axis] ? 0.5 : 0) - layers[0]);
  return {
    shape: { method: "fd", order, spacing: axes.map(({ spacing }) => spacing) },
    layers: axes.flatMap(({ layers, min, max }, axis) =>
      [min, max].flatMap((edge, end) => (layers[end] > 0 ? [{ axis, end, edge }] : [])),
    ),
    shapeOf: () => shape,
    entryShape: shape,
    centrer: () => undefined,
    placer(site) {
      const shifts = shiftsOf(site);
      return (index, position) => {
        for (let axis = 0; axis < axes.length; axis++) {
          const { min, spacing, size, nodes, layers } = axes[axis];
          const cells = (Math.floor(index / strides[axis]) % size) + shifts[axis];
          if (cells > nodes - 1 + layers[1]) return false;
          position[axis] = min + cells * spacing;
        }
        return true;
      };
    },
    locate(site, { positions }) {
      const shifts = shiftsOf(site);
      return new Int32Array(positions.length / axes.length).map((_, point) =>
        axes.reduce((index, { min, spacing, size, nodes }, axis) => {
          const cells = (positions[point * axes.length + axis] - min) / spacing;
          const own = Math.round(cells - shifts[axis]);
          const isHere =
            Math.abs(cells - shifts[axis] - own) < slack &&
            cells > -slack &&
            cells < nodes - 1 + slack;
          return index < 0 || !isHere ? -1 : index * size + (own % size);
        }, 0),
      );
    },
  };
}

function meshLattice(arrays: MeshArrays): Lattice {
  const { mesh, links } = arrays;
  const { spaces } = mesh.layout;
  const { rank } = mesh.cells;
  // As for the medium: two elements must agree on which side of a threshold a node of both lies.
  const grain = 2 ** Math.floor(Math.log2(mesh.sizes[0] / 2) - 32);
  const bodies = new Map<number, Float64Array>();
  /** A node on a periodic side takes the lower of its two positions. */
  const nodesOf = (body: number): Float64Array => {
    const known = bodies.get(body);
    if (known) return known;
    const nodes = new Float64Array(rank * spaceSize(spaces[body])).fill(Infinity);
    for (const block of mesh.elements.filter(({ media }) => mesh.bodies[media[0]] === body)) {
      arrays.positions(block).forEach(({ data }, axis) =>
        links[block.links[0]].forEach((node, at) => {
          const snapped = grain * Math.floor(data[at] / grain + 0.5);
          if (node >= 0) nodes[node * rank + axis] = Math.min(nodes[node * rank + axis], snapped);
        }),
      );
    }
    bodies.set(body, nodes);
    return nodes;
  };
  const placer = ({ space = 0 }: ArraySite): Placer => {
    const link = spaces[space].kind === "cells" ? mesh.blockAt(space).links[0] : undefined;
    const nodes = nodesOf(link === undefined ? space : mesh.layout.links[link].nodes);
    return (index, position) => {
      const node = link === undefined ? index : links[link][index];
      for (let axis = 0; axis < rank && node >= 0; axis++)
        position[axis] = nodes[node * rank + axis];
      return node >= 0;
    };
  };
  const centrer = ({ space = 0 }: ArraySite): Placer | undefined => {
    if (spaces[space].kind === "nodes") return undefined;
    const block = mesh.blockAt(space);
    const [positions, points] = [arrays.positions(block), pointsPerCell(block)];
    return (index, centre) => {
      const first = index - (index % (points * lanes)) + (index % lanes);
      positions.forEach(({ data }, axis) => {
        centre[axis] = 0;
        for (let point = 0; point < points; point++)
          centre[axis] += data[first + point * lanes] / points;
      });
      return true;
    };
  };
  // The odd shift keeps round coordinates away from the edges of the bins.
  const keyOf = (position: Iterable<number>): string =>
    Array.from(position, (value, axis) =>
      Math.floor(value / (slack * mesh.sizes[axis]) + Math.SQRT1_2),
    ).join();
  const indices = new Map<number | undefined, Map<string, number>>();
  const indexOf = (site: ArraySite): Map<string, number> => {
    const [place, centre, position] = [placer(site), centrer(site), Array<number>(rank)];
    const found = new Map<string, number>();
    for (let index = 0; index < spaceSize(spaces[site.space ?? 0]); index++) {
      if (!place(index, position)) continue;
      const key = keyOf(position);
      found.set(centre?.(index, position) ? `${key} ${keyOf(position)}` : key, index);
    }
    indices.set(site.space, found);
    return found;
  };
  return {
    shape: { method: "sem", order: mesh.spec.degree, spacing: mesh.sizes },
    layers: mesh.cells.layers.map(({ end, edge }) => ({ axis: end >> 1, end: end & 1, edge })),
    shapeOf: ({ space = 0 }) =>
      mesh.spec.axes.map((_, axis) => (axis === 0 ? spaceSize(spaces[space]) : 1)),
    entryShape: [2 ** 31 / entryRow, entryRow],
    ...{ placer, centrer },
    locate(site, { positions, centres }) {
      const found = indices.get(site.space) ?? indexOf(site);
      return new Int32Array(positions.length / rank).map((_, point) => {
        const keys = (centres ? [positions, centres] : [positions]).map((all) =>
          keyOf(all.subarray(point * rank, (point + 1) * rank)),
        );
        return found.get(keys.join(" ")) ?? -1;
      });
    },
  };
}

export const latticeOf = ({ grid }: CompiledSimulation, { arrays }: Domain): Lattice =>
  arrays ? meshLattice(arrays) : gridLattice(grid);

export function placesOf(lattice: Lattice, site: ArraySite, indices: Int32Array): Places {
  const rank = lattice.shape.spacing.length;
  const listed = (place: Placer): Float64Array => {
    const [all, position] = [new Float64Array(rank * indices.length), Array<number>(rank)];
    indices.forEach((index, at) => place(index, position) && all.set(position, at * rank));
    return all;
  };
  const centre = lattice.centrer(site);
  return { positions: listed(lattice.placer(site)), centres: centre && listed(centre) };
}

/** One channel for each of some ascending indices. A weight may be zero. */
export function pointSetAt(
  { entryShape }: Lattice,
  flat: Int32Array,
  weightAt: (index: number) => number,
): PointSet {
  const [rank, strides] = [entryShape.length, stridesOf(entryShape)];
  return {
    channels: flat.length,
    indices: new Int32Array(rank * flat.length).map(
      (_, at) =>
        Math.floor(flat[Math.floor(at / rank)] / strides[at % rank]) % entryShape[at % rank],
    ),
    channel: flat.map((_, at) => at),
    weight: Float64Array.from(flat, weightAt),
  };
}

export function flatIndicesOf({ entryShape }: Lattice, { indices, channel }: PointSet): Int32Array {
  return channel.map((_, entry) =>
    entryShape.reduce(
      (flat, size, axis) => flat * size + indices[entry * entryShape.length + axis],
      0,
    ),
  );
}
