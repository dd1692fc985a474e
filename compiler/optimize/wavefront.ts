/**
 * Time tiling by a wavefront over the first axis, whose indices are called slabs. Kernel `k` of the
 * tile's step `s` handles slab `front - lags[k] - s * stepLag`. Fronts run in order, and within a
 * front the steps and their kernels do, so a slab is used many times while it is in the cache.
 */
import { lanes } from "../../runtime/kernels.js";
import type { Box, GridArray } from "../../runtime/kernels.js";
import type { BoxKernel, Value } from "../ir/kernel.js";

export interface Wavefront {
  /** Per kernel; none is negative. */
  readonly lags: readonly number[];
  readonly stepLag: number;
  /** What one slab adds to the working set, on average. */
  readonly slabElements: number;
}

/** At each slab `i` from `low` up to `high`, covers `first + stride * i` to `last + stride * i`. */
interface Footprint {
  /** A pool or a series. */
  readonly memory: string;
  /** Each step has its own tape frame and its own row of a series. */
  readonly perStep: boolean;
  readonly writes: boolean;
  readonly low: number;
  readonly high: number;
  readonly stride: number;
  readonly first: number;
  readonly last: number;
}

interface Access {
  readonly array: GridArray;
  readonly writes: boolean;
  /** The points at which the kernel runs. */
  readonly box: Box;
  readonly shift: readonly number[];
}

/** The least lags that keep every dependence, or nothing if the sweep must run kernel by kernel. */
export function planWavefront(
  kernels: readonly BoxKernel[],
  shape: readonly number[],
): Wavefront | undefined {
  if (shape.length === 1 || kernels.some((k) => k.kind === "wrap" && k.axis === 0))
    return undefined;

  const all = kernels.map((kernel) => footprints(kernel, shape));
  const lasting = all.map((own) => own.filter(({ perStep }) => !perStep));
  const withinStep = all.map((a, i) => all.map((b, j) => (i < j ? leastDelay(a, b) : -Infinity)));
  const acrossSteps = lasting.map((a) => lasting.map((b) => leastDelay(a, b)));

  const lagsFor = (stepLag: number): number[] | undefined =>
    leastLags(
      withinStep.map((row, i) =>
        row.map((delay, j) => Math.max(delay, acrossSteps[i][j] - stepLag)),
      ),
    );
  let stepLag = 0;
  let lags = lagsFor(stepLag);
  while (lags === undefined) lags = lagsFor(++stepLag);
  return { lags, stepLag, slabElements: elementsTouched(kernels, shape) / shape[0] };
}

/** How many steps fit in `cacheElements` when a front advances `frontSlabs` at a time; at least 1. */
export function stepsPerTile(plan: Wavefront, frontSlabs: number, cacheElements: number): number {
  const spare = cacheElements / plan.slabElements - frontSlabs - Math.max(0, ...plan.lags);
  return Math.max(1, Math.floor(spare / Math.max(1, plan.stepLag)));
}

/** Whether threads may each take some of the kernel's slabs. */
export function slabsAreIndependent(kernel: BoxKernel, shape: readonly number[]): boolean {
  if (kernel.kind === "grid") return true;
  if (kernel.kind === "wrap") return kernel.array.strides[0] !== 0;
  const own = footprints(kernel, shape);
  return leastDelay(own, own) <= 0;
}

/** The least `lags` with `lags[j] - lags[i] >= delays[i][j]`, by Bellman and Ford's relaxation. */
function leastLags(delays: readonly (readonly number[])[]): number[] | undefined {
  const lags = delays.map(() => 0);
  for (let round = 0; round <= delays.length; round++) {
    let settled = true;
    for (const [i, row] of delays.entries()) {
      for (const [j, delay] of row.entries()) {
        if (lags[j] >= lags[i] + delay) continue;
        lags[j] = lags[i] + delay;
        settled = false;
      }
    }
    if (settled) return lags;
  }
  return undefined;
}

/** By how many slabs `later` must trail `earlier`; minus infinity if they never meet. */
function leastDelay(earlier: readonly Footprint[], later: readonly Footprint[]): number {
  let delay = -Infinity;
  for (const a of earlier) {
    for (const b of later) {
      if (a.memory === b.memory && (a.writes || b.writes)) delay = Math.max(delay, widestGap(a, b));
    }
  }
  return delay;
}

/** The largest `i - j` for which `a` at slab `i` overlaps `b` at slab `j`. */
function widestGap(a: Footprint, b: Footprint): number {
  const start = (f: Footprint): number => f.first + f.stride * f.low;
  const end = (f: Footprint): number => f.last + f.stride * (f.high - 1);
  let gap = -Infinity;
  if (end(a) < start(b) || end(b) < start(a)) return gap;
  for (let i = a.low; i < a.high; i++) {
    const first = a.first + a.stride * i;
    const j = b.stride === 0 ? b.low : Math.max(b.low, Math.ceil((first - b.last) / b.stride));
    const overlaps =
      first <= b.last + b.stride * j && b.first + b.stride * j <= a.last + a.stride * i;
    if (j < b.high && overlaps) gap = Math.max(gap, i - j);
  }
  return gap;
}

function footprints(kernel: BoxKernel, shape: readonly number[]): Footprint[] {
  // Merging accesses over other slabs too could reach into the next array, and feign a dependence.
  const merged = new Map<string, Footprint>();
  for (const access of accesses(kernel, shape)) {
    const next = footprint(access);
    const key = `${placeOf(access.array)} ${next.writes} ${next.low} ${next.high}`;
    const { first, last } = merged.get(key) ?? next;
    merged.set(key, {
      ...next,
      first: Math.min(first, next.first),
      last: Math.max(last, next.last),
    });
  }
  return [...merged.values(), ...seriesFootprints(kernel, shape[0])];
}

function footprint({ array, writes, box, shift }: Access): Footprint {
  const corner = (indices: readonly number[]): number =>
    array.strides.reduce(
      (sum, stride, axis) => sum + stride * (shift[axis] + (axis === 0 ? 0 : indices[axis])),
      array.origin,
    );
  return {
    memory: array.pool,
    perStep: array.pool === "tape",
    writes,
    low: box.low[0],
    high: box.high[0],
    stride: array.strides[0],
    first: corner(box.low),
    last: corner(box.high.map((high) => high - 1)),
  };
}

/** An entry in any slab may belong to any channel, so a step's row counts as one cell. */
function seriesFootprints(kernel: BoxKernel, slabs: number): Footprint[] {
  if (kernel.kind === "grid" || kernel.kind === "wrap") return [];
  const row = (series: number, writes: boolean): Footprint => {
    const cell = { low: 0, high: slabs, stride: 0, first: 0, last: 0 };
    return { memory: `series ${series}`, perStep: true, writes, ...cell };
  };
  const reads = kernel.values.flatMap((v) => (v.op === "series" ? [row(v.series, false)] : []));
  return kernel.kind === "sample" ? [...reads, row(kernel.series, true)] : reads;
}

function accesses(kernel: BoxKernel, shape: readonly number[]): Access[] {
  return everyAccess(kernel, shape).filter(({ box }) =>
    box.low.every((low, a) => low < box.high[a]),
  );
}

function everyAccess(kernel: BoxKernel, shape: readonly number[]): Access[] {
  const unshifted = shape.map(() => 0);
  const store = (array: GridArray, box: Box): Access => ({
    array,
    writes: true,
    box,
    shift: unshifted,
  });
  const loads = (values: readonly Value[], box: Box): Access[] =>
    values.flatMap((v) =>
      v.op === "load" ? [{ array: v.array, writes: false, box, shift: v.shift }] : [],
    );

  if (kernel.kind === "grid") {
    return kernel.cases.flatMap(({ box, values, stores }) => {
      const high = box.high.with(-1, Math.ceil(box.high[shape.length - 1] / lanes) * lanes);
      return [...loads(values, box), ...stores.map(({ array }) => store(array, { ...box, high }))];
    });
  }
  if (kernel.kind === "wrap") {
    const { array, axis, reach } = kernel;
    const { low, high } = array.box;
    return [
      store(array, { low: low.with(axis, -reach), high: high.with(axis, shape[axis] + reach) }),
    ];
  }
  const grid = { low: unshifted, high: shape };
  const target = kernel.kind === "inject" ? [store(kernel.target, grid)] : [];
  return [...loads(kernel.values, grid), ...target].map(whereEntriesCanBe);
}

/** Entries are unknown until the run, but they use an array only in or next to its box. */
function whereEntriesCanBe(access: Access): Access {
  const { array, box, shift } = access;
  const varies = (axis: number): boolean => array.strides[axis] !== 0;
  const low = box.low.map((edge, a) =>
    varies(a) ? Math.max(edge, array.box.low[a] - Math.max(0, shift[a])) : edge,
  );
  const high = box.high.map((edge, a) =>
    varies(a) ? Math.min(edge, array.box.high[a] - Math.min(0, shift[a])) : edge,
  );
  return { ...access, box: { low, high } };
}

function elementsTouched(kernels: readonly BoxKernel[], shape: readonly number[]): number {
  const arrays = new Map<string, GridArray>();
  for (const kernel of kernels) {
    for (const { array } of accesses(kernel, shape)) arrays.set(placeOf(array), array);
  }
  let elements = 0;
  for (const { box, strides } of arrays.values()) {
    elements += strides.reduce((n, s, a) => (s === 0 ? n : n * (box.high[a] - box.low[a])), 1);
  }
  return elements;
}

/** Equal for arrays that have the same address at every point, whatever their names. */
export function placeOf({ pool, origin, strides }: GridArray): string {
  return `${pool} ${origin} ${strides.join()}`;
}
