/**
 * The bytes that one step moves between a GPU and its memory, if caches serve every repeated access
 * within a kernel and none between kernels. Halos and point sets are left out.
 */
import type { Box } from "../../runtime/kernels.js";
import type { TableLayout } from "../../runtime/mesh/tables.js";
import type { Kernel, KernelProgram, Sweep } from "../ir/kernel.js";
import { type Access, accessesOf, keyOf } from "./wgsl-accesses.js";

/** In values, of 4 bytes each in WGSL. */
export interface Traffic {
  readonly moved: number;
  /** Each value outside `scratch` that the step reads, and each that it writes, once. */
  readonly least: number;
}

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

/** Elements in the union of some boxes; an axis with no stride counts as one. */
function distinct(boxes: readonly Box[], strides: readonly number[], axis = 0): number {
  if (boxes.length === 0) return 0;
  if (axis === strides.length) return 1;
  if (strides[axis] === 0) return distinct(boxes, strides, axis + 1);
  const edges = [...new Set(boxes.flatMap(({ low, high }) => [low[axis], high[axis]]))].sort(
    (a, b) => a - b,
  );
  return sum(
    edges.slice(1).map((end, n) => {
      const covering = boxes.filter(({ low, high }) => low[axis] <= edges[n] && high[axis] >= end);
      return (end - edges[n]) * distinct(covering, strides, axis + 1);
    }),
  );
}

function pointsOfLink({ links, spaces }: TableLayout, link: number): number {
  const { points, colours } = spaces[links[link].cells];
  return points * sum(colours);
}

const linksOf = (accesses: readonly Access[]): number[] => [
  ...new Set(accesses.flatMap(({ link }) => link ?? [])),
];

/** With `coloured`, no dispatch meets a node twice, so each point fetches its own. */
function valuesOf(
  accesses: readonly Access[],
  mesh: TableLayout | undefined,
  coloured: boolean,
): number {
  const indices = (some: readonly Access[]): number =>
    sum(linksOf(some).map((link) => pointsOfLink(mesh as TableLayout, link)));
  const count = (some: readonly Access[]): number =>
    sum(
      [...new Set(some.map(({ array }) => keyOf(array)))].map((key) => {
        const own = some.filter(({ array }) => keyOf(array) === key);
        const whole = distinct(
          own.map(({ box }) => box),
          own[0].array.strides,
        );
        if (own.some(({ link }) => link === undefined)) return whole;
        return coloured ? indices(own) : Math.min(whole, indices(own));
      }),
    );
  return (
    count(accesses.filter(({ mode }) => mode !== "write")) +
    count(accesses.filter(({ mode }) => mode !== "read")) +
    indices(accesses)
  );
}

const sweepsMemory = ({ kind }: Kernel): boolean =>
  kind === "grid" || kind === "cells" || kind === "collect";

export function trafficOf({ kernels }: Sweep, { layout: { mesh } }: KernelProgram): Traffic {
  const counted = kernels.filter(sweepsMemory);
  const moved = counted.map((kernel) =>
    valuesOf(accessesOf(kernel), mesh, kernel.kind === "cells" && kernel.launches.length > 1),
  );
  const lasting = counted.flatMap(accessesOf).filter(({ array }) => array.pool !== "scratch");
  return { moved: sum(moved), least: valuesOf(lasting, mesh, false) };
}
