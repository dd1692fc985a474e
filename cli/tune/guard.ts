/** Which values of the tuned constants give a stretch that may be tried. */
import { depth, polesOf, speed, tunedName, type Layer } from "../../compiler/continuous/stretch.js";
import { toRatio, transferOf } from "../../compiler/continuous/transfer.js";
import type { Expr } from "../../compiler/ir/expr.js";
import type { Tunable } from "../../compiler/ir/simulation.js";
import { evaluator } from "../../compiler/ir/walk.js";
import { stretchFault } from "../../runtime/poles.js";
import type { Choices } from "../../runtime/solve/options.js";

type Complex = readonly [real: number, imaginary: number];
type Rows = (at: number, values: readonly number[]) => number[][];

export interface Guard {
  /** The values are in SI units, in the order of the constants. */
  admits(values: readonly number[]): boolean;
  /** The conditions that the file's own layers break, and that a trial may so break too. */
  readonly waived: readonly string[];
}

const rounding = 1e-12;

/** Each is given s at rising frequencies. */
const conditions: Readonly<Record<string, (s: readonly Complex[]) => boolean>> = {
  "Re s >= 1": (s) => s.every(([real]) => real >= 1 - rounding),
  "Re s >= 1 at high frequency": (s) => s[s.length - 1][0] >= 1 - rounding,
  "Im s <= 0": (s) => s.every(([real, imaginary]) => imaginary <= rounding * Math.abs(real)),
};

const atFrequency = (polynomial: readonly number[], omega: number): Complex =>
  polynomial.reduceRight<Complex>(([a, b], term) => [term - b * omega, a * omega], [0, 0]);

function ratioAt([above, below]: readonly number[][], omega: number): Complex {
  const [[a, b], [c, d]] = [atFrequency(above, omega), atFrequency(below, omega)];
  const size = Math.hypot(c, d);
  const [cos, sin] = [c / size, d / size];
  return [(a * cos + b * sin) / size, (b * cos - a * sin) / size];
}

function rowsOf(
  rows: readonly (readonly Expr[])[],
  constants: readonly Tunable[],
  fastest: number,
): Rows {
  const evaluators = rows.map(evaluator);
  const names = constants.map(({ key }) => tunedName(key));
  return (at, values) =>
    evaluators.map((row) =>
      row((input) =>
        input === depth ? at : input === speed ? fastest : values[names.indexOf(input.name)],
      ),
    );
}

/** Frequencies run from 1e-6 to 100 radians a step, eight to a decade. */
export function guardOf(
  layers: readonly Layer[],
  constants: readonly Tunable[],
  choices: Choices,
): Guard {
  const omegas = Array.from({ length: 65 }, (_, at) => 10 ** (at / 8 - 6) / choices.step);
  const start = constants.map(({ value }) => value);
  const waived = new Set<string>();
  const tests = layers.map((layer) => {
    const fastest = layer.speed ?? choices.speed;
    const { numerator, denominator } = toRatio(transferOf(layer.stretch));
    const ratio = rowsOf([numerator, denominator], constants, fastest);
    const poles = rowsOf(polesOf(layer.stretch), constants, fastest);
    const samples = (values: readonly number[]): Complex[][] =>
      Array.from({ length: 2 * layer.cells }, (_, half) => {
        const rows = ratio((half + 1) / (2 * layer.cells), values);
        return omegas.map((omega) => ratioAt(rows, omega));
      });
    const kept = Object.entries(conditions).filter(([name, holds]) => {
      const isMet = samples(start).every(holds);
      if (!isMet) waived.add(name);
      return isMet;
    });
    return (values: readonly number[]): boolean =>
      !stretchFault({ ...layer, poles: (at) => poles(at, values) }, fastest) &&
      samples(values).every((s) => kept.every(([, holds]) => holds(s)));
  });
  return { admits: (values) => tests.every((test) => test(values)), waived: [...waived] };
}
