/** What memory a kernel touches, and from that which kernels may share a dispatch. */
import {
  lanes,
  type Box,
  type GridArray,
  type KernelLayout,
  type WgslSpan,
} from "../../runtime/kernels.js";
import { batchCount } from "../../runtime/mesh/layout.js";
import type { CellValue, Kernel, KernelProgram, Value } from "../ir/kernel.js";
import { planWorkgroup } from "../optimize/mesh/locals.js";

export interface Access {
  readonly array: GridArray;
  /** An update reads and writes. A scatter is an update that commutes with other scatters. */
  readonly mode: "read" | "write" | "update" | "scatter";
  /** The points that make the access, each at `shift` from itself. */
  readonly box: Box;
  readonly shift?: readonly number[];
  /** On a mesh, the link through which it goes. */
  readonly link?: number;
}

export const isEmpty = ({ low, high }: Box): boolean =>
  low.some((from, axis) => from >= high[axis]);

/** Arrays that take turns in one piece of memory differ only in name. */
export const keyOf = ({ pool, origin, strides }: GridArray): string =>
  `${pool} ${origin} ${strides.join()}`;

export const boundsOf = (boxes: readonly Box[]): Box => ({
  low: boxes[0].low.map((_, axis) => Math.min(...boxes.map(({ low }) => low[axis]))),
  high: boxes[0].low.map((_, axis) => Math.max(...boxes.map(({ high }) => high[axis]))),
});

const whole = (array: GridArray, mode: Access["mode"], link?: number): Access => ({
  array,
  mode,
  box: array.box,
  link,
});

function loadsOf(values: readonly (Value | CellValue)[], box?: Box): Access[] {
  return values.flatMap((value): Access[] => {
    if (value.op === "localize") return [whole(value.array, "read", value.link)];
    if (value.op !== "load") return [];
    return [{ array: value.array, mode: "read", box: box ?? value.array.box, shift: value.shift }];
  });
}

export function accessesOf(kernel: Kernel): Access[] {
  switch (kernel.kind) {
    case "grid":
      return kernel.cases
        .filter(({ box, stores }) => stores.length > 0 && !isEmpty(box))
        .flatMap(({ box, values, stores }) => [
          ...loadsOf(values, box),
          ...stores.map(({ array }): Access => ({ array, mode: "write", box })),
        ]);
    case "wrap": {
      const { array, axis, reach } = kernel;
      const { low, high } = array.box;
      const box = { low: low.with(axis, -reach), high: high.with(axis, high[axis] + reach) };
      return [{ array, mode: "update", box }];
    }
    case "inject":
      return [...loadsOf(kernel.values), whole(kernel.target, "update")];
    case "sample":
      return loadsOf(kernel.values);
    case "cells":
      return kernel.phases.flatMap(({ values, stores, scatters }) => [
        ...loadsOf(values),
        ...stores.map(({ array }) => whole(array, "write")),
        ...scatters.map(({ array, link }) => whole(array, "scatter", link)),
      ]);
    case "collect":
      return kernel.sums.flatMap(({ from, to }) => [
        whole(from, "read"),
        whole(to, "update", kernel.link),
      ]);
  }
}

function spanOf({ array, box, shift }: Access): WgslSpan {
  const { pool, origin, strides, channels = 1 } = array;
  const addressOf = (corner: readonly number[], by: number): number =>
    strides.reduce(
      (sum, stride, axis) => sum + stride * (corner[axis] + by + (shift?.[axis] ?? 0)),
      origin,
    );
  return { pool, low: addressOf(box.low, 0), high: addressOf(box.high, -1) + channels };
}

interface Claim {
  readonly pool: WgslSpan["pool"] | "series";
  readonly low: number;
  readonly high: number;
  readonly mode: Access["mode"];
}

/** On a mesh, the boxes of a kernel over points are whole rows, but its entries lie within one space. */
function reachOf(kernel: Kernel, { mesh }: KernelLayout): number {
  if (!mesh || !("points" in kernel)) return Infinity;
  const space = mesh.spaces[mesh.pointSpaces[kernel.points]];
  return batchCount(space) * space.points * lanes;
}

/** One for each array and mode, from the first address to the last. */
function poolClaims(kernel: Kernel, { spill, layout }: KernelProgram): (Claim & WgslSpan)[] {
  const claims = new Map<string, Claim & WgslSpan>();
  for (const access of accessesOf(kernel)) {
    const { pool, low, high: end } = spanOf(access);
    const high = Math.min(end, access.array.origin + reachOf(kernel, layout));
    const key = `${keyOf(access.array)} ${access.mode}`;
    const known = claims.get(key) ?? { low, high };
    claims.set(key, {
      pool,
      low: Math.min(low, known.low),
      high: Math.max(high, known.high),
      mode: access.mode,
    });
  }
  if (kernel.kind === "cells" && planWorkgroup(kernel).spill) {
    claims.set("spill", {
      pool: "scratch",
      low: spill as number,
      high: layout.poolSizes.scratch,
      mode: "update",
    });
  }
  return [...claims.values()];
}

export const spansOf = (kernel: Kernel, program: KernelProgram): WgslSpan[] =>
  poolClaims(kernel, program).map(({ pool, low, high }) => ({ pool, low, high }));

function seriesClaims(kernel: Kernel): Claim[] {
  if (kernel.kind !== "inject" && kernel.kind !== "sample") return [];
  const claim = (series: number, mode: Claim["mode"]): Claim => ({
    pool: "series",
    low: series,
    high: series + 1,
    mode,
  });
  return [
    ...kernel.values.flatMap((value) =>
      value.op === "series" ? [claim(value.series, "read")] : [],
    ),
    ...(kernel.kind === "sample" ? [claim(kernel.series, "write")] : []),
  ];
}

/** Scatters are kept apart later, by `roundsOf`, when the nodes are known. */
const conflict = (a: Claim, b: Claim): boolean =>
  a.pool === b.pool &&
  a.low < b.high &&
  b.low < a.high &&
  !(a.mode === b.mode && (a.mode === "read" || a.mode === "scatter"));

/** Puts each kernel in the first stage after all the earlier kernels that it conflicts with. */
export function stagesOf(kernels: readonly Kernel[], program: KernelProgram): Kernel[][] {
  const stages: { kernels: Kernel[]; claims: Claim[] }[] = [];
  for (const kernel of kernels) {
    const own = [...poolClaims(kernel, program), ...seriesClaims(kernel)];
    const last = stages.findLastIndex(({ claims }) =>
      claims.some((a) => own.some((b) => conflict(a, b))),
    );
    const stage = (stages[last + 1] ??= { kernels: [], claims: [] });
    stage.kernels.push(kernel);
    stage.claims.push(...own);
  }
  return stages.map((stage) => stage.kernels);
}
