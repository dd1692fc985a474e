/**
 * Packs the point sets of some shots into the `directory` of compiler/emit/wgsl-points.ts. After the
 * tables of a mesh, each shot has a header: where each series starts among a step's values, then for
 * each point set where its lists by grid point and by channel are.
 */
import type { KernelLayout, PointSet, WgslPointLaunch } from "../kernels.js";
import { checkEntries } from "../mesh/tables.js";

export interface PointTables {
  readonly directory: Int32Array;
  /** The most invocations that any of the shots needs. */
  rowsOf(launch: WgslPointLaunch): number;
  /** Per shot and series, where its channels lie among the values of one step. */
  readonly series: readonly (readonly { readonly start: number; readonly channels: number }[])[];
  readonly valuesPerStep: number;
}

/** The entries of a point set in rows, one for each grid point or channel. */
interface List {
  readonly set: PointSet;
  readonly rowOf: Int32Array;
  readonly lengths: Int32Array;
  readonly longest: number;
}

export function checkPoints(layout: KernelLayout, sets: readonly PointSet[]): void {
  if (sets.length !== layout.pointSets) {
    throw new RangeError(`${sets.length} point sets, not ${layout.pointSets}`);
  }
  if (layout.mesh) checkEntries(layout.mesh, sets);
}

/** Only the lists that `launches` name are made. A shot with no sets is idle. */
export function packPoints(
  layout: KernelLayout,
  shots: readonly (readonly PointSet[] | undefined)[],
  launches: readonly WgslPointLaunch[],
  tables: Int32Array,
): PointTables {
  const rank = layout.shape.length;
  let valuesPerStep = 0;
  const series = shots.map((sets) =>
    layout.series.map(({ points }) => {
      const channels = sets?.[points].channels ?? 0;
      valuesPerStep += channels;
      return { start: valuesPerStep - channels, channels };
    }),
  );
  const wordOf = ({ points, per }: WgslPointLaunch): number =>
    layout.series.length + 2 * points + (per === "channel" ? 1 : 0);
  const wanted = [...new Map(launches.map((launch) => [wordOf(launch), launch]))];
  const headerWords = layout.series.length + 2 * layout.pointSets;
  const headerOf = (shot: number): number => tables.length + shot * headerWords;

  let end = headerOf(shots.length);
  const lists = shots.flatMap((sets, shot) =>
    (sets ? wanted : []).map(([word, { points, per }]) => {
      const list = listOf((sets as PointSet[])[points], per, rank);
      const start = end;
      end += 2 + 2 * list.lengths.length + list.longest + (2 + rank) * list.rowOf.length;
      return { shot, word, list, start };
    }),
  );
  const directory = new Int32Array(end);
  directory.set(tables);
  series.forEach((own, shot) =>
    directory.set(
      own.map(({ start }) => start),
      headerOf(shot),
    ),
  );
  for (const { shot, word, list, start } of lists) {
    directory[headerOf(shot) + word] = start;
    writeList(directory, start, list, rank);
  }
  const rowsOf = (launch: WgslPointLaunch): number =>
    Math.max(
      0,
      ...lists.filter(({ word }) => word === wordOf(launch)).map(({ list }) => list.lengths.length),
    );
  return { directory, rowsOf, series, valuesPerStep };
}

function listOf(set: PointSet, per: WgslPointLaunch["per"], rank: number): List {
  const rowOf = per === "channel" ? set.channel : byGridPoint(set, rank);
  const lengths = new Int32Array(per === "channel" ? set.channels : (rowOf.at(-1) ?? -1) + 1);
  for (const row of rowOf) lengths[row]++;
  return { set, rowOf, lengths, longest: lengths.reduce((a, b) => Math.max(a, b), 0) };
}

function byGridPoint({ indices, weight }: PointSet, rank: number): Int32Array {
  const rowOf = new Int32Array(weight.length);
  for (let entry = 1; entry < weight.length; entry++) {
    let change = 0;
    for (let at = entry * rank; at < (entry + 1) * rank; at++) {
      change ||= indices[at] - indices[at - rank];
    }
    // Two invocations would race for a grid point that came twice.
    if (change < 0) throw new RangeError("the entries of a point set are not sorted by grid point");
    rowOf[entry] = rowOf[entry - 1] + Math.sign(change);
  }
  return rowOf;
}

/**
 * Jagged diagonals: with the longest rows first, the n-th entries of all rows lie side by side, so
 * neighbouring invocations read neighbouring words. A list is the numbers of rows and of entries;
 * each row's length; each row's own number; where the n-th entries start; and then all weights, all
 * channels, and all indices along each axis.
 */
function writeList(
  directory: Int32Array,
  start: number,
  { set, rowOf, lengths, longest }: List,
  rank: number,
): void {
  const [rows, entries] = [lengths.length, rowOf.length];
  const order = lengths.map((_, row) => row).sort((a, b) => lengths[b] - lengths[a] || a - b);
  const places = new Int32Array(rows);
  order.forEach((row, place) => (places[row] = place));
  directory.set([rows, entries], start);
  directory.set(
    order.map((row) => lengths[row]),
    start + 2,
  );
  directory.set(order, start + 2 + rows);

  const diagonals = start + 2 + 2 * rows;
  for (let n = 0, next = diagonals + longest, left = rows; n < longest; n++, next += left) {
    while (lengths[order[left - 1]] <= n) left--;
    directory[diagonals + n] = next;
  }
  const floats = new Float32Array(directory.buffer);
  const written = new Int32Array(rows);
  rowOf.forEach((row, entry) => {
    const at = directory[diagonals + written[row]++] + places[row];
    floats[at] = set.weight[entry];
    directory[at + entries] = set.channel[entry];
    for (let axis = 0; axis < rank; axis++) {
      directory[at + (2 + axis) * entries] = set.indices[entry * rank + axis];
    }
  });
}
