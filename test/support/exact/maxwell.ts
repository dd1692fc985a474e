/**
 * Electric fields in an unbounded medium, for permittivity dt(E) + conductivity E = curl(H) - J and
 * permeability dt(H) = -curl(E), with J = current wavelet(t) delta(x).
 * An offset is the receiver's position minus the source's.
 */
import { type Complex, I, ONE } from "./complex.js";
import { gradDiv, green, requireComponents } from "./green.js";
import { type Factor, type Signal, synthesize } from "./synthesis.js";

interface Medium {
  /** In F/m and H/m, not relative to the vacuum. */
  permittivity: number;
  permeability: number;
  conductivity?: number;
  permittivityFactor?: Factor;
}

type DipoleProblem = Medium & Signal & { offset: readonly number[]; current: readonly number[] };

/** In 2-D, the field along the absent axis for a current of wavelet(t) amperes along it. */
export function lineCurrent(problem: Medium & Signal & { distance: number }): Float64Array {
  return synthesize(problem, (omega) => {
    const { impedance, decay } = wavesAt(omega, problem);
    return [green(2, decay, problem.distance).value.times(impedance).times(-1)];
  })[0];
}

/** In 2-D, the two components in the plane for a current in the plane, in A. */
export function lineDipole(problem: DipoleProblem): Float64Array[] {
  return dipole(2, problem);
}

/** In 3-D, [Ex, Ey, Ez] for a current moment in A m. */
export function hertzianDipole(problem: DipoleProblem): Float64Array[] {
  return dipole(3, problem);
}

function dipole(dimension: number, problem: DipoleProblem): Float64Array[] {
  const { offset, current } = problem;
  requireComponents(dimension, offset, current);
  return synthesize(problem, (omega) => {
    const { impedance, admittance, decay } = wavesAt(omega, problem);
    const wave = green(dimension, decay, Math.hypot(...offset));
    return gradDiv(wave, offset, current).map((fromCharge, axis) =>
      fromCharge.over(admittance).minus(wave.value.times(impedance).times(current[axis])),
    );
  });
}

/** The impedance and admittance are per metre. */
function wavesAt(
  omega: Complex,
  medium: Medium,
): Record<"impedance" | "admittance" | "decay", Complex> {
  const { permittivity, permeability, conductivity = 0, permittivityFactor = () => ONE } = medium;
  const rate = I.times(omega);
  const impedance = rate.times(permeability);
  const admittance = rate.times(permittivityFactor(omega)).times(permittivity).plus(conductivity);
  return { impedance, admittance, decay: impedance.times(admittance).sqrt() };
}
