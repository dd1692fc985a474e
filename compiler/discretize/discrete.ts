/** What every method gives, and the parts of it that they all make alike. */
import type { Span } from "../../grammar/source.js";
import type { Fit } from "../../runtime/passivity.js";
import type {
  DiscreteOperator,
  Grid,
  Injection,
  MeshInfo,
  SpeedMatrix,
} from "../../runtime/simulation.js";
import type { ZonedLayer } from "../continuous/stretch.js";
import type { System } from "../continuous/system.js";
import type { Reporter } from "../errors.js";
import { apply, mul, variable, type Expr, type Variable } from "../ir/expr.js";
import { allAxes, hostSpace, inputKey, type HostProgram, type HostSpace } from "../ir/host.js";
import type { Param, Recording, Simulation, Snapshot } from "../ir/simulation.js";
import { gather, type StepProgram } from "../ir/step.js";
import type { Mirroring } from "../mirrors/index.js";
import type { ShotTerm } from "./acquisition.js";
import type { PlacedPrecondition } from "./fd/preconditions.js";
import type { Oscillator } from "./stepping.js";
import { traceSpace } from "./misfit.js";
import type { ChannelValue, LoweredOutput } from "./outputs.js";
import type { JudgedLaw } from "./rheologies.js";
import type { Geometry } from "./sem/geometry.js";
import type { FunctionMaker } from "./sem/spec.js";
import type { StepBuilder } from "./step-builder.js";

export interface DiscreteOutput<Declared> {
  readonly declared: Declared;
  readonly channels: readonly ChannelValue[];
  readonly combine: HostProgram;
}

/** Data for the runtime, with one of its functions still as a program. */
export type Described<Data, Program extends keyof Data> = Omit<Data, Program> &
  Readonly<Record<Program, HostProgram>>;

/** A law with its inputs in the domain, or on one `space` of a mesh. */
export interface PlacedLaw extends JudgedLaw {
  readonly values: HostProgram;
  readonly space?: number;
}

/** A simulation as discrete programs. Its derivatives are transforms of these. */
export interface DiscreteSimulation {
  readonly simulation: Simulation & { readonly method: { readonly span: Span } };
  readonly systems: readonly { readonly title: string; readonly system: System }[];
  /** Where and when the unknowns live, in words. */
  readonly arrangement: { readonly title: string; readonly notes: readonly string[] };
  readonly grid: Grid;
  mesh?(makeFunction: FunctionMaker): MeshInfo;
  /** The size of a set-up value on a mesh, over the number of nodes. */
  readonly shareOf?: (value: Expr) => number | undefined;
  readonly layers: readonly ZonedLayer[];
  /** From a parameter's files to the value that `medium` passes. */
  declared(param: Param): HostProgram;
  readonly setUp: HostProgram;
  readonly step: StepProgram;
  /** The states that hold the components of the model's own fields. */
  readonly fields: readonly { field: Variable; state: Variable; half: readonly boolean[] }[];
  readonly oscillators: readonly Oscillator[];
  /** For the states of the fields and of their rates, whether each lives at half steps. */
  readonly atHalfSteps: ReadonlyMap<Variable, boolean>;
  /** Outside the layers. Each has its coefficient on all nodes, or on one `space` of a mesh. */
  losses(): { term: string; coefficient: Expr; space?: number }[];
  /** The step that also records the mirrors, for the forward driver. */
  readonly recording?: StepProgram;
  readonly mirroring?: Mirroring;
  /** On a mesh, what carries values of the set-up program between its spaces. */
  readonly geometry?: Geometry;
  readonly injections: readonly Injection[];
  readonly shots: readonly (readonly ShotTerm[])[];
  readonly records: readonly (DiscreteOutput<Recording> & { pointSets: readonly number[] })[];
  readonly snapshots: readonly DiscreteOutput<Snapshot>[];
  readonly misfit?: HostProgram;
  readonly laws: readonly PlacedLaw[];
  readonly preconditions?: readonly PlacedPrecondition[];
  /** The speeds that subsystems give their stretches. */
  readonly ownSpeeds?: HostProgram;
  /** Of the fitted laws whose parameters the file itself gives. */
  readonly fits: readonly Fit[];
  readonly operator: Described<DiscreteOperator, "factors">;
  /** Under a Runge-Kutta scheme, whose step they limit too. Each is in multiples of 1 / step. */
  readonly pointwiseRates?: HostProgram;
  readonly speeds: readonly Described<SpeedMatrix, "values">[];
}

/** Gives each distinct expression one output of a host program. */
export function outputNamer(outputs: Map<string, Expr>): (value: Expr) => string {
  const names = new Map<Expr, string>();
  return (value) => {
    const name = names.get(value) ?? String(names.size);
    names.set(value, name);
    outputs.set(name, value);
    return name;
  };
}

export function placeLaws(
  laws: readonly JudgedLaw[],
  { space, inDomain }: { space: HostSpace; inDomain(value: Expr): Expr },
): PlacedLaw[] {
  return laws.map((law) => {
    const outputs = new Map(law.inputs.map((input) => [inputKey(input), inDomain(input)]));
    return { ...law, values: { space, outputs } };
  });
}

/** For equations that give no wave speed. */
export function requireSpeed(
  sides: readonly { kind: string; speed?: number; span: Span }[],
  reporter: Reporter,
): void {
  for (const { kind, speed, span } of sides) {
    if (kind !== "layer" || speed !== undefined) continue;
    const message = "these equations have no single fastest wave speed to tune the layer by";
    reporter.error("missing-speed", message, "give one: pml(..., speed = ...)", span);
  }
}

/** Has the step sample the channels of each record, and show those of each snapshot. */
export function lowerOutputs(
  simulation: Simulation,
  builder: StepBuilder,
  reporter: Reporter,
  lowerOne: (output: Recording | Snapshot) => LoweredOutput,
): Pick<DiscreteSimulation, "records" | "snapshots"> {
  const lower = <Declared extends Recording | Snapshot>(
    outputs: readonly Declared[],
    space: HostSpace,
  ): DiscreteOutput<Declared>[] =>
    outputs.flatMap((declared) => {
      const lowered = reporter.attempt(declared.span, () => lowerOne(declared));
      if (!lowered) return [];
      const components = new Map(lowered.components.map((value, index) => [String(index), value]));
      return [{ declared, channels: lowered.channels, combine: { space, outputs: components } }];
    });

  const records = lower(simulation.records, traceSpace()).map((record) => {
    const pointSets = record.channels.map(({ channel: { name }, value, space }) => {
      const points = builder.pointSet(space);
      const weighted = mul(variable("weight", String(points)), gather(points, value));
      builder.samples.push({ name, value: apply({ kind: "fanIn", points }, weighted) });
      return points;
    });
    return { ...record, pointSets };
  });
  const rank = simulation.axes.length;
  const snapshots = lower(
    simulation.snapshots,
    hostSpace(rank, () => allAxes(rank)),
  );
  for (const { channel, value } of snapshots.flatMap(({ channels }) => channels)) {
    builder.observations.push({ name: channel.name, value });
  }
  return { records, snapshots };
}
