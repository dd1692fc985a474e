import { sizeOf, zeros, type NdArray } from "../runtime/arrays/ndarray.js";
import { largestMagnitude } from "../runtime/arrays/values.js";
import { short } from "../runtime/format.js";
import type { CompiledSimulation, Grid, RecordInfo, SnapshotInfo } from "../runtime/simulation.js";
import { tracesOf } from "../runtime/solve/records.js";
import { receiversOf } from "../runtime/solve/survey.js";
import { drawPicture, type Axis, type Panel } from "./pictures/picture.js";

/** A picture shows this many shots or times at most, evenly chosen. */
const mostViews = 6;

export function chooseViews(total: number): number[] {
  const shown = Math.min(total, mostViews);
  return Array.from({ length: shown }, (_, at) =>
    Math.round((at * (total - 1)) / Math.max(1, shown - 1)),
  );
}

const withUnit = (name: string, unit: string): string =>
  unit === "1" ? name : `${name} (${unit})`;
const joinTitle = (...parts: string[]): string => parts.filter((part) => part !== "").join(", ");

/** The unit, with the prefix that keeps numbers up to `size` short. */
function prefixed(unit: "m" | "s", size: number): { unit: string; scale: number } {
  const prefixes = ["f", "p", "n", "µ", "m", "", ...(unit === "m" ? ["k"] : [])];
  const thousands = Math.floor(Math.log10(size / 2) / 3);
  const index = size === 0 ? 5 : Math.max(0, Math.min(prefixes.length - 1, thousands + 5));
  return { unit: prefixes[index] + unit, scale: 1000 ** (index - 5) };
}

export function scaledAxis(
  name: string,
  base: "m" | "s",
  min: number,
  max: number,
  size = Math.max(-min, max),
): Axis {
  const { unit, scale } = prefixed(base, size);
  return { label: withUnit(name, unit), min: min / scale, max: max / scale };
}

function quantity(value: number, base: "m" | "s", size: number): string {
  const { unit, scale } = prefixed(base, size);
  return `${short(value / scale)} ${unit}`;
}

/** The coordinate along which evenly spaced receivers run, or else their number. */
export function receiverAxis({ points }: Pick<RecordInfo, "points">, grid: Grid): Axis {
  const [first, last] = [points[0], points[points.length - 1]];
  const spans = first.map((start, axis) => Math.abs(last[axis] - start));
  const axis = spans.indexOf(Math.max(...spans));
  const gap = (last[axis] - first[axis]) / (points.length - 1);
  const even =
    gap > 0 &&
    points.every((point, at) => Math.abs(point[axis] - first[axis] - at * gap) < 1e-6 * gap);
  return even
    ? scaledAxis(`receiver ${grid.axes[axis].name}`, "m", first[axis], last[axis])
    : { label: "receiver", min: 1, max: points.length };
}

export function drawGathers(
  record: RecordInfo,
  traces: NdArray,
  { grid, shots }: CompiledSimulation,
  sample: number,
): Uint8Array {
  const samples = traces.shape[3];
  const time = scaledAxis("time", "s", 0, (samples - 1) * sample);
  const views = chooseViews(traces.shape[0]);
  const panels = record.components.flatMap((suffix, component) =>
    views.map((shot): Panel => {
      const points = receiversOf(shots.at(shot) ?? { sources: {} }, record);
      const values = tracesOf(traces, shot, component, points.length);
      const title = joinTitle(`shot ${shot + 1}`, suffix && `${record.name}.${suffix}`);
      if (points.length === 1) return { title, values: { ...values, shape: [samples] }, x: time };
      return { title, values, x: receiverAxis({ points }, grid), y: time };
    }),
  );
  const columns = views.length > 1 && record.components.length > 1 ? views.length : undefined;
  const colorLabel = withUnit(record.name, record.unit);
  return drawPicture({ title: record.name, colorLabel, palette: "diverging", columns, panels });
}

/** Lengths share one unit, so that a map can be drawn to scale. */
const extentOf = ({ axes }: Grid): number =>
  Math.max(...axes.flatMap(({ min, max }) => [-min, max]));

/** A plane of a 3-D array, across the axis `normal`. */
interface Slice {
  readonly normal: number;
  readonly plane: number;
}

/** A middle plane with less than this share of the fullest one's magnitude lies between things. */
const emptyShare = 0.2;

/**
 * The plane that halves the magnitudes, or else the fullest. The fullest is seldom the one to see:
 * a kernel's is that of a source or a receiver.
 */
function middlePlane(magnitudes: Float64Array): number {
  const most = largestMagnitude(magnitudes);
  let rest = magnitudes.reduce((total, own) => total + own, 0) / 2;
  const middle = magnitudes.findIndex((own) => (rest -= own) <= 0);
  return magnitudes[middle] >= emptyShare * most ? middle : magnitudes.indexOf(most);
}

/** One choice for all of `values`, so that panels can be compared. */
export function chooseSlices(values: NdArray, rank: number, normals: readonly number[]): Slice[] {
  if (rank < 3) return [];
  const shape = values.shape.slice(-3);
  const size = largestMagnitude(values.data) || 1;
  return normals.map((normal) => {
    const inner = sizeOf(shape.slice(normal + 1));
    const magnitudes = zeros([shape[normal]]).data;
    values.data.forEach((value, index) => {
      magnitudes[Math.floor(index / inner) % magnitudes.length] += Math.abs(value / size) || 0;
    });
    return { normal, plane: middlePlane(magnitudes) };
  });
}

/** A line, a map, or in 3-D the slices. */
function spatialPanels(
  values: NdArray,
  grid: Grid,
  title: string,
  slices: readonly Slice[],
): Panel[] {
  const extent = extentOf(grid);
  const lengths = grid.axes.map(({ name, min, max }) => scaledAxis(name, "m", min, max, extent));
  if (lengths.length < 3) return [{ title, values, x: lengths[0], y: lengths.at(1) }];
  const { shape, data } = values;
  return slices.map(({ normal, plane }) => {
    const inner = sizeOf(shape.slice(normal + 1));
    const { name, min, max } = grid.axes[normal];
    const position = min + ((max - min) * plane) / Math.max(1, shape[normal] - 1);
    const [x, y] = lengths.toSpliced(normal, 1);
    const slice = zeros(shape.toSpliced(normal, 1));
    for (let to = 0; to < slice.data.length; to += inner) {
      const from = to * shape[normal] + plane * inner;
      slice.data.set(data.subarray(from, from + inner), to);
    }
    const place = `${name} = ${quantity(position, "m", extent)}`;
    return { title: joinTitle(title, place), values: slice, x, y };
  });
}

function block({ shape, data }: NdArray, rank: number, index: number): NdArray {
  const size = sizeOf(shape.slice(-rank));
  return { shape: shape.slice(-rank), data: data.subarray(index * size, (index + 1) * size) };
}

const drawMaps = (
  title: string,
  colorLabel: string,
  panels: Panel[],
  columns?: number,
): Uint8Array =>
  drawPicture({ title, colorLabel, palette: "diverging", equalAspect: true, columns, panels });

/** An array over the domain, with any components on a leading axis. */
export function drawOverDomain(
  title: string,
  colorLabel: string,
  values: NdArray,
  grid: Grid,
): Uint8Array {
  const rank = grid.axes.length;
  const components = values.shape.length > rank ? values.shape[0] : 1;
  const slices = chooseSlices(values, rank, [1, 0, 2]);
  const panels = Array.from({ length: components }, (_, at) =>
    spatialPanels(
      block(values, rank, at),
      grid,
      components > 1 ? `component ${at + 1}` : "",
      slices,
    ),
  );
  return drawMaps(title, colorLabel, panels.flat(), slices.length || undefined);
}

/** Of the first shot. */
export function drawSnapshots(snapshot: SnapshotInfo, values: NdArray, grid: Grid): Uint8Array {
  const { name, unit, components, times } = snapshot;
  const slices = chooseSlices(block(values, values.shape.length - 1, 0), grid.axes.length, [1]);
  const panels = chooseViews(times.length).flatMap((time) =>
    components.flatMap((suffix, component) => {
      const when = `t = ${quantity(times[time], "s", times[times.length - 1])}`;
      const title = joinTitle(suffix && `${name}.${suffix}`, when);
      return spatialPanels(
        block(values, grid.axes.length, time * components.length + component),
        grid,
        title,
        slices,
      );
    }),
  );
  const columns = components.length > 1 ? components.length : undefined;
  return drawMaps(`${name}, shot 1`, withUnit(name, unit), panels, columns);
}
