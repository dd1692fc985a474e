/** Plane waves of the step in a uniform medium. */
import { exp, scaled, times, type Complex } from "./complex.js";
import type { Coupling } from "./lattice.js";
import { ComplexMatrix } from "./matrix.js";
import type { Line, Pencil } from "./modes.js";

export const along = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((sum, component, axis) => sum + component * b[axis], 0);

/** A coupling's value with the phase that the wave gains across the line. */
export const phased = ({ value, displacement }: Coupling, { across }: Line): Complex =>
  times(value, exp([0, -along(across, displacement)]));

/** A mode's vectors have one entry for each of `kinds`. */
export interface BlochPencil extends Pencil {
  readonly kinds: ReadonlyMap<string, number>;
}

export function blochPencil(interior: readonly Coupling[], line: Line): BlochPencil {
  const unknowns = [...new Set(interior.map(({ row }) => row))];
  const kinds = new Map(unknowns.map(({ kind }, at) => [kind, at]));
  const distances = new Map<number, number>();
  const entries = interior.map((coupling) => {
    const distance = along(line.direction, coupling.displacement);
    if (!distances.has(distance)) distances.set(distance, distances.size);
    return {
      row: kinds.get(coupling.row.kind) as number,
      column: kinds.get(coupling.column.kind) as number,
      value: phased(coupling, line),
      distance,
      phase: distances.get(distance) as number,
    };
  });
  return {
    kinds,
    measured: unknowns.map(({ isMeasured }) => isMeasured),
    at(root) {
      const [matrix, slope] = [new ComplexMatrix(kinds.size), new ComplexMatrix(kinds.size)];
      const phases = [...distances.keys()].map((distance) => exp(scaled(root, distance)));
      for (const { row, column, value, distance, phase } of entries) {
        const entry = times(value, phases[phase]);
        matrix.add(row, column, entry);
        slope.add(row, column, scaled(entry, distance));
      }
      return { matrix, slope };
    },
  };
}
