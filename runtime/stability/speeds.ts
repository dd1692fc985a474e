import { EigenvalueDecomposition } from "ml-matrix";
import { broadcast } from "../arrays/host.js";
import { unravel } from "../arrays/ndarray.js";
import type { Value, Values } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { describePoint, requireFiniteMedium } from "../grid.js";
import type { CompiledSimulation, SpeedMatrix } from "../simulation.js";

export interface Speeds {
  readonly fastest: number;
  /** Of the waves that travel at all. */
  readonly slowest: number;
}

/** Unit vectors with small whole components, which cover a quadrant or an octant. */
function directions(rank: number): number[][] {
  const shape = Array.from({ length: rank }, () => 4);
  return Array.from({ length: 4 ** rank - 1 }, (_, index) => unravel(index + 1, shape)).map(
    (vector) => vector.map((component) => component / Math.hypot(...vector)),
  );
}

/** Where the values are largest, smallest, and smallest among the positive. */
export function extremes(data: Float64Array): number[] {
  let [largest, smallest, positive] = [0, 0, 0];
  for (let at = 1; at < data.length; at++) {
    const value = data[at];
    if (value > data[largest]) largest = at;
    if (value < data[smallest]) smallest = at;
    if (value > 0 && (value < data[positive] || data[positive] <= 0)) positive = at;
  }
  return [largest, smallest, positive];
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

/** Plane-wave speeds at high frequency, at the points where some entry of the matrix is extreme. */
export function waveSpeeds(
  { speeds, grid, mediumPlace }: CompiledSimulation,
  params: Values,
): Speeds | undefined {
  if (!speeds) return undefined;
  const values = speeds.values(params);
  requireFiniteMedium(grid, values, mediumPlace, true);
  const shape = grid.axes.map((axis) => axis.nodes);
  const spread = (value: Value): number | Float64Array =>
    typeof value === "number" ? value : broadcast(value, shape).data;
  const full = new Map([...values].map(([name, value]) => [name, spread(value)]));
  const points = new Set(
    [...full.values()].flatMap((value) => (typeof value === "number" ? 0 : extremes(value))),
  );

  let [fastest, slowest] = [0, Infinity];
  for (const point of points) {
    const valueOf = (name: string): number => {
      const value = full.get(name) as number | Float64Array;
      return typeof value === "number" ? value : value[point];
    };
    for (const direction of directions(shape.length)) {
      const squares = squaredSpeeds(speeds, valueOf, direction);
      const noise = 1e-9 * Math.max(...squares.map(Math.abs));
      if (squares.some((square) => square < -noise)) {
        throw new UndulaError(
          "imaginary-speed",
          `the square of a wave speed is negative at ${describePoint(grid, unravel(point, shape), true)}, so the solution would grow without bound`,
          "check the signs in the equations, and that moduli and densities are positive",
          mediumPlace,
        );
      }
      fastest = Math.max(fastest, ...squares);
      slowest = Math.min(slowest, ...squares.filter((square) => square > noise));
    }
  }
  // Rounding in the eigenvalues must not make the layers differ from ones given the same speed.
  const root = (square: number): number => Number(Math.sqrt(square).toPrecision(14));
  return fastest > 0 ? { fastest: root(fastest), slowest: root(slowest) } : undefined;
}
