/**
 * Time tiling by a wavefront over the first axis, whose indices are called slabs. Kernel `k` of the
 * tile's step `s` handles slab `front - lags[k] - s * stepLag`. Fronts run in order, and within a
 * front the steps and their kernels do, so a slab is used many times while it is in the cache.
 */
import { rangeInPool } from "../../runtime/grid.js";
import type { GridArray } from "../../runtime/kernels.js";
import type { BoxKernel, InjectKernel } from "../ir/kernel.js";
import { accesses, placeOf, type Access } from "./accesses.js";

export interface Lags {
  /** Per kernel; none is negative. */
  readonly lags: readonly number[];
  readonly stepLag: number;
}

export interface Wavefront extends Lags {
  /** The same along the second of three axes, whose indices are called rows, if bands of them are safe. */
  readonly rows?: Lags;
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

/** No sweep both writes and reads an array by channel, and each of its cells has one entry. */
const sharedAccesses = (kernel: BoxKernel, shape: readonly number[]): Access[] =>
  accesses(kernel, shape).filter(({ array }) => !array.channels);

/** The least lags that keep every dependence, or nothing if the sweep must run kernel by kernel. */
export function planWavefront(
  kernels: readonly BoxKernel[],
  shape: readonly number[],
): Wavefront | undefined {
  if (shape.length === 1 || kernels.some((k) => k.kind === "wrap" && k.axis === 0))
    return undefined;

  const all = kernels.map((kernel) => footprints(kernel, shape));
  return {
    ...lagsFrom(all, ({ perStep }) => perStep, leastDelay),
    rows: shape.length === 3 ? planRows(kernels, shape) : undefined,
    slabElements: elementsTouched(kernels, shape) / shape[0],
  };
}

function lagsFrom<Use>(
  all: readonly (readonly Use[])[],
  perStep: (use: Use) => boolean,
  delayOf: (earlier: readonly Use[], later: readonly Use[]) => number,
): Lags {
  const lasting = all.map((own) => own.filter((use) => !perStep(use)));
  const withinStep = all.map((a, i) => all.map((b, j) => (i < j ? delayOf(a, b) : -Infinity)));
  const acrossSteps = lasting.map((a) => lasting.map((b) => delayOf(a, b)));
  for (let stepLag = 0; ; stepLag++) {
    const lags = leastLags(
      withinStep.map((row, i) =>
        row.map((delay, j) => Math.max(delay, acrossSteps[i][j] - stepLag)),
      ),
    );
    if (lags) return { lags, stepLag };
  }
}

/** The least and the greatest shift, in rows, at which a kernel reads or writes an array. */
interface RowReach {
  readonly array: GridArray;
  readonly place: string;
  readonly writes: boolean;
  readonly low: number;
  readonly high: number;
}

function rowReaches(kernel: BoxKernel, shape: readonly number[]): RowReach[] {
  const merged = new Map<string, RowReach>();
  for (const { array, writes, shift } of sharedAccesses(kernel, shape)) {
    const place = placeOf(array);
    const { low = shift[1], high = shift[1] } = merged.get(`${place} ${writes}`) ?? {};
    const reach = { low: Math.min(low, shift[1]), high: Math.max(high, shift[1]) };
    merged.set(`${place} ${writes}`, { array, place, writes, ...reach });
  }
  return [...merged.values()];
}

function overlap(a: GridArray, b: GridArray): boolean {
  const before = (x: GridArray, y: GridArray): boolean => rangeInPool(x)[1] <= rangeInPool(y)[0];
  return a.pool === b.pool && !before(a, b) && !before(b, a);
}

/** Rows are told apart by their indices, so each cell that is written must have just one of those. */
function planRows(kernels: readonly BoxKernel[], shape: readonly number[]): Lags | undefined {
  const all = kernels.map((kernel) => rowReaches(kernel, shape));
  const uses = [...new Map(all.flat().map((use) => [`${use.place} ${use.writes}`, use])).values()];
  const aliased = ({ array, place }: RowReach): boolean =>
    array.strides[1] === 0 || uses.some((use) => use.place !== place && overlap(use.array, array));
  const series = kernels.flatMap((kernel) => seriesFootprints(kernel, 1));
  const fedBack = series.some(
    (a) => a.writes && series.some((b) => b !== a && b.memory === a.memory),
  );
  const delayOf = (earlier: readonly RowReach[], later: readonly RowReach[]): number => {
    const gaps = earlier.flatMap((a) =>
      later.flatMap((b) => (a.place === b.place && (a.writes || b.writes) ? b.high - a.low : [])),
    );
    return Math.max(...gaps);
  };
  const inOrder = kernels.every((kernel) =>
    kernel.kind === "wrap"
      ? kernel.axis === 2
      : kernel.kind !== "inject" || readsOnlyItsOwnCell(kernel),
  );
  if (!inOrder || fedBack || uses.some((use) => use.writes && aliased(use))) return undefined;
  return lagsFrom(all, ({ array }) => array.pool === "tape", delayOf);
}

function readsOnlyItsOwnCell({ target, values }: InjectKernel): boolean {
  return values.every(
    (v) => v.op !== "load" || placeOf(v.array) !== placeOf(target) || !v.shift.some(Boolean),
  );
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
  for (const access of sharedAccesses(kernel, shape)) {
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
