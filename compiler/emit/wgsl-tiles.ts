/**
 * Tiles: a workgroup copies its block of an array, lengthened along one axis, to workgroup memory.
 * A stencil with T taps along that axis costs a point T loads. A tile of F values a point costs F
 * loads, F stores and a barrier that counts as 4, so it is used where T >= 2 F + 4.
 */
import { sizeOf, stridesOf } from "../../runtime/arrays/ndarray.js";
import type { Box, GridArray } from "../../runtime/kernels.js";
import type { Case } from "../ir/kernel.js";
import { boundsOf, keyOf } from "./wgsl-accesses.js";
import { address, block, plus } from "./wgsl-values.js";

const barrierCost = 4;
/** The 16 KiB that every adapter has. */
const mostElements = 4096;

interface Tile {
  readonly array: GridArray;
  readonly axis: number;
  /** The bounds of what the cases read from it. */
  readonly needed: Box;
  /** The least and the greatest shift in the largest case. Longer ones read the array itself. */
  readonly reach: readonly [number, number];
  readonly shape: readonly number[];
}

const volumeOf = ({ low, high }: Box): number => sizeOf(high.map((end, axis) => end - low[axis]));

const liesAlong = (shift: readonly number[], axis: number): boolean =>
  shift.every((by, other) => by === 0 || other === axis);

/** The tiles along one axis that pay, each with the loads that it saves. */
function candidates(
  cases: readonly Case[],
  size: readonly number[],
  axis: number,
): (Tile & { gain: number })[] {
  const uses = new Map<string, { array: GridArray; taps: Map<Case, Set<number>> }>();
  for (const one of cases) {
    for (const value of one.values) {
      if (value.op !== "load" || !liesAlong(value.shift, axis)) continue;
      const use = uses.get(keyOf(value.array)) ?? {
        array: value.array,
        taps: new Map<Case, Set<number>>(),
      };
      uses.set(keyOf(value.array), use);
      use.taps.set(one, (use.taps.get(one) ?? new Set<number>()).add(value.shift[axis]));
    }
  }
  const points = volumeOf(boundsOf(cases.map(({ box }) => box)));
  return [...uses.values()].flatMap(({ array, taps }) => {
    const [, main] = [...taps].reduce((a, b) => (volumeOf(b[0].box) > volumeOf(a[0].box) ? b : a));
    const reach = [Math.min(...main), Math.max(...main)] as const;
    const shape = size.with(axis, size[axis] + reach[1] - reach[0]);
    const served = [...taps].flatMap(([{ box }, shifts]) =>
      [...shifts]
        .filter((by) => by >= reach[0] && by <= reach[1])
        .map((by) => ({
          low: box.low.with(axis, box.low[axis] + by),
          high: box.high.with(axis, box.high[axis] + by),
        })),
    );
    // Every workgroup pays for the tile, so T is the mean over all points.
    const loads = served.reduce((sum, box) => sum + volumeOf(box), 0);
    const gain = loads / points - (2 * sizeOf(shape)) / sizeOf(size) - barrierCost;
    return gain >= 0 ? [{ array, axis, needed: boundsOf(served), reach, shape, gain }] : [];
  });
}

/** The tiles of a kernel whose workgroups are blocks of `size`, with `corner0`... and `l0`... in scope. */
export class Tiles {
  /** Of workgroup memory. */
  readonly elements: number = 0;
  private readonly tiles: (Tile & { start: number })[] = [];

  constructor(
    cases: readonly Case[],
    private readonly size: readonly number[],
  ) {
    const all = size.flatMap((_, axis) => candidates(cases, size, axis));
    for (const tile of all.sort((a, b) => b.gain - a.gain)) {
      if (this.elements + sizeOf(tile.shape) > mostElements) continue;
      this.tiles.push({ ...tile, start: this.elements });
      this.elements += sizeOf(tile.shape);
    }
  }

  /** Neighbouring invocations copy neighbouring values, and none that lies beyond what the cases read. */
  fill(memory: string): string[] {
    const lines = this.tiles.flatMap(({ array, axis, needed, shape, reach, start }, n) => {
      const strides = stridesOf(shape);
      const inside = shape.map((_, a) => `j${a} >= ${needed.low[a]} && j${a} < ${needed.high[a]}`);
      return [
        ...block(`for (var n = local; n < ${sizeOf(shape)}; n += ${sizeOf(this.size)})`, [
          ...shape.map(
            (length, a) =>
              `let j${a} = ${plus(`corner${a} + n / ${strides[a]} % ${length}`, a === axis ? reach[0] : 0)};`,
          ),
          ...block(`if (${inside.join(" && ")})`, [
            `${memory}[${plus("n", start)}] = ${array.pool}[${address(array, (a) => `j${a}`)}];`,
          ]),
        ]),
        `let tile${n} = ${plus(strides.map((stride, a) => `${stride} * l${a}`).join(" + "), start - reach[0] * strides[axis])};`,
      ];
    });
    return lines.length > 0 ? [...lines, "workgroupBarrier();"] : [];
  }

  /** Where in workgroup memory a load finds its value, if a tile has it. */
  indexOf(array: GridArray, shift: readonly number[]): string | undefined {
    const n = this.tiles.findIndex(
      ({ array: own, axis, reach }) =>
        keyOf(own) === keyOf(array) &&
        liesAlong(shift, axis) &&
        shift[axis] >= reach[0] &&
        shift[axis] <= reach[1],
    );
    if (n < 0) return undefined;
    const { axis, shape } = this.tiles[n];
    return plus(`tile${n}`, shift[axis] * stridesOf(shape)[axis]);
  }
}
