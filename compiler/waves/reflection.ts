/** How much of a plane wave comes back from a layer: in the declared equations, and in the step. */
import { integersFrom } from "../../runtime/arrays/differences.js";
import { along, blochPencil, phased } from "./bloch.js";
import { combine, conjugate, dot, exp, minus, modulus, norm } from "./complex.js";
import { plus, scaled, times, zero, type Complex, type Vector } from "./complex.js";
import type { Continuum } from "./continuum.js";
import type { Couplings, Unknown } from "./lattice.js";
import { eigenvalues } from "./eigenvalues.js";
import { ComplexMatrix, Factors } from "./matrix.js";
import { modesNear, shareRoot, travels, type Line, type Mode, type Pencil } from "./modes.js";

/** The waves of one frequency and one wavenumber along the side, evanescent ones included. */
interface Waves {
  readonly measured: readonly boolean[];
  readonly incoming: readonly Mode[];
  readonly outgoing: readonly Mode[];
}

/** A wave that meets a layer. The line's direction points into the layer. */
export interface Incidence extends Waves {
  readonly line: Line;
  readonly guesses: { readonly forward: Vector; readonly backward: Vector };
  /** Among `incoming`. Waves of one speed, as the two shear waves of a solid, count as one. */
  readonly incident: readonly number[];
}

function wavesOf(
  pencil: Pencil,
  { across }: Line,
  guesses: Incidence["guesses"],
): Waves | undefined {
  const [incoming, outgoing] = [guesses.forward, guesses.backward].map((roots) =>
    modesNear(pencil, roots, Math.hypot(...across)),
  );
  return incoming && outgoing && { measured: pencil.measured, incoming, outgoing };
}

/** `wave` travels along `direction`. There is none if its energy does not go towards the layer. */
export function incidenceOf(
  continuum: Continuum,
  frequency: number,
  wave: Mode,
  direction: readonly number[],
  normal: readonly number[],
): Incidence | undefined {
  const cosine = along(direction, normal);
  const across = direction.map((own, axis) => -wave.root[1] * (own - cosine * normal[axis]));
  const line = { across, direction: normal };
  const guesses = continuum.guesses(frequency, line);
  const waves = wavesOf(continuum.pencil(frequency, line), line, guesses);
  if (!waves || waves.incoming.length === 0) return undefined;
  const miss = ({ root }: Mode): number => modulus(minus(root, scaled(wave.root, cosine)));
  const nearest = waves.incoming.reduce((a, b) => (miss(b) < miss(a) ? b : a));
  // In a lossy medium the wave is not quite the same, since it keeps its amplitude along the side.
  const slack = 1e-5 * modulus(wave.root) + (3 * Math.abs(wave.root[0])) / cosine;
  if (miss(nearest) > slack || !travels(nearest)) return undefined;
  const incident = waves.incoming.flatMap((mode, at) => (shareRoot(nearest, mode) ? [at] : []));
  return { ...waves, line, guesses, incident };
}

/**
 * The root of the summed squares of the travelling echoes, for the incident wave of amplitude 1 that
 * makes it largest. `echoes` has the outgoing amplitudes for each of `incident`.
 */
function echoSize(
  { measured, incoming, outgoing }: Waves,
  { incident, outgoing: exact }: Incidence,
  echoes: readonly Vector[],
): number | undefined {
  const shapeOf = ({ right }: Mode): Vector => right.filter((_, at) => measured[at]);
  const sent = incident.map((at) => shapeOf(incoming[at]));
  if (sent.some((shape) => norm(shape) < 1e-13)) return undefined;
  const groups = exact.flatMap((mode, at) => {
    const group = integersFrom(0, exact.length).filter((other) => shareRoot(mode, exact[other]));
    return group[0] === at && travels(outgoing[at]) ? [group] : [];
  });
  const returned = echoes.map((amplitudes) =>
    groups.flatMap((group) =>
      combine(
        group.map((at) => shapeOf(outgoing[at])),
        group.map((at) => amplitudes[at]),
      ),
    ),
  );
  const [below, above] = [sent, returned].map((all) =>
    all.map((column) => all.map((row) => dot(row.map(conjugate), column))),
  );
  const factors = new Factors(ComplexMatrix.fromColumns(below));
  const ratio = ComplexMatrix.fromColumns(above.map((column) => factors.solve(column)));
  const size = Math.sqrt(Math.max(...eigenvalues(ratio).map(modulus)));
  return Number.isFinite(size) ? size : undefined;
}

/**
 * A stretch only changes the distance to the wall, to the complex `width`. At the wall the
 * components `held` vanish.
 */
export function continuousReflection(
  incidence: Incidence,
  width: Complex,
  held: readonly number[],
): number | undefined {
  const { incoming, outgoing, incident } = incidence;
  if (held.length !== outgoing.length) return undefined;
  const atWall = ({ right }: Mode): Vector => held.map((at) => right[at]);
  const wall = new Factors(ComplexMatrix.fromColumns(outgoing.map(atWall)));
  const echoes = incident.map((at) =>
    wall.solve(atWall(incoming[at])).map((amplitude, out) => {
      const phase = times(minus(incoming[at].root, outgoing[out].root), width);
      return times(amplitude, exp(phase));
    }),
  );
  return echoSize(incidence, incidence, echoes);
}

/** Near grazing, or on a coarse grid, the step may have no counterpart of a wave of the equations. */
const isCarried = ({ incoming, outgoing }: Waves, { incident }: Incidence): boolean =>
  incident.every((at) => travels(incoming[at])) &&
  !incoming.some((mode) => outgoing.some((other) => shareRoot(mode, other)));

/**
 * Where an incoming and an outgoing wave differ by whole turns a cell, the cells themselves turn one
 * into the other, and the echo is no longer the layer's.
 */
function isScattered({ incoming, outgoing }: Waves, period: number): boolean {
  return incoming.filter(travels).some(({ root }) =>
    outgoing.filter(travels).some((other) => {
      const turns = (Math.abs(other.root[1] - root[1]) * period) / (2 * Math.PI);
      return turns > 0.5 && Math.abs(turns - Math.round(turns)) < 0.05;
    }),
  );
}

/**
 * Solves the step from the cell `first` to the wall, with each incoming wave in turn given before
 * it. The field is then split into waves by the sum of test × coupling × field across a cut, in
 * which a wave's own left vector picks out that wave and no other, however evanescent.
 */
export function discreteReflection(
  incidence: Incidence,
  { all, interior, first, cut, period }: Couplings,
): number | undefined {
  const { line } = incidence;
  const pencil = blochPencil(interior, line);
  const waves = wavesOf(pencil, line, incidence.guesses);
  if (!waves || !isCarried(waves, incidence) || isScattered(waves, period)) return undefined;
  const profile =
    (vector: Vector, root: Complex) =>
    (unknown: Unknown): Complex =>
      times(
        vector[pencil.kinds.get(unknown.kind) as number],
        exp(scaled(root, along(line.direction, unknown.position))),
      );
  const modes = [...waves.incoming, ...waves.outgoing];
  const shapes = modes.map(({ right, root }) => profile(right, root));

  const unknowns = [...new Set(all.map(({ row }) => row))].sort((a, b) => b.cell - a.cell);
  const numbers = new Map(unknowns.map((unknown, at) => [unknown, at]));
  const matrix = new ComplexMatrix(unknowns.length);
  const drives = waves.incoming.map(() => new Array<Complex>(unknowns.length).fill(zero));
  const crossing = new Map<Unknown, Complex[]>();
  const tests = modes.map(({ left, root }) => profile(left, scaled(root, -1)));
  for (const coupling of all) {
    const { row, column } = coupling;
    const [at, value] = [numbers.get(row) as number, phased(coupling, line)];
    if (column.cell >= first) matrix.add(at, numbers.get(column) as number, value);
    else
      drives.forEach((own, wave) => (own[at] = minus(own[at], times(value, shapes[wave](column)))));
    const sign = Number(row.cell < cut) - Number(column.cell < cut);
    if (sign === 0) continue;
    const weights = tests.map((test, wave) =>
      plus(crossing.get(column)?.[wave] ?? zero, scaled(times(test(row), value), sign)),
    );
    crossing.set(column, weights);
  }
  const fluxes = (field: (unknown: Unknown) => Complex): Vector =>
    combine([...crossing.values()], [...crossing.keys()].map(field));
  const split = new Factors(ComplexMatrix.fromColumns(shapes.map(fluxes)));
  const factors = new Factors(matrix);
  const amplitudes = drives.map((drive) => {
    const field = factors.solve(drive);
    return split.solve(fluxes((unknown) => field[numbers.get(unknown) as number]));
  });

  // Echoes come in again from where the waves are given, so solutions are mixed to leave one alone.
  const count = waves.incoming.length;
  const mix = new Factors(ComplexMatrix.fromColumns(amplitudes.map((own) => own.slice(0, count))));
  const echoes = incidence.incident.map((wave) => {
    const alone = waves.incoming.map((_, at): Complex => [Number(at === wave), 0]);
    return combine(amplitudes, mix.solve(alone)).slice(count);
  });
  return echoSize(waves, incidence, echoes);
}
