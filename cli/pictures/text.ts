import { type Canvas, type Color, ink, type Point } from "./canvas.js";
import { glyphs } from "./glyphs.js";

export interface TextStyle {
  /** The height of a capital, in pixels. */
  readonly size: number;
  /** The share of the text that comes before the given point. Default 0.5. */
  readonly anchor?: number;
  /** Reads upwards. */
  readonly vertical?: boolean;
  /** Longer text is shrunk, and then cut. */
  readonly room?: number;
  readonly color?: Color;
}

// In the font's units.
const capitalHeight = 14;
const letterGap = 3.4;
const spaceWidth = 3.5;
const digitWidth = 8;
const penWidth = 1.55;

const greekNames = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron
  pi rho sigma sigma tau upsilon phi chi psi omega`.split(/\s+/);

const lookalikes: Readonly<Record<string, string | undefined>> = {
  "–": "−",
  "—": "−",
  "‘": "'",
  "’": "'",
  "“": '"',
  "”": '"',
  "⁄": "/",
  ß: "ss",
  ø: "o",
  ł: "l",
};

/** The text in characters that the font has: `é` gives `e`, `ξ` `xi`, `m²` `m^2` and `波` `[U+6CE2]`. */
export function spell(text: string): string {
  return text
    .replace(/[⁻⁰¹²³⁴-⁹]+/g, "^$&")
    .normalize("NFKD")
    .replace(/\p{Mark}/gu, "")
    .replace(/\s+/g, " ")
    .replaceAll("*", "·")
    .replace(/[^ -~]/gu, (character) => {
      if (glyphs[character]) return character;
      const lower = character.toLowerCase();
      const greek: string | undefined = greekNames[lower.charCodeAt(0) - "α".charCodeAt(0)];
      if (greek) return lower === character ? greek : greek[0].toUpperCase() + greek.slice(1);
      const code = character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
      return lookalikes[character] ?? `[U+${code}]`;
    });
}

function pointsOf(item: string): Point[] {
  const [x, y, ...arc] = item.split(",").map(Number);
  if (arc.length === 0) return [[x, y]];
  const [radiusX, radiusY, from, to] = arc;
  const pieces = Math.ceil(Math.abs(to - from) / 12);
  return Array.from({ length: pieces + 1 }, (_, piece) => {
    const angle = ((from + ((to - from) * piece) / pieces) * Math.PI) / 180;
    return [x + radiusX * Math.cos(angle), y + radiusY * Math.sin(angle)];
  });
}

interface Letter {
  readonly strokes: readonly Point[][];
  /** From the start of the text, in the font's units. */
  readonly start: number;
  readonly end: number;
}

/** A whole number after `^` is raised, as in `kg/m^3`. */
function typeset(text: string): Letter[] {
  const letters: Letter[] = [];
  let start = 0;
  spell(text)
    .split(/\^([-−]?\d+)/)
    .forEach((run, index) => {
      const raised = index % 2 === 1;
      const [scale, rise] = raised ? [0.7, 7] : [1, 0];
      for (const character of raised ? run.replace("-", "−") : run) {
        const strokes = (glyphs[character]?.split("; ") ?? []).map((stroke) =>
          stroke.split(" ").flatMap(pointsOf),
        );
        const inked = Math.max(0, ...strokes.flat().map(([x]) => x));
        const width = /\d/.test(character) ? digitWidth : inked;
        letters.push({
          strokes: strokes.map((stroke) => stroke.map(([x, y]) => [scale * x, scale * y + rise])),
          start,
          end: start + scale * width,
        });
        start += scale * (width + letterGap) + (character === " " ? spaceWidth : 0);
      }
    });
  return letters;
}

const lengthOf = (letters: readonly Letter[]): number => letters.at(-1)?.end ?? 0;

export const textWidth = (text: string, size: number): number =>
  (lengthOf(typeset(text)) * size) / capitalHeight;

/** `at` lies half way up the capitals. */
export function drawText(canvas: Canvas, text: string, at: Point, style: TextStyle): void {
  const { anchor = 0.5, vertical = false, room = Infinity, color = ink } = style;
  let letters = typeset(text);
  const fullScale = style.size / capitalHeight;
  const smallest = 0.7 * fullScale;
  const scale = Math.max(smallest, Math.min(fullScale, room / lengthOf(letters)));
  if (lengthOf(letters) > room / smallest) {
    const dots = typeset("...");
    letters = letters.filter(({ end }) => end + letterGap + lengthOf(dots) <= room / scale);
    const shift = lengthOf(letters) + letterGap;
    letters.push(
      ...dots.map((dot) => ({ ...dot, start: dot.start + shift, end: dot.end + shift })),
    );
  }
  const origin = -anchor * lengthOf(letters) * scale;
  const baseline = Math.round((scale * capitalHeight) / 2);
  const paths = letters.flatMap(({ strokes, start }) =>
    strokes.map((stroke) =>
      stroke.map(([x, y]): Point => {
        const along = origin + scale * (start + x);
        const down = baseline - scale * y;
        return vertical
          ? [Math.round(at[0]) + down, at[1] - along]
          : [at[0] + along, Math.round(at[1]) + down];
      }),
    ),
  );
  canvas.stroke(paths, penWidth * scale, color);
}
