/** Phase speed and Q against frequency, and slowness against direction. */
import { integersFrom } from "../../runtime/arrays/differences.js";
import {
  sharesAcross,
  squaredSpeedsAlong,
  type Christoffel,
} from "../../runtime/stability/backward.js";
import { blochPencil } from "./bloch.js";
import type { Continuum } from "./continuum.js";
import type { Couplings } from "./lattice.js";
import { modesNear, shareRoot, travels, type Mode } from "./modes.js";

/** With `null` where there is no value. */
export type Curve = readonly (number | null)[];

export interface Propagation {
  readonly speed: Curve;
  /** Re v² / Im v² of the complex speed v; `null` with no loss. */
  readonly Q: Curve;
}

export interface Dispersion {
  readonly direction: readonly number[];
  readonly frequencies: readonly number[];
  readonly waves: readonly {
    /** From 1, the fastest first. One of the same speed as the wave before it is left out. */
    readonly wave: number;
    readonly continuous: Propagation;
    readonly discrete: Propagation;
  }[];
}

/** Above this, Q is rounding. */
const largestQ = 1e7;

function propagationOf(
  modes: readonly (Mode | undefined)[],
  frequencies: readonly number[],
): Propagation {
  const qualityOf = ({ root: [decay, turn] }: Mode): number =>
    (turn ** 2 - decay ** 2) / (2 * decay * turn);
  return {
    speed: modes.map((mode, at) => (mode ? (-2 * Math.PI * frequencies[at]) / mode.root[1] : null)),
    Q: modes.map((mode) => (mode && Math.abs(qualityOf(mode)) < largestQ ? qualityOf(mode) : null)),
  };
}

/** `steps` has the step's couplings at each frequency, if they can be had. */
export function dispersionAlong(
  continuum: Continuum,
  steps: readonly Couplings[] | undefined,
  direction: readonly number[],
  frequencies: readonly number[],
): Dispersion {
  const line = { direction, across: direction.map(() => 0) };
  const exact = frequencies.map((frequency) => continuum.wavesAlong(frequency, direction));
  const stepped = exact.map((modes, at) => {
    const pencil = steps && blochPencil(steps[at].interior, line);
    // A grid that is too coarse for the slowest waves may still carry the others.
    for (let count = modes.length; pencil && count > 0; count--) {
      const found = modesNear(
        pencil,
        modes.slice(0, count).map(({ root }) => root),
      );
      if (found?.every(travels)) return found;
    }
    return [];
  });
  const count = Math.max(...exact.map(({ length }) => length));
  const isRepeat = (wave: number): boolean =>
    wave > 0 && exact.every((modes) => !modes[wave] || shareRoot(modes[wave], modes[wave - 1]));
  const waves = integersFrom(0, count)
    .filter((wave) => !isRepeat(wave))
    .map((wave) => {
      const [continuous, discrete] = [exact, stepped].map((all) =>
        propagationOf(
          all.map((modes) => modes.at(wave)),
          frequencies,
        ),
      );
      return { wave: wave + 1, continuous, discrete };
    });
  return { direction, frequencies, waves };
}

export interface Slowness {
  /** The two axes of the plane. Angles run from the first towards the second, in degrees. */
  readonly plane: readonly string[];
  readonly angles: readonly number[];
  readonly waves: readonly {
    readonly slowness: Curve;
    /** For each axis of the plane, whether the energy runs along it against the phase. */
    readonly backward: readonly (readonly boolean[])[];
  }[];
}

/** At high frequency, in each plane of two axes. */
export function slownessCurves(medium: Christoffel, names: readonly string[]): Slowness[] {
  if (medium.entries.length === 0) return [];
  const planes = names.flatMap((_, second) =>
    integersFrom(0, second).map((first) => [first, second]),
  );
  const angles = integersFrom(0, 361);
  return planes.map((plane) => {
    const directions = angles.map((angle) => {
      const parts = [Math.cos, Math.sin].map((part) => part((angle * Math.PI) / 180));
      return names.map((_, axis) => parts[plane.indexOf(axis)] ?? 0);
    });
    const squares = directions.map((direction) => squaredSpeedsAlong(medium, direction));
    const shares = plane.map((axis) => directions.map((own) => sharesAcross(medium, own, axis)));
    const waves = integersFrom(0, Math.max(...squares.map(({ length }) => length))).map((wave) => ({
      slowness: squares.map((own) => (wave < own.length ? 1 / Math.sqrt(own[wave]) : null)),
      backward: shares.map((along) => along.map((own) => own[wave] < -1e-6)),
    }));
    return { plane: plane.map((axis) => names[axis]), angles, waves };
  });
}
