import { formatShape, type NdArray, sizeOf } from "../../runtime/arrays/ndarray.js";
import * as axes from "./axes.js";
import { Canvas, type Color, type Rectangle } from "./canvas.js";
import { colorScale, extremesOf, type Palette, widened } from "./colors.js";
import { drawImage, drawLine } from "./panels.js";
import { drawText } from "./text.js";
import type { Interval } from "./ticks.js";

export interface Axis {
  /** With its unit. A whole number after `^` is drawn raised. */
  readonly label: string;
  /** The positions of the first and the last sample. */
  readonly min: number;
  readonly max: number;
}

export interface Panel {
  readonly title?: string;
  /** Shape `[nx, ny]` is drawn as an image, with y downwards, and `[nx]` as a line. */
  readonly values: NdArray;
  readonly x: Axis;
  readonly y?: Axis;
}

export interface Picture {
  readonly title: string;
  /** Names the values: on the colour bar of images, and on the vertical axis of lines. */
  readonly colorLabel: string;
  readonly palette: Palette;
  /** By default, as many as give the picture the shape of a screen. */
  readonly columns?: number;
  /** Draws x and y to one scale, as for a map. */
  readonly equalAspect?: boolean;
  readonly panels: readonly Panel[];
}

/** A panel with its size in pixels and its ticks. */
interface Plot {
  readonly panel: Panel;
  readonly width: number;
  readonly height: number;
  readonly x: axes.Scale;
  readonly y: axes.Scale;
  readonly stretched: boolean;
}

const margin = 16;
const titleRoom = 58;
const panelTitleRoom = 30;
const columnGap = 26;
const noteHeight = 22;
const noteColor: Color = [90, 90, 90];
const leastWidth = 720;
const thinnestPlot = 48;

const isImage = ({ values }: Panel): boolean => values.shape.length === 2;
const dataOf = ({ values }: Panel): Float64Array => values.data;

/** A PNG file. All images share one colour scale, and all lines one vertical scale. */
export function drawPicture(picture: Picture): Uint8Array {
  const { panels, colorLabel } = picture;
  if (panels.length === 0) throw new RangeError("a picture needs a panel");
  panels.forEach(checkPanel);
  const images = panels.filter(isImage);
  const colors = colorScale(images.map(dataOf), picture.palette);
  const lineRange = lineRangeOf(panels.filter((panel) => !isImage(panel)));
  const columns = Math.min(panels.length, picture.columns ?? bestColumns(picture));
  const plots = panels.map((panel) => planPlot(picture, panel, columns, lineRange));
  const boxes = arrange(plots, columns);

  const right = Math.max(...boxes.map(({ left, width }) => left + width));
  const bottom = Math.max(...boxes.map(({ top, height }) => top + height));
  const bar = colorBarBox(right, boxes[0].top, bottom);
  const barScale = axes.verticalScale(colorLabel, [colors.range[1], colors.range[0]], bar.height);
  const contentRight =
    images.length > 0 ? bar.left + bar.width + axes.verticalAxisRoom(barScale) : bar.left;
  const notes = [
    images.length > 0 && colors.note,
    plots.some(({ stretched }) => stretched) && "The axes are not to one scale.",
    panels.some((panel) => !dataOf(panel).every(Number.isFinite)) &&
      "Some values are not finite: magenta in an image, gaps in a line.",
  ].filter((note): note is string => Boolean(note));
  const notesTop = Math.max(bottom, bar.top + bar.height) + axes.horizontalAxisRoom;
  const width = Math.max(leastWidth, contentRight + margin);
  const canvas = new Canvas(width, notesTop + noteHeight * notes.length + margin);

  // A narrow picture is padded on both sides.
  const shift = Math.floor((width - contentRight - margin) / 2);
  const centred = (box: Rectangle): Rectangle => ({ ...box, left: box.left + shift });
  const room = width - 2 * margin;
  drawText(canvas, picture.title, [width / 2, titleRoom / 2], { size: axes.textSizes.title, room });
  plots.forEach(({ panel, x, y }, index) => {
    const box = centred(boxes[index]);
    if (isImage(panel)) drawImage(canvas, box, panel.values, colors);
    else drawLine(canvas, box, panel.values.data, lineRange);
    axes.drawFrame(canvas, box);
    axes.drawHorizontalAxis(canvas, box, x);
    axes.drawVerticalAxis(canvas, box, y, "left");
    const style = { size: axes.textSizes.label, room: Math.max(box.width, 200) };
    drawText(canvas, panel.title ?? "", [box.left + box.width / 2, box.top - 19], style);
  });
  if (images.length > 0) axes.drawColorBar(canvas, centred(bar), colors, barScale);
  notes.forEach((note, line) => {
    const style = { size: axes.textSizes.note, room, color: noteColor };
    drawText(canvas, note, [width / 2, notesTop + (line + 0.5) * noteHeight], style);
  });
  return canvas.png();
}

function checkPanel({ values: { shape, data }, x, y }: Panel): void {
  const given = y ? [x, y] : [x];
  if (shape.length !== given.length || data.length === 0 || data.length !== sizeOf(shape)) {
    const what = `${data.length} values of shape ${formatShape(shape)}`;
    throw new RangeError(`cannot draw ${what} on ${given.length} axes`);
  }
  if (!given.every(({ min, max }) => Number.isFinite(max - min))) {
    throw new RangeError("the ends of an axis must be finite");
  }
}

/** From the top to the bottom, with a margin. Lines are never clipped. */
function lineRangeOf(lines: readonly Panel[]): Interval {
  const [low, high] = widened(extremesOf(lines.map(dataOf)));
  return [high + (high - low) / 20, low - (high - low) / 20];
}

/** In an image, the first and last samples are half a cell from the edges. */
function edgesOf({ min, max }: Axis, samples: number): Interval {
  const halfCell = samples > 1 ? (max - min) / (samples - 1) / 2 : 0;
  return [min - halfCell, max + halfCell];
}

/** Height over width, where the picture asks for one scale and both axes have a length. */
function trueAspect({ equalAspect }: Picture, { values, x, y }: Panel): number | undefined {
  if (!equalAspect || !y) return undefined;
  const [across, down] = [x, y].map((axis, index) => {
    const [start, end] = edgesOf(axis, values.shape[index]);
    return Math.abs(end - start);
  });
  return across > 0 && down > 0 ? down / across : undefined;
}

function bestColumns(picture: Picture): number {
  const { panels } = picture;
  const aspect = trueAspect(picture, panels[0]) ?? (isImage(panels[0]) ? 1 : 0.35);
  const badness = (columns: number): number => {
    const rows = Math.ceil(panels.length / columns);
    const emptyShare = 1 - panels.length / (rows * columns);
    return Math.abs(Math.log((1.4 * aspect * rows) / columns)) + 3 * emptyShare;
  };
  const choices = panels.map((_, index) => index + 1);
  return choices.reduce((best, columns) => (badness(columns) < badness(best) ? columns : best));
}

function planPlot(picture: Picture, panel: Panel, columns: number, lineRange: Interval): Plot {
  const { values, x, y } = panel;
  const widest = Math.max(260, Math.min(1080, Math.round(1200 / columns)));
  const aspect = trueAspect(picture, panel);
  let [width, height] = y
    ? [Math.min(widest, 900), Math.max(340, Math.min(620, 0.8 * widest))]
    : [widest, Math.max(200, 0.3 * widest)];
  if (aspect !== undefined) {
    width = Math.min(widest, 760 / aspect);
    height = width * aspect;
  }
  const numbered = Number.isInteger(x.min) && x.max - x.min === values.shape[0] - 1;
  const stretched = Math.min(width, height) < thinnestPlot;
  [width, height] = [width, height].map((pixels) => Math.max(thinnestPlot, Math.round(pixels)));
  return {
    panel,
    width,
    height,
    stretched,
    x: axes.horizontalScale(
      x.label,
      y ? edgesOf(x, values.shape[0]) : [x.min, x.max],
      width,
      numbered,
    ),
    y: y
      ? axes.verticalScale(y.label, edgesOf(y, values.shape[1]), height)
      : axes.verticalScale(picture.colorLabel, lineRange, height),
  };
}

/** Puts the plots in rows of equal cells. */
function arrange(plots: readonly Plot[], columns: number): Rectangle[] {
  const most = (size: (plot: Plot) => number): number => Math.max(...plots.map(size));
  const before = most(({ y }) => axes.verticalAxisRoom(y));
  const above = most(({ panel }) => (panel.title ? panelTitleRoom : 0));
  const cellWidth = before + most(({ width }) => Math.max(width, 120)) + columnGap;
  const cellHeight = above + most(({ height }) => height) + axes.horizontalAxisRoom + margin;
  return plots.map(({ width, height }, index) => ({
    left: margin + before + (index % columns) * cellWidth,
    top: titleRoom + above + Math.floor(index / columns) * cellHeight,
    width,
    height,
  }));
}

/** Beside the plots, and of a readable height however tall or flat they are. */
function colorBarBox(right: number, top: number, bottom: number): Rectangle {
  const height = Math.max(200, Math.min(620, bottom - top));
  return {
    left: right + 36,
    top: top + Math.max(0, Math.round((bottom - top - height) / 2)),
    width: axes.colorBarWidth,
    height,
  };
}
