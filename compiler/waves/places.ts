/** Where the entries of a step's arrays lie, and which of them its operators join. */
import { integersFrom } from "../../runtime/arrays/differences.js";
import { sizeOf, stridesOf, unravel, type NdArray } from "../../runtime/arrays/ndarray.js";
import { lanes } from "../../runtime/kernels.js";
import type { MeshArrays } from "../../runtime/mesh/inputs.js";
import { pointsPerCell, spaceSize } from "../../runtime/mesh/layout.js";
import { firstPoint } from "../../runtime/mesh/mesh.js";
import type { Operator } from "../ir/operators.js";
import { rowOf } from "../ir/stencil.js";
import type { State } from "../ir/step.js";
import type { Probe } from "./probe.js";

export type Tap = readonly [index: number, weight: number];

export interface Place {
  /** The cell or the element that it belongs to, from the origin. */
  readonly cell: readonly number[];
  /** In metres, from that cell's low corner. */
  readonly offset: readonly number[];
  /** The same for the entries of a state that lie whole cells apart. */
  readonly kind: string;
}

export interface Places {
  /** No array is longer. */
  readonly length: number;
  /** The entries of a state; along periodic axes, at least those of the first cell. */
  indicesOf(state: State): number[];
  placeOf(state: State, index: number): Place;
  read(coefficient: NdArray, index: number): number;
  tapsOf(operator: Operator, index: number): Tap[];
}

export function gridPlaces({ discrete: { grid, fields }, sizes }: Probe): Places {
  const shape = grid.axes.map(({ size }) => size);
  const strides = stridesOf(shape);
  const across = grid.axes.findIndex(({ periodic }) => !periodic);
  return {
    length: sizeOf(shape),
    indicesOf: () =>
      across < 0 ? [0] : integersFrom(0, shape[across]).map((at) => at * strides[across]),
    placeOf(state, index) {
      const half = fields.find((field) => field.state === state.variable)?.half;
      return {
        cell: unravel(index, shape).map((node, axis) => node - grid.axes[axis].layers[0]),
        offset: sizes.map((size, axis) => (half?.[axis] ? size / 2 : 0)),
        kind: "",
      };
    },
    read({ data, shape: own }, index) {
      const nodes = unravel(index, shape);
      return data[own.reduce((at, size, axis) => at * size + (nodes[axis] % size), 0)];
    },
    tapsOf(operator, index) {
      if (operator.kind !== "stencil") throw new Error(`${operator.kind} is no operator of a grid`);
      const { axis } = operator.stencil;
      const [size, row] = [shape[axis], unravel(index, shape)[axis]];
      return [...rowOf(operator.stencil, row)].flatMap(([offset, weight]): Tap[] => {
        const column = grid.axes[axis].periodic ? (row + offset + size) % size : row + offset;
        return column < 0 || column >= size
          ? []
          : [[index + (column - row) * strides[axis], weight]];
      });
    },
  };
}

export function meshPlaces({ sizes }: Probe, arrays: MeshArrays): Places {
  const { mesh, links } = arrays;
  const { spaces } = mesh.layout;
  const pointsOn = links.map((table) => {
    const byNode = new Map<number, number[]>();
    table.forEach((node, point) => byNode.set(node, [...(byNode.get(node) ?? []), point]));
    return byNode;
  });
  const positionOf = (space: number, index: number): number[] => {
    if (spaces[space].kind === "cells")
      return arrays.positions(mesh.blockAt(space)).map(({ data }) => data[index]);
    const link = mesh.layout.links.findIndex(
      (own, at) => own.nodes === space && pointsOn[at].has(index),
    );
    return positionOf(mesh.layout.links[link].cells, pointsOn[link].get(index)?.[0] as number);
  };
  const pointOf = (space: number, index: number): number =>
    Math.floor(index / lanes) % pointsPerCell(mesh.blockAt(space));
  return {
    length: Math.max(...spaces.map(spaceSize)),
    indicesOf({ space = 0 }) {
      if (spaces[space].kind === "nodes") return integersFrom(0, spaceSize(spaces[space]));
      const block = mesh.blockAt(space);
      const points = integersFrom(0, pointsPerCell(block));
      return [...block.slots].flatMap((member, slot) =>
        member < 0 ? [] : points.map((point) => firstPoint(block, slot) + point * lanes),
      );
    },
    placeOf({ space = 0 }, index) {
      const position = positionOf(space, index);
      // The points that two elements have in one place go with their own element's middle.
      const [point, count] =
        spaces[space].kind === "nodes"
          ? [0, 1]
          : [pointOf(space, index), pointsPerCell(mesh.blockAt(space))];
      const [low, high] = [0, count - 1].map((end) =>
        positionOf(space, index + (end - point) * lanes),
      );
      const middle = low.map((value, axis) => (value + high[axis]) / (2 * sizes[axis]));
      const cell = middle.map((value) => Math.floor(value + 1e-7));
      return {
        cell,
        offset: position.map((value, axis) => value - cell[axis] * sizes[axis]),
        kind: [
          point,
          ...middle.map((value, axis) => Math.round(99991 * (value - cell[axis]) + 0.1)),
        ].join(),
      };
    },
    read: ({ data }, index) => data[index],
    tapsOf(operator, index) {
      if (operator.kind === "localize") return [[links[operator.link][index], 1]];
      if (operator.kind === "assemble")
        return (pointsOn[operator.link].get(index) ?? []).map((point) => [point, 1]);
      if (operator.kind !== "weigh" && operator.kind !== "contract")
        throw new Error(`${operator.kind} is no operator of a mesh`);
      const { rules } = mesh.blockAt(operator.space);
      const shape = rules.map(({ points }) => points.length);
      const digits = unravel(pointOf(operator.space, index), shape);
      if (operator.kind === "weigh")
        return [[index, digits.reduce((all, at, axis) => all * rules[axis].weights[at], 1)]];
      const [{ derivative }, own] = [rules[operator.axis], digits[operator.axis]];
      const stride = lanes * stridesOf(shape)[operator.axis];
      return derivative.map((row, other) => [
        index + (other - own) * stride,
        operator.transposed ? row[own] : derivative[own][other],
      ]);
    },
  };
}
