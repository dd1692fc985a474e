/**
 * Displacements in an unbounded isotropic solid, in plane strain or in 3-D, for
 * rho dtt(u) = div(stress - moment wavelet(t) delta(x)) + force wavelet(t) delta(x).
 * An offset is the receiver's position minus the source's.
 */
import { type Complex, I, ONE } from "./complex.js";
import { dot, gradDiv, green, requireComponents } from "./green.js";
import { type Factor, type Signal, synthesize } from "./synthesis.js";

export interface Solid {
  vp: number;
  vs: number;
  rho: number;
  /** Multiplies lambda + 2 mu / dimension, the modulus of tr(strain) I. */
  bulkFactor?: Factor;
  /** Multiplies mu, the modulus of 2 dev(strain). */
  shearFactor?: Factor;
}

/** A solid at one frequency. The decays are i times the wavenumbers; inertia is -rho omega^2. */
export interface Waves {
  inertia: Complex;
  decayP: Complex;
  decayS: Complex;
}

type Vector = readonly number[];
type ForceProblem = Solid & Signal & { offset: Vector; force: Vector };

/** [ux, uz] for a force [fx, fz] in N/m. */
export function lineForce(problem: ForceProblem): Float64Array[] {
  return forceTraces(2, problem);
}

/** [ux, uy, uz] for a force in N: Stokes's solution. */
export function pointForce(problem: ForceProblem): Float64Array[] {
  return forceTraces(3, problem);
}

/** [ux, uz] for a moment [[xx, xz], [zx, zz]] in N m/m. */
export function lineMoment(
  problem: Solid & Signal & { offset: Vector; moment: readonly Vector[] },
): Float64Array[] {
  const { offset, moment } = problem;
  requireComponents(2, offset, moment, ...moment);
  const distance = Math.hypot(...offset);
  const direction = offset.map((x) => x / distance);
  const applied = moment.map((row) => dot(row, direction));
  const transposed = direction.map((_, axis) =>
    dot(
      moment.map((row) => row[axis]),
      direction,
    ),
  );
  const trace = moment[0][0] + moment[1][1];
  const radial = dot(direction, applied);

  return synthesize(problem, (omega) => {
    const { inertia, decayP, decayS } = wavesAt(omega, problem, 2);
    const p = green(2, decayP, distance);
    const s = green(2, decayS, distance);
    // The third derivatives of g_p - g_s are triple n n n + mixed (delta n + delta n + delta n).
    const mixed = p.bend.minus(s.bend).over(distance);
    const shear = s.slope.times(decayS.squared());
    const triple = p.slope.times(decayP.squared()).minus(shear).minus(mixed.times(4));
    return direction.map((n, axis) =>
      shear
        .times(applied[axis])
        .plus(triple.times(n * radial))
        .plus(mixed.times(n * trace + applied[axis] + transposed[axis]))
        .over(inertia.times(-1)),
    );
  });
}

function forceTraces(dimension: number, problem: ForceProblem): Float64Array[] {
  const { offset, force } = problem;
  requireComponents(dimension, offset, force);
  return synthesize(problem, (omega) =>
    forceResponse(wavesAt(omega, problem, dimension), offset, force),
  );
}

export function wavesAt(omega: Complex, solid: Solid, dimension: number): Waves {
  const { vp, vs, rho, bulkFactor = () => ONE, shearFactor = () => ONE } = solid;
  if (!(vs > 0 && vp > vs)) throw new RangeError(`a solid needs vp > vs > 0, not ${vp} and ${vs}`);
  const shearShare = 2 - 2 / dimension;
  const squareS = shearFactor(omega).times(vs ** 2);
  const squareP = bulkFactor(omega)
    .times(vp ** 2 - shearShare * vs ** 2)
    .plus(squareS.times(shearShare));
  const rate = I.times(omega);
  return {
    inertia: rate.squared().times(rho),
    decayP: rate.over(squareP.sqrt()),
    decayS: rate.over(squareS.sqrt()),
  };
}

/** force g_s / mu + grad(div(force (g_p - g_s))) / inertia. */
export function forceResponse(
  { inertia, decayP, decayS }: Waves,
  offset: Vector,
  force: Vector,
): Complex[] {
  const [p, s] = [decayP, decayS].map((decay) =>
    green(offset.length, decay, Math.hypot(...offset)),
  );
  const [fromP, fromS] = [p, s].map((wave) => gradDiv(wave, offset, force));
  const shear = s.value.times(decayS.squared());
  return force.map((f, axis) => shear.times(f).plus(fromP[axis]).minus(fromS[axis]).over(inertia));
}
