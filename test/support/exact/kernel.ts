/** Born's approximation for the P wave from an explosion at the origin to a receiver on the x axis. */
import { I } from "./complex.js";
import { green } from "./green.js";
import { type Signal, synthesize } from "./synthesis.js";

/** The delay of u.x per volume, for a relative change of vp at `point` with vs and rho held. */
export function traveltimeKernel(
  problem: Signal & { vp: number; distance: number; point: readonly number[] },
): number {
  const { vp, distance, point } = problem;
  const beyond = point.with(0, point[0] - distance);
  const [rate, scattered] = synthesize(problem, (omega) => {
    const decay = I.times(omega).over(vp);
    // Only lambda changes, so the two fields meet through their divergences.
    const incident = green(3, decay, Math.hypot(...point)).value.times(decay.squared());
    const heard = green(3, decay, Math.hypot(...beyond)).slope;
    return [
      green(3, decay, distance).slope.times(I.times(omega)).times(-1),
      incident.times(heard).times((2 * beyond[0]) / Math.hypot(...beyond)),
    ];
  });
  const against = (trace: Float64Array): number =>
    trace.reduce((total, value, at) => total + value * rate[at], 0);
  return -against(scattered) / against(rate);
}
