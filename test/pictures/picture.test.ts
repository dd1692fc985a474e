import fc from "fast-check";
import { decode } from "fast-png";
import { describe, expect, it } from "vitest";
import { horizontalScale } from "../../cli/pictures/axes.js";
import { Canvas } from "../../cli/pictures/canvas.js";
import { colorScale } from "../../cli/pictures/colors.js";
import { glyphs } from "../../cli/pictures/glyphs.js";
import { drawPicture } from "../../cli/pictures/picture.js";
import { forEachResampledRow } from "../../cli/pictures/resample.js";
import { drawText, spell } from "../../cli/pictures/text.js";
import { ticksOf } from "../../cli/pictures/ticks.js";

const array = (shape, values) => ({ shape, data: Float64Array.from(values) });
const axis = (min, max) => ({ label: "x (m)", min, max });
const image = (values, x = axis(0, 1), y = axis(0, 1)) => ({ values, x, y });
const draw = (panels, more = {}) =>
  drawPicture({ title: "Title", colorLabel: "p (Pa)", palette: "diverging", panels, ...more });

/** The box around the pixels that pass a test, by default left of the colour bar. */
function boxOf(png, test, rightMargin = 150) {
  const { width, height, data } = decode(png);
  const box = { left: Infinity, right: -1, top: Infinity, bottom: -1 };
  for (let y = 0; y < height; y++) {
    for (let x = 0, at = 3 * y * width; x < width - rightMargin; x++, at += 3) {
      if (!test(data[at], data[at + 1], data[at + 2])) continue;
      Object.assign(box, { left: Math.min(box.left, x), right: Math.max(box.right, x) });
      Object.assign(box, { top: Math.min(box.top, y), bottom: y });
    }
  }
  return { ...box, width: box.right - box.left + 1, height: box.bottom - box.top + 1 };
}

const red = (r, _, b) => r > b + 40;
const blue = (r, _, b) => b > r + 40;

describe("drawPicture", () => {
  it("draws the first axis to the right, the second downwards, and positive values red", () => {
    const png = draw([image(array([3, 2], [0, -1, 0, 0, 1, 0]))]);
    const [positive, negative] = [boxOf(png, red), boxOf(png, blue)];
    expect(positive.left - negative.left).toBe(2 * negative.width);
    expect(negative.top - positive.top).toBe(positive.height);
  });

  it("keeps a map to one scale", () => {
    const square = array([4, 1], [1, 0, 0, 0]);
    const png = draw([image(square, axis(0, 30), axis(0, 10))], { equalAspect: true });
    const cell = boxOf(png, red);
    expect(cell.width).toBeGreaterThan(100);
    expect(cell.height).toBe(cell.width);
  });

  it("shares one colour scale between panels, in the columns asked for", () => {
    const panels = [-1, 1, 1e-3].map((value) => image(array([1, 1], [value])));
    const png = draw(panels, { columns: 2 });
    const [first, second] = [boxOf(png, blue), boxOf(png, red)];
    expect([second.top, second.height]).toEqual([first.top, first.height]);
    expect(second.left).toBeGreaterThan(first.right);
  });

  it("keeps a peak of one sample in a long line, and draws it upwards", () => {
    const values = array([100_001], Array(100_001).fill(0).with(25_000, 1e-30));
    const png = draw([{ values, x: axis(0, 1) }]);
    const line = boxOf(png, blue, 0);
    expect(line.height).toBeGreaterThan(250);
    const { width, data } = decode(png);
    const peak = Array.from(
      { length: width },
      (_, x) => 3 * ((line.top + 9) * width + x),
    ).findIndex((at) => blue(data[at], 0, data[at + 2]));
    expect((peak - line.left) / line.width).toBeCloseTo(0.25, 2);
  });

  it.each(["diverging", "sequential"])("draws one column of zeros in %s colours", (palette) => {
    const png = draw([image(array([1, 9], Array(9).fill(0)), axis(5, 5))], { palette });
    const middle = palette === "diverging" ? "242,239,238" : "33,145,140";
    const box = boxOf(png, (...color) => color.join() === middle);
    expect(Math.min(box.width, box.height)).toBeGreaterThan(500);
  });

  it("marks values that are not finite", () => {
    const png = draw([image(array([2, 1], [1, NaN]))]);
    expect(boxOf(png, (r, g, b) => r + b - g === 510).left).toBe(boxOf(png, red).right + 1);
  });

  it("refuses panels that it cannot draw", () => {
    expect(() => draw([])).toThrow("needs a panel");
    expect(() => draw([image(array([0, 2], []))])).toThrow("0 values of shape (0, 2)");
    expect(() => draw([{ values: array([1, 1], [1]), x: axis(0, 1) }])).toThrow("on 1 axes");
    expect(() => draw([image(array([1, 1], [1]), axis(0, NaN))])).toThrow("finite");
  });
});

describe("colours", () => {
  const ramp = Array.from({ length: 101 }, (_, index) => index + 1);

  it("are clipped at a percentile that ignores silence, and say so", () => {
    const scale = colorScale(
      [Float64Array.from(ramp), new Float64Array(9999).fill(1e-20)],
      "diverging",
    );
    expect(scale).toMatchObject({ range: [-99, 99], clipped: [false, true] });
    expect(scale.note).toMatch(/98th percentile.* from 1×10\^-20 to 101/);
    expect(colorScale([Float64Array.from(ramp)], "sequential").range).toEqual([3, 99]);
  });

  it("still show a small anomaly in a uniform medium", () => {
    const data = new Float64Array(1000).fill(1500).fill(1600, 0, 2);
    expect(colorScale([data], "sequential")).toMatchObject({ range: [1500, 1600], note: "" });
  });
});

describe("resample", () => {
  const rows = (shape, values, width, height) => {
    const all = [];
    forEachResampledRow(array(shape, values), width, height, (y, own) => (all[y] = [...own]));
    return all;
  };
  const row = (values, width) => rows([values.length, 1], values, width, 1)[0];

  it("treats columns as it does rows", () => {
    for (const size of [2, 4, 20])
      expect(rows([1, 3], [3, 6, 12], 1, size).flat()).toEqual(row([3, 6, 12], size));
  });

  it("averages areas, interpolates a little, and repeats a lot", () => {
    expect(row([3, 6, 12], 2)).toEqual([4, 10]);
    expect(row([0, 4], 4)).toEqual([0, 1, 3, 4]);
    expect(row([1, 2], 10)).toEqual([1, 1, 1, 1, 1, 2, 2, 2, 2, 2]);
  });
});

describe("ticks", () => {
  it("are short, distinct and true at any magnitude", () => {
    const end = fc.integer({ min: -999, max: 999 });
    fc.assert(
      fc.property(end, end, fc.integer({ min: -33, max: 30 }), (a, b, power) => {
        fc.pre(a !== b);
        const [start, stop] = [a, b].map((digits) => digits * 10 ** power);
        const { marks, exponent } = ticksOf([start, stop], 600, () => 60);
        expect(new Set(marks.map(({ text }) => text)).size).toBe(marks.length);
        expect(marks.length).toBeGreaterThanOrEqual(3);
        for (const { share, text } of marks) {
          const value = Number(text.replace("−", "-")) * 10 ** exponent;
          expect((value - start) / (stop - start)).toBeCloseTo(share, 9);
          expect(Math.abs(share - 0.5)).toBeLessThan(0.5 + 1e-9);
          expect(text.length).toBeLessThan(10);
        }
      }),
      { seed: 3, numRuns: 500 },
    );
  });

  it("put the power of ten with the unit, and count in whole numbers", () => {
    const labelOf = (label) => horizontalScale(label, [0, 2e-9], 600, false).label;
    expect(labelOf("f(x) (kg/(m s))")).toBe("f(x) (×10^-9 kg/(m s))");
    expect(labelOf("strain")).toBe("strain (×10^-9)");
    const { marks } = horizontalScale("receiver", [0.5, 3.5], 900, true);
    expect(marks.map(({ text }) => text)).toEqual(["1", "2", "3"]);
  });
});

describe("text", () => {
  it("has a well-formed glyph for all of ASCII", () => {
    for (let code = 33; code < 127; code++) expect(glyphs[String.fromCharCode(code)]).toBeDefined();
    const items = Object.values(glyphs).flatMap((glyph) => glyph.split(/;? /));
    expect(items.filter((item) => !/^-?[\d.]+,-?[\d.]+((,-?[\d.]+){4})?$/.test(item))).toEqual([]);
  });

  it("spells out what the font lacks", () => {
    expect(spell("ρ ξ Σ\té µm s⁻¹ 波😀")).toBe("ρ xi Sigma e μm s^−1 [U+6CE2][U+1F600]");
  });

  it.each([5, 11, 100])("keeps %i words within their room", (words) => {
    const canvas = new Canvas(600, 40);
    drawText(canvas, "long ".repeat(words), [300, 20], { size: 14, room: 200 });
    const { width } = boxOf(canvas.png(), (r) => r < 128, 0);
    expect(width).toBeGreaterThan(150);
    expect(width).toBeLessThanOrEqual(203);
  });
});
