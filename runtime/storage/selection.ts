/** Sets of points, described so briefly that a driver can hold them. */
import { volumeOf } from "../boxes.js";
import { forEachRow } from "../grid.js";
import type { Box, GridArray } from "../kernels.js";

export type Selection =
  /** They do not overlap. */
  | { readonly boxes: readonly Box[] }
  /** The points of the cells that a link joins to nodes. */
  | { readonly link: number }
  /** Of `size` nodes, those that some link of each list in `among` touches, and none of `except`. */
  | {
      readonly size: number;
      readonly among: readonly (readonly number[])[];
      readonly except: readonly number[];
    };

/** Where the points lie in memory. */
export type Placing = Pick<GridArray, "origin" | "strides">;

function marksOf(
  selection: Exclude<Selection, { boxes: unknown }>,
  links: readonly Int32Array[],
): Uint8Array {
  if ("link" in selection)
    return Uint8Array.from(links[selection.link], (node) => Number(node >= 0));
  const { size, among, except } = selection;
  const lists = new Uint8Array(size);
  among.forEach((list, at) => {
    for (const link of list) for (const node of links[link]) if (lists[node] === at) lists[node]++;
  });
  for (const link of except) for (const node of links[link]) lists[node] = 0;
  return lists.map((count) => Number(count === among.length));
}

/** Calls `visit` for runs of adjacent points. `links` are those of the mesh. */
export function forEachRun(
  selection: Selection,
  { origin, strides }: Placing,
  links: readonly Int32Array[],
  visit: (start: number, length: number) => void,
): void {
  if ("boxes" in selection) {
    for (const box of selection.boxes)
      forEachRow({ origin, strides, box }, (start, _, length) => visit(start, length));
    return;
  }
  const chosen = marksOf(selection, links);
  for (let point = 0, start = 0; point <= chosen.length; point++) {
    if (chosen[point]) continue;
    if (start < point) visit(origin + start, point - start);
    start = point + 1;
  }
}

export function countOf(selection: Selection, links: readonly Int32Array[]): number {
  if ("boxes" in selection) return selection.boxes.reduce((sum, box) => sum + volumeOf(box), 0);
  let count = 0;
  forEachRun(selection, { origin: 0, strides: [1] }, links, (_, length) => (count += length));
  return count;
}
