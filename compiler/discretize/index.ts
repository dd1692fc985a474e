import type { Fit } from "../../runtime/passivity.js";
import type { DiscreteOperator, Grid, Injection, SpeedMatrix } from "../../runtime/simulation.js";
import { buildSystem, type System } from "../continuous/system.js";
import type { Reporter } from "../errors.js";
import { apply, mul, variable, type Variable } from "../ir/expr.js";
import { allAxes, hostSpace, type HostProgram } from "../ir/host.js";
import type { Recording, GridSimulation, Snapshot } from "../ir/simulation.js";
import { gather, type StepProgram } from "../ir/step.js";
import { readShots, warnOfSilentSources, type ShotTerm } from "./acquisition.js";
import { oneSidedClosure } from "./fd/closure.js";
import { gridAxes, sideName } from "./fd/grid.js";
import type { Discretization } from "./fd/lower.js";
import { Medium } from "./fd/medium.js";
import { edgeRule, type EdgeRule } from "./fd/sides.js";
import { readLayers, StaggeredSpace } from "./fd/space.js";
import { Staggering } from "./fd/stagger.js";
import { isOneSided } from "./fd/stencils.js";
import { LeapfrogPlan } from "./leapfrog-plan.js";
import { Leapfrog } from "./leapfrog.js";
import { misfitProgram, traceSpace } from "./misfit.js";
import { lowerOutput, type ChannelValue } from "./outputs.js";
import { declaredLaws, filterLaws, judgeLaws, type JudgedLaw } from "./rheologies.js";
import { StepBuilder } from "./step-builder.js";
import { discreteOperator, speedMatrix, type Described } from "./stiffness.js";

export interface DiscreteOutput<Declared> {
  readonly declared: Declared;
  readonly channels: readonly ChannelValue[];
  readonly combine: HostProgram;
}

/** A simulation as discrete programs. Its derivatives are transforms of these. */
export interface DiscreteSimulation {
  readonly simulation: GridSimulation;
  readonly system: System;
  readonly staggering: Staggering;
  readonly plan: LeapfrogPlan;
  readonly space: StaggeredSpace;
  readonly medium: Medium;
  readonly grid: Grid;
  readonly setUp: HostProgram;
  readonly step: StepProgram;
  readonly fields: readonly Variable[];
  readonly injections: readonly Injection[];
  readonly shots: readonly (readonly ShotTerm[])[];
  readonly records: readonly (DiscreteOutput<Recording> & { pointSets: readonly number[] })[];
  readonly snapshots: readonly DiscreteOutput<Snapshot>[];
  readonly misfit?: HostProgram;
  readonly laws: readonly JudgedLaw[];
  /** Of the fitted laws whose parameters the file itself gives. */
  readonly fits: readonly Fit[];
  readonly operator: Described<DiscreteOperator, "factors">;
  readonly speeds?: Described<SpeedMatrix, "values">;
}

/** Finds where each field lives and how it meets each side. */
function arrange(
  simulation: GridSimulation,
  reporter: Reporter,
): { system: System; staggering: Staggering; rules: EdgeRule[][] } | undefined {
  const system = buildSystem(simulation.model, reporter);
  const staggering =
    system && reporter.attempt(simulation.model.span, () => new Staggering(system, simulation));
  if (!system || !staggering) return undefined;
  const rules = simulation.sides.map((ends, axis) =>
    ends.flatMap((side, end) => {
      const name = sideName(simulation.axes[axis], end);
      return (
        reporter.attempt(side.span, () =>
          edgeRule(side, name, axis, system, staggering, reporter),
        ) ?? []
      );
    }),
  );
  return { system, staggering, rules };
}

function lowerOutputs(
  simulation: GridSimulation,
  parts: Discretization,
  staggering: Staggering,
  leapfrog: Leapfrog,
  reporter: Reporter,
): Pick<DiscreteSimulation, "records" | "snapshots"> {
  const { builder } = parts;
  const lower = <Declared extends Recording | Snapshot>(
    outputs: readonly Declared[],
    space: HostProgram["space"],
  ): DiscreteOutput<Declared>[] =>
    outputs.flatMap((declared) => {
      const lowered = reporter.attempt(declared.span, () =>
        lowerOutput(declared, parts, staggering, leapfrog),
      );
      if (!lowered) return [];
      const components = new Map(lowered.components.map((value, index) => [String(index), value]));
      return [{ declared, channels: lowered.channels, combine: { space, outputs: components } }];
    });

  const records = lower(simulation.records, traceSpace()).map((record) => {
    const pointSets = record.channels.map(({ channel: { name }, value }) => {
      const points = builder.pointSet();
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

/** Staggered finite differences in space and leapfrog in time. */
export function discretize(
  simulation: GridSimulation,
  reporter: Reporter,
): DiscreteSimulation | undefined {
  const { model, method } = simulation;
  const rheologies = declaredLaws(model, reporter);
  const fits = judgeLaws(rheologies, simulation, reporter);
  // A faulty law would only be reported again, less clearly, as a faulty equation.
  const arranged = reporter.failed ? undefined : arrange(simulation, reporter);
  const axes = gridAxes(simulation, reporter);
  if (!axes) return undefined;
  const layers = readLayers(simulation, axes, reporter);
  const bare: Grid = { axes, order: method.order, closureWeights: [[], []] };
  const shots = readShots(simulation, bare, reporter);
  if (!arranged || reporter.failed) return undefined;

  const { system, staggering, rules } = arranged;
  const oneSided = system.equations.some(({ field, form }) =>
    rules.flat().some((rule) => isOneSided(rule(form, staggering.siteOf(field)))),
  );
  const closure = oneSided ? oneSidedClosure(method.order) : undefined;
  const grid: Grid = closure
    ? { ...bare, closureWeights: [closure.nodeWeights, closure.halfWeights] }
    : bare;
  const space = new StaggeredSpace(simulation, grid, layers, rules);
  const medium = new Medium(axes, model.params);
  const builder = new StepBuilder(medium.space);
  const parts = { model, system, space, medium, builder };
  const filters = filterLaws(system);
  judgeLaws(filters, simulation, reporter);
  const plan = new LeapfrogPlan(system);
  const leapfrog = reporter.attempt(model.span, () => new Leapfrog(parts, staggering, plan));
  if (!leapfrog) return undefined;

  const outputs = lowerOutputs(simulation, parts, staggering, leapfrog, reporter);
  const { injections } = leapfrog.lowering;
  warnOfSilentSources(shots, injections, grid, reporter);
  const operator = reporter.attempt(model.span, () => discreteOperator(parts, staggering, plan));
  if (!operator || reporter.failed) return undefined;
  const speeds = speedMatrix(medium, plan);
  for (const side of simulation.sides.flat()) {
    if (speeds || side.kind !== "layer" || side.speed !== undefined) continue;
    const message = "these equations have no single fastest wave speed to tune the layer by";
    reporter.error("missing-speed", message, "give one: pml(..., speed = ...)", side.span);
  }

  const { step, setUp } = builder.finish({
    kind: "grid",
    names: axes.map((axis) => axis.name),
    shape: axes.map((axis) => axis.size),
    periodic: axes.map((axis) => axis.periodic),
    layers: axes.map((axis) => axis.layers),
  });
  return {
    ...{ simulation, system, staggering, plan, space, medium, grid, step, injections, shots },
    ...outputs,
    setUp: { space: medium.space, outputs: setUp },
    fields: leapfrog.fields,
    misfit: simulation.misfit && misfitProgram(simulation.misfit.value),
    operator,
    speeds,
    laws: [...rheologies, ...filters],
    fits,
  };
}
