/** Packs a shot's point sets into the `entries` and `directory` of compiler/emit/wgsl-points.ts. */
import type { KernelLayout, PointSet } from "../kernels.js";
import { checkEntries } from "../mesh/tables.js";

export interface PointTables {
  readonly entries: Uint32Array;
  readonly directory: Uint32Array;
  /** Per point set, how many invocations a kernel needs. */
  readonly groupCounts: readonly Readonly<Record<"gridPoint" | "channel", number>>[];
  /** Per series, where its channels lie among the values of one step. */
  readonly series: readonly { readonly start: number; readonly channels: number }[];
  readonly valuesPerStep: number;
}

/** The group of each entry of a point set. */
interface Grouping {
  readonly count: number;
  readonly groupOf: Int32Array;
}

/** The `tables` of a mesh share the directory, since no binding is left for them. */
export function packPoints(
  layout: KernelLayout,
  sets: readonly PointSet[],
  tables: Int32Array,
): PointTables {
  if (sets.length !== layout.pointSets) {
    throw new RangeError(`${sets.length} point sets, not ${layout.pointSets}`);
  }
  if (layout.mesh) checkEntries(layout.mesh, sets);
  const rank = layout.shape.length;
  let valuesPerStep = 0;
  const series = layout.series.map(({ points }) => {
    const { channels } = sets[points];
    valuesPerStep += channels;
    return { start: valuesPerStep - channels, channels };
  });
  const groupings = sets.map((set): Grouping[] => [
    byGridPoint(set, rank),
    { count: set.channels, groupOf: set.channel },
  ]);

  const fixedWords = series.length + 2 * sets.length;
  let end = fixedWords + tables.length;
  const directory = new Uint32Array(
    groupings
      .flat()
      .map(lengthOf)
      .reduce((a, b) => a + b, end),
  );
  directory.set(series.map(({ start }) => start));
  directory.set(tables, fixedWords);
  let firstEntry = 0;
  groupings.forEach((pair, set) => {
    pair.forEach((grouping, which) => {
      directory[series.length + 2 * set + which] = end;
      writeGrouping(directory, end, grouping, firstEntry);
      end += lengthOf(grouping);
    });
    firstEntry += sets[set].weight.length;
  });

  const groupCounts = groupings.map(([point, channel]) => ({
    gridPoint: point.count,
    channel: channel.count,
  }));
  return { entries: packEntries(sets, rank), directory, groupCounts, series, valuesPerStep };
}

function packEntries(sets: readonly PointSet[], rank: number): Uint32Array {
  const count = sets.reduce((sum, set) => sum + set.weight.length, 0);
  const words = new Uint32Array(count * (rank + 2));
  const floats = new Float32Array(words.buffer);
  let end = 0;
  for (const { indices, channel, weight } of sets) {
    for (let entry = 0; entry < weight.length; entry++) {
      for (let axis = 0; axis < rank; axis++) words[end++] = indices[entry * rank + axis];
      words[end++] = channel[entry];
      floats[end++] = weight[entry];
    }
  }
  return words;
}

function byGridPoint({ indices, weight }: PointSet, rank: number): Grouping {
  const groupOf = new Int32Array(weight.length);
  for (let entry = 1; entry < weight.length; entry++) {
    let change = 0;
    for (let at = entry * rank; at < (entry + 1) * rank; at++) {
      change ||= indices[at] - indices[at - rank];
    }
    // Two invocations would race for a grid point that came twice.
    if (change < 0) throw new RangeError("the entries of a point set are not sorted by grid point");
    groupOf[entry] = groupOf[entry - 1] + Math.sign(change);
  }
  return { count: (groupOf.at(-1) ?? -1) + 1, groupOf };
}

const lengthOf = ({ count, groupOf }: Grouping): number => 2 + count + groupOf.length;

/** A counting sort, which keeps the order of the entries within each group. */
function writeGrouping(
  directory: Uint32Array,
  start: number,
  { count, groupOf }: Grouping,
  firstEntry: number,
): void {
  directory[start] = count;
  const bounds = directory.subarray(start + 1, start + 2 + count);
  bounds[0] = start + 2 + count;
  for (const group of groupOf) bounds[group + 1]++;
  for (let group = 0; group < count; group++) bounds[group + 1] += bounds[group];
  const next = bounds.slice();
  groupOf.forEach((group, entry) => (directory[next[group]++] = firstEntry + entry));
}
