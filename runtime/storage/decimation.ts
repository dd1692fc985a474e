/** Which steps a stream keeps, and how the others are found from them. */
import { integersFrom, lagrangeWeights } from "../arrays/differences.js";

/** Kept steps on each side of one that is interpolated. */
const reach = 5;

/** Every `factor`-th step is kept, and all those so near the end that no interpolation is centred. */
export class Decimation {
  readonly rows: number;
  private readonly tail: number;
  private readonly weights = new Map<number, readonly number[]>();

  constructor(
    steps: number,
    readonly factor: number,
  ) {
    this.tail = factor * Math.max(0, Math.floor((steps - 1) / factor) - reach + 1);
    this.rows = this.tail / factor + steps - this.tail;
  }

  rowOf(step: number): number | undefined {
    const { tail, factor } = this;
    if (step >= tail) return tail / factor + step - tail;
    return step % factor === 0 ? step / factor : undefined;
  }

  /** Rows and their weights. Before the first step all is zero. */
  termsOf(step: number): [row: number, weight: number][] {
    const own = this.rowOf(step);
    if (own !== undefined) return [[own, 1]];
    const phase = step % this.factor;
    const knots = integersFrom(1 - reach, 2 * reach);
    const weights =
      this.weights.get(phase) ?? lagrangeWeights(knots.map((knot) => knot - phase / this.factor));
    this.weights.set(phase, weights);
    return knots.flatMap((knot, at): [number, number][] => {
      const kept = step - phase + knot * this.factor;
      return kept < 0 ? [] : [[this.rowOf(kept) as number, weights[at]]];
    });
  }
}

/** Snapshots, evenly spread over the steps and at most `every` apart, for a sliding cubic spline. */
export class Knots {
  readonly count: number;

  constructor(
    private readonly steps: number,
    every: number,
  ) {
    this.count = Math.ceil((steps - 1) / every) + 1;
  }

  /** Past the last knot, the number of steps. */
  stepOf(knot: number): number {
    if (knot >= this.count) return this.steps;
    return Math.round((knot * (this.steps - 1)) / Math.max(1, this.count - 1));
  }

  /** The four that give the steps from `knot` up to the next. */
  around(knot: number): number[] {
    const length = Math.min(4, this.count);
    return integersFrom(Math.max(0, Math.min(knot - 1, this.count - length)), length);
  }

  weightsAt(step: number, knots: readonly number[]): number[] {
    return lagrangeWeights(knots.map((knot) => this.stepOf(knot) - step));
  }
}
