/**
 * A ring of total strength 1 about the z axis in unbounded space, as a sum of point sources in 3-D.
 * Points are [radius, z]. Components are along the radius, the azimuth and z.
 */
import { type Complex, I, ZERO } from "./complex.js";
import { forceResponse, type Solid, type Waves, wavesAt } from "./elastic.js";
import { green } from "./green.js";
import { type Signal, synthesize } from "./synthesis.js";

type Vector = readonly number[];
type Ring = Signal & { source: Vector; receiver: Vector };
type SolidRing = Ring & Solid & { force?: Vector; moment?: readonly Vector[] };

/** The trapezoidal rule converges geometrically round a ring. */
const POINTS = 24;
/** Central differences span this share of the distance. */
const NUDGE = 1e-4;
const AXES = [0, 1, 2];

const total = (values: Complex[]): Complex => values.reduce((a, b) => a.plus(b), ZERO);
const distanceOf = ({ source, receiver }: Ring): number =>
  Math.hypot(receiver[0] - source[0], receiver[1] - source[1]);

/** For each point of the ring, the receiver's offset and the ring's own axes there. */
function pointsOf({ source, receiver }: Ring): { offset: Vector; frame: Vector[] }[] {
  const count = source[0] > 0 ? POINTS : 1;
  return Array.from({ length: count }, (_, at) => {
    const angle = (2 * Math.PI * at) / count;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    return {
      offset: [receiver[0] - source[0] * cos, -source[0] * sin, receiver[1] - source[1]],
      frame: [
        [cos, sin, 0],
        [-sin, cos, 0],
        [0, 0, 1],
      ],
    };
  });
}

function slope(field: (at: Vector) => Complex[], at: Vector, along: Vector, by: number): Complex[] {
  const [ahead, behind] = [by, -by].map((move) => field(at.map((x, k) => x + move * along[k])));
  return ahead.map((value, k) => value.minus(behind[k]).over(2 * by));
}

/** The displacement when the receiver is moved by `shift`. A moment is three couples of forces. */
function displacement(problem: SolidRing, waves: Waves, shift: Vector): Complex[] {
  const { force = [0, 0, 0], moment = [] } = problem;
  const points = pointsOf(problem);
  const parts = points.flatMap(({ offset, frame }) => {
    const at = offset.map((x, k) => x + shift[k]);
    const field = (own: Vector) => (where: Vector) =>
      forceResponse(
        waves,
        where,
        AXES.map((k) => AXES.reduce((sum, l) => sum + own[l] * frame[l][k], 0)),
      );
    const backwards = frame.map((axis) => axis.map((x) => -x));
    const by = NUDGE * distanceOf(problem);
    return [field(force)(at), ...moment.map((row, k) => slope(field(row), at, backwards[k], by))];
  });
  return AXES.map((k) => total(parts.map((part) => part[k])).over(points.length));
}

/** On the axis itself, the force must lie along it and the moment be symmetric about it. */
export function ringDisplacement(problem: SolidRing): Float64Array[] {
  return synthesize(problem, (omega) =>
    displacement(problem, wavesAt(omega, problem, 3), [0, 0, 0]),
  );
}

/** The nine components, by rows, in a solid with no loss. */
export function ringStress(problem: SolidRing): Float64Array[] {
  const { vp, vs, rho } = problem;
  const [lambda, mu] = [rho * (vp ** 2 - 2 * vs ** 2), rho * vs ** 2];
  return synthesize(problem, (omega) => {
    const waves = wavesAt(omega, problem, 3);
    const gradient = AXES.map((k) =>
      slope(
        (shift) => displacement(problem, waves, shift),
        [0, 0, 0],
        AXES.map((l) => Number(k === l)),
        NUDGE * distanceOf(problem),
      ),
    );
    const bulk = total(AXES.map((k) => gradient[k][k])).times(lambda);
    return AXES.flatMap((k) =>
      AXES.map((l) => {
        const shear = gradient[k][l].plus(gradient[l][k]).times(mu);
        return k === l ? shear.plus(bulk) : shear;
      }),
    );
  });
}

/** As `scalar3d`. */
export function scalarRing(problem: Ring & { speed: number }): Float64Array {
  const points = pointsOf(problem);
  return synthesize(problem, (omega) => {
    const decay = I.times(omega).over(problem.speed);
    const parts = points.map(({ offset }) => green(3, decay, Math.hypot(...offset)).value);
    return [total(parts).over(points.length)];
  })[0];
}
