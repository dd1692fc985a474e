import { encodePng } from "./png.js";

export type Color = readonly [red: number, green: number, blue: number];
export type Point = readonly [x: number, y: number];

/** In whole pixels, with y downwards. */
export interface Rectangle {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

export const ink: Color = [26, 26, 26];

/** A white RGB image. Whole coordinates are the centres of pixels. */
export class Canvas {
  /** As PNG has it, with a byte before each row. */
  private readonly data: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.data = new Uint8Array((3 * width + 1) * height).fill(255);
    for (let y = 0; y < height; y++) this.data[this.placeOf(0, y) - 1] = 0;
  }

  private placeOf(x: number, y: number): number {
    return (3 * this.width + 1) * y + 3 * x + 1;
  }

  /** Paints a row of pixels that lie inside the picture. */
  paintRow(left: number, y: number, width: number, colorAt: (x: number) => Color): void {
    const { data } = this;
    for (let x = 0, at = this.placeOf(left, y); x < width; x++) {
      const color = colorAt(x);
      data[at++] = color[0];
      data[at++] = color[1];
      data[at++] = color[2];
    }
  }

  /** Repeats a piece of the row above. */
  repeatRow(left: number, y: number, width: number): void {
    const above = this.placeOf(left, y - 1);
    this.data.copyWithin(this.placeOf(left, y), above, above + 3 * width);
  }

  paint(x: number, y: number, color: Color, opacity = 1): void {
    if (x < 0 || x >= this.width || y < 0 || y >= this.height) return;
    for (let channel = 0, at = this.placeOf(x, y); channel < 3; channel++, at++) {
      this.data[at] = Math.round(this.data[at] + opacity * (color[channel] - this.data[at]));
    }
  }

  fill({ left, top, width, height }: Rectangle, color: Color): void {
    for (let y = top; y < top + height; y++) {
      for (let x = left; x < left + width; x++) this.paint(x, y, color);
    }
  }

  /** Draws smooth polylines with a round pen. Each pixel is painted once, so joints are no darker. */
  stroke(paths: readonly (readonly Point[])[], penWidth: number, color: Color = ink): void {
    const reach = penWidth / 2 + 0.5;
    const coverage = new Map<number, number>();
    for (const path of paths) {
      path.forEach((end, index) => {
        const start = path[Math.max(0, index - 1)];
        const [[left, right], [top, bottom]] = [this.width, this.height].map((size, axis) => [
          Math.max(0, Math.ceil(Math.min(start[axis], end[axis]) - reach)),
          Math.min(size - 1, Math.max(start[axis], end[axis]) + reach),
        ]);
        for (let y = top; y <= bottom; y++) {
          for (let x = left; x <= right; x++) {
            const covered = Math.min(1, reach - distanceToSegment(x, y, start, end));
            const pixel = y * this.width + x;
            if (covered > (coverage.get(pixel) ?? 0)) coverage.set(pixel, covered);
          }
        }
      });
    }
    for (const [pixel, covered] of coverage) {
      this.paint(pixel % this.width, Math.floor(pixel / this.width), color, covered);
    }
  }

  png(): Uint8Array {
    return encodePng(this.width, this.height, this.data);
  }
}

function distanceToSegment(x: number, y: number, start: Point, end: Point): number {
  const dx = end[0] - start[0];
  const dy = end[1] - start[1];
  const along = ((x - start[0]) * dx + (y - start[1]) * dy) / (dx * dx + dy * dy || 1);
  const nearest = Math.max(0, Math.min(1, along));
  return Math.sqrt((x - start[0] - nearest * dx) ** 2 + (y - start[1] - nearest * dy) ** 2);
}
