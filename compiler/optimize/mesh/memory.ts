/** Gives the arrays of a mesh their addresses, and its indices their places in one table. */
import { lanes, pools, type GridArray, type Pool } from "../../../runtime/kernels.js";
import { batchCount, pointsPerCell, spaceSize } from "../../../runtime/mesh/layout.js";
import type { Space } from "../../../runtime/mesh/layout.js";
import type { GatherLists, TableLayout } from "../../../runtime/mesh/tables.js";
import type { Kernel } from "../../ir/kernel.js";
import type { StepMesh } from "../../ir/step.js";
import { poolSizesOf, roundUp } from "../layout.js";

/** An array, before it has an address. */
export interface Slot {
  readonly name: string;
  readonly pool: Pool;
  /** Absent for a coefficient that is one number. */
  readonly space?: number;
  /** Sweeps share the memory of these. A zeroed array is zero whenever a step starts. */
  readonly use?: "temporary" | "zeroed";
  readonly origin?: string;
}

/** The mesh's own, and one of a single node for results that are one number. */
export const spacesOf = (mesh: StepMesh): Space[] => [
  ...mesh.spaces,
  { kind: "nodes", name: "one number", size: 1 },
];

/** Nodes are cells of one point and one colour. */
export const asCells = (space: Space): Extract<Space, { kind: "cells" }> =>
  space.kind === "cells"
    ? space
    : { kind: "cells", name: space.name, rules: [], colours: [space.size] };

export class MeshMemory {
  private readonly sizes = new Map<Pool, number>(pools.map((pool) => [pool, 0]));
  private readonly arrays = new Map<string, GridArray>();
  private readonly arrayOfSlot = new Map<Slot, GridArray>();
  private readonly taken = new Map<string, number>();

  /** The coefficients named in `byCell` get one value for each cell. */
  constructor(
    private readonly mesh: StepMesh,
    private readonly byCell: ReadonlySet<string>,
  ) {}

  get poolSizes(): Record<Pool, number> {
    return poolSizesOf(this.sizes);
  }

  /** The temporary arrays so far are free again. */
  startSweep(): void {
    this.taken.clear();
  }

  arrayOf(slot: Slot): GridArray {
    const known = this.arrayOfSlot.get(slot);
    if (known) return known;
    let key = `${slot.pool} ${slot.name}`;
    if (slot.use) {
      const kind = `${slot.use} ${slot.space}`;
      this.taken.set(kind, (this.taken.get(kind) ?? 0) + 1);
      key = `${kind} ${this.taken.get(kind)}`;
    }
    const shared = this.arrays.get(key) ?? this.allocate(slot);
    if (shared.space !== this.ownSpace(slot)) throw new Error(`${slot.name} lies on two spaces`);
    this.arrays.set(key, shared);
    const array = shared.name === slot.name ? shared : { ...shared, name: slot.name };
    this.arrayOfSlot.set(slot, array);
    return array;
  }

  /** The start of so many elements. An odd number of vectors keeps arrays in different cache sets. */
  reserve(pool: Pool, length: number): number {
    const origin = this.sizes.get(pool) as number;
    this.sizes.set(pool, origin + roundUp(length + lanes, 2 * lanes) - lanes);
    return origin;
  }

  private ownSpace({ space }: Slot): number | undefined {
    return space === this.mesh.spaces.length ? undefined : space;
  }

  private allocate(slot: Slot): GridArray {
    const { name, pool } = slot;
    const space = this.ownSpace(slot);
    const own = space === undefined ? undefined : this.mesh.spaces[space];
    const cellPoints =
      own?.kind === "cells" && pool === "coefficients" && this.byCell.has(name)
        ? pointsPerCell(own)
        : undefined;
    const size = own ? spaceSize(own) / (cellPoints ?? 1) : 1;
    const origin = this.reserve(pool, size);
    const strides = [slot.space === undefined ? 0 : 1];
    return { name, pool, origin, strides, box: { low: [0], high: [size] }, space, cellPoints };
  }
}

/** The links through which each kernel adds to each of its arrays, with no repeats. */
function scatterGroups(kernels: readonly Kernel[]): number[][] {
  const groups = kernels.flatMap((kernel) => {
    const scatters = kernel.kind === "cells" ? kernel.phases.flatMap((each) => each.scatters) : [];
    return scatters.map((one) =>
      scatters.filter(({ array }) => array === one.array).map(({ link }) => link),
    );
  });
  return [...new Map(groups.map((group) => [group.join(), group])).values()];
}

/** How many nodes a link can touch at most. */
export function rowsOf({ spaces, links }: StepMesh, link: number): number {
  return Math.min(spaceSize(spaces[links[link].nodes]), pointCount(spaces[links[link].cells]));
}

function pointCount(space: Space): number {
  const cells = asCells(space);
  return pointsPerCell(cells) * cells.colours.reduce((a, b) => a + b, 0);
}

export function planTables(mesh: StepMesh, kernels: readonly Kernel[]): TableLayout {
  let size = 0;
  const reserve = (length: number): number => {
    const start = size;
    size += roundUp(length, lanes);
    return start;
  };
  const spaces = spacesOf(mesh)
    .map(asCells)
    .map((cells) => {
      const { name, colours } = cells;
      return { name, points: pointsPerCell(cells), colours, counts: reserve(batchCount(cells)) };
    });
  const listsOf = (link: number): GatherLists | undefined => {
    if (!kernels.some((each) => each.kind === "collect" && each.link === link)) return undefined;
    const rows = rowsOf(mesh, link);
    const points = pointCount(mesh.spaces[mesh.links[link].cells]);
    return { rows, nodes: reserve(rows), bounds: reserve(rows + 1), points: reserve(points) };
  };
  const links = mesh.links.map(({ nodes, cells }, link) => {
    if (mesh.spaces[nodes]?.kind !== "nodes" || mesh.spaces[cells]?.kind !== "cells") {
      throw new Error(`link ${link} does not join cells to nodes`);
    }
    return { nodes, cells, start: reserve(spaceSize(mesh.spaces[cells])), lists: listsOf(link) };
  });
  return { size, spaces, links, scatters: scatterGroups(kernels), pointSpaces: mesh.pointSpaces };
}
