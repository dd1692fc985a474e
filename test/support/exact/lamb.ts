/**
 * Lamb's problem in plane strain: a line force in the half space z >= 0 (z down), whose surface is
 * free of traction. The field is the direct wave plus an integral of reflected plane waves
 * exp(-i k x) over the wavenumber k.
 */
import { Complex, I, ZERO } from "./complex.js";
import { forceResponse, type Solid, type Waves, wavesAt } from "./elastic.js";
import { requireComponents } from "./green.js";
import { gaussLegendre } from "./quadrature.js";
import { type Signal, synthesize } from "./synthesis.js";

interface Geometry {
  /** The receiver's x minus the source's. */
  offset: number;
  sourceDepth: number;
  receiverDepth: number;
  /** [fx, fz] in N/m. */
  force: readonly number[];
}

const RULE = gaussLegendre(16);
/** How many radians of phase, and how many distances to a singularity, one panel may span. */
const PANEL_PHASE = 20;
const PANEL_CLEARANCE = 3;
/** The tails are followed until they have decayed by exp(-TAIL_DECAY). */
const TAIL_DECAY = 30;
/** No Rayleigh wavenumber exceeds this multiple of the shear wavenumber, if vp > 1.16 vs. */
const LAST_POLE = 1.45;

/** [ux, uz]. Either depth may be zero. */
export function lamb(problem: Solid & Signal & Geometry): Float64Array[] {
  const { offset, sourceDepth, receiverDepth, force, vp, vs } = problem;
  requireComponents(2, force);
  if (!(sourceDepth >= 0 && receiverDepth >= 0))
    throw new RangeError("a depth must not be negative");
  if (!(vp > 1.16 * vs)) throw new RangeError("vp must exceed 1.16 vs");
  return synthesize(problem, (omega) => {
    const waves = wavesAt(omega, problem, 2);
    const direct = forceResponse(waves, [offset, receiverDepth - sourceDepth], force);
    return reflectedField(waves, problem).map((value, axis) => value.plus(direct[axis]));
  });
}

/**
 * Folds the integral onto k > 0 and follows the real axis past the poles. There the two halves part,
 * each in the direction in which it decays without oscillating, so that it converges at depth 0 too.
 */
function reflectedField(waves: Waves, geometry: Geometry): Complex[] {
  const { offset } = geometry;
  const depth = geometry.sourceDepth + geometry.receiverDepth;
  const distance = Math.hypot(offset, depth);
  const [wavenumberP, wavenumberS] = [waves.decayP, waves.decayS].map((decay) => decay.over(I));
  const lastPole = wavenumberS.times(LAST_POLE);
  const clearance = (k: Complex): number =>
    Math.min(
      distanceToSegment(k, wavenumberP, wavenumberS),
      distanceToSegment(k, wavenumberS, lastPole),
    );

  const total = [ZERO, ZERO];
  const integrate = (from: Complex, to: Complex, signs: number[]): void => {
    const span = to.minus(from);
    const middle = from.plus(span.over(2));
    const longest = Math.min(
      PANEL_PHASE / distance,
      ...[from, middle, to].map((k) => PANEL_CLEARANCE * clearance(k)),
    );
    if (span.abs() > longest) {
      integrate(from, middle, signs);
      integrate(middle, to, signs);
      return;
    }
    for (const { node, weight } of RULE) {
      const k = from.plus(span.times(node));
      const { even, odd } = reflectedPlaneWaves(k, waves, geometry);
      for (const sign of signs) {
        const factor = I.times(k)
          .times(-sign * offset)
          .exp()
          .times(span)
          .times(weight);
        for (const axis of [0, 1]) {
          total[axis] = total[axis].plus(even[axis].plus(odd[axis].times(sign)).times(factor));
        }
      }
    }
  };

  const fork = new Complex(1.1 * lastPole.abs());
  integrate(ZERO, fork, [1, -1]);
  for (const sign of [1, -1]) {
    const tail = new Complex(depth, -sign * offset).times(TAIL_DECAY / distance ** 2);
    integrate(fork, fork.plus(tail), [sign]);
  }
  return total.map((value) => value.over(waves.inertia).over(4 * Math.PI));
}

/** The reflected [ux, uz] times twice the inertia, split into its parts even and odd in k. */
function reflectedPlaneWaves(
  k: Complex,
  { decayP, decayS }: Waves,
  { sourceDepth, receiverDepth, force }: Geometry,
): { even: Complex[]; odd: Complex[] } {
  const ik = I.times(k);
  const square = k.squared();
  const verticalP = square.plus(decayP.squared()).sqrt();
  const verticalS = square.plus(decayS.squared()).sqrt();

  // Going up, P is polarised along (-ik, verticalP) and S along (verticalS, ik); going down, the
  // verticals change sign. The coefficients make the tractions of the four waves cancel.
  const direct = square.times(2).plus(decayS.squared());
  const coupled = square.times(verticalP).times(verticalS).times(-4);
  const inverseRayleigh = coupled.plus(direct.squared()).inverse();
  const unconverted = coupled.minus(direct.squared()).times(inverseRayleigh);
  const converted = ik.times(direct).times(inverseRayleigh).times(4);

  const travel = (vertical: Complex, depth: number): Complex => vertical.times(-depth).exp();
  const [riseP, riseS] = [travel(verticalP, sourceDepth), travel(verticalS, sourceDepth)];
  const [sinkP, sinkS] = [travel(verticalP, receiverDepth), travel(verticalS, receiverDepth)];
  const reflect = (upP: Complex, upS: Complex): Complex[] => {
    const downP = unconverted.times(upP).minus(converted.times(verticalS).times(upS)).times(sinkP);
    const downS = unconverted.times(upS).plus(converted.times(verticalP).times(upP)).times(sinkS);
    return [
      ik.times(downP).plus(verticalS.times(downS)).times(-1),
      ik.times(downS).minus(verticalP.times(downP)),
    ];
  };
  const [fx, fz] = force;
  const fromX = reflect(riseP.times(ik).over(verticalP).times(-fx), riseS.times(fx));
  const fromZ = reflect(riseP.times(fz), riseS.times(ik).over(verticalS).times(fz));
  return { even: [fromX[0], fromZ[1]], odd: [fromZ[0], fromX[1]] };
}

function distanceToSegment(point: Complex, from: Complex, to: Complex): number {
  const span = to.minus(from);
  const relative = point.minus(from).over(span);
  return span.abs() * relative.minus(Math.min(1, Math.max(0, relative.re))).abs();
}
