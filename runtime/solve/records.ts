import { broadcast } from "../arrays/host.js";
import { zeros, type NdArray } from "../arrays/ndarray.js";
import { firstNonFinite, type Values } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import type { Output, RecordInfo } from "../simulation.js";
import type { Solve } from "./solve.js";
import { mostReceivers, receiversOf } from "./survey.js";

/** (shot, receiver, component, time) */
export const recordShape = ({ plan, shots }: Solve, record: RecordInfo): number[] => [
  plan.shots,
  mostReceivers(shots, record),
  record.components.length,
  plan.samples,
];

export const emptyRecords = (solve: Solve): NdArray[] =>
  solve.program.simulation.records.map((record) => zeros(recordShape(solve, record)));

export const byName = (
  outputs: readonly Output[],
  arrays: readonly NdArray[],
): Record<string, NdArray> =>
  Object.fromEntries(outputs.map(({ name }, index) => [name, arrays[index]]));

export function requireFiniteOutput(data: Float64Array, output: Output, shot: number): void {
  const stray = firstNonFinite(data);
  if (stray < 0) return;
  throw new UndulaError(
    "output-not-finite",
    `${output.name} is ${data[stray]} somewhere in shot ${shot + 1}`,
    "fields start at zero, so look for a division by a field, or its logarithm or root",
    output.place,
  );
}

/** One shot's traces of one component, as (receiver, time). `own` is its number of receivers. */
export function tracesOf(
  { shape, data }: NdArray,
  shot: number,
  component: number,
  own = shape[1],
): NdArray {
  const [, receivers, components, samples] = shape;
  const traces = zeros([own, samples]);
  for (let receiver = 0; receiver < own; receiver++) {
    const start = ((shot * receivers + receiver) * components + component) * samples;
    traces.data.set(data.subarray(start, start + samples), receiver * samples);
  }
  return traces;
}

/** Files the outputs of a record's `combine`, or with the suffix "'" their tangents, under a shot. */
export function storeTraces(
  { shots }: Solve,
  target: NdArray,
  record: RecordInfo,
  shot: number,
  values: Values,
  suffix = "",
): void {
  const [, receivers, components, samples] = target.shape;
  const own = receiversOf(shots[shot], record).length;
  for (let component = 0; component < components; component++) {
    const { data } = broadcast(values.get(`${component}${suffix}`) ?? 0, [own, samples]);
    requireFiniteOutput(data, record, shot);
    for (let receiver = 0; receiver < own; receiver++) {
      const start = ((shot * receivers + receiver) * components + component) * samples;
      target.data.set(data.subarray(receiver * samples, (receiver + 1) * samples), start);
    }
  }
}
