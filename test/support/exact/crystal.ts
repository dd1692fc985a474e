/**
 * Displacements in an unbounded anisotropic solid, in plane strain or in 3-D, for
 * rho dtt(u) = div(stiffness : grad(u)) + force ricker(t) delta(x). They are a sum of plane waves
 * over a periodic box so large that no image of the source is heard.
 */
import { Complex } from "./complex.js";
import { dot, requireComponents } from "./green.js";
import { type Matrix, voigtPairs } from "./stiffness.js";
import { type Factor, synthesize } from "./synthesis.js";
import { ricker } from "./traces.js";

type Vector = readonly number[];

export interface CrystalProblem {
  /** 3 by 3 in a plane, else 6 by 6. */
  stiffness: Matrix;
  rho: number;
  /** Multiplies the whole stiffness. It may change speeds by a tenth at most. */
  factor?: Factor;
  force: Vector;
  /** Receivers, less the source's position. The nearer, the more waves they take. */
  offsets: readonly Vector[];
  /** Of the Ricker wavelet. */
  frequency: number;
  delay?: number;
  times: ArrayLike<number>;
}

/** A Ricker wavelet has 5e-6 of its peak left at this multiple of its frequency. */
const BAND = 4;
/** Wavenumbers beyond the band fade out, which blurs the source by exp(-(fade * distance)^2 / 4). */
const FADE_TIMES_DISTANCE = 7;
const FADE_LENGTH = 6.4;
const SPEED_MARGIN = 1.1;
/** Waves are shared out among this many neighbours in a table of frequencies. */
const NEIGHBOURS = 6;

/** Diagonalises a symmetric matrix in place by Jacobi's rotations; `vectors` gets its rows. */
function diagonalize(matrix: Float64Array, vectors: Float64Array, size: number): void {
  for (let at = 0; at < size * size; at++) vectors[at] = Number(at % (size + 1) === 0);
  const mix = (values: Float64Array, a: number, b: number, cos: number, sin: number): void => {
    const first = values[a];
    values[a] = cos * first - sin * values[b];
    values[b] = sin * first + cos * values[b];
  };
  for (let turned = true; turned;) {
    turned = false;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        const [pp, qq, pq] = [matrix[p * size + p], matrix[q * size + q], matrix[p * size + q]];
        if (!(Math.abs(pq) > 1e-10 * Math.abs(pp + qq))) continue;
        const ratio = (qq - pp) / (2 * pq);
        const tan = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.sqrt(ratio * ratio + 1));
        const cos = 1 / Math.sqrt(tan * tan + 1);
        for (let k = 0; k < size; k++) mix(matrix, k * size + p, k * size + q, cos, cos * tan);
        for (let k = 0; k < size; k++) {
          mix(matrix, p * size + k, q * size + k, cos, cos * tan);
          mix(vectors, p * size + k, q * size + k, cos, cos * tan);
        }
        turned = true;
      }
    }
  }
}

/** Solves the Christoffel equation for a wave vector, and visits each wave. */
function planeWaves({ stiffness, rho }: CrystalProblem, size: number) {
  const pairs = voigtPairs(stiffness.length);
  const index = (i: number, j: number): number =>
    pairs.findIndex(([p, q]) => p === Math.min(i, j) && q === Math.max(i, j));
  const moduli = Float64Array.from({ length: size ** 4 }, (_, at) => {
    const [i, k, j, l] = [3, 2, 1, 0].map((place) => Math.floor(at / size ** place) % size);
    return stiffness[index(i, j)][index(k, l)] / rho;
  });
  const [matrix, vectors] = [0, 1].map(() => new Float64Array(size * size));
  const rows = Array.from({ length: size }, (_, row) => vectors.subarray(row * size));
  return (k: Vector, visit: (omega: number, polarization: Float64Array) => void): void => {
    for (let entry = 0, at = 0; entry < size * size; entry++) {
      let total = 0;
      for (let j = 0; j < size; j++)
        for (let l = 0; l < size; l++) total += moduli[at++] * k[j] * k[l];
      matrix[entry] = total;
    }
    diagonalize(matrix, vectors, size);
    for (let wave = 0; wave < size; wave++) visit(Math.sqrt(matrix[wave * (size + 1)]), rows[wave]);
  };
}

/** Visits whole vectors up to `counts` in size; of a vector and its opposite, only one. */
function overHalfLattice(counts: Vector, visit: (indices: Vector) => void): void {
  const indices = counts.map(() => 0);
  const walk = (axis: number, leading: boolean): void => {
    if (axis === counts.length) return visit(indices);
    for (indices[axis] = leading ? 0 : -counts[axis]; indices[axis] <= counts[axis];) {
      walk(axis + 1, leading && indices[axis] === 0);
      indices[axis]++;
    }
  };
  walk(0, true);
}

/** Falls from 1 at 0 to 0 at `FADE_LENGTH`, as the error function does. */
function fadeOut(): (x: number) => number {
  const steps = 20_000;
  const sums = new Float64Array(steps + 2);
  for (let at = steps - 1; at >= 0; at--) {
    sums[at] = sums[at + 1] + Math.exp(-((((at + 0.5) / steps - 0.5) * FADE_LENGTH) ** 2));
  }
  return (x) => {
    const position = Math.min(1, Math.max(0, x / FADE_LENGTH)) * steps;
    const at = Math.floor(position);
    return (sums[at] + (position - at) * (sums[at + 1] - sums[at])) / sums[0];
  };
}

/** For each offset, the components of the displacement. */
export function crystalForce(problem: CrystalProblem): Float64Array[][] {
  const { stiffness, rho, force, offsets, frequency, delay, times, factor } = problem;
  const size = stiffness.length === 3 ? 2 : 3;
  requireComponents(size, force, ...offsets);
  const wavesAlong = planeWaves(problem, size);
  let [slowest, fastest] = [Infinity, 0];
  overHalfLattice(
    force.map(() => 8),
    (direction) => {
      const length = Math.hypot(...direction);
      if (length === 0) return;
      wavesAlong(direction, (omega) => {
        slowest = Math.min(slowest, omega / length);
        fastest = Math.max(fastest, (SPEED_MARGIN * omega) / length);
      });
    },
  );
  const nearest = Math.min(...offsets.map((offset) => Math.hypot(...offset)));
  if (!(slowest > 0 && nearest > 0)) {
    throw new RangeError("the stiffness must be positive, and receivers away from the source");
  }

  const duration = Math.max(...Array.from(times));
  const band = (2 * Math.PI * BAND * frequency) / slowest;
  const fade = FADE_TIMES_DISTANCE / nearest;
  // The first third of the fade takes little from waves that the wavelet hardly holds.
  const fadeStart = Math.max(band / 2, band - (fade * FADE_LENGTH) / 3);
  const largest = fadeStart + fade * FADE_LENGTH;
  const sides = force.map(
    (_, axis) =>
      Math.max(nearest, fastest * duration) +
      Math.max(...offsets.map((offset) => Math.abs(offset[axis]))),
  );
  const mass = sides.reduce((product, side) => product * side, rho);

  const interval = 0.5 / duration;
  const entries = Math.ceil((fastest * largest) / interval) + 2 * NEIGHBOURS;
  const traces = offsets.length * size;
  const table = new Float64Array(entries * traces);
  const [k, phases] = [force.map(() => 0), offsets.map(() => 0)];
  const addWave = (omega: number, polarization: Float64Array): void => {
    let drive = 0;
    for (let axis = 0; axis < size; axis++) drive += polarization[axis] * force[axis];
    const position = omega / interval;
    const first = Math.floor(position) - NEIGHBOURS / 2 + 1;
    for (let own = first; own < first + NEIGHBOURS; own++) {
      let share = drive;
      for (let other = first; other < first + NEIGHBOURS; other++)
        if (other !== own) share *= (position - other) / (own - other);
      let at = Math.abs(own) * traces;
      for (const phase of phases)
        for (let axis = 0; axis < size; axis++) table[at++] += share * phase * polarization[axis];
    }
  };
  const fading = fadeOut();
  overHalfLattice(
    sides.map((side) => Math.floor((largest * side) / (2 * Math.PI))),
    (indices) => {
      for (let axis = 0; axis < size; axis++) k[axis] = (2 * Math.PI * indices[axis]) / sides[axis];
      const length = Math.sqrt(dot(k, k));
      if (length >= largest) return;
      const weight = ((length > 0 ? 2 : 1) * fading((length - fadeStart) / fade)) / mass;
      offsets.forEach((offset, at) => (phases[at] = weight * Math.cos(dot(k, offset))));
      wavesAlong(k, addWave);
    },
  );

  const all = synthesize({ wavelet: ricker(frequency, delay), times }, (omega) => {
    const [square, scale] = [omega.squared(), factor?.(omega) ?? new Complex(1)];
    const [re, im] = [0, 1].map(() => new Float64Array(traces));
    for (let entry = 0; entry < entries; entry++) {
      const response = scale
        .times((entry * interval) ** 2)
        .minus(square)
        .inverse();
      for (let trace = 0; trace < traces; trace++) {
        re[trace] += table[entry * traces + trace] * response.re;
        im[trace] += table[entry * traces + trace] * response.im;
      }
    }
    return Array.from(re, (value, trace) => new Complex(value, im[trace]));
  });
  return offsets.map((_, at) => all.slice(at * size, (at + 1) * size));
}
