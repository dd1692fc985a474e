/** Regularising terms of one array. Each is a mean over the box, summed over the components. */
import { mapNamed, type Named } from "../arrays/named.js";
import type { Lattice } from "./lattice.js";
import type { Curved, Problem } from "./problem.js";

/** A function of the squared size of a value or a slope, with two derivatives by that square. */
type Profile = (square: number) => readonly [value: number, slope: number, bend: number];

export const quadratic: Profile = (square) => [square / 2, 1 / 2, 0];

/** The size itself, with its corner at zero rounded over `rounding`. */
export const absolute =
  (rounding: number): Profile =>
  (square) => {
    const root = Math.sqrt(square + rounding ** 2);
    return [square / (root + rounding), 1 / (2 * root), -1 / (4 * root ** 3)];
  };

export interface Penalty {
  readonly name: string;
  readonly lattice: Lattice;
  readonly profile: Profile;
  /** It measures (array - reference) / size. The reference repeats for each component. */
  readonly reference: ArrayLike<number>;
  readonly size: number;
  /** With a length for each axis, it measures the slope of that, times the lengths. */
  readonly lengths?: readonly number[];
}

/** One square that goes into a sample's size: weight (values[to] - values[from])^2, or of `to` alone. */
type Visit = (sample: number, weight: number, to: number, from?: number) => void;

/** The square of a slope is the mean of those towards the two neighbours, so that no zigzag hides. */
function eachSquare({ lattice, lengths }: Penalty, first: number, visit: Visit): void {
  const { size, spacing, cells } = lattice;
  if (!lengths) for (let at = 0; at < size; at++) visit(at, 1, first + at);
  lengths?.forEach((length, axis) => {
    const weight = (length / spacing[axis]) ** 2 / 2;
    lattice.eachLink(axis, (from, to, face) => {
      visit(from, (weight * face) / cells[from], first + to, first + from);
      visit(to, (weight * face) / cells[to], first + to, first + from);
    });
  });
}

/** Without `bends`, the product keeps the profile's slope fixed, which is "lagged diffusivity". */
function measure(
  penalty: Penalty,
  point: Named,
  direction: Named | undefined,
  bends: boolean,
): Required<Curved> & { value: number } {
  const { name, lattice, profile, reference } = penalty;
  const { size, cells } = lattice;
  const values = point[name].data.map(
    (value, at) => (value - reference[at % reference.length]) / penalty.size,
  );
  const rates = values.map((_, at) => (direction?.[name].data[at] ?? 0) / penalty.size);
  const gap = (own: Float64Array, to: number, from?: number): number =>
    from === undefined ? own[to] : own[to] - own[from];
  const volume = cells.reduce((a, b) => a + b);
  const [gradient, product] = [mapNamed(point, () => 0), mapNamed(point, () => 0)];
  const spread = (into: Named, amount: number, to: number, from?: number): void => {
    into[name].data[to] += amount;
    if (from !== undefined) into[name].data[from] -= amount;
  };
  let value = 0;
  for (let first = 0; first < values.length; first += size) {
    const [squares, growths] = [new Float64Array(size), new Float64Array(size)];
    eachSquare(penalty, first, (sample, weight, to, from) => {
      squares[sample] += weight * gap(values, to, from) ** 2;
      growths[sample] += 2 * weight * gap(values, to, from) * gap(rates, to, from);
    });
    const [slopes, slopeRates] = [new Float64Array(size), new Float64Array(size)];
    squares.forEach((square, at) => {
      const [own, slope, bend] = profile(square);
      value += (cells[at] * own) / volume;
      [slopes[at], slopeRates[at]] = [slope, bends ? bend * growths[at] : 0];
    });
    eachSquare(penalty, first, (sample, weight, to, from) => {
      const factor = (2 * weight * cells[sample]) / volume / penalty.size;
      const [own, rate] = [gap(values, to, from), gap(rates, to, from)];
      spread(gradient, factor * slopes[sample] * own, to, from);
      spread(product, factor * (slopes[sample] * rate + slopeRates[sample] * own), to, from);
    });
  }
  return { value, gradient, product };
}

export const penaltyProblem = (penalty: Penalty): Problem => ({
  evaluate: async (point) => measure(penalty, point, undefined, false),
  product: async (point, direction, gaussNewton) =>
    measure(penalty, point, direction, !gaussNewton),
});
