/** Several named curves to a frame, with a legend. */
import { schemeCategory10 } from "d3-scale-chromatic";
import * as axes from "./axes.js";
import { Canvas, type Color } from "./canvas.js";
import { extremesOf, parseColor, widened } from "./colors.js";
import { drawLine } from "./panels.js";
import type { Axis } from "./picture.js";
import { drawText, textWidth } from "./text.js";
import type { Interval } from "./ticks.js";

export interface Frame {
  readonly title: string;
  readonly x: Axis;
  /** One for each name of the chart, at even steps along x. They break where they are not finite. */
  readonly curves: readonly Float64Array[];
}

export interface Chart {
  readonly title: string;
  readonly valueLabel: string;
  /** The last is what the others are held against, and is drawn in black. */
  readonly names: readonly string[];
  readonly frames: readonly Frame[];
}

const margin = 16;
const room = { title: 58, frameTitle: 30, gap: 26, legendLine: 24, swatch: 28, name: 300 };
/** Curves of no more samples than this get a dot on each. */
const mostDots = 24;

const colorOf = (index: number, names: readonly string[]): Color =>
  index === names.length - 1
    ? [0, 0, 0]
    : parseColor(schemeCategory10[index % schemeCategory10.length]);

function drawLegend(canvas: Canvas, names: readonly string[], left: number, top: number): void {
  names.forEach((name, index) => {
    const middle = top + (index + 0.5) * room.legendLine;
    const swatch = { left, top: middle - 1, width: room.swatch - 8, height: 3 };
    canvas.fill(swatch, colorOf(index, names));
    const style = { size: axes.textSizes.tick, anchor: 0, room: room.name };
    drawText(canvas, name, [left + room.swatch, middle], style);
  });
}

/** A PNG file. All frames share one vertical scale. */
export function drawChart({ title, valueLabel, names, frames }: Chart): Uint8Array {
  const columns = frames.length > 3 ? 2 : 1;
  const [width, height] = [columns > 1 ? 520 : 860, frames.length > 1 ? 250 : 420];
  const [low, high] = widened(extremesOf(frames.flatMap(({ curves }) => curves)));
  const range: Interval = [high + (high - low) / 20, low - (high - low) / 20];
  const y = axes.verticalScale(valueLabel, range, height);
  const before = axes.verticalAxisRoom(y);
  const cell = [before + width + room.gap, room.frameTitle + height + axes.horizontalAxisRoom];
  const nameWidths = names.map((name) => textWidth(name, axes.textSizes.tick));
  const legend = { left: margin + columns * cell[0], top: room.title + room.frameTitle };
  const bottom = Math.max(
    room.title + Math.ceil(frames.length / columns) * cell[1],
    legend.top + names.length * room.legendLine,
  );
  const right = legend.left + room.swatch + Math.min(room.name, Math.max(...nameWidths));
  const canvas = new Canvas(Math.ceil(right) + margin, bottom + margin);

  const heading = { size: axes.textSizes.title, room: right };
  drawText(canvas, title, [canvas.width / 2, room.title / 2], heading);
  drawLegend(canvas, names, legend.left, legend.top);
  frames.forEach(({ title: own, x, curves }, index) => {
    const left = margin + before + (index % columns) * cell[0];
    const top = legend.top + Math.floor(index / columns) * cell[1];
    const box = { left, top, width, height };
    // Backwards, so that the first lies on top.
    for (const [at, curve] of [...curves.entries()].reverse()) {
      drawLine(canvas, box, curve, range, colorOf(at, names), curve.length <= mostDots);
    }
    const numbered = Number.isInteger(x.min) && x.max - x.min === curves[0].length - 1;
    const scale = axes.horizontalScale(x.label, [x.min, x.max], width, numbered);
    axes.drawFrame(canvas, box);
    axes.drawHorizontalAxis(canvas, box, scale);
    axes.drawVerticalAxis(canvas, box, y, "left");
    drawText(canvas, own, [left + width / 2, top - 19], {
      size: axes.textSizes.label,
      room: width,
    });
  });
  return canvas.png();
}
