import { EigenvalueDecomposition } from "ml-matrix";
import { broadcast } from "../arrays/host.js";
import { unravel } from "../arrays/ndarray.js";
import { streamed, valuesAt } from "../arrays/streams.js";
import { summarize } from "../arrays/summary.js";
import type { Values } from "../arrays/values.js";
import { commonShape, requireFiniteMedium, type Domain } from "../domain/domain.js";
import { UndulaError } from "../errors.js";
import type { CompiledSimulation, SpeedMatrix } from "../simulation.js";

export interface Speeds {
  readonly fastest: number;
  /** Of the waves that travel at all: in the domain, or in each kind of element. */
  readonly slowest: readonly {
    readonly speed: number;
    readonly space?: number;
    /** The numbers of waves that travel at one place or another. */
    readonly waveCounts: ReadonlySet<number>;
  }[];
}

/** Unit vectors with small whole components, which cover half of all directions. */
function directions(rank: number): number[][] {
  const shape = Array.from({ length: rank }, () => 7);
  return Array.from({ length: (7 ** rank - 1) / 2 }, (_, index) =>
    unravel(index, shape).map((component) => 3 - component),
  ).map((vector) => vector.map((component) => component / Math.hypot(...vector)));
}

function squaredSpeeds(
  speeds: SpeedMatrix,
  valueOf: (name: string) => number,
  direction: readonly number[],
): number[] {
  const matrix = Array.from({ length: speeds.size }, () => new Array<number>(speeds.size).fill(0));
  for (const { row, column, axes, value } of speeds.entries) {
    matrix[row][column] += valueOf(value) * direction[axes[0]] * direction[axes[1]];
  }
  return new EigenvalueDecomposition(matrix).realEigenvalues;
}

/** Of the squared speeds. */
function rangeOf(
  speeds: SpeedMatrix,
  { grid, mediumPlace }: CompiledSimulation,
  domain: Domain,
  params: Values,
): { fastest: number; slowest: number; waveCounts: Set<number> } {
  const range = { fastest: 0, slowest: Infinity, waveCounts: new Set<number>() };
  const values = streamed(() => speeds.values(params));
  const site = { shape: commonShape([...values.values()]), space: speeds.space, inDomain: true };
  requireFiniteMedium(domain, values, mediumPlace, () => site);
  const names = [...values.keys()];
  const spread = [...values.values()].map((value) =>
    typeof value === "number" ? value : broadcast(value, site.shape),
  );
  const arrays = spread.filter((value) => typeof value !== "number");
  const points = new Set(summarize(spread).flatMap(({ extremes }) => extremes));

  for (const point of points) {
    const found = valuesAt(arrays, point);
    const valueOf = (name: string): number => {
      const value = spread[names.indexOf(name)];
      return typeof value === "number" ? value : found[arrays.indexOf(value)];
    };
    const refuse = (code: string, what: string, result: string, help: string): UndulaError =>
      new UndulaError(
        code,
        `${what} at ${domain.describe(point, site).position}, ${result}`,
        help,
        mediumPlace,
      );
    let travelling = 0;
    for (const direction of directions(grid.axes.length)) {
      const squares = squaredSpeeds(speeds, valueOf, direction);
      const noise = 1e-9 * Math.max(...squares.map(Math.abs));
      if (squares.some((square) => square < -noise)) {
        throw refuse(
          "imaginary-speed",
          "the square of a wave speed is negative",
          "so the solution would grow without bound",
          "check the signs in the equations, and that moduli and densities are positive",
        );
      }
      travelling = Math.max(travelling, squares.filter((square) => square > noise).length);
      range.fastest = Math.max(range.fastest, ...squares);
      range.slowest = Math.min(range.slowest, ...squares.filter((square) => square > noise));
    }
    range.waveCounts.add(travelling);
    if (travelling < (speeds.waves ?? 0))
      throw refuse("zero-speed", "a wave has no speed", spuriousModes.result, spuriousModes.help);
  }
  return range;
}

export const spuriousModes = {
  result: "and continuous elements would fill it with spurious waves",
  help: "give a fluid a region of its own, with `PotentialFluid` and `interface fluid_solid`; for a curl of a curl, use `fd`",
};

/** Plane-wave speeds at high frequency, at the points where some entry of a matrix is extreme. */
export function waveSpeeds(
  simulation: CompiledSimulation,
  domain: Domain,
  params: Values,
): Speeds | undefined {
  const ranges = simulation.speeds.map((speeds) => rangeOf(speeds, simulation, domain, params));
  // Rounding in the eigenvalues must not make the layers differ from ones given the same speed.
  const root = (square: number): number => Number(Math.sqrt(square).toPrecision(14));
  const fastest = root(Math.max(0, ...ranges.map((range) => range.fastest)));
  const slowest = simulation.speeds.map(({ space }, at) => ({
    speed: root(ranges[at].slowest),
    space,
    waveCounts: ranges[at].waveCounts,
  }));
  return fastest > 0 ? { fastest, slowest } : undefined;
}
