/**
 * Hand-built kernel programs, and one script of calls that any machine can be put through:
 *
 *     const machine = await bound.createMachine(machineSize());
 *     worstError(await exercise(machine, example), await referenceOutcome(example))
 */
import type { Kernel } from "../../compiler/ir/kernel.js";
import type { Machine, MachineSize } from "../../runtime/backends/backend.js";
import { lanes } from "../../runtime/kernels.js";
import type { Box, GridArray, PointSet, Pool } from "../../runtime/kernels.js";
import { add, addressOf, at, div, ExampleBuilder, grid, gridCase } from "./kernel-builder.js";
import { inject, mul, neg, pointsOf, sample, seededRandom } from "./kernel-builder.js";
import { series, sub, weight, wrap } from "./kernel-builder.js";
import type { Example, Term } from "./kernel-builder.js";
import { referenceMachine } from "./kernel-interpreter.js";

export { referenceMachine, type Example };

/** A staggered difference of order 4, half a cell ahead (1) or behind (0). */
function difference(array: GridArray, axis: number, ahead: number): Term {
  const near = sub(at(array, axis, ahead), at(array, axis, ahead - 1));
  const far = sub(at(array, axis, ahead + 1), at(array, axis, ahead - 2));
  return sub(mul(9 / 8, near), mul(1 / 24, far));
}

/** The low layer, the middle and the high layer of an axis. */
function zoneEdges(shape: readonly number[], axis: number): number[] {
  const size = shape[axis];
  if (axis < shape.length - 1) return [0, 2, size - 3, size];
  return [0, lanes, Math.max(lanes, Math.floor((size - 3) / lanes) * lanes), size];
}

/**
 * A first-order system with 3 zones on each axis that is not periodic. Memory variables exist in
 * the layers only. The sweeps are forward, forward with a tape, and backward.
 */
export function layeredExample(shape: number[], periodic: readonly number[] = []): Example {
  const builder = new ExampleBuilder(shape);
  const { whole } = builder;
  const axes = [...shape.keys()];
  const edges = axes.map((a) => (periodic.includes(a) ? [0, shape[a]] : zoneEdges(shape, a)));
  const zones = [...pointsOf({ low: whole.low, high: edges.map((e) => e.length - 1) })];
  const boxOf = (zone: readonly number[]): Box => ({
    low: zone.map((z, a) => edges[a][z]),
    high: zone.map((z, a) => edges[a][z + 1]),
  });
  const stiffness = builder.array("stiffness", "coefficients");
  const density = builder.array("ρ", "coefficients");
  const timeStep = builder.array("dt", "coefficients", whole, []);
  const decay = axes.map((a) => builder.array(`decay.${"xyz"[a]}`, "coefficients", whole, [a]));
  const taped = builder.array("divergence", "tape");

  function system(pool: Pool, suffix: string) {
    const p = builder.array(`p${suffix}`, pool);
    const v = axes.map((a) => builder.array(`v.${"xyz"[a]}${suffix}`, pool));
    const layers = (name: string) =>
      axes.map((a) =>
        [0, 1, 2].map((z) => {
          if (periodic.includes(a) || z === 1) return undefined;
          const low = whole.low.with(a, edges[a][z]);
          const high = whole.high.with(a, edges[a][z + 1]);
          return builder.array(`${name}.${"xyz"[a]}${suffix}`, pool, { low, high });
        }),
      );
    const [psi, phi] = [layers("ψ"), layers("φ")];
    const wraps = (array: GridArray) => periodic.map((axis) => wrap(array, axis, 2));
    const damped = (slope: Term, a: number, stores: [GridArray, Term][], memory?: GridArray) => {
      if (memory === undefined) return slope;
      const next = add(mul(at(decay[a]), at(memory)), mul(sub(at(decay[a]), 1), slope));
      stores.push([memory, next]);
      return add(slope, next);
    };
    const kernels = (extra: (divergence: Term) => [GridArray, Term][]): Kernel[] => {
      const velocity = zones.map((zone) => {
        const stores: [GridArray, Term][] = [];
        for (const a of axes) {
          const slope = damped(difference(p, a, 1), a, stores, psi[a][zone[a]]);
          stores.push([v[a], sub(at(v[a]), div(mul(0.25, at(timeStep), slope), at(density)))]);
        }
        return gridCase(boxOf(zone), stores);
      });
      const pressure = zones.map((zone) => {
        const stores: [GridArray, Term][] = [];
        const slopes = axes.map((a) => damped(difference(v[a], a, 0), a, stores, phi[a][zone[a]]));
        const divergence = add(...slopes);
        stores.push([p, add(at(p), mul(neg(at(timeStep)), 0.25, at(stiffness), divergence))]);
        return gridCase(boxOf(zone), [...stores, ...extra(divergence)]);
      });
      return [...wraps(p), grid("v", velocity), ...v.flatMap(wraps), grid("p", pressure)];
    };
    return { p, v, kernels };
  }

  const [forward, adjoint] = [system("state", ""), system("adjoint", " adjoint")];
  const gradient = builder.array("stiffness gradient", "adjoint");
  const points = [
    inject(0, forward.p, mul(weight, series(0), at(stiffness))),
    sample(1, 1, mul(weight, add(at(forward.p), at(forward.v[0])))),
  ];
  const backward = [
    inject(1, adjoint.p, mul(weight, series(2))),
    sample(0, 3, mul(weight, at(adjoint.p), at(stiffness))),
    ...adjoint.kernels(() => [[gradient, add(at(gradient), mul(at(adjoint.p), at(taped)))]]),
  ];
  const name = `layered ${shape.join("x")}${periodic.map((a) => `, periodic in ${a}`).join("")}`;
  return builder.finish(name, [
    { name: "forward", backward: false, kernels: [...forward.kernels(() => []), ...points] },
    {
      name: "taped",
      backward: false,
      kernels: [...forward.kernels((d) => [[taped, d]]), ...points],
    },
    { name: "adjoint", backward: true, kernels: backward },
  ]);
}

/**
 * A second-order equation on two arrays that swap roles within a step. The scratch array is read
 * under another name than it is written, and a sample reads a neighbour.
 */
export function leapfrogExample(shape: number[], names = ["u", "u previous", "work"]): Example {
  const builder = new ExampleBuilder(shape);
  const { whole } = builder;
  const axes = [...shape.keys()];
  const [even, odd] = [builder.array(names[0], "state"), builder.array(names[1], "state")];
  const work = builder.array(names[2], "scratch");
  const alias = { ...work, name: `${work.name} again` };
  const speed = builder.array("c", "coefficients");
  const advance = (now: GridArray, next: GridArray): Kernel[] => {
    const rings = axes.flatMap((a) =>
      [1, 2, 3, 4].map((by) => mul((-0.25) ** (by - 1), add(at(now, a, by), at(now, a, -by)))),
    );
    const curvature = sub(add(...rings), mul(1.6 * axes.length, at(now)));
    const smooth = add(at(alias, 0, -1), mul(2, at(alias)), at(alias, 0, 1));
    const update = add(sub(mul(2, at(now)), at(next)), mul(0.04, at(speed), smooth));
    return [
      grid(work.name, [gridCase(whole, [[work, curvature]])]),
      grid(next.name, [gridCase(whole, [[next, update]])]),
      inject(0, next, mul(series(0), weight)),
    ];
  };
  const record = sample(1, 1, mul(weight, sub(at(even, 0, 1), at(odd))), names[0]);
  const kernels = [record, ...advance(even, odd), ...advance(odd, even)];
  return builder.finish(`leapfrog ${shape.join("x")}`, [
    { name: names[0], backward: false, kernels },
  ]);
}

export const hostileNames = [
  '*/ } #error "x" `${process.exit(1)}` \\',
  "float\n#include <missing>\u2028let x = ??/",
  "linux\u0085\u202e@ts-nocheck\r\0😀",
];

export const examples: readonly Example[] = [
  layeredExample([77]),
  layeredExample([21], [0]),
  layeredExample([37, 45]),
  layeredExample([19, 48]),
  layeredExample([23, 21], [1]),
  layeredExample([9, 37], [0]),
  layeredExample([1, 1], [0, 1]),
  layeredExample([9, 7, 37]),
  layeredExample([14, 3, 5], [1, 2]),
  leapfrogExample([50]),
  leapfrogExample([61, 19]),
  leapfrogExample([25, 6, 17]),
  { ...leapfrogExample([12, 20], hostileNames), name: "hostile names" },
];

/** Entries all over the grid and in two corners; some share a point, and one channel has none. */
export function randomPoints(shape: readonly number[], channels: number, seed: number): PointSet {
  const random = seededRandom(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  const scattered = Array.from({ length: 4 * channels }, () => shape.map(below));
  const corners = [shape.map(() => 0), shape.map((size) => size - 1)];
  const points = channels === 0 ? [] : [...scattered, ...scattered.slice(0, 3), ...corners];
  points.sort((a, b) => a.map((i, axis) => i - b[axis]).find((gap) => gap !== 0) ?? 0);
  return {
    channels,
    indices: Int32Array.from(points.flat()),
    channel: Int32Array.from(points, () => below(Math.max(1, channels - 1))),
    weight: Float64Array.from(points, () => Math.fround(random() - 0.3)),
  };
}

export interface Script {
  readonly steps: number;
  /** The most steps that one `run` asks for. */
  readonly stepsPerCall: number;
  /** Of the two point sets. */
  readonly channels: readonly [number, number];
  readonly seed: number;
}

export const defaultScript: Script = { steps: 11, stepsPerCall: 11, channels: [3, 6], seed: 1 };

export function machineSize(script = defaultScript, threads = 1): MachineSize {
  return { frames: script.steps, checkpoints: 2, threads };
}

export function scriptInputs({ program: { layout } }: Example, script: Script) {
  const points = script.channels.map((n, set) => randomPoints(layout.shape, n, script.seed + set));
  const random = seededRandom(script.seed);
  const series = layout.series.map(({ points: set }) =>
    new Float64Array(script.steps * script.channels[set]).map(() => Math.fround(random() - 0.5)),
  );
  return { points, series };
}

/** Runs every sweep over all steps, and replays the later steps of forward ones from a checkpoint. */
export function queueSweeps(
  machine: Pick<Machine, "run" | "save" | "restore">,
  example: Example,
  { steps, stepsPerCall }: Script,
): void {
  const middle = Math.floor(steps / 3);
  for (const [sweep, { backward }] of example.program.layout.sweeps.entries()) {
    const run = (from: number, to: number) => {
      for (let done = from; done < to; done += stepsPerCall) {
        const step = backward ? steps - 1 - done : done;
        machine.run(sweep, step, Math.min(stepsPerCall, to - done), step);
      }
    };
    run(0, middle);
    if (!backward) {
      machine.save(1);
      run(middle, Math.min(steps, middle + 2));
      machine.restore(1);
    }
    run(middle, steps);
  }
}

/** Every series, and every array of the pools that can be read over its box, by name. */
export type Outcome = Map<string, number[]>;

export async function readOutcome(
  machine: Pick<Machine, "readSeries" | "readPool">,
  example: Example,
): Promise<Outcome> {
  const outcome: Outcome = new Map();
  for (const [index, { name }] of example.program.layout.series.entries()) {
    outcome.set(name, [...(await machine.readSeries(index))]);
  }
  for (const pool of ["state", "scratch", "adjoint"] as const) {
    const data = await machine.readPool(pool);
    for (const array of example.arrays.filter((array) => array.pool === pool)) {
      const values = Array.from(pointsOf(array.box), (point) => data[addressOf(array, point)]);
      outcome.set(`${array.name} at ${pool} ${array.origin}`, values);
    }
  }
  return outcome;
}

export async function exercise(machine: Machine, example: Example, script = defaultScript) {
  const { points, series } = scriptInputs(example, script);
  await machine.begin(points, script.steps);
  for (const [index, values] of series.entries()) await machine.writeSeries(index, values);
  queueSweeps(machine, example, script);
  return readOutcome(machine, example);
}

export function referenceOutcome(example: Example, script = defaultScript): Promise<Outcome> {
  return exercise(referenceMachine(example.program, example.coefficients), example, script);
}

/** The largest difference relative to the peak of its array; NaN if anything is not finite. */
export function worstError(actual: Outcome, expected: Outcome): number {
  let worst = 0;
  for (const [name, values] of expected) {
    const found = actual.get(name);
    if (found?.length !== values.length) return NaN;
    const peak = values.reduce((most, value) => Math.max(most, Math.abs(value)), Number.MIN_VALUE);
    for (const [i, value] of values.entries()) {
      worst = Math.max(worst, Math.abs(found[i] - value) / peak);
    }
  }
  return worst;
}
