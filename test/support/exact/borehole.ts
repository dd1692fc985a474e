/** A round hole along the z axis of an unbounded solid, by sums over the wavenumber k along it. */
import { type Complex, I, ZERO } from "./complex.js";
import { type Solid, type Waves, wavesAt } from "./elastic.js";
import { besselK, green } from "./green.js";
import { type Signal, synthesize } from "./synthesis.js";

type Hole = Solid & Signal & { radius: number };

/** The sum over k ends where the echo of the wall has decayed by exp(-TAIL_DECAY). */
const TAIL_DECAY = 14;

const radialDecay = (decay: Complex, k: number): Complex =>
  decay
    .squared()
    .plus(k * k)
    .sqrt();

/** I0 and I1, as means of exp(w cos(angle)) and of that times cos(angle). */
function besselI(w: Complex): [Complex, Complex] {
  const count = 12 + Math.ceil(w.abs());
  let [i0, i1] = [ZERO, ZERO];
  for (let at = 0.5; at < count; at++) {
    const cos = Math.cos((Math.PI * at) / count);
    const part = w.times(cos).exp().over(count);
    [i0, i1] = [i0.plus(part), i1.plus(part.times(cos))];
  }
  return [i0, i1];
}

/** The pressure that moves the wall outwards by cos(k z), with no shear on it. */
function wallStiffness({ inertia, decayP, decayS }: Waves, radius: number, k: number): Complex {
  const [p, s] = [decayP, decayS].map((decay) => radialDecay(decay, k));
  const [ratioP, ratioS] = [p, s].map((decay) => {
    const [k0, k1] = besselK(decay.times(radius));
    return k0.over(k1);
  });
  const both = decayS.squared().plus(2 * k * k);
  return ratioP
    .times(both.squared().over(p))
    .minus(ratioS.times(s).times(4 * k * k))
    .over(decayS.squared())
    .plus(2 / radius)
    .times(inertia.over(decayS.squared()));
}

/** The radial displacement at a `distance` from the axis, for a pressure of wavelet(t) all along the wall. */
export function pressedHole(problem: Hole & { distance: number }): Float64Array {
  const { radius, distance } = problem;
  return synthesize(problem, (omega) => {
    const waves = wavesAt(omega, problem, 3);
    const [there, wall] = [distance, radius].map((r) => besselK(waves.decayP.times(r))[1]);
    return [there.over(wall).over(wallStiffness(waves, radius, 0))];
  })[0];
}

/** As `scalar3d` at each [radius, z] in a fluid that fills the hole, for a source at the origin. */
export function filledHole(
  problem: Hole & { speed: number; density: number; receivers: readonly (readonly number[])[] },
): Float64Array[] {
  const { radius, speed, density, receivers, vp, times } = problem;
  // The sum repeats the source along z, too far off to be heard in time.
  const farthest = Math.max(...receivers.map(([, z]) => Math.abs(z)));
  const period = farthest + Math.max(vp, speed) * times[times.length - 1];
  return synthesize(problem, (omega) => {
    const waves = wavesAt(omega, problem, 3);
    const decay = I.times(omega).over(speed);
    let fields = receivers.map((point) => green(3, decay, Math.hypot(...point)).value);
    for (let k = 0; ; k += (2 * Math.PI) / period) {
      const radial = radialDecay(decay, k);
      if (radial.re * radius > TAIL_DECAY / 2) return fields;
      const [[k0, k1], [i0, i1]] = [besselK, besselI].map((kind) => kind(radial.times(radius)));
      const contrast = wallStiffness(waves, radius, k)
        .times(radial)
        .over(omega.squared().times(-density));
      const echo = contrast
        .times(k1)
        .minus(k0)
        .over(contrast.times(i1).plus(i0))
        .over((k === 0 ? 2 : 1) * Math.PI * period);
      fields = receivers.map(([r, z], at) =>
        fields[at].plus(besselI(radial.times(r))[0].times(echo.times(Math.cos(k * z)))),
      );
    }
  });
}
