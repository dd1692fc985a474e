import { interpolateRdBu, interpolateViridis } from "d3-scale-chromatic";
import type { Color } from "./canvas.js";
import { formatNumber, type Interval } from "./ticks.js";

const palettes = {
  // Steeper near zero, for weak arrivals. The colour bar is drawn through the same curve.
  diverging: (share: number) =>
    interpolateRdBu(0.5 - (Math.sign(share - 0.5) * Math.abs(2 * share - 1) ** 0.7) / 2),
  sequential: interpolateViridis,
} as const;

export type Palette = keyof typeof palettes;

export interface ColorScale {
  readonly range: Interval;
  /** Whether there are values below and above the range. */
  readonly clipped: readonly [boolean, boolean];
  /** What a reader must know about the range; empty if nothing. */
  readonly note: string;
  colorOf(value: number): Color;
}

/** In neither palette. */
const notFinite: Color = [255, 0, 255];
const percentile = 98;
/** Odd, so that zero has a colour of its own. */
const levels = 2047;
const mostSamples = 2 ** 18;

/** The least and the greatest finite value, or zeros if there is none. */
export function extremesOf(arrays: readonly Float64Array[]): Interval {
  let [low, high] = [Infinity, -Infinity];
  for (const data of arrays) {
    for (let index = 0; index < data.length; index++) {
      const value = data[index];
      if (value < low && value > -Infinity) low = value;
      if (value > high && value < Infinity) high = value;
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

/** An interval that has a length, around one that may not. */
export function widened([low, high]: Interval): Interval {
  if (high - low > 1e-11 * Math.abs(low)) return [low, high];
  const margin = Math.abs(low) / 10 || 1;
  return [low - margin, high + margin];
}

export function colorScale(arrays: readonly Float64Array[], palette: Palette): ColorScale {
  const extremes = extremesOf(arrays);
  const [low, high] = widened(clippedRange(arrays, palette, extremes));
  const clipped = [extremes[0] < low, extremes[1] > high] as const;
  const table = new Array<Color | undefined>(levels).fill(undefined);
  const [least, greatest] = extremes.map(formatNumber);
  const where =
    palette === "diverging"
      ? `the ${percentile}th percentile of magnitude`
      : `percentiles ${100 - percentile} and ${percentile}`;
  const note = clipped.includes(true)
    ? `Colours are clipped at ${where}; values run from ${least} to ${greatest}.`
    : "";
  return {
    range: [low, high],
    clipped,
    note: extremes[0] === extremes[1] ? `All values are ${least}.` : note,
    colorOf(value) {
      if (!Number.isFinite(value)) return notFinite;
      const share = Math.max(0, Math.min(1, (value - low) / (high - low)));
      const level = Math.round(share * (levels - 1));
      return (table[level] ??= parseColor(palettes[palette](level / (levels - 1))));
    },
  };
}

function clippedRange(
  arrays: readonly Float64Array[],
  palette: Palette,
  [low, high]: Interval,
): Interval {
  const peak = Math.max(-low, high);
  const samples = sampleOf(arrays).filter(Number.isFinite);
  const quantile = (sorted: Float64Array): number | undefined =>
    sorted[Math.ceil((percentile / 100) * (sorted.length - 1))];
  if (palette === "diverging") {
    // Silence and rounding noise ahead of a wave can fill most of an array, and must not count.
    const magnitudes = samples.map(Math.abs).filter((magnitude) => magnitude > 1e-6 * peak);
    const limit = quantile(magnitudes.sort()) ?? peak;
    return [-limit, limit];
  }
  const upper = quantile(samples.sort()) ?? high;
  const lower = quantile(samples.reverse()) ?? low;
  return upper - lower > 1e-6 * (high - low) ? [lower, upper] : [low, high];
}

/** One value from each stretch, at a place that cannot fall into step with the rows. */
function sampleOf(arrays: readonly Float64Array[]): Float64Array {
  const stretch = Math.ceil(arrays.reduce((sum, data) => sum + data.length, 0) / mostSamples);
  const samples: number[] = [];
  for (const data of arrays) {
    for (let start = 0; start < data.length; start += stretch) {
      const jitter = Math.floor(((samples.length * Math.SQRT2) % 1) * stretch);
      samples.push(data[Math.min(start + jitter, data.length - 1)]);
    }
  }
  return Float64Array.from(samples);
}

/** From `#rrggbb` or `rgb(r, g, b)`. */
function parseColor(text: string): Color {
  const [pattern, base] = text.startsWith("#") ? [/\w\w/g, 16] : [/\d+/g, 10];
  const [red, green, blue] = (text.match(pattern) ?? []).map((part) => parseInt(part, base));
  return [red, green, blue];
}
