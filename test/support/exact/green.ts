/**
 * The outgoing solution g of laplacian(g) - decay^2 g = -delta, and its derivatives. For a wave of
 * wavenumber k, decay = i k, with a positive real part.
 */
import { Complex, ZERO } from "./complex.js";

/** A function of the distance r. */
export interface Radial {
  value: Complex;
  slope: Complex;
  /** g'' - g'/r: the Hessian is this times n n^T, plus g'/r times the identity. */
  bend: Complex;
}

export function green(dimension: number, decay: Complex, distance: number): Radial {
  if (!(distance > 0)) throw new RangeError("the receiver must lie away from the source");
  const phase = decay.times(distance);
  let value: Complex;
  let slope: Complex;
  if (dimension === 2) {
    const [k0, k1] = besselK(phase);
    value = k0.over(2 * Math.PI);
    slope = k1.times(decay).over(-2 * Math.PI);
  } else {
    value = phase
      .times(-1)
      .exp()
      .over(4 * Math.PI * distance);
    slope = value.times(phase.plus(1)).over(-distance);
  }
  const bend = decay
    .squared()
    .times(value)
    .minus(slope.times(dimension / distance));
  return { value, slope, bend };
}

/** grad(div(g vector)) at `offset`. */
export function gradDiv(
  { slope, bend }: Radial,
  offset: readonly number[],
  vector: readonly number[],
): Complex[] {
  const distance = Math.hypot(...offset);
  const along = dot(offset, vector) / distance ** 2;
  return offset.map((x, axis) => bend.times(x * along).plus(slope.times(vector[axis] / distance)));
}

export function dot(a: readonly number[], b: readonly number[]): number {
  return a.reduce((total, value, axis) => total + value * b[axis], 0);
}

/**
 * K0 and K1 in the right half plane; K0(i z) is -i pi/2 times the Hankel function H0(2)(z).
 * Each is an integral of exp(-s^2) s^2n (1 + s^2 / 2w)^(n - 1/2). The trapezoidal rule converges
 * geometrically on it, and s = scale sinh(u) resolves the branch point when w is small.
 */
export function besselK(w: Complex): [Complex, Complex] {
  const step = 0.1;
  const scale = Math.min(1, Math.sqrt(w.abs()));
  const halfInverse = w.times(2).inverse();
  let k0 = ZERO;
  let k1 = ZERO;
  for (let u = step / 2; scale * Math.sinh(u) < 6.5; u += step) {
    const square = (scale * Math.sinh(u)) ** 2;
    const weight = 2 * step * scale * Math.cosh(u) * Math.exp(-square);
    const root = halfInverse.times(square).plus(1).sqrt();
    k0 = k0.plus(root.inverse().times(weight));
    k1 = k1.plus(root.times(2 * square * weight));
  }
  const front = w.times(-1).exp().times(halfInverse.sqrt());
  return [k0.times(front), k1.times(front)];
}

export function requireComponents(dimension: number, ...vectors: (readonly unknown[])[]): void {
  if (vectors.some((vector) => vector.length !== dimension)) {
    throw new RangeError(`every vector of this problem needs ${dimension} components`);
  }
}
