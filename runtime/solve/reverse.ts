import { broadcast } from "../arrays/host.js";
import { formatShape, unravel, zeros, type NdArray } from "../arrays/ndarray.js";
import { arrayOf, firstNonFinite, type Value, type Values } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { addFromPool, shapeOfArray } from "../grid.js";
import type { GridArray } from "../kernels.js";
import type { AdjointProgram, TangentProgram } from "../simulation.js";
import { isTangent } from "./coefficients.js";
import { historyOf } from "./history/history.js";
import type { Lighting, Lit } from "./illumination.js";
import { traceName, type Measure } from "./measure.js";
import { paramArrays } from "./params.js";
import { byName, emptyRecords, storeTraces } from "./records.js";
import type { AdjointSources, ShotRun } from "./shot.js";
import { runShots } from "./shots.js";
import type { Solve } from "./solve.js";
import { receiversOf } from "./survey.js";

/** With `combine`, the program carries a tangent beside every value. */
type Reversible = AdjointProgram & Partial<Pick<TangentProgram, "combine">>;

export interface Reversed extends Lit {
  readonly misfit: number;
  readonly records: Record<string, NdArray>;
  /** The cotangents of the coefficients, by name. */
  readonly sums: ReadonlyMap<string, NdArray>;
}

/** Files a shot's records, measures them, and turns the misfit's derivative into adjoint sources. */
async function turnAround(
  solve: Solve,
  run: ShotRun,
  records: readonly NdArray[],
  measure: Measure,
): Promise<{ misfit: number; sources: AdjointSources }> {
  const program = solve.program as Reversible;
  const suffixes = program.combine ? ["", "'"] : [""];
  const traces = new Map<string, Value>();
  const pullBacks: ((cotangents: Values) => Values)[] = [];
  for (const [index, record] of program.simulation.records.entries()) {
    const channels = await run.readChannels(record, program.combine !== undefined);
    const values = (program.combine?.[index] ?? record.combine)(channels);
    storeTraces(solve, records[index], record, run.index, values);
    const shape = [receiversOf(solve.shots[run.index], record).length, solve.plan.samples];
    const outputs = suffixes.flatMap((suffix) =>
      record.components.map((_, at) => ({
        name: at + suffix,
        key: `record:${traceName(record, at)}${suffix}`,
      })),
    );
    for (const { name, key } of outputs) traces.set(key, broadcast(values.get(name) ?? 0, shape));
    pullBacks.push((cotangents) => {
      const seeds = outputs.map(
        ({ name, key }) =>
          [`cotangent:${name}`, broadcast(cotangents.get(key) ?? 0, shape)] as const,
      );
      return program.combinePullbacks[index](new Map([...channels, ...seeds]));
    });
  }
  const { misfit, cotangents } = measure(traces, run.index);
  const sources = pullBacks.flatMap((pullBack) => [...pullBack(cotangents)]);
  return { misfit, sources: run.adjointSourcesOf(new Map(sources)) };
}

/** Runs each shot forwards and back, as the plan's strategy says. */
export async function reverse(
  solve: Solve,
  measure: Measure,
  lighting: Lighting = {},
): Promise<Reversed> {
  const { tangentUnit } = solve;
  const program = solve.program as Reversible;
  const records = emptyRecords(solve);
  const { axes } = program.simulation.grid;
  // The arrays of a mesh have one axis in the kernels, and all in set-up programs.
  const shapeOf = (array: GridArray): number[] =>
    axes.map((_, axis) => shapeOfArray(array)[axis] ?? 1);
  const sums = new Map(program.kernels.sums.map((array) => [array.name, zeros(shapeOf(array))]));
  let misfit = 0;
  const history = await historyOf(solve);
  const runShot = async (run: ShotRun): Promise<() => Promise<void>> => {
    let own = 0;
    const scale = await history.run(run, async () => {
      const measured = await turnAround(solve, run, records, measure);
      own = measured.misfit;
      return measured.sources;
    });
    return async () => {
      const pool = await run.machine.readPool("adjoint");
      for (const array of program.kernels.sums)
        addFromPool(
          pool,
          array,
          isTangent(array.name) ? scale / tangentUnit : scale,
          sums.get(array.name),
        );
      misfit += own;
    };
  };
  const illumination = await runShots(solve, lighting, runShot, history.pointSets);
  return { misfit, records: byName(program.simulation.records, records), sums, illumination };
}

/**
 * Takes cotangents of the coefficients back through the set-up program. The result gives those of
 * the varied parameters, or with the suffix "'" of their tangents.
 */
export function pullBack(
  solve: Solve,
  sums: Reversed["sums"],
): (suffix?: string) => Record<string, NdArray> {
  const program = solve.program as AdjointProgram;
  const seeds = [...sums].map(([name, sum]) => [`cotangent:${name}`, sum] as const);
  const inputs = new Map([...solve.inputs, ...seeds]);
  const cotangents = solve.compute(() => program.setUpPullback(inputs));
  const varied = program.simulation.params.filter((param) => param.varied);
  return (suffix = "") => {
    const arrays = paramArrays(varied, (key) =>
      broadcast(cotangents.get(key + suffix) ?? 0, arrayOf(solve.inputs.get(key) as Value).shape),
    );
    for (const { name, place } of varied) {
      const { shape, data } = arrays[name];
      const stray = firstNonFinite(data);
      if (stray < 0) continue;
      throw new UndulaError(
        "gradient-not-finite",
        `the derivative with respect to ${name} is ${data[stray]} at index ${formatShape(unravel(stray, shape))}`,
        "the equations may have no derivative at this value of the parameter; if they do, try f64",
        place,
      );
    }
    return arrays;
  };
}
