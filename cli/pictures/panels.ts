/** What goes inside one frame: an image or a line. */
import type { NdArray } from "../../runtime/arrays/ndarray.js";
import type { Canvas, Color, Point, Rectangle } from "./canvas.js";
import { type ColorScale, extremesOf } from "./colors.js";
import { forEachResampledRow } from "./resample.js";
import type { Interval } from "./ticks.js";

const lineColor: Color = [33, 102, 172];
const zeroColor: Color = [210, 210, 210];

export function drawImage(
  canvas: Canvas,
  { left, top, width, height }: Rectangle,
  values: NdArray,
  colors: ColorScale,
): void {
  let above: Float64Array | undefined;
  forEachResampledRow(values, width, height, (y, row) => {
    if (row === above) canvas.repeatRow(left, top + y, width);
    else canvas.paintRow(left, top + y, width, (x) => colors.colorOf(row[x]));
    above = row;
  });
}

/** `range` runs from the top to the bottom. The line breaks at values that are not finite. */
export function drawLine(
  canvas: Canvas,
  box: Rectangle,
  data: Float64Array,
  [high, low]: Interval,
): void {
  const rowOf = (value: number): number =>
    box.top - 1 + ((high - value) / (high - low)) * (box.height + 1);
  const columnOf = (index: number): number =>
    box.left - 1 + (data.length > 1 ? index / (data.length - 1) : 0.5) * (box.width + 1);
  if (low < 0 && high > 0) canvas.fill({ ...box, top: Math.round(rowOf(0)), height: 1 }, zeroColor);

  // Where samples are dense, the extremes of each half pixel draw the same line, with every peak.
  const stretch = Math.ceil(data.length / (2 * box.width));
  const paths: Point[][] = [[]];
  for (let start = 0; start < data.length; start += stretch) {
    const part = data.subarray(start, start + stretch);
    if (!part.every(Number.isFinite)) {
      paths.push([]);
      continue;
    }
    const indices = extremesOf([part]).map((value) => start + part.indexOf(value));
    for (const index of indices.sort((a, b) => a - b)) {
      paths[paths.length - 1].push([columnOf(index), rowOf(data[index])]);
    }
  }
  canvas.stroke(paths, data.length > 1 ? 1.8 : 7, lineColor);
}
