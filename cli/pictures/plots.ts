/** Panels of curves through given points, each panel with its own ranges. */
import * as axes from "./axes.js";
import { Canvas, ink, type Color, type Point, type Rectangle } from "./canvas.js";
import { extremesOf, widened } from "./colors.js";
import { drawText, textWidth } from "./text.js";
import type { Interval } from "./ticks.js";

export interface Pen {
  /** Indexes a short list of colours; without it the curve is black. */
  readonly color?: number;
  readonly dashed?: boolean;
  /** With a dot on each point. */
  readonly dotted?: boolean;
  readonly width?: number;
}

export interface Series extends Pen {
  readonly x: readonly (number | null)[];
  /** The curve breaks at a `null`. */
  readonly y: readonly (number | null)[];
}

export interface PlotPanel {
  readonly title: string;
  readonly labels: readonly [x: string, y: string];
  readonly series: readonly Series[];
  /** Both axes then have one range, in a square. */
  readonly isSquare?: boolean;
  /** Its x has ticks on whole numbers only. */
  readonly isCounted?: boolean;
}

export interface Plots {
  readonly title: string;
  readonly columns: number;
  readonly panels: readonly PlotPanel[];
  readonly legend: readonly (Pen & { readonly label: string })[];
}

/** Told apart with any colour vision. */
export const colors: readonly Color[] = [
  [33, 102, 172],
  [213, 94, 0],
  [0, 158, 115],
  [204, 121, 167],
  [230, 159, 0],
  [86, 180, 233],
];
const gridColor: Color = [230, 230, 230];
const [margin, titleRoom, panelTitleRoom, legendLine, sampleLength, dash] = [16, 58, 34, 26, 36, 6];

function dashesOf(path: readonly Point[]): Point[][] {
  const dashes: Point[][] = [[path[0]]];
  let travelled = 0;
  path.slice(1).forEach(([x, y], at) => {
    const [fromX, fromY] = path[at];
    const length = Math.hypot(x - fromX, y - fromY);
    for (let step = 1, steps = Math.ceil(length); step <= steps; step++) {
      travelled += length / steps;
      const point: Point = [
        fromX + ((x - fromX) * step) / steps,
        fromY + ((y - fromY) * step) / steps,
      ];
      if (travelled % (2 * dash) < dash) dashes[dashes.length - 1].push(point);
      else dashes.push([]);
    }
  });
  return dashes;
}

function drawPath(
  canvas: Canvas,
  path: readonly Point[],
  { color, dashed, dotted, width = 1.8 }: Pen,
): void {
  const paint = color === undefined ? ink : colors[color % colors.length];
  if (path.length === 1 || dotted)
    canvas.stroke(
      path.map((point) => [point]),
      dashed ? 4 : 7,
      paint,
    );
  if (path.length > 1) canvas.stroke(dashed ? dashesOf(path) : [path], width, paint);
}

function rangeOf(values: readonly (number | null)[]): Interval {
  const known = Float64Array.from(values.filter((value) => value !== null));
  if (known.length === 0) return [0, 1];
  const [low, high] = extremesOf([known]);
  // Rounding must not be drawn as if it were a trend.
  const [from, to] = widened(high - low < 1e-7 * Math.abs(high) ? [high, high] : [low, high]);
  return [from - (to - from) / 30, to + (to - from) / 30];
}

interface Plot {
  readonly panel: PlotPanel;
  readonly ranges: readonly Interval[];
  readonly x: axes.Scale;
  readonly y: axes.Scale;
}

function plotOf(panel: PlotPanel, width: number, height: number): Plot {
  const values = [panel.series.flatMap(({ x }) => x), panel.series.flatMap(({ y }) => y)];
  const ranges = values.map((own) => rangeOf(panel.isSquare ? values.flat() : own));
  return {
    ...{ panel, ranges },
    x: axes.horizontalScale(panel.labels[0], ranges[0], width, panel.isCounted ?? false),
    y: axes.verticalScale(panel.labels[1], [ranges[1][1], ranges[1][0]], height),
  };
}

function drawPlot(canvas: Canvas, box: Rectangle, { panel, ranges, x, y }: Plot): void {
  for (const { share } of y.marks)
    canvas.fill(
      { ...box, top: Math.round(box.top - 1 + share * (box.height + 1)), height: 1 },
      gridColor,
    );
  const shareOf = (value: number, [low, high]: Interval): number => (value - low) / (high - low);
  for (const series of panel.series) {
    const paths: Point[][] = [[]];
    series.y.forEach((up, at) => {
      const across = series.x[at];
      if (up === null || across === null) return void paths.push([]);
      paths[paths.length - 1].push([
        box.left - 1 + shareOf(across, ranges[0]) * (box.width + 1),
        box.top + box.height - shareOf(up, ranges[1]) * (box.height + 1),
      ]);
    });
    for (const path of paths) drawPath(canvas, path, series);
  }
  axes.drawFrame(canvas, box);
  axes.drawHorizontalAxis(canvas, box, x);
  axes.drawVerticalAxis(canvas, box, y, "left");
  const style = { size: axes.textSizes.label, room: box.width + 60 };
  drawText(canvas, panel.title, [box.left + box.width / 2, box.top - 19], style);
}

/** A PNG file. */
export function drawPlots({ title, columns, panels, legend }: Plots): Uint8Array {
  const width = columns === 1 && !panels[0].isSquare ? 640 : 420;
  const height = panels[0].isSquare ? width : 280;
  const plots = panels.map((panel) => plotOf(panel, width, height));
  const before = Math.max(...plots.map(({ y }) => axes.verticalAxisRoom(y)));
  const [cellWidth, cellHeight] = [
    before + width + 26,
    panelTitleRoom + height + axes.horizontalAxisRoom,
  ];
  const whole = Math.max(720, columns * cellWidth + 2 * margin);
  const entryWidth =
    sampleLength +
    34 +
    Math.max(...legend.map(({ label }) => textWidth(label, axes.textSizes.tick)));
  const perLine = Math.max(
    1,
    Math.min(legend.length, Math.floor((whole - 2 * margin) / entryWidth)),
  );
  const legendTop = titleRoom + Math.ceil(panels.length / columns) * cellHeight + margin;
  const canvas = new Canvas(whole, legendTop + Math.ceil(legend.length / perLine) * legendLine);
  drawText(canvas, title, [whole / 2, titleRoom / 2], {
    size: axes.textSizes.title,
    room: whole - 2 * margin,
  });
  plots.forEach((plot, at) => {
    const left =
      Math.round((whole - columns * cellWidth) / 2) + before + (at % columns) * cellWidth;
    const top = titleRoom + panelTitleRoom + Math.floor(at / columns) * cellHeight;
    drawPlot(canvas, { left, top, width, height }, plot);
  });
  legend.forEach((entry, at) => {
    const left = (whole - perLine * entryWidth) / 2 + (at % perLine) * entryWidth;
    const top = legendTop + Math.floor(at / perLine) * legendLine;
    drawPath(
      canvas,
      [
        [left, top],
        [left + sampleLength, top],
      ],
      entry,
    );
    drawText(canvas, entry.label, [left + sampleLength + 8, top], {
      size: axes.textSizes.tick,
      anchor: 0,
    });
  });
  return canvas.png();
}
