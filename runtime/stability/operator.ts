import { along, broadcast } from "../arrays/host.js";
import { matrixFromRows, type AxisMatrix } from "../arrays/matrices.js";
import { zeros, type NdArray } from "../arrays/ndarray.js";
import { hold } from "../arrays/streams.js";
import { summaryOf } from "../arrays/summary.js";
import type { Value, Values } from "../arrays/values.js";
import type { Box } from "../kernels.js";
import type { Band, DiscreteOperator, Grid } from "../simulation.js";

export type LinearMap = (inputs: readonly NdArray[]) => NdArray[];

function bandMatrix(
  band: Band,
  grid: Grid,
  box: Box,
  weigh: (weight: number) => number,
): AxisMatrix {
  const { size, periodic } = grid.axes[band.axis];
  const [low, length] = [box.low[band.axis], box.high[band.axis] - box.low[band.axis]];
  const rows = new Map(band.rows.map(({ row, taps }) => [row, taps]));
  return matrixFromRows(length, length, (row) =>
    (rows.get(low + row) ?? band.interior).map(([offset, weight]) => {
      const column = low + row + offset;
      return [(periodic ? ((column % size) + size) % size : column) - low, weigh(weight)];
    }),
  );
}

function crop(value: NdArray, box: Box): NdArray {
  return value.shape.reduce((array, size, axis) => {
    const [low, length] = [box.low[axis], box.high[axis] - box.low[axis]];
    if (size === 1 || size === length) return array;
    return along(
      array,
      axis,
      matrixFromRows(length, size, (row) => [[low + row, 1]]),
    );
  }, value);
}

function addProduct(
  total: Float64Array,
  factor: Value,
  values: Float64Array,
  absolute: boolean,
): void {
  if (typeof factor === "number") {
    const scale = absolute ? Math.abs(factor) : factor;
    for (let at = 0; at < total.length; at++) total[at] += scale * values[at];
    return;
  }
  const { data } = factor;
  if (absolute)
    for (let at = 0; at < total.length; at++) total[at] += Math.abs(data[at]) * values[at];
  else for (let at = 0; at < total.length; at++) total[at] += data[at] * values[at];
}

/** The operator on a box of the grid, with zeros outside; if `absolute`, with every sign dropped. */
export function operatorOn(
  operator: DiscreteOperator,
  factors: Values,
  grid: Grid,
  box: Box,
  absolute: boolean,
): LinearMap {
  const shape = box.high.map((high, axis) => high - box.low[axis]);
  const matrices = operator.bands.map((band) =>
    bandMatrix(band, grid, box, absolute ? Math.abs : Number),
  );
  hold(factors.values());
  const cropped = new Map(
    [...factors].map(([name, value]): [string, Value] => [
      name,
      typeof value === "number" ? value : broadcast(crop(value, box), shape),
    ]),
  );
  const lastUse = new Map<number, number>();
  operator.stages.forEach((stage, index) => {
    for (const { input } of "terms" in stage ? stage.terms : [stage]) lastUse.set(input, index);
  });
  for (const result of operator.results) lastUse.delete(result);

  return (inputs) => {
    const values = new Map(inputs.entries());
    const valueOf = (index: number): NdArray => values.get(index) as NdArray;
    operator.stages.forEach((stage, index) => {
      const result =
        "band" in stage
          ? along(valueOf(stage.input), operator.bands[stage.band].axis, matrices[stage.band])
          : zeros(shape);
      for (const { factor, input } of "terms" in stage ? stage.terms : []) {
        addProduct(result.data, cropped.get(factor) as Value, valueOf(input).data, absolute);
      }
      values.set(operator.unknowns + index, result);
      for (const [value, last] of lastUse) if (last === index) values.delete(value);
    });
    return operator.results.map(valueOf);
  };
}

/** A bound on the spectral radius from the largest value of each factor; it costs almost nothing. */
export function crudeRadius(operator: DiscreteOperator, factors: Values): number {
  const largest = new Map([...factors].map(([name, value]) => [name, summaryOf(value).magnitude]));
  const rowSum = (taps: Band["interior"]): number =>
    taps.reduce((sum, [, w]) => sum + Math.abs(w), 0);
  const norms = operator.bands.map(({ interior, rows }) =>
    Math.max(rowSum(interior), ...rows.map(({ taps }) => rowSum(taps))),
  );
  const bounds = Array.from({ length: operator.unknowns }, () => 1);
  for (const stage of operator.stages) {
    bounds.push(
      "band" in stage
        ? norms[stage.band] * bounds[stage.input]
        : ("terms" in stage ? stage.terms : []).reduce(
            (sum, term) => sum + (largest.get(term.factor) as number) * bounds[term.input],
            0,
          ),
    );
  }
  return Math.max(0, ...operator.results.map((result) => bounds[result]));
}
