/**
 * What a perfectly matched layer sends back with no grid at all, in plane strain: the echo of a rigid
 * wall at a complex distance. The force, and the displacement that is given, are normal to the wall,
 * and the receiver is as far from it as the source.
 */
import { Complex, ZERO } from "./complex.js";
import type { Solid } from "./elastic.js";
import { gaussLegendre } from "./quadrature.js";
import { type Signal, synthesize } from "./synthesis.js";

interface Layer {
  /** From the source to the layer's inner edge. */
  gap: number;
  width: number;
  stretch: (depth: number, omega: Complex) => Complex;
  /** Along the layer. */
  offset: number;
}

const RULE = gaussLegendre(24);
/** Evanescent waves are followed until they have decayed by exp(-TAIL_DECAY). */
const TAIL_DECAY = 20;

/** For a force of 1 N/m. It sums plane waves from a row of sources, of which only one is heard. */
export function wallEcho(problem: Solid & Signal & Layer): Float64Array {
  const { vp, vs, rho, gap, width, stretch, offset, times } = problem;
  const period = Math.abs(offset) + 2 * vp * times[times.length - 1];
  return synthesize(problem, (omega) => {
    const distance = RULE.reduce(
      (total, { node, weight }) => total.plus(stretch(node, omega).times(weight * width)),
      new Complex(gap),
    );
    const largest = omega.abs() / vs + TAIL_DECAY / (2 * (gap + width));
    let total = ZERO;
    for (let n = 0; n < (largest * period) / (2 * Math.PI); n++) {
      const k = (2 * Math.PI * n) / period;
      const [p, s] = [vp, vs].map((speed) =>
        new Complex(k * k).minus(omega.over(speed).squared()).sqrt(),
      );
      const [byP, byS] = [p, s].map((decay) => decay.times(distance).times(-1).exp());
      const [toP, toS] = [byP.times(p).times(-1), byS.times(k * k).over(s)];
      // The two waves that return cancel both components of the displacement on the wall.
      const both = p.times(s);
      const backP = toP
        .times(both.plus(k * k))
        .plus(toS.times(both).times(2))
        .over(both.minus(k * k))
        .times(-1);
      const backS = backP.plus(toP).plus(toS).times(-1);
      const wave = backP.times(byP).plus(backS.times(byS));
      total = total.plus(wave.times((n === 0 ? 1 : 2) * Math.cos(k * offset)));
    }
    return [total.over(omega.squared().times(2 * rho * period))];
  })[0];
}
