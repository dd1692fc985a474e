/** Builds the one array of indices that the kernels of a mesh read. They trust it, so all is checked. */
import { lanes, type PointSet } from "../kernels.js";
import { batchCount, entryRow, type Link } from "./layout.js";

/** Nodes count as cells of one point and one colour. */
export interface SpaceTable {
  readonly name: string;
  readonly points: number;
  readonly colours: readonly number[];
  /** Where the table has the number of cells in each batch. */
  readonly counts: number;
}

/**
 * Row r adds to node `table[nodes + r]` the points `table[n]`, for n from `table[bounds + r]` up to
 * the next bound. Rows beyond the nodes that the link touches are empty.
 */
export interface GatherLists {
  readonly rows: number;
  readonly nodes: number;
  readonly bounds: number;
  readonly points: number;
}

export interface LinkTable extends Link {
  /** Where the table has the link's own array. */
  readonly start: number;
  readonly lists?: GatherLists;
}

export interface TableLayout {
  readonly size: number;
  readonly spaces: readonly SpaceTable[];
  readonly links: readonly LinkTable[];
  /** Each has links through which one kernel adds to one array, a colour at a time. */
  readonly scatters: readonly (readonly number[])[];
  readonly pointSpaces: readonly number[];
}

function batchSizes({ colours }: SpaceTable): Uint8Array {
  const sizes = new Uint8Array(batchCount({ colours })).fill(lanes);
  let end = 0;
  for (const cells of colours) {
    end += Math.ceil(cells / lanes);
    if (cells % lanes > 0) sizes[end - 1] = cells % lanes;
  }
  return sizes;
}

/** Tells the indices of a space that belong to a cell from those that fill a batch or lie outside. */
function presenceIn(space: SpaceTable): (index: number) => boolean {
  const sizes = batchSizes(space);
  return (index) => index % lanes < (sizes[Math.floor(index / (space.points * lanes))] ?? 0);
}

/** `layout` is absent on a grid, which has no table. */
export function buildTables(layout?: TableLayout, links: readonly Int32Array[] = []): Int32Array {
  const wanted = layout?.links.length ?? 0;
  if (links.length !== wanted) {
    throw new RangeError(`the kernels need ${wanted} links, not ${links.length}`);
  }
  const table = new Int32Array(layout?.size ?? 0);
  if (!layout) return table;
  for (const space of layout.spaces) table.set(batchSizes(space), space.counts);
  layout.links.forEach(({ nodes, cells, start, lists }, link) => {
    const [nodeCount] = layout.spaces[nodes].colours;
    checkLink(links[link], layout.spaces[cells], nodeCount);
    table.set(links[link], start);
    if (lists) writeLists(table, lists, links[link], nodeCount);
  });
  for (const group of layout.scatters) {
    const { nodes, cells } = layout.links[group[0]];
    const arrays = group.map((link) => links[link]);
    checkColours(arrays, layout.spaces[cells], layout.spaces[nodes].colours[0]);
  }
  return table;
}

function checkLink(link: Int32Array, cells: SpaceTable, nodeCount: number): void {
  const what = `a link of ${cells.name}`;
  const length = batchCount(cells) * cells.points * lanes;
  if (!(link instanceof Int32Array) || link.length !== length) {
    throw new RangeError(`${what} must be an Int32Array of ${length} nodes`);
  }
  const present = presenceIn(cells);
  for (let index = 0; index < length; index++) {
    const node = link[index];
    if (present(index) ? node >= 0 && node < nodeCount : node === -1) continue;
    const allowed = present(index) ? `a node below ${nodeCount}` : "-1, since it fills a batch";
    throw new RangeError(`index ${index} of ${what} is ${node}, but must be ${allowed}`);
  }
}

/** On a GPU the points of one cell run at the same time too, so not even they may share a node. */
function checkColours(links: readonly Int32Array[], cells: SpaceTable, nodeCount: number): void {
  const lastColour = new Int32Array(nodeCount).fill(-1);
  let first = 0;
  cells.colours.forEach((count, colour) => {
    const end = first + Math.ceil(count / lanes) * cells.points * lanes;
    for (const link of links) {
      for (let index = first; index < end; index++) {
        const node = link[index];
        if (node < 0) continue;
        if (lastColour[node] === colour) {
          throw new RangeError(
            `two points in colour ${colour} of ${cells.name} share node ${node}`,
          );
        }
        lastColour[node] = colour;
      }
    }
    first = end;
  });
}

/** A counting sort, so that each node adds its points in the order of their indices. */
function writeLists(
  table: Int32Array,
  lists: GatherLists,
  link: Int32Array,
  nodeCount: number,
): void {
  const next = new Int32Array(nodeCount);
  for (const node of link) if (node >= 0) next[node]++;
  let [row, end] = [0, lists.points];
  for (let node = 0; node < nodeCount; node++) {
    const count = next[node];
    if (count === 0) continue;
    table[lists.nodes + row] = node;
    table[lists.bounds + row++] = next[node] = end;
    end += count;
  }
  table.fill(end, lists.bounds + row, lists.bounds + lists.rows + 1);
  for (let index = 0; index < link.length; index++) {
    if (link[index] >= 0) table[next[link[index]]++] = index;
  }
}

/** The shape of the kernels' layout only keeps entries within the largest space. */
export function checkEntries(layout: TableLayout, sets: readonly PointSet[]): void {
  sets.forEach(({ indices }, set) => {
    const space = layout.spaces[layout.pointSpaces[set]];
    const present = presenceIn(space);
    for (let at = 0; at < indices.length; at += 2) {
      const [row, column] = [indices[at], indices[at + 1]];
      if (column >= 0 && column < entryRow && row >= 0 && present(row * entryRow + column))
        continue;
      throw new RangeError(`entry ${at / 2} of point set ${set} is not a point of ${space.name}`);
    }
  });
}
