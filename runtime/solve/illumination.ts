import { zeros, type NdArray } from "../arrays/ndarray.js";
import { forEachRow, shapeOfArray } from "../grid.js";
import type { FieldInfo } from "../simulation.js";
import type { ShotRun } from "./shot.js";
import type { Solve } from "./solve.js";

export interface Lighting {
  /** Also give each field's squared size, integrated over time and summed over the shots. */
  readonly illumination?: boolean;
}

export interface Lit {
  /** By field, on the nodes of the domain, if it was asked for. */
  readonly illumination?: Readonly<Record<string, NdArray>>;
}

const plus = ({ shape, data }: NdArray, other: NdArray): NdArray => ({
  shape,
  data: data.map((value, at) => value + other.data[at]),
});

export class Illumination {
  private totals: NdArray[];

  constructor(private readonly solve: Solve) {
    this.totals = this.empty();
  }

  /** Follows a shot; the result adds it to the total. */
  watch(run: ShotRun): () => void {
    const { program, plan, band } = this.solve;
    const { step } = plan.choices;
    // A square has twice the band, and the sum of its samples is its integral once that is resolved.
    const interval = Math.max(
      1,
      Math.min(Math.floor(1 / (4 * band * step)), Math.floor(plan.steps / 100)),
    );
    const sums = this.empty();
    run.watcher = {
      interval,
      see(state, amplitude) {
        const weight = interval * step * amplitude ** 2;
        program.kernels.fields.forEach((field, index) => {
          const { data } = sums[index];
          forEachRow(field, (pooled, dense, length) => {
            for (let at = 0; at < length; at++)
              data[dense + at] += weight * state[pooled + at] ** 2;
          });
        });
      },
    };
    return () => {
      this.totals = this.totals.map((total, index) => plus(total, sums[index]));
    };
  }

  result(): Record<string, NdArray> {
    const { simulation, kernels } = this.solve.program;
    const { view } = this.solve.domain;
    const onGrid = ({ name, half }: FieldInfo["components"][number]): NdArray => {
      const index = kernels.fields.findIndex((field) => field.name === name);
      return view.ofSquares(this.totals[index], half, kernels.fields[index].space);
    };
    return Object.fromEntries(
      simulation.fields.map(({ name, components }) => [name, components.map(onGrid).reduce(plus)]),
    );
  }

  private empty(): NdArray[] {
    return this.solve.program.kernels.fields.map((field) => zeros(shapeOfArray(field)));
  }
}
