/** Plane waves exp(iw t + root * distance), as the roots of a matrix that depends on `root`. */
import { seededRandom } from "../../runtime/random.js";
import { combine, dot, minus, modulus, norm, over, plus, scaled } from "./complex.js";
import type { Complex, Vector } from "./complex.js";
import { Factors, type ComplexMatrix } from "./matrix.js";

/** Wave vectors that differ along `direction`; `across` is their real part at right angles to it. */
export interface Line {
  readonly across: readonly number[];
  readonly direction: readonly number[];
}

/** The equations for waves of one frequency whose wave vectors lie on a line. */
export interface Pencil {
  /** The unknowns that hold the model's first field, by which amplitudes are measured. */
  readonly measured: readonly boolean[];
  at(root: Complex): { matrix: ComplexMatrix; slope: ComplexMatrix };
}

export interface Mode {
  readonly root: Complex;
  readonly right: Vector;
  readonly left: Vector;
}

const mostIterations = 60;

const unit = (vector: Vector): Vector => {
  const factor = 1 / norm(vector);
  return vector.map((entry) => scaled(entry, factor));
};

/** Rayleigh's iteration from both sides. It keeps clear of `found`, so equal roots get a mode each. */
function refine(
  pencil: Pencil,
  guess: Complex,
  scale: number,
  found: readonly Mode[],
): Mode | undefined {
  const random = seededRandom(1 + found.length);
  const noise = (): Vector => pencil.measured.map(() => [random() - 0.5, random() - 0.5]);
  let [root, right, left] = [guess, noise(), noise()];
  for (let iteration = 0, change = Infinity; iteration < mostIterations; iteration++) {
    // Just beside the root, where the matrix can still be factored.
    const beside = plus(root, [1e-9 * scale, 0]);
    const { matrix, slope } = pencil.at(beside);
    const factors = new Factors(matrix);
    const near = found.filter((other) => modulus(minus(other.root, root)) < 0.2 * modulus(root));
    const improved = (vector: Vector, transposed: boolean): Vector => {
      const apart = near.reduce((rest, other) => {
        const [own, dual] = transposed ? [other.left, other.right] : [other.right, other.left];
        const test = slope.times(dual, !transposed);
        return combine([rest, own], [[-1, 0], over(dot(test, rest), dot(test, own))]);
      }, vector);
      return unit(factors.solve(slope.times(apart, transposed), transposed));
    };
    for (let round = iteration === 0 ? 4 : 1; round > 0; round--)
      [right, left] = [improved(right, false), improved(left, true)];
    const step = over(dot(left, matrix.times(right)), dot(left, slope.times(right)));
    root = minus(beside, step);
    if (change < 1e-6 * scale) return { root, right, left };
    change = modulus(step);
    if (!(modulus(minus(root, guess)) < scale)) break;
  }
  return undefined;
}

/**
 * One mode for each guess, by rising wavenumber, or nothing if one is not found. `wavenumber` is the
 * length of the wave vector's part across the line.
 */
export function modesNear(pencil: Pencil, guesses: Vector, wavenumber = 0): Mode[] | undefined {
  const found: Mode[] = [];
  for (const guess of guesses) {
    const scale = Math.hypot(...guess, wavenumber);
    const mode = refine(pencil, guess, scale, found);
    if (!mode || modulus(minus(mode.root, guess)) > 0.4 * scale) return undefined;
    found.push(mode);
  }
  return found.sort((a, b) => b.root[1] - a.root[1]);
}

/** Whether it turns by more than a radian while it decays by a neper. */
export const travels = ({ root }: Mode): boolean => Math.abs(root[1]) > Math.abs(root[0]);

export const shareRoot = (a: Mode, b: Mode): boolean =>
  modulus(minus(a.root, b.root)) <= 1e-6 * modulus(a.root);
