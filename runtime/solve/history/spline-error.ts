import { lagrangeWeights } from "../../arrays/differences.js";
import type { RealArray } from "../../kernels.js";
import type { Block } from "../../storage/codec.js";

/** Estimates the error of the spline from the fourth differences of the snapshots, at a point of each block. */
export class SplineError {
  /** The root mean square error of a cubic between its middle knots, per fourth difference. */
  static readonly ofUnitPhase = 0.017;
  private readonly latest: { step: number; values: Float64Array }[] = [];
  private error = 0;
  private size = 0;

  constructor(private readonly blocks: readonly Block[]) {}

  get share(): number {
    return this.size > 0 ? SplineError.ofUnitPhase * Math.sqrt(this.error / this.size) : 0;
  }

  see(snapshot: RealArray, step: number): void {
    const { latest } = this;
    const values = Float64Array.from(
      this.blocks,
      ({ base, offsets }, at) => snapshot[base + offsets[(7 * at) % offsets.length]],
    );
    if (latest.push({ step, values }) < 5) return;
    const interval = (step - latest[0].step) / 4;
    const weights = lagrangeWeights(
      latest.map((each) => (each.step - step) / interval),
      4,
    );
    values.forEach((value, at) => {
      this.error +=
        latest.reduce((sum, each, knot) => sum + weights[knot] * each.values[at], 0) ** 2;
      this.size += value ** 2;
    });
    latest.shift();
  }
}
