/** What a layer's stretch does at a frequency. */
import { integersFrom } from "../../runtime/arrays/differences.js";
import type { Warning } from "../../runtime/errors.js";
import { short } from "../../runtime/format.js";
import { lobatto } from "../../runtime/mesh/rules.js";
import { responseAt } from "../continuous/response.js";
import type { ZonedLayer } from "../continuous/stretch.js";
import { omega } from "../discretize/rheologies.js";
import { evaluator } from "../ir/walk.js";
import { plus, scaled, zero, type Complex } from "./complex.js";

/** s at a depth from 0 to 1 and a frequency in Hz. */
export type Stretch = (depth: number, frequency: number) => Complex;

export function stretchOf({ stretch, speed }: ZonedLayer, fastest: number): Stretch {
  const evaluate = evaluator(responseAt(stretch, omega));
  return (depth, frequency) => {
    const values = { depth, speed: speed ?? fastest, omega: 2 * Math.PI * frequency };
    const [real, imaginary] = evaluate(({ name }) => values[name as keyof typeof values]);
    return [real, imaginary];
  };
}

/** The integral of s across the layer. */
export function stretchedWidth(stretch: Stretch, width: number, frequency: number): Complex {
  const [pieces, { points, weights }] = [64, lobatto(4)];
  return integersFrom(0, pieces)
    .flatMap((piece) =>
      points.map((point, at) => {
        const depth = Math.max(1e-12, (piece + (point + 1) / 2) / pieces);
        return scaled(stretch(depth, frequency), (width * weights[at]) / (2 * pieces));
      }),
    )
    .reduce(plus, zero);
}

export interface StretchValue {
  readonly depth: number;
  readonly frequency: number;
  readonly value: number;
}

export interface Admissibility {
  /** Re s >= 1 and Im s <= 0 at every depth, over `band`. */
  readonly admissible: boolean;
  readonly band: readonly [number, number];
  readonly leastReal: StretchValue;
  readonly greatestImaginary: StretchValue;
}

const rounding = 1e-9;

export function admissibility(
  stretch: Stretch,
  cells: number,
  band: readonly [number, number],
): Admissibility {
  const [depths, frequencies] = [Math.min(2 * cells, 100), 80];
  const samples = integersFrom(0, depths * (frequencies + 1)).map((at) => {
    const depth = ((at % depths) + 1) / depths;
    const frequency = band[0] * (band[1] / band[0]) ** (Math.floor(at / depths) / frequencies);
    return { depth, frequency, s: stretch(depth, frequency) };
  });
  const [leastReal, greatestImaginary] = [-1, 1].map((sign, part) => {
    const { s, ...where } = samples.reduce((a, b) => (sign * (b.s[part] - a.s[part]) > 0 ? b : a));
    return { ...where, value: s[part] };
  });
  const admissible = leastReal.value >= 1 - rounding && greatestImaginary.value <= rounding;
  return { admissible, band, leastReal, greatestImaginary };
}

export function inadmissibleWarning(
  { side, place }: Pick<ZonedLayer, "side" | "place">,
  { admissible, leastReal, greatestImaginary }: Admissibility,
): Warning | undefined {
  if (admissible) return undefined;
  const amplifies = greatestImaginary.value > rounding;
  const { depth, frequency, value } = amplifies ? greatestImaginary : leastReal;
  const [part, bound] = amplifies ? ["Im", "above 0"] : ["Re", "below 1"];
  return {
    code: "inadmissible-stretch",
    message: `${part} s is ${short(value)}, ${bound}, at depth ${short(depth)} of the layer at ${side} and ${short(frequency)} Hz`,
    help: `there the layer ${amplifies ? "amplifies waves" : "lets evanescent waves decay less than the medium does, or grow"}; some good layers break Re s >= 1 and Im s <= 0, so try a long run`,
    place,
  };
}
