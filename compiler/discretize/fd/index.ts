import { gridChecks } from "../../../runtime/points/checks.js";
import type { Grid } from "../../../runtime/simulation.js";
import { buildSystem, type System } from "../../continuous/system.js";
import { Refusal, unlessRefused, type Reporter } from "../../errors.js";
import type { GridSimulation } from "../../ir/simulation.js";
import { checkPoints, readShots } from "../acquisition.js";
import { lowerOutputs, placeLaws, requireSpeed, type DiscreteSimulation } from "../discrete.js";
import { LeapfrogPlan } from "../leapfrog-plan.js";
import { lossyTerms } from "../losses.js";
import { misfitProgram } from "../misfit.js";
import { declaredLaws, filterLaws, judgeLaws } from "../rheologies.js";
import { stepEquations } from "../scheme.js";
import { Carrier } from "./carry.js";
import { oneSidedClosure } from "./closure.js";
import { findCouplings, type Couplings } from "./couplings.js";
import { gridAxes, sideName } from "./grid.js";
import { Medium } from "./medium.js";
import { discreteOperator } from "./operator.js";
import { GridOutput } from "./outputs.js";
import { ownSpeeds, placePreconditions } from "./preconditions.js";
import { GridRows } from "./rows.js";
import { edgeRule, type EdgeRule } from "./sides.js";
import { readLayers, StaggeredSpace } from "./space.js";
import { isHalf } from "./sites.js";
import { Staggering } from "./stagger.js";
import { isOneSided, pinnedMode } from "./stencils.js";
import { speedMatrix } from "./stiffness.js";
import { withWholeFluxes } from "./whole-fluxes.js";

interface Staggered {
  readonly system: System;
  readonly staggering: Staggering;
  readonly couplings: Couplings;
}

/** With one axis, the rotated grid is the ordinary one. */
const isRotated = ({ method, axes }: GridSimulation): boolean =>
  method.grid === "rotated" && axes.length > 1;

/** The equations as they are written if they can be staggered so, and else with whole fluxes. */
function stagger(written: System, simulation: GridSimulation): Staggered {
  const attempt = (system: System): Staggered => {
    const staggering = new Staggering(system, simulation, isRotated(simulation));
    return { system, staggering, couplings: findCouplings(staggering) };
  };
  if (simulation.coupled && isRotated(simulation)) {
    const message = "a model of coupled regions cannot run on the rotated grid";
    throw new Refusal("unsupported", message, "leave `grid` out", simulation.method.span);
  }
  if (simulation.coupled) {
    const staggered = attempt(written);
    const [mixed] = staggered.staggering.mixed;
    if (!mixed) return staggered;
    throw new Refusal(
      "cannot-stagger",
      "a model of coupled regions cannot have terms that need interpolation, as a tilt does",
      "keep the medium's axes along those of the grid",
      mixed.equation.span,
    );
  }
  return (
    unlessRefused(() => attempt(written)) ??
    unlessRefused(() => attempt(withWholeFluxes(written, simulation.model.params))) ??
    // What the user wrote gives the clearer refusal.
    attempt(written)
  );
}

/** Finds where each field lives and how it meets each side. */
function arrange(
  simulation: GridSimulation,
  reporter: Reporter,
): (Staggered & { rules: EdgeRule[][] }) | undefined {
  const written = buildSystem(simulation.model, reporter);
  const staggered =
    written && reporter.attempt(simulation.model.span, () => stagger(written, simulation));
  if (!staggered) return undefined;
  const { system, staggering } = staggered;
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
  return { ...staggered, rules };
}

function staggeringNotes(plan: LeapfrogPlan, staggering: Staggering, grid: Grid): string[] {
  return plan.unknowns.map((unknown) => {
    const { position } = staggering.siteOf(unknown.equation.field);
    const place = grid.axes.map(
      ({ name }, axis) => `${name} at ${isHalf(position, axis) ? "i + 1/2" : "i"}`,
    );
    return `${unknown.name}: ${[...place, `t at ${plan.isHalf(unknown) ? "n + 1/2" : "n"}`].join(", ")}`;
  });
}

/** Staggered finite differences in space. */
export function discretizeOnGrid(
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
  const bare: Grid = {
    axes,
    order: method.order,
    weights: method.weights,
    ...(isRotated(simulation) && { rotated: true }),
    closureWeights: [[], []],
  };
  const shots = readShots(simulation, reporter);
  // Stray points need only the domain, so they are reported beside other faults.
  const giveUp = (): undefined => {
    const unlowered = simulation.records.map((declared) => ({ declared, channels: [] }));
    checkPoints(shots, [], unlowered, gridChecks(bare), reporter);
    return undefined;
  };
  if (!arranged || reporter.failed) return giveUp();

  const { system, staggering, couplings, rules } = arranged;
  const oneSided = system.equations.some(({ field, form }) =>
    rules.flat().some((rule) => isOneSided(rule(form, staggering.siteOf(field)))),
  );
  if (oneSided && method.weights) {
    const message =
      "a side of this model needs one-sided differences, and those are made for Taylor's weights";
    reporter.error(
      "unsupported",
      message,
      "give an `order` instead, or that side a layer",
      method.span,
    );
    return giveUp();
  }
  const closure = oneSided ? oneSidedClosure(method.order) : undefined;
  const grid: Grid = closure
    ? {
        ...bare,
        closureWeights: [closure.nodeWeights, closure.halfWeights],
        closureMode: pinnedMode(method.order),
      }
    : bare;
  const space = new StaggeredSpace(simulation, grid, layers, rules);
  const fixed = layers.filter((layer) => layer.fixed).map(({ zone }) => zone);
  const medium = new Medium(axes, model.params, fixed);
  const carrier = new Carrier(couplings, space, medium);
  const inSpace = { model, system, staggering, space, medium, carrier };
  const filters = filterLaws(system);
  judgeLaws(filters, simulation, reporter);
  const plan = new LeapfrogPlan(system);
  const stepping = reporter.attempt(model.span, () =>
    stepEquations(
      simulation.time,
      { plan, layers },
      (value) => ({ axes: medium.space.axesOf(value) }),
      (builder, read) => new GridRows({ ...inSpace, builder }, read),
    ),
  );
  if (!stepping) return giveUp();
  const { builder } = stepping;
  const parts = { ...inSpace, builder };

  const outputs = lowerOutputs(simulation, builder, reporter, (output) =>
    new GridOutput(output, parts, stepping).lower(),
  );
  const { injections } = builder;
  checkPoints(shots, injections, outputs.records, gridChecks(grid), reporter);
  const operator = reporter.attempt(model.span, () => discreteOperator(parts, plan));
  if (!operator || reporter.failed) return undefined;
  const speeds = speedMatrix(medium, plan);
  if (!speeds) requireSpeed(simulation.sides.flat(), reporter);

  const { step, setUp } = builder.finish({
    kind: "grid",
    names: axes.map((axis) => axis.name),
    shape: axes.map((axis) => axis.size),
    periodic: axes.map((axis) => axis.periodic),
    layers: axes.map((axis) => axis.layers),
    corrected: layers
      .filter(({ formulation }) => formulation === "correction")
      .map(({ zone }) => zone),
  });
  return {
    ...{ simulation, grid, step, injections, shots, layers, operator, fits },
    ...outputs,
    systems: [{ title: "Equations", system }],
    arrangement: {
      title: grid.rotated ? "Staggering, with differences along diagonals" : "Staggering",
      notes: staggeringNotes(stepping.plan, staggering, grid),
    },
    declared: (param) => medium.declared(param),
    setUp: { space: medium.space, outputs: setUp },
    fields: stepping.fields.map(({ field, state }) => ({
      ...{ field, state },
      half: axes.map((_, axis) => isHalf(staggering.siteOf(field).position, axis)),
    })),
    oscillators: stepping.oscillators,
    atHalfSteps: stepping.atHalfSteps,
    losses: () =>
      lossyTerms(plan).map(({ term, coefficient }) => ({
        term,
        coefficient: medium.onNodes(coefficient),
      })),
    misfit: simulation.misfit && misfitProgram(simulation.misfit.value),
    speeds: speeds ? [speeds] : [],
    preconditions: placePreconditions(model, medium),
    ownSpeeds: ownSpeeds(model, medium),
    laws: placeLaws([...rheologies, ...filters], medium),
  };
}
