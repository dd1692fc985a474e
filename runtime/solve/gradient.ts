import { broadcast } from "../arrays/host.js";
import { formatShape, unravel, zeros, type NdArray } from "../arrays/ndarray.js";
import { dataOf, firstNonFinite, type Value, type Values } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { addFromPool, shapeOfArray } from "../grid.js";
import type { AdjointProgram, RecordInfo } from "../simulation.js";
import { actionsOf } from "../storage/plan.js";
import { traceWarnings } from "../traces/checks.js";
import { geometryInputs } from "../traces/geometry.js";
import { referenceInputs } from "../traces/reference.js";
import {
  badInput,
  entryOf,
  requireKnown,
  type ArrayInput,
  type Report,
  type SolveOptions,
} from "./options.js";
import { checkedArray, paramArrays, requireShape } from "./params.js";
import { byName, emptyRecords, recordShape, storeTraces, tracesOf } from "./records.js";
import { ShotRun } from "./shot.js";
import { adjointWork, prepareSolve, type Solve } from "./solve.js";

/** Arrays of (shot, receiver, component, time), by record. */
export type Traces<Recorded extends string = string> = Partial<
  Readonly<Record<Recorded, ArrayInput>>
>;

export interface Data<Recorded extends string = string> {
  /** What the misfit compares the records with. */
  readonly observed?: Traces<Recorded>;
  /** Instead of a misfit: its derivative with respect to each sample; zero for a record left out. */
  readonly adjointSource?: Traces<Recorded>;
}

export interface GradientResult<Varied extends string = string, Recorded extends string = string> {
  /** With an adjoint source, the sum of its products with the records. */
  readonly misfit: number;
  /** d misfit / d each array value, per the parameter's declared unit. */
  readonly gradient: Readonly<Record<Varied, NdArray>>;
  readonly records: Readonly<Record<Recorded, NdArray>>;
  readonly report: Report;
}

/** From one shot's traces, by `record:<name>`, to its misfit and the misfit's derivatives. */
type Measure = (traces: Values, shot: number) => { misfit: number; cotangents: Values };

const traceName = (record: RecordInfo, component: number): string =>
  record.components[component] === ""
    ? record.name
    : `${record.name}.${record.components[component]}`;

/** A shot's slice of the caller's traces, by `<role>:<name>`. */
function traceReader(
  solve: Solve,
  given: Traces | undefined,
  role: string,
  what: string,
): (shot: number) => Values {
  const { records } = solve.program.simulation;
  requireKnown(
    given,
    records.map(({ name }) => name),
    "record",
  );
  const arrays = records.flatMap((record) => {
    const input = entryOf(given, record.name);
    if (input === undefined) return [];
    const array = checkedArray(input, `${what} ${record.name}`);
    const help =
      "the axes are (shot, receiver, component, time), as `run` writes them for the same shots, points and times";
    requireShape(array, recordShape(solve, record), `${what} ${record.name}`, help, record.place);
    return [{ record, array }];
  });
  return (shot) =>
    new Map(
      arrays.flatMap(({ record, array }) =>
        record.components.map(
          (_, at) => [`${role}:${traceName(record, at)}`, tracesOf(array, shot, at)] as const,
        ),
      ),
    );
}

function measureOf(
  solve: Solve,
  { misfit, simulation }: AdjointProgram,
  { observed, adjointSource }: Data,
): Measure {
  if (adjointSource) {
    if (observed)
      throw badInput(
        "both observed traces and an adjoint source were given",
        "give one of the two",
      );
    const sourceOf = traceReader(solve, adjointSource, "record", "the adjoint source of");
    return (traces, shot) => {
      const cotangents = sourceOf(shot);
      let total = 0;
      for (const [key, source] of cotangents) {
        const trace = dataOf(traces.get(key) as Value);
        total += dataOf(source).reduce((sum, value, at) => sum + value * trace[at], 0);
      }
      return { misfit: total, cotangents };
    };
  }
  if (!misfit || !simulation.misfit) {
    throw new UndulaError(
      "no-misfit",
      "the simulation declares no misfit",
      "add a `minimize` line, or give an adjoint source",
    );
  }
  const { place } = simulation.misfit;
  const absent = simulation.misfit.observed.find((name) => entryOf(observed, name) === undefined);
  if (absent !== undefined) {
    throw new UndulaError(
      "missing-observed",
      `the misfit needs observed traces of ${absent}`,
      "pass them as `observed`",
      place,
    );
  }
  const observedOf = traceReader(solve, observed, "observed", "the observed");
  return (traces, shot) => {
    const inputs = new Map([
      ...solve.inputs,
      ...traces,
      ...observedOf(shot),
      ...referenceInputs(traces),
      ...geometryInputs(simulation, solve.shots[shot], shot),
      ["cotangent:misfit", 1],
    ]);
    const outputs = misfit.value(inputs);
    traceWarnings(outputs, shot, place).forEach(solve.warn);
    const [value, cotangents] = [outputs.get("misfit") as number, misfit.pullback(inputs)];
    if ([value, ...cotangents.values()].some((each) => firstNonFinite(dataOf(each)) >= 0)) {
      const message = `the misfit of shot ${shot + 1} or its derivative is not finite`;
      const help = "traces start at zero, so guard any division or logarithm with a small constant";
      throw new UndulaError("misfit-not-finite", message, help, place);
    }
    return { misfit: value, cotangents };
  };
}

/** Files a shot's records, measures them, and turns the misfit's derivative into adjoint sources. */
async function turnAround(
  program: AdjointProgram,
  run: ShotRun,
  records: readonly NdArray[],
  measure: Measure,
): Promise<{ misfit: number; scale: number }> {
  const channels: Values[] = [];
  const traces = new Map<string, Value>();
  for (const [index, record] of program.simulation.records.entries()) {
    channels.push(await run.readChannels(record, false));
    storeTraces(records[index], record, run.index, record.combine(channels[index]));
    record.components.forEach((_, at) =>
      traces.set(`record:${traceName(record, at)}`, tracesOf(records[index], run.index, at)),
    );
  }
  const { misfit, cotangents } = measure(traces, run.index);
  const sources = program.simulation.records.flatMap((record, index) => {
    const [, receivers, , samples] = records[index].shape;
    const seeds = record.components.map((_, at) => {
      const cotangent = cotangents.get(`record:${traceName(record, at)}`) ?? 0;
      return [`cotangent:${at}`, broadcast(cotangent, [receivers, samples])] as const;
    });
    return [...program.combinePullbacks[index](new Map([...channels[index], ...seeds]))];
  });
  return { misfit, scale: await run.writeCotangents(new Map(sources)) };
}

function pullBackToParams(
  solve: Solve,
  program: AdjointProgram,
  sums: readonly NdArray[],
): Record<string, NdArray> {
  const seeds = program.kernels.sums.map(
    ({ name }, at) => [`cotangent:${name}`, sums[at]] as const,
  );
  const cotangents = program.setUpPullback(new Map([...solve.inputs, ...seeds]));
  const varied = program.simulation.params.filter((param) => param.varied);
  const gradient = paramArrays(varied, (key) =>
    broadcast(cotangents.get(key) ?? 0, (solve.inputs.get(key) as NdArray).shape),
  );
  for (const { name, place } of varied) {
    const { shape, data } = gradient[name];
    const stray = firstNonFinite(data);
    if (stray < 0) continue;
    throw new UndulaError(
      "gradient-not-finite",
      `the gradient of ${name} is ${data[stray]} at index ${formatShape(unravel(stray, shape))}`,
      "the equations may have no derivative at this value of the parameter; if they do, try f64",
      place,
    );
  }
  return gradient;
}

export async function runGradient(
  program: AdjointProgram,
  options: SolveOptions & Data,
): Promise<GradientResult> {
  const solve = await prepareSolve(program, options, {
    backward: true,
    options: ["observed", "adjointSource"],
  });
  const { plan } = solve;
  const measure = measureOf(solve, program, options);
  const records = emptyRecords(solve);
  const sums = program.kernels.sums.map((array) => zeros(shapeOfArray(array)));
  let misfit = 0;

  const reverse = async (run: ShotRun, earlier: Promise<void>): Promise<void> => {
    let own = { misfit: 0, scale: 0 };
    for (const action of actionsOf(plan, plan.steps)) {
      if (action.kind === "save") run.machine.save(action.slot);
      else if (action.kind === "restore") run.machine.restore(action.slot);
      else if (action.kind === "measure") own = await turnAround(program, run, records, measure);
      else if (action.kind === "adjoint")
        await run.backward("adjoint", action.from, action.to, adjointWork);
      else await run.forward(action.kind, action.from, action.to);
    }
    await run.finish();
    // Shots are added in their own order, so the sum does not depend on which finishes first.
    await earlier;
    const pool = await run.machine.readPool("adjoint");
    program.kernels.sums.forEach((array, at) => addFromPool(pool, array, own.scale, sums[at]));
    misfit += own.misfit;
  };
  let latest = Promise.resolve();
  await solve.runShots((machine, shot, progress) => {
    const earlier = latest;
    latest = ShotRun.begin(solve, machine, shot, progress).then((run) => reverse(run, earlier));
    return latest;
  });
  const gradient = pullBackToParams(solve, program, sums);
  return {
    misfit,
    gradient,
    records: byName(program.simulation.records, records),
    report: solve.report(),
  };
}
