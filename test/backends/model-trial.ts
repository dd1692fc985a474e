/** Puts the sweeps of a model through a backend, and through the interpreter of their expressions. */
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { analyze } from "../../compiler/analyze.js";
import type { DiscreteSimulation } from "../../compiler/discretize/index.js";
import type { Tuning } from "../../compiler/emit/c.js";
import { emitFiles } from "../../compiler/emit/files.js";
import { lowerKernels, type SweepRequest } from "../../compiler/optimize/kernels.js";
import { programsOf } from "../../compiler/programs.js";
import type { Value, Values } from "../../runtime/arrays/values.js";
import type { Backend } from "../../runtime/backends/backend.js";
import type { GridArray } from "../../runtime/kernels.js";
import { Entries } from "../../runtime/points/entries.js";
import { seededRandom } from "../../runtime/random.js";
import { backwardPrefix, type Kernels } from "../../runtime/simulation.js";
import { realArrays } from "../../runtime/backends/cpu-memory.js";
import { packCoefficients } from "../../runtime/solve/coefficients.js";
import { prepareSolve } from "../../runtime/solve/solve.js";
import { gridEvaluator, product } from "../support/grid-interpreter.js";
import { addressOf, pointsOf } from "../support/kernel-builder.js";
import type { Outcome } from "../support/kernel-programs.js";
import { at, placesOf, stepEvaluator, type Field } from "../support/step-interpreter.js";
import { codeOf } from "./cpu-harness.js";
import type { RandomModel } from "./random-models.js";

const channels = 3;
const runtime = fileURLToPath(new URL("../../runtime/index.ts", import.meta.url));

/** Zones rely on coefficients that vanish outside the layers, so these are the model's own. */
async function setUpOf(discrete: DiscreteSimulation, parent: string) {
  const folder = mkdtempSync(join(parent, "driver-"));
  for (const [name, text] of emitFiles(discrete, "./")) {
    if (!/^(simulation|forward).*\.ts$/.test(name)) continue;
    const source = text().replaceAll('"undula/runtime"', JSON.stringify(runtime));
    writeFileSync(join(folder, name), source);
  }
  const { forwardProgram } = await import(join(folder, "forward.ts"));
  let values: Values = new Map();
  const { domain } = await prepareSolve(
    { ...forwardProgram, setUp: (inputs: Values) => (values = forwardProgram.setUp(inputs)) },
    { backend: "js", precision: "f64", onWarning: () => {} },
    { backward: false, options: [] },
  );
  return { values, links: domain.links ?? [] };
}

/** A value on every point of a grid, from one that may be constant along some axes. */
function broadcast(value: Value, shape: readonly number[]): Field {
  if (typeof value === "number") return value;
  return [...pointsOf({ low: shape.map(() => 0), high: shape })].map(
    (point) =>
      value.data[value.shape.reduce((n, size, axis) => n * size + (point[axis] % size), 0)],
  );
}

/** Seeded sources and receivers lie anywhere, so that every layer, side and tile has a field. */
export class ModelTrial {
  private readonly grid;
  private readonly lowered;
  private readonly points;
  private readonly series: number[][];
  private readonly coefficients = new Map<string, Value>();
  readonly expected: Outcome;

  static async of({ text, driver }: RandomModel, seed: number, steps: number, folder: string) {
    const { simulations, diagnostics } = analyze({ path: "random.wave", text });
    if (simulations.length === 0) throw new Error(diagnostics.map((d) => d.message).join("\n"));
    const { values, links } = await setUpOf(simulations[0], folder);
    const { sweeps } = programsOf(simulations[0], driver);
    return new ModelTrial(sweeps, values, links, steps, seededRandom(seed + 1));
  }

  private constructor(
    private readonly sweeps: readonly SweepRequest[],
    values: Values,
    private readonly links: readonly Int32Array[],
    private readonly steps: number,
    random: () => number,
  ) {
    const signed = () => 2 * random() - 1;
    const { grid, pointSets } = sweeps[0].step;
    this.grid = grid;
    this.lowered = lowerKernels(sweeps);
    for (const { name } of sweeps.flatMap(({ step }) => [...step.coefficients.keys()])) {
      // A tangent is a random multiple of its coefficient, and so vanishes where that does.
      const primal = name.replace(backwardPrefix, "").replace(/'$/, "");
      const own = values.get(primal) as Value;
      const change = (value: number) => (name === primal ? value : value * signed());
      const value = typeof own === "number" ? change(own) : { ...own, data: own.data.map(change) };
      this.coefficients.set(name, value);
    }
    this.points = Array.from({ length: pointSets }, (_, set) => {
      const all = this.placesIn(grid.kind === "mesh" ? grid.pointSpaces[set] : 0);
      const some = Array.from({ length: 40 }, () => all[Math.floor(random() * all.length)]);
      const places = [...some, some[0], all[0], all[all.length - 1]].sort((a, b) => a - b);
      const channel = places.map(() => Math.floor(channels * random()));
      return { channels, places, channel, weight: places.map(signed) };
    });
    this.series = this.lowered.program.layout.series.map(() =>
      Array.from({ length: channels * steps }, signed),
    );
    this.expected = this.interpret();
  }

  /** The outcome for each number of threads. */
  async outcomesOn(backend: Backend, threadCounts: number[], tuning?: Partial<Tuning>) {
    const { program, arrays, tables } = this.lowered;
    const code = codeOf(program, tuning);
    const coefficients = arrays.filter(({ pool }) => pool === "coefficients");
    const kernels = { code, coefficients, tables } as unknown as Kernels;
    const pool = new realArrays[backend.precision](kernels.code.layout.poolSizes.coefficients);
    packCoefficients(kernels, this.coefficients, 1, pool, () => {});
    const bound = await (await backend.load(code)).bind(pool, this.links);
    const sets = this.points.map(({ places, channel, weight }) => {
      const entries = new Entries();
      places.forEach((place, n) => entries.add(place, channel[n], weight[n]));
      return entries.toSet(channels, program.layout.shape);
    });
    const outcomes = new Map<number, Outcome>();
    for (const threads of threadCounts) {
      const machine = await bound.createMachine({ frames: this.steps, checkpoints: 0, threads });
      const outcome: Outcome = new Map();
      await machine.begin(sets, this.steps);
      for (const [n, values] of this.series.entries()) {
        await machine.writeSeries(n, Float64Array.from(values));
      }
      for (const [sweep, { name, backward }] of this.sweeps.entries()) {
        const first = backward ? this.steps - 1 : 0;
        machine.run(sweep, first, this.steps, first);
        const memory = await machine.readPool(backward ? "adjoint" : "state");
        for (const array of this.statesOf(sweep)) {
          const values = this.cellsOf(array).map(({ address }) => memory[address]);
          outcome.set(`${name}: ${array.name}`, values);
        }
        for (const [n, series] of program.layout.series.entries()) {
          outcome.set(`${name}: series ${series.name}`, [...(await machine.readSeries(n))]);
        }
      }
      outcomes.set(threads, outcome);
    }
    bound.dispose();
    return outcomes;
  }

  private placesIn(space: number): number[] {
    if (this.grid.kind === "mesh") return placesOf(this.grid.spaces[space]);
    return Array.from({ length: product(this.grid.shape) }, (_, n) => n);
  }

  /** Gradient sums are states of the adjoint. */
  private statesOf(sweep: number): GridArray[] {
    return this.sweeps[sweep].step.states.map(({ variable: { name, role } }) => {
      const array = this.lowered.arrays.find((each) => each.name === name && each.pool === role);
      if (!array) throw new Error(`no array holds ${name}`);
      return array;
    });
  }

  /** Where an array is stored: each cell's address in its pool, and its place in a dense array. */
  private cellsOf(array: GridArray): { address: number; place: number }[] {
    const { grid } = this;
    if (grid.kind === "mesh") {
      const places = this.placesIn(array.space as number);
      return places.map((place) => ({ address: array.origin + place, place }));
    }
    return [...pointsOf(array.box)].map((point) => ({
      address: addressOf(array, point),
      place: point.reduce((n, index, axis) => n * grid.shape[axis] + index, 0),
    }));
  }

  private interpret(): Outcome {
    const { grid, links, points, steps } = this;
    const names = this.lowered.program.layout.series.map(({ name }) => name);
    const series = new Map(names.map((name, n) => [name, [...this.series[n]]]));
    const coefficients = new Map<string, Field>();
    for (const [name, value] of this.coefficients) {
      if (grid.kind === "grid") coefficients.set(name, broadcast(value, grid.shape));
      else if (typeof value === "number") coefficients.set(name, value);
      else coefficients.set(name, value.data.length === 1 ? value.data[0] : [...value.data]);
    }
    const states = new Map<string, Field>();
    const frames = Array.from({ length: steps }, () => new Map<string, Field>());
    const outcome: Outcome = new Map();
    for (const [sweep, { name: title, step, backward }] of this.sweeps.entries()) {
      for (let done = 0; done < steps; done++) {
        const now = backward ? steps - 1 - done : done;
        const old = new Map(states);
        const valueOf = (role: string, name: string) => {
          if (role === "weight") return points[Number(name)].weight;
          if (role === "series")
            return series
              .get(name)!
              .slice(channels * now)
              .slice(0, channels);
          if (role === "coefficient") return coefficients.get(name)!;
          return role === "tape" ? frames[now].get(name)! : (old.get(name) ?? 0);
        };
        const evaluator = grid.kind === "mesh" ? stepEvaluator : gridEvaluator;
        const evaluate = evaluator(step, { links, points, valueOf });
        for (const { name, value } of step.tape) frames[now].set(name, evaluate(value));
        for (const { variable, next } of step.states) states.set(variable.name, evaluate(next));
        for (const { name, value } of step.samples.filter((each) => series.has(each.name))) {
          for (let n = 0; n < channels; n++) {
            series.get(name)![channels * now + n] = at(evaluate(value), n);
          }
        }
      }
      for (const array of this.statesOf(sweep)) {
        const values = this.cellsOf(array).map(({ place }) => at(states.get(array.name)!, place));
        outcome.set(`${title}: ${array.name}`, values);
      }
      for (const [name, values] of series) outcome.set(`${title}: series ${name}`, [...values]);
    }
    return outcome;
  }
}
