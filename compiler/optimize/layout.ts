import { lanes, pools, type Box, type GridArray, type Pool } from "../../runtime/kernels.js";
import type { Kernels } from "../../runtime/simulation.js";
import { hasAxis } from "../ir/host.js";
import { reachOf, rowOf, type Stencil, type Zone } from "../ir/stencil.js";
import type { StepGrid } from "../ir/step.js";
import type { Schedule, Slot } from "./schedule.js";

export const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

export function poolSizesOf(used: ReadonlyMap<Pool, number>): Record<Pool, number> {
  const sizes = pools.map((pool) => [pool, roundUp(used.get(pool) as number, 64)]);
  return Object.fromEntries(sizes) as Record<Pool, number>;
}

/** Arrays start this many elements further apart, so that they fall into different cache sets. */
const skew = 5 * lanes;

/** The side to which an exceptional row of a stencil belongs. */
export function zoneOfRow({ axis, size }: Stencil, row: number, grid: StepGrid): Zone {
  const [low, high] = grid.layers[axis];
  return { axis, end: row < (low + size - high) / 2 ? 0 : 1 };
}

function zoneWidths(grid: StepGrid, stencils: readonly Stencil[]): number[][] {
  const widths = grid.layers.map((ends) => ends.map((cells) => (cells > 0 ? cells + 1 : 0)));
  const widen = ({ axis, end }: Zone, width: number): void => {
    widths[axis][end] = Math.max(widths[axis][end], width);
  };
  for (const stencil of stencils) {
    const { zone } = stencil;
    if (zone) widen(zone, grid.layers[zone.axis][zone.end] + 1 + reachOf(stencil));
    for (const row of stencil.rows.keys()) {
      const own = zoneOfRow(stencil, row, grid);
      widen(own, own.end === 0 ? row + 1 : stencil.size - row);
    }
  }
  return widths;
}

/** The indices that each zone covers along its axis. Along the last axis it holds whole vectors. */
export function zoneRanges(
  grid: StepGrid,
  stencils: readonly Stencil[],
): (zone: Zone) => [number, number] {
  const widths = zoneWidths(grid, stencils);
  return ({ axis, end }) => {
    const size = grid.shape[axis];
    const unit = axis === grid.shape.length - 1 ? lanes : 1;
    const width = widths[axis][end];
    if (end === 0) return [0, Math.min(size, roundUp(width, unit))];
    return [Math.max(0, Math.floor((size - width) / unit) * unit), size];
  };
}

/** Settles the zones, and gives each array of a group of sweeps its address. */
export class Layout {
  readonly tables: Kernels["tables"][number][] = [];
  readonly rangeOf: (zone: Zone) => [number, number];
  private readonly halos: number[];
  private readonly sizes = new Map<Pool, number>(pools.map((pool) => [pool, 0]));
  private readonly arrays = new Map<string, GridArray>();
  private readonly arrayOfSlot = new Map<Slot, GridArray>();

  constructor(
    readonly grid: StepGrid,
    schedules: readonly Schedule[],
  ) {
    const uses = schedules.flatMap((schedule) => schedule.stencils);
    const stencils = [...new Map(uses.map(({ stencil }) => [stencil.key, stencil])).values()];
    this.rangeOf = zoneRanges(grid, stencils);
    this.halos = grid.shape.map((_, axis) =>
      Math.max(0, ...stencils.filter((stencil) => stencil.axis === axis).map(reachOf)),
    );

    const keptKey = ({ pool, name }: Slot): string => `${pool} ${name}`;
    const shiftedKept = new Set(uses.map(({ operand }) => keptKey(operand)));
    for (const schedule of schedules) {
      const taken = new Map<string, number>();
      for (const slot of new Set([...schedule.kept, ...schedule.homes.values()])) {
        let key = keptKey(slot);
        let shifted = shiftedKept.has(key);
        if (slot.temporary) {
          shifted = schedule.stencils.some(({ operand }) => operand === slot);
          const kind = JSON.stringify([shifted, slot.zones]);
          taken.set(kind, (taken.get(kind) ?? 0) + 1);
          key = `${kind} ${taken.get(kind)}`;
        }
        const array = this.arrays.get(key) ?? this.allocate(slot, shifted);
        this.arrays.set(key, array);
        this.arrayOfSlot.set(
          slot,
          array.name === slot.name ? array : { ...array, name: slot.name },
        );
      }
    }
  }

  get poolSizes(): Record<Pool, number> {
    return poolSizesOf(this.sizes);
  }

  arrayOf(slot: Slot): GridArray {
    return this.arrayOfSlot.get(slot) as GridArray;
  }

  /** One weight of a stencil, as an array along its axis. */
  tableOf(stencil: Stencil, offset: number): GridArray {
    const name = `${stencil.name} tap ${offset < 0 ? `minus ${-offset}` : offset}`;
    const known = this.arrays.get(name);
    if (known) return known;
    const array = this.allocate(
      { name, pool: "coefficients", zones: [], axes: 1 << stencil.axis },
      false,
    );
    this.arrays.set(name, array);
    const starts = new Set([0, ...[...stencil.rows.keys()].flatMap((row) => [row, row + 1])]);
    const runs = [...starts]
      .filter((start) => start < stencil.size)
      .sort((a, b) => a - b)
      .map((start) => [start, rowOf(stencil, start).get(offset) ?? 0])
      .filter(([, weight], at, all) => at === 0 || weight !== all[at - 1][1]);
    this.tables.push({ array, runs });
    return array;
  }

  private boxOf(zones: readonly Zone[]): Box {
    const ranges = this.grid.shape.map((size, axis) => [
      [0, size],
      ...zones.filter((zone) => zone.axis === axis).map((zone) => this.rangeOf(zone)),
    ]);
    return {
      low: ranges.map((all) => Math.max(...all.map(([low]) => low))),
      high: ranges.map((all) => Math.min(...all.map(([, high]) => high))),
    };
  }

  /** An array that stencils read is surrounded by zeros; neighbouring rows share theirs. */
  private allocate(slot: Omit<Slot, "temporary">, shifted: boolean): GridArray {
    const { name, pool, zones, axes } = slot;
    const box = this.boxOf(zones);
    const last = this.grid.shape.length - 1;
    const strides = this.grid.shape.map(() => 0);
    let [length, margin] = [1, 0];
    for (let axis = last; axis >= 0; axis--) {
      if (!hasAxis(axes, axis)) continue;
      const unit = axis === last ? lanes : 1;
      const halo = shifted ? roundUp(this.halos[axis], unit) : 0;
      let extent = roundUp(box.high[axis] - box.low[axis], unit) + halo;
      if (this.grid.periodic[axis]) extent += halo;
      if (axis === last && extent % 256 === 0) extent += lanes;
      strides[axis] = length;
      margin += halo * length;
      length *= extent;
    }
    const start = this.sizes.get(pool) as number;
    this.sizes.set(pool, start + roundUp(margin + length, lanes) + (length > 4096 ? skew : 0));
    const origin =
      start + margin - box.low.reduce((sum, low, axis) => sum + low * strides[axis], 0);
    return { name, pool, origin, strides, box };
  }
}
