/**
 * A line source in water with a free surface, over a solid half space. The field is a sum of plane
 * waves exp(-i k x), each reflected and transmitted at the seabed, from a row of sources so far
 * apart that only one is heard. z is the depth below the surface.
 */
import { Complex, ONE, ZERO } from "./complex.js";
import { type Signal, synthesize } from "./synthesis.js";

export interface Seabed {
  water: { c: number; rho: number };
  rock: { vp: number; vs: number; rho: number };
}

interface Geometry {
  waterDepth: number;
  sourceDepth: number;
  /** The receiver's x minus the source's. */
  offset: number;
  /** Differs from the source's. */
  receiverDepth: number;
}

/** Evanescent waves are followed until they have decayed by exp(-TAIL_DECAY). */
const TAIL_DECAY = 16;

/** The vertical decay of each wave, and the solid's impedance over the water's. */
function planeWave({ water, rock }: Seabed, omega: Complex, k: number) {
  const [fluid, p, s] = [water.c, rock.vp, rock.vs].map((speed) =>
    new Complex(k * k).minus(omega.over(speed).squared()).sqrt(),
  );
  const shear = omega.over(rock.vs).squared();
  const bend = s.squared().plus(k * k);
  const rayleigh = bend.squared().minus(p.times(s).times(4 * k * k));
  const impedance = rayleigh
    .times(fluid)
    .over(p.times(shear.squared()))
    .times(rock.rho / water.rho);
  return { fluid, p, s, shear, bend, impedance };
}

/** The speed at which the two impedances cancel. */
export function scholteSpeed(seabed: Seabed): number {
  const most = Math.min(seabed.water.c, seabed.rock.vs);
  let [low, high] = [most / 10, most];
  while (high - low > 1e-9 * most) {
    const speed = (low + high) / 2;
    if (planeWave(seabed, ONE, 1 / speed).impedance.re < -1) low = speed;
    else high = speed;
  }
  return low;
}

/** [pressure] in the water, or [ux, uz] in the solid, for an injected area of `wavelet` m^2. */
export function seabedSource(problem: Seabed & Signal & Geometry): Float64Array[] {
  const { water, rock, waterDepth, sourceDepth, receiverDepth, offset, times } = problem;
  const gap = Math.abs(receiverDepth - sourceDepth);
  if (!(gap > 0 && sourceDepth > 0 && sourceDepth < waterDepth))
    throw new RangeError("the source must be in the water, and not at the receiver's depth");
  const period = Math.abs(offset) + 1.1 * Math.max(water.c, rock.vp) * times[times.length - 1];
  const travel = (decay: Complex, length: number): Complex => decay.times(-length).exp();

  const field = (omega: Complex, k: number): Complex[] => {
    const { fluid, p, s, shear, bend, impedance } = planeWave(problem, omega, k);
    const reflection = impedance.minus(1).over(impedance.plus(1));
    const strength = omega.squared().times(-water.rho).over(fluid.times(2));
    const withGhost = (depth: number): Complex =>
      travel(fluid, Math.abs(depth - sourceDepth))
        .minus(travel(fluid, depth + sourceDepth))
        .times(strength);
    const incident = withGhost(waterDepth).over(
      reflection.times(travel(fluid, 2 * waterDepth)).plus(1),
    );
    const below = receiverDepth - waterDepth;
    const [even, odd] = [Math.cos(k * offset), Math.sin(k * offset)];
    if (below < 0) {
      const rising = travel(fluid, -below).minus(travel(fluid, waterDepth + receiverDepth));
      return [withGhost(receiverDepth).plus(incident.times(reflection).times(rising)).times(even)];
    }
    // The seabed moves with the water, and the share of the shear wave frees it of shear traction.
    const sinking = incident
      .times(ONE.minus(reflection))
      .times(fluid)
      .over(omega.squared().times(-water.rho));
    const [byP, byS] = [p, s].map((decay) => travel(decay, below).times(sinking).over(shear));
    const along = byS.times(s).times(2).minus(byP.times(bend).over(p));
    return [
      along.times(k * odd),
      byS
        .times(2 * k * k)
        .minus(byP.times(bend))
        .times(even),
    ];
  };

  return synthesize(problem, (omega) => {
    const largest = omega.abs() / (0.5 * Math.min(water.c, rock.vs)) + TAIL_DECAY / gap;
    const total = [ZERO, ZERO].slice(receiverDepth < waterDepth ? 1 : 0);
    for (let n = 0; n < (largest * period) / (2 * Math.PI); n++) {
      field(omega, (2 * Math.PI * n) / period).forEach((value, at) => {
        total[at] = total[at].plus(value.times((n === 0 ? 1 : 2) / period));
      });
    }
    return total;
  });
}
