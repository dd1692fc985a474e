/** The meaning of the kernel IR, in float64 and as plainly as possible. */
import type { Kernel, KernelProgram, Value } from "../../compiler/ir/kernel.js";
import { peakOf } from "../../runtime/backends/peak.js";
import type { Machine } from "../../runtime/backends/backend.js";
import type { PointSet, Pool } from "../../runtime/kernels.js";
import * as builder from "./kernel-builder.js";

interface Memory extends Record<Pool, Float64Array> {
  points: readonly PointSet[];
  series: Float64Array[];
}

interface Entry {
  readonly weight: number;
  /** The place of the entry's channel in a series, at this step. */
  readonly slot: number;
}

const operations = {
  add: (a: number, b: number) => a + b,
  sub: (a: number, b: number) => a - b,
  mul: (a: number, b: number) => a * b,
  div: (a: number, b: number) => a / b,
  neg: (a: number) => -a,
};

// The test runner makes every use of an import a slow look-up.
const { addressOf, pointsOf } = builder;

function evaluate(
  values: readonly Value[],
  memory: Memory,
  point: readonly number[],
  entry: Entry = { weight: NaN, slot: NaN },
): number[] {
  const results: number[] = [];
  for (const value of values) {
    if (value.op === "constant") results.push(value.value);
    else if (value.op === "weight") results.push(entry.weight);
    else if (value.op === "series") results.push(memory.series[value.series][entry.slot]);
    else if (value.op === "load") {
      const { array, shift } = value;
      const address = addressOf(array, point) + addressOf(array, shift) - array.origin;
      results.push(memory[array.pool][address]);
    } else results.push(operations[value.op](results[value.args[0]], results[value.args[1]]));
  }
  return results;
}

function interpret(kernel: Kernel, shape: readonly number[], memory: Memory, step: number): void {
  if (kernel.kind === "grid") {
    const writes: [Float64Array, number, number][] = [];
    for (const { box, values, stores } of kernel.cases) {
      for (const point of pointsOf(box)) {
        const results = evaluate(values, memory, point);
        for (const { array, value } of stores) {
          writes.push([memory[array.pool], addressOf(array, point), results[value]]);
        }
      }
    }
    for (const [pool, address, value] of writes) pool[address] = value;
  } else if (kernel.kind === "wrap") {
    const { array, axis, reach } = kernel;
    const size = shape[axis];
    const pool = memory[array.pool];
    const low = array.box.low.with(axis, -reach);
    const high = array.box.high.with(axis, size + reach);
    for (const point of pointsOf({ low, high })) {
      const image = point.with(axis, ((point[axis] % size) + size) % size);
      pool[addressOf(array, point)] = pool[addressOf(array, image)];
    }
  } else {
    const { channels, indices, channel, weight } = memory.points[kernel.points];
    const row = step * channels;
    if (kernel.kind === "sample") memory.series[kernel.series].fill(0, row, row + channels);
    for (let e = 0; e < channel.length; e++) {
      const point = [...indices.subarray(e * shape.length, (e + 1) * shape.length)];
      const entry = { weight: weight[e], slot: row + channel[e] };
      const result = evaluate(kernel.values, memory, point, entry)[kernel.values.length - 1];
      if (kernel.kind === "sample") memory.series[kernel.series][entry.slot] += result;
      else memory[kernel.target.pool][addressOf(kernel.target, point)] += result;
    }
  }
}

export function referenceMachine(program: KernelProgram, coefficients: Float64Array): Machine {
  const { layout } = program;
  const zeros = (pool: Pool) => new Float64Array(layout.poolSizes[pool]);
  const frames: Float64Array[] = [];
  const checkpoints: Float64Array[] = [];
  const memory: Memory = {
    state: zeros("state"),
    scratch: zeros("scratch"),
    adjoint: zeros("adjoint"),
    tape: zeros("tape"),
    coefficients,
    points: [],
    series: [],
  };
  return {
    async begin(points, steps) {
      memory.points = points;
      memory.series = layout.series.map((s) => new Float64Array(steps * points[s.points].channels));
      memory.state.fill(0);
      memory.adjoint.fill(0);
    },
    writeSeries: async (series, values) => memory.series[series].set(values),
    run(sweep, step, count, frame) {
      const direction = layout.sweeps[sweep].backward ? -1 : 1;
      for (let n = 0; n < count; n++) {
        memory.tape = frames[frame + direction * n] ??= zeros("tape");
        for (const kernel of program.sweeps[sweep].kernels) {
          interpret(kernel, layout.shape, memory, step + direction * n);
        }
      }
    },
    save: (checkpoint) => void (checkpoints[checkpoint] = memory.state.slice()),
    restore: (checkpoint) => memory.state.set(checkpoints[checkpoint]),
    findPeak: (fields, found) => found(peakOf(memory.state, fields)),
    keepUp: async () => {},
    finish: async () => {},
    readSeries: async (series) => memory.series[series].slice(),
    readPool: async (pool) => memory[pool],
  };
}
