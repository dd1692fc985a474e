import { dataOf, firstNonFinite, type Value, type Values } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import type { AdjointProgram, RecordInfo } from "../simulation.js";
import { traceWarnings } from "../traces/checks.js";
import { geometryInputs } from "../traces/geometry.js";
import { referenceInputs } from "../traces/reference.js";
import { badInput, entryOf, requireKnown, type ArrayInput } from "./options.js";
import { checkedArray, requireShape } from "./params.js";
import { recordShape, tracesOf } from "./records.js";
import type { Solve } from "./solve.js";
import { receiversOf } from "./survey.js";

/** Arrays of (shot, receiver, component, time), by record. */
export type Traces<Recorded extends string = string> = Partial<
  Readonly<Record<Recorded, ArrayInput>>
>;

export interface Data<Recorded extends string = string> {
  /** What the misfit compares the records with. */
  readonly observed?: Traces<Recorded>;
  /** Instead of a misfit: its derivative with respect to each sample; zero for a record left out. */
  readonly adjointSource?: Traces<Recorded>;
  /** The records at which `frozen` values stay; by default those of this very run. */
  readonly reference?: Traces<Recorded>;
}

export const dataOptions = ["observed", "adjointSource", "reference"] as const;

/** From one shot's traces, by `record:<name>`, to its misfit and the misfit's derivatives. */
export type Measure = (traces: Values, shot: number) => { misfit: number; cotangents: Values };

export const traceName = (record: RecordInfo, component: number): string =>
  record.components[component] === ""
    ? record.name
    : `${record.name}.${record.components[component]}`;

/** A shot's slice of the caller's traces, by `<role>:<name>`. */
export function traceReader(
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
      arrays.flatMap(({ record, array }) => {
        const own = receiversOf(solve.shots[shot], record).length;
        return record.components.map(
          (_, at) => [`${role}:${traceName(record, at)}`, tracesOf(array, shot, at, own)] as const,
        );
      }),
    );
}

/** With the suffix "'", `misfit` is the program of a tangent, whose own tangent is differentiated. */
export function measureOf(
  solve: Solve,
  { misfit, simulation }: AdjointProgram,
  { observed, adjointSource, reference }: Data,
  suffix = "",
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
      return {
        misfit: total,
        cotangents: new Map([...cotangents].map(([key, value]) => [key + suffix, value])),
      };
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
  const referenceOf = traceReader(solve, reference, "reference", "the reference");
  const observedOf = traceReader(solve, observed, "observed", "the observed");
  return (traces, shot) => {
    const inputs = new Map([
      ...solve.inputs,
      ...traces,
      ...observedOf(shot),
      ...referenceInputs(traces),
      ...referenceOf(shot),
      ...geometryInputs(simulation, solve.shots[shot], shot),
      [`cotangent:misfit${suffix}`, 1],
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
