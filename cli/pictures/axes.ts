/** Frames, ticks and labels, and the colour bar. */
import { type Canvas, ink, type Point, type Rectangle } from "./canvas.js";
import type { ColorScale } from "./colors.js";
import { drawText, textWidth } from "./text.js";
import { type Interval, type Ticks, ticksOf } from "./ticks.js";

export const textSizes = { title: 18, label: 14, tick: 12, note: 11 } as const;

const tickLength = 6;
const tickGap = 7;
const labelGap = 22;

/** Pixels below a frame that its ticks and label take. */
export const horizontalAxisRoom = 68;

export interface Scale extends Ticks {
  readonly label: string;
}

/** The power of ten joins the unit, as in `time (×10^-9 s)`. */
function scaleOf(label: string, ticks: Ticks): Scale {
  if (ticks.exponent === 0) return { ...ticks, label };
  const factor = `×10^${ticks.exponent}`;
  const unit = label.endsWith(")") ? label.lastIndexOf(" (") + 2 : 0;
  const joined = `${label.slice(0, unit)}${factor} ${label.slice(unit)}`;
  return { ...ticks, label: unit > 1 ? joined : `${label} (${factor})` };
}

export function horizontalScale(
  label: string,
  range: Interval,
  width: number,
  whole: boolean,
): Scale {
  const spaceFor = (text: string): number => Math.max(60, textWidth(text, textSizes.tick) + 28);
  return scaleOf(label, ticksOf(range, width, spaceFor, whole));
}

/** `range` runs from the top to the bottom. */
export function verticalScale(label: string, range: Interval, height: number): Scale {
  const spaceFor = (): number => Math.max(20, Math.min(48, height / 6));
  return scaleOf(label, ticksOf(range, height, spaceFor));
}

const tickRoom = ({ marks }: Scale): number =>
  tickLength + tickGap + Math.max(...marks.map(({ text }) => textWidth(text, textSizes.tick)));

/** Pixels beside a frame that its ticks and label take. */
export const verticalAxisRoom = (scale: Scale): number => Math.ceil(tickRoom(scale)) + 2 * labelGap;

const pixelAt = (start: number, length: number, share: number): number =>
  Math.round(start - 1 + share * (length + 1));

/** Just outside the box, with optional points at the top and the bottom. */
export function drawFrame(canvas: Canvas, box: Rectangle, tips: readonly number[] = [0, 0]): void {
  const [left, right] = [box.left - 1, box.left + box.width];
  const [top, bottom] = [box.top - 1, box.top + box.height];
  const middle = (left + right) / 2;
  const outline: Point[] = [
    [left, top],
    [middle, top - tips[0]],
    [right, top],
    [right, bottom],
    [middle, bottom + tips[1]],
    [left, bottom],
    [left, top],
  ];
  canvas.stroke([outline], 1);
}

export function drawHorizontalAxis(canvas: Canvas, box: Rectangle, scale: Scale): void {
  const top = box.top + box.height + 1;
  for (const { share, text } of scale.marks) {
    const left = pixelAt(box.left, box.width, share);
    canvas.fill({ left, top, width: 1, height: tickLength }, ink);
    drawText(canvas, text, [left, top + 19], { size: textSizes.tick });
  }
  const style = { size: textSizes.label, room: Math.max(box.width, 200) };
  drawText(canvas, scale.label, [box.left + box.width / 2, top + 46], style);
}

export function drawVerticalAxis(
  canvas: Canvas,
  box: Rectangle,
  scale: Scale,
  side: "left" | "right",
): void {
  const [edge, outward] = side === "left" ? [box.left - 1, -1] : [box.left + box.width, 1];
  for (const { share, text } of scale.marks) {
    const top = pixelAt(box.top, box.height, share);
    const left = Math.min(edge + outward, edge + outward * tickLength);
    canvas.fill({ left, top, width: tickLength, height: 1 }, ink);
    const style = { size: textSizes.tick, anchor: side === "left" ? 1 : 0 };
    drawText(canvas, text, [edge + outward * (tickLength + tickGap), top], style);
  }
  const at: Point = [edge + outward * (tickRoom(scale) + labelGap), box.top + box.height / 2];
  const style = { size: textSizes.label, vertical: true, room: box.height + 100 };
  drawText(canvas, scale.label, at, style);
}

export const colorBarWidth = 22;

/** An end is pointed where values go beyond it. */
export function drawColorBar(
  canvas: Canvas,
  box: Rectangle,
  colors: ColorScale,
  scale: Scale,
): void {
  const [low, high] = colors.range;
  const tips = colors.clipped.toReversed().map((clipped) => (clipped ? 16 : 0));
  for (let row = -tips[0]; row < box.height + tips[1]; row++) {
    const beyond = Math.max(0, -row - 1, row - box.height);
    const inset = Math.round((beyond / Math.max(1, ...tips)) * (box.width / 2));
    const band = { left: box.left + inset, top: box.top + row, width: box.width - 2 * inset };
    canvas.fill(
      { ...band, height: 1 },
      colors.colorOf(high - ((row + 0.5) / box.height) * (high - low)),
    );
  }
  drawFrame(canvas, box, tips);
  drawVerticalAxis(canvas, box, scale, "right");
}
