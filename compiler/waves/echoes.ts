/** A layer's reflection over angles and frequencies, for each wave of one medium. */
import { integersFrom } from "../../runtime/arrays/differences.js";
import type { ZonedLayer } from "../continuous/stretch.js";
import type { Complex } from "./complex.js";
import type { Continuum } from "./continuum.js";
import type { Curve } from "./dispersion.js";
import type { Couplings } from "./lattice.js";
import { shareRoot } from "./modes.js";
import { continuousReflection, discreteReflection, incidenceOf } from "./reflection.js";

export interface Echo {
  /** From 1, the fastest first. One of the same speed as the wave before it is left out. */
  readonly wave: number;
  readonly frequency: number;
  /** Amplitudes, one for each angle. */
  readonly continuous: Curve;
  readonly discrete: Curve;
}

export interface Scan {
  readonly frequencies: readonly number[];
  /** Of the wave vector from the side's normal, in degrees. */
  readonly angles: readonly number[];
  /** In three dimensions: of the plane of incidence, from the first other axis towards the second. */
  readonly azimuth: number;
}

const radians = (degrees: number): number => (degrees * Math.PI) / 180;

export function directionAt(
  { axis, end }: ZonedLayer["zone"],
  rank: number,
  angle: number,
  azimuth: number,
): number[] {
  const turn = rank === 3 ? radians(azimuth) : 0;
  return [Math.cos(turn), Math.sin(turn)]
    .slice(0, rank - 1)
    .map((part) => part * Math.sin(radians(angle)))
    .toSpliced(axis, 0, (2 * end - 1) * Math.cos(radians(angle)));
}

/** `widths` and `steps` have the stretched width and the step's couplings at each frequency. */
export function echoesOf(
  continuum: Continuum,
  zone: ZonedLayer["zone"],
  rank: number,
  { frequencies, angles, azimuth }: Scan,
  { widths, steps }: { widths?: readonly Complex[]; steps?: readonly Couplings[] },
): Echo[] {
  const normal = directionAt(zone, rank, 0, 0);
  const held = continuum.heldByWall(zone.axis);
  return frequencies.flatMap((frequency, at) => {
    const byAngle = angles.map((angle) => {
      const direction = directionAt(zone, rank, angle, azimuth);
      const waves = continuum.wavesAlong(frequency, direction);
      const found: { sizes: (number | undefined)[]; isRepeat: boolean }[] = [];
      for (const [index, wave] of waves.entries()) {
        if (index > 0 && shareRoot(wave, waves[index - 1])) {
          found.push({ ...found[index - 1], isRepeat: true });
          continue;
        }
        const incidence = incidenceOf(continuum, frequency, wave, direction, normal);
        const sizes = [
          incidence && widths && continuousReflection(incidence, widths[at], held),
          incidence && steps && discreteReflection(incidence, steps[at]),
        ];
        found.push({ sizes, isRepeat: false });
      }
      return found;
    });
    return integersFrom(0, Math.max(...byAngle.map(({ length }) => length)))
      .filter((wave) => byAngle.some((found) => found.at(wave)?.isRepeat === false))
      .map((wave) => {
        const [continuous, discrete] = [0, 1].map((kind) =>
          byAngle.map((found) => found.at(wave)?.sizes[kind] ?? null),
        );
        return { wave: wave + 1, frequency, continuous, discrete };
      });
  });
}
