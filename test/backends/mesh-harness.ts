/** Puts steps on a mesh through a backend, and through the interpreter of their expressions. */
import { adjointSteps, tangentStep } from "../../compiler/differentiate/step.js";
import { printWgsl } from "../../compiler/emit/wgsl.js";
import type { StepMesh, StepProgram } from "../../compiler/ir/step.js";
import { lowerKernels, type SweepRequest } from "../../compiler/optimize/kernels.js";
import type { Backend } from "../../runtime/backends/backend.js";
import { realArrays } from "../../runtime/backends/cpu-memory.js";
import { addFromPool, forEachRow } from "../../runtime/grid.js";
import type { WgslDispatch, WgslLaunch } from "../../runtime/kernels.js";
import { entryRow, spaceSize } from "../../runtime/mesh/layout.js";
import type { CellSpace, NodeSpace } from "../../runtime/mesh/layout.js";
import { seededRandom } from "../../runtime/random.js";
import type { Outcome } from "../support/kernel-programs.js";
import { at, placesOf, stepEvaluator } from "../support/step-interpreter.js";
import type { Entries, Field } from "../support/step-interpreter.js";
import { codeOf, fineTuning } from "./cpu-harness.js";

const steps = 3;

/** The sweeps of a gradient, or of a Hessian, and one that observes. */
export function sweepsOf(
  step: StepProgram,
  kind: "forward" | "adjoint" | "hessian",
): SweepRequest[] {
  const observe = { name: "observe", step };
  if (kind === "forward") return [observe];
  const active = ({ name }: { name: string }) => !name.startsWith("fixed");
  const advance = kind === "hessian" ? tangentStep(step, active) : { ...step, observations: [] };
  const { taping, adjoint } = adjointSteps(advance, active);
  return [
    kind === "hessian" ? { name: "advance", step: advance } : observe,
    { name: "tape", step: taping },
    { name: "adjoint", step: adjoint, backward: true },
  ];
}

/** Any nodes will do, so long as no colour has one twice. */
export function randomLinks(mesh: StepMesh, random: () => number): Int32Array[] {
  const unused = new Map<string, number[]>();
  return mesh.links.map(({ nodes, cells }) => {
    const space = mesh.spaces[cells] as CellSpace;
    const link = new Int32Array(spaceSize(space)).fill(-1);
    space.colours.forEach((_, colour) => {
      const key = `${nodes} ${cells} ${colour}`;
      const free = unused.get(key) ?? placesOf(mesh.spaces[nodes] as NodeSpace);
      unused.set(key, free);
      const upTo = (end: number) => placesOf({ ...space, colours: space.colours.slice(0, end) });
      for (const place of upTo(colour + 1).slice(upTo(colour).length)) {
        const pick = Math.floor(random() * free.length);
        link[place] = free[pick];
        free[pick] = free[free.length - 1];
        free.pop();
      }
    });
    return link;
  });
}

/** Lowered sweeps with seeded inputs. */
export class MeshTrial {
  readonly lowered;
  readonly mesh: StepMesh;
  readonly links: Int32Array[];
  private readonly points: Entries[];
  private readonly coefficients = new Map<string, Field>();
  private readonly series: number[][];
  private expected?: Outcome;

  constructor(
    private readonly sweeps: readonly SweepRequest[],
    seed = 1,
  ) {
    const random = seededRandom(seed);
    const signed = (length: number) => Array.from({ length }, () => 2 * random() - 1);
    this.mesh = sweeps[0].step.grid as StepMesh;
    this.lowered = lowerKernels(sweeps);
    this.links = randomLinks(this.mesh, random);
    this.points = this.mesh.pointSpaces.map((space) => {
      const all = placesOf(this.mesh.spaces[space]);
      const some = Array.from({ length: 40 }, () => all[Math.floor(random() * all.length)]);
      const places = [...some, some[0], all[0], all[all.length - 1]].sort((a, b) => a - b);
      const channel = places.map(() => Math.floor(3 * random()));
      return { channels: 3, places, channel, weight: signed(places.length) };
    });
    for (const [{ name }, { axes, space }] of sweeps.flatMap(({ step }) => [
      ...step.coefficients,
    ])) {
      if (axes === 0) this.coefficients.set(name, 0.5 + random());
      else {
        // Filling lanes get zeros, to divide by, and numbers whose squares overflow f32.
        const own = this.mesh.spaces[space as number];
        const values = Array.from({ length: spaceSize(own) }, (_, n) => (n % 2) * 1e30);
        for (const place of placesOf(own)) values[place] = 0.5 + random();
        this.coefficients.set(name, values);
      }
    }
    this.series = this.lowered.program.layout.series.map(() => signed(3 * steps));
  }

  /** All states, observations and series after each sweep, with zeros in filling lanes. */
  reference(): Outcome {
    return (this.expected ??= this.interpret());
  }

  /** `mostWorkgroups` makes each workgroup of a GPU take several turns, as on a large mesh. */
  async bind(backend: Backend, { links = this.links, mostWorkgroups = Infinity } = {}) {
    const { program, arrays } = this.lowered;
    const pool = new realArrays[backend.precision](program.layout.poolSizes.coefficients);
    for (const array of arrays.filter((each) => each.pool === "coefficients")) {
      const values = this.coefficients.get(array.name) as Field;
      forEachRow(array, (pooled, dense, length) => {
        for (let n = 0; n < length; n++) pool[pooled + n] = at(values, dense + n);
      });
    }
    const capped = (launch: WgslLaunch): WgslLaunch =>
      "workgroups" in launch
        ? { ...launch, workgroups: Math.min(launch.workgroups, mostWorkgroups) }
        : launch;
    const fewer = ({ entry, tasks }: WgslDispatch): WgslDispatch => ({
      entry,
      tasks: tasks.map((task) => ({ ...task, launches: task.launches.map(capped) })),
    });
    const wgsl = async () => {
      const { source, sweeps } = printWgsl(program);
      return { source, sweeps: sweeps.map((dispatches) => dispatches.map(fewer)) };
    };
    const code = { ...codeOf(program, fineTuning), wgsl };
    return (await backend.load(code)).bind(pool, links);
  }

  get pointSets() {
    return this.points.map(({ channels, places, channel, weight }) => ({
      channels,
      indices: Int32Array.from(places.flatMap((n) => [Math.floor(n / entryRow), n % entryRow])),
      channel: Int32Array.from(channel),
      weight: Float64Array.from(weight),
    }));
  }

  async outcomeOn(
    backend: Backend,
    { threads = 1, mostWorkgroups = Infinity } = {},
  ): Promise<Outcome> {
    const bound = await this.bind(backend, { mostWorkgroups });
    const machine = await bound.createMachine({ frames: steps, checkpoints: 0, threads });
    await machine.begin(this.pointSets, steps);
    for (const [n, values] of this.series.entries()) {
      await machine.writeSeries(n, Float64Array.from(values));
    }
    const outcome: Outcome = new Map();
    for (const [sweep, { step, backward }] of this.sweeps.entries()) {
      const first = backward ? steps - 1 : 0;
      machine.run(sweep, first, steps, first);
      for (const pool of ["state", "adjoint", "scratch"] as const) {
        const memory = await machine.readPool(pool);
        for (const array of this.lowered.arrays.filter((each) => each.pool === pool)) {
          const key = `${sweep} ${array.name}`;
          if (this.reference().has(key)) outcome.set(key, [...addFromPool(memory, array, 1).data]);
        }
      }
      for (const [n, { name }] of this.lowered.program.layout.series.entries()) {
        if (!step.samples.some((sample) => sample.name === name)) continue;
        outcome.set(`${sweep} ${name}`, [...(await machine.readSeries(n))]);
      }
    }
    bound.dispose();
    return outcome;
  }

  private interpret(): Outcome {
    const { layout } = this.lowered.program;
    const series = new Map(layout.series.map(({ name }, n) => [name, [...this.series[n]]]));
    const states = new Map<string, Field>();
    const frames = Array.from({ length: steps }, () => new Map<string, Field>());
    const outcome: Outcome = new Map();
    const spread = (name: string, field: Field): number[] => {
      const { space } = this.lowered.arrays.find((array) => array.name === name) ?? {};
      if (space === undefined) return [field].flat();
      const values = new Array<number>(spaceSize(this.mesh.spaces[space])).fill(0);
      for (const place of placesOf(this.mesh.spaces[space])) values[place] = at(field, place);
      return values;
    };
    for (const [sweep, { step, backward }] of this.sweeps.entries()) {
      for (let done = 0; done < steps; done++) {
        const now = backward ? steps - 1 - done : done;
        const old = new Map(states);
        const evaluate = stepEvaluator(step, {
          links: this.links,
          points: this.points,
          valueOf: (role, name) => {
            if (role === "weight") return this.points[Number(name)].weight;
            if (role === "series") return series.get(name)?.slice(3 * now, 3 * now + 3) as Field;
            if (role === "coefficient") return this.coefficients.get(name) as Field;
            return role === "tape" ? (frames[now].get(name) as Field) : (old.get(name) ?? 0);
          },
        });
        for (const { name, value } of step.tape) frames[now].set(name, evaluate(value));
        for (const { variable, next } of step.states) {
          states.set(variable.name, evaluate(next));
          outcome.set(`${sweep} ${variable.name}`, spread(variable.name, evaluate(next)));
        }
        for (const { name, value } of step.observations) {
          outcome.set(`${sweep} ${name}`, spread(name, evaluate(value)));
        }
        for (const { name, value } of step.samples.filter((each) => series.has(each.name))) {
          const values = series.get(name) as number[];
          for (const n of [0, 1, 2]) values[3 * now + n] = at(evaluate(value), n);
          outcome.set(`${sweep} ${name}`, [...values]);
        }
      }
    }
    return outcome;
  }
}
