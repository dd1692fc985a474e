import { broadcast } from "../arrays/host.js";
import type { NdArray } from "../arrays/ndarray.js";
import type { Value, Values } from "../arrays/values.js";
import type { CompiledSimulation, ForwardProgram, TangentProgram } from "../simulation.js";
import {
  entryOf,
  requireKnown,
  type ParamInput,
  type Report,
  type SolveOptions,
} from "./options.js";
import { requireShape, splitComponents } from "./params.js";
import { byName, emptyRecords, storeTraces } from "./records.js";
import type { Lighting, Lit } from "./illumination.js";
import { runShots } from "./shots.js";
import { advanceWithSnapshots, emptySnapshots } from "./snapshots.js";
import { prepareSolve } from "./solve.js";

export interface ForwardResult<
  Recorded extends string = string,
  Pictured extends string = string,
> extends Lit {
  /** (shot, receiver, component, time), in SI units. */
  readonly records: Readonly<Record<Recorded, NdArray>>;
  /** (shot, time, component, ...axes), on the nodes of the domain, in SI units. */
  readonly snapshots: Readonly<Record<Pictured, NdArray>>;
  /** If asked for: the snapshots as (shot, time, component, element, point), as in `mesh()`. */
  readonly onMesh?: Readonly<Record<Pictured, NdArray>>;
  /** The bytes of each mirror's file, which the option `mirror` takes as they are. */
  readonly mirrors: Readonly<Record<string, Uint8Array>>;
  readonly report: Report;
}

export interface ForwardOptions extends Lighting {
  /** With spectral elements, also give the snapshots on the elements' own points. */
  readonly onMesh?: boolean;
}

export async function runForward(
  program: ForwardProgram,
  options: SolveOptions & ForwardOptions,
): Promise<ForwardResult> {
  const { simulation } = program;
  const solve = await prepareSolve(program, options, {
    backward: false,
    options: ["illumination", "onMesh"],
    recording: true,
  });
  const recorder = solve.mirrors?.recorder;
  const records = emptyRecords(solve);
  const snapshots = emptySnapshots(
    solve,
    simulation.grid.axes.map((axis) => axis.nodes),
  );
  const { elements } = solve.domain.view;
  const onMesh = options.onMesh && elements ? emptySnapshots(solve, elements) : undefined;
  const illumination = await runShots(solve, options, async (run) => {
    await advanceWithSnapshots(solve, run, snapshots, onMesh);
    for (const [index, record] of simulation.records.entries()) {
      storeTraces(
        solve,
        records[index],
        record,
        run.index,
        record.combine(await run.readChannels(record, false)),
      );
    }
    await recorder?.collect(solve, run);
  });
  return {
    records: byName(simulation.records, records),
    snapshots: byName(simulation.snapshots, snapshots),
    onMesh: onMesh && byName(simulation.snapshots, onMesh),
    mirrors: recorder?.finish(solve) ?? {},
    illumination,
    report: solve.report(),
  };
}

export interface Direction<Varied extends string = string> {
  /** A change of the varied parameters, shaped like them; zero where absent. */
  readonly direction: Partial<Readonly<Record<Varied, ParamInput>>>;
}

export function directionTangents(
  simulation: CompiledSimulation,
  { direction }: Direction,
  params: Values,
): Values {
  const varied = simulation.params.filter((param) => param.varied);
  requireKnown(
    direction,
    varied.map(({ name }) => name),
    "varied parameter",
  );
  const tangents = new Map<string, Value>();
  for (const param of varied) {
    const what = `the direction of ${param.name}`;
    const { shape } = params.get(param.keys[0]) as NdArray;
    const given = entryOf(direction, param.name);
    const parts =
      given === undefined
        ? param.keys.map(() => broadcast(0, shape))
        : splitComponents(param, given, shape, what);
    parts.forEach((part, at) => {
      requireShape(
        part as NdArray,
        shape,
        what,
        "a direction has the shape of its parameter's gradient",
      );
      tangents.set(`${param.keys[at]}'`, part);
    });
  }
  return tangents;
}

export interface BornResult<Recorded extends string = string> {
  readonly records: Readonly<Record<Recorded, NdArray>>;
  /** The derivative of each record along the direction. */
  readonly tangents: Readonly<Record<Recorded, NdArray>>;
  readonly report: Report;
}

export async function runBorn(
  program: TangentProgram,
  options: SolveOptions & Direction,
  optionNames: readonly string[] = ["direction"],
): Promise<BornResult> {
  const { simulation } = program;
  const solve = await prepareSolve(program, options, {
    backward: false,
    options: optionNames,
    tangents: (params) => directionTangents(simulation, options, params),
  });
  const [records, tangents] = [emptyRecords(solve), emptyRecords(solve)];
  await runShots(solve, {}, async (run) => {
    await run.forward("advance", 0, solve.plan.steps);
    for (const [index, record] of simulation.records.entries()) {
      const values = program.combine[index](await run.readChannels(record, true));
      storeTraces(solve, records[index], record, run.index, values);
      storeTraces(solve, tangents[index], record, run.index, values, "'");
    }
  });
  return {
    records: byName(simulation.records, records),
    tangents: byName(simulation.records, tangents),
    report: solve.report(),
  };
}
