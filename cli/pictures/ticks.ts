export type Interval = readonly [start: number, end: number];

export interface Ticks {
  /** `share` runs from 0 at the start of the interval to 1 at its end. */
  readonly marks: readonly { readonly share: number; readonly text: string }[];
  /** The marks are in units of ten to this power. */
  readonly exponent: number;
}

/**
 * Round values within an interval, which may run backwards, for an axis of `pixels`.
 * `spaceFor` gives the pixels that a label needs along the axis. `whole` rules out fractions.
 */
export function ticksOf(
  [start, end]: Interval,
  pixels: number,
  spaceFor: (text: string) => number,
  whole = false,
): Ticks {
  const magnitude = Math.floor(Math.log10(Math.max(Math.abs(start), Math.abs(end)) || 1) + 1e-12);
  const exponent = magnitude < -3 || magnitude > 4 ? magnitude : 0;
  const [from, to] = [start, end].map((value) => value / 10 ** exponent);
  const span = Math.abs(to - from);
  if (!(span > 1e-12 * Math.abs(from))) {
    return { exponent, marks: [{ share: 0.5, text: signed(`${Number(from.toPrecision(6))}`) }] };
  }

  let marks: Ticks["marks"] = [];
  const finest = Math.max(Math.floor(Math.log10(span)) - 1, whole ? -exponent : -Infinity);
  for (let power = finest; ; power++) {
    for (const step of [1, 2, 5].map((digit) => digit * 10 ** power)) {
      const first = Math.ceil(Math.min(from, to) / step - 1e-9);
      const last = Math.floor(Math.max(from, to) / step + 1e-9);
      if (last < first) return { exponent, marks: marks.slice(0, 1) };
      marks = Array.from({ length: last - first + 1 }, (_, index) => {
        const value = (first + index) * step;
        const text = value === 0 ? "0" : signed(value.toFixed(Math.max(0, -power)));
        return { share: (value - from) / (to - from), text };
      });
      const fits = marks.every(({ text }) => spaceFor(text) <= (pixels * step) / span);
      if (marks.length === 1 || (fits && marks.length <= 11)) return { exponent, marks };
    }
  }
}

const signed = (number: string): string => number.replace(/^-/, "−");

/** Three significant digits, such as `0.0123` or `−4.56×10^-12`. */
export function formatNumber(value: number): string {
  const [digits, power] = value.toExponential(2).split("e").map(Number);
  if (power >= -3 && power <= 4) return signed(`${Number(value.toPrecision(3))}`);
  return `${signed(`${digits}`)}×10^${power}`;
}
