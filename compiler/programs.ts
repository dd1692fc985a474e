import { backwardPrefix } from "../runtime/simulation.js";
import type { FactsOf, VariantName } from "../runtime/storage/variants.js";
import { tangentName, tangentOf as tangentInput } from "./differentiate/linearize.js";
import {
  activeOutputs,
  pullbackProgram,
  tangentProgram,
  type Active,
} from "./differentiate/host.js";
import { adjointSteps, tangentStep } from "./differentiate/step.js";
import type { DiscreteSimulation } from "./discretize/index.js";
import { driverNames, type DriverName } from "./drivers.js";
import { variable, type Expr, type Role, type Variable } from "./ir/expr.js";
import type { HostProgram } from "./ir/host.js";
import type { Extent, StepProgram } from "./ir/step.js";
import { rewriter } from "./ir/walk.js";
import type { SweepRequest } from "./optimize/kernels.js";
import { compressionOf } from "./storage/compression.js";
import { reversalOf } from "./storage/reversal.js";
import { superpositionOf } from "./storage/superposition.js";
import type { Derived } from "./storage/variant.js";

/** The programs of one driver, before they are lowered to kernels. */
export interface DriverPrograms {
  readonly setUp: HostProgram;
  readonly sweeps: readonly SweepRequest[];
  /** One per record, where the driver needs other than the record's own. */
  readonly combine?: readonly HostProgram[];
  readonly pullbacks?: {
    readonly setUp: HostProgram;
    readonly combine: readonly HostProgram[];
    readonly misfit?: HostProgram;
  };
}

export const availableDrivers = ({ simulation }: DiscreteSimulation): readonly DriverName[] =>
  simulation.model.params.some((param) => param.varied) && simulation.records.length > 0
    ? driverNames
    : ["forward"];

const ofRole =
  (role: Role): Active =>
  (input) =>
    input.role === role;

/** A function from the parameters to the misfit, in four stages. */
interface Problem {
  readonly setUp: HostProgram;
  readonly step: StepProgram;
  readonly combine: readonly HostProgram[];
  readonly misfit?: HostProgram;
  readonly varied: ReadonlySet<Variable>;
  /** The output of `misfit` that an adjoint differentiates, if not the misfit itself. */
  readonly objective?: string;
}

/** The coefficients that depend on a varied parameter. */
function activeCoefficients({ setUp, varied }: Problem): Active {
  const active = activeOutputs(setUp, (input) => varied.has(input));
  return ({ name }) => active.has(name);
}

/** The problem with its derivative along a direction, which is again a problem. */
function tangentOf(problem: Problem): Problem {
  const { setUp, step, combine, misfit, varied } = problem;
  return {
    setUp: tangentProgram(setUp, (input) => varied.has(input)),
    step: tangentStep(step, activeCoefficients(problem)),
    combine: combine.map((each) => tangentProgram(each, ofRole("channel"))),
    misfit: misfit && tangentProgram(misfit, ofRole("record")),
    varied: new Set([...varied, ...[...varied].map(tangentInput)]),
    objective: tangentName("misfit"),
  };
}

function adjointOf(problem: Problem): DriverPrograms {
  const { setUp, step, combine, misfit, varied, objective = "misfit" } = problem;
  const { taping, adjoint } = adjointSteps(step, activeCoefficients(problem));
  const outputs = new Map([...(misfit?.outputs ?? [])].filter(([name]) => name === objective));
  return {
    setUp,
    sweeps: [
      { name: "advance", step },
      { name: "tape", step: taping },
      { name: "adjoint", step: adjoint, backward: true },
    ],
    pullbacks: {
      setUp: pullbackProgram(setUp, (input) => varied.has(input)),
      combine: combine.map((each) => pullbackProgram(each, ofRole("channel"))),
      misfit: misfit && pullbackProgram({ ...misfit, outputs }, ofRole("record")),
    },
  };
}

/** Gives the backward sweep its own tangent coefficients, which the parts of a product set to zero. */
function withBackwardTangents(programs: DriverPrograms): DriverPrograms {
  const outputs = new Map(programs.setUp.outputs);
  const sweeps = programs.sweeps.map((sweep) => {
    if (!sweep.backward) return sweep;
    const coefficients = new Map(sweep.step.coefficients);
    const rename = rewriter((node) => {
      if (
        node.kind !== "variable" ||
        node.role !== "coefficient" ||
        !node.name.endsWith(tangentName(""))
      )
        return undefined;
      const copy = variable("coefficient", backwardPrefix + node.name);
      coefficients.set(copy, coefficients.get(node) as Extent);
      outputs.set(copy.name, outputs.get(node.name) as Expr);
      return copy;
    });
    const states = sweep.step.states.map((state) => ({ ...state, next: rename(state.next) }));
    return { ...sweep, step: { ...sweep.step, states, coefficients } };
  });
  return { ...programs, sweeps, setUp: { ...programs.setUp, outputs } };
}

function problemOf({ simulation, setUp, step, records, misfit }: DiscreteSimulation): Problem {
  const varied = simulation.model.params
    .filter((param) => param.varied)
    .flatMap((param) => param.components.map((component) => component.variable));
  const combine = records.map((record) => record.combine);
  return { setUp, step: { ...step, observations: [] }, combine, misfit, varied: new Set(varied) };
}

/** Every driver is the discrete simulation under some composition of the two transforms. */
export function programsOf(discrete: DiscreteSimulation, driver: DriverName): DriverPrograms {
  const { setUp, recording: step = discrete.step } = discrete;
  const advance = { name: "advance", step: { ...step, observations: [] } };
  if (driver === "forward") {
    return {
      setUp,
      sweeps: step.observations.length > 0 ? [advance, { name: "observe", step }] : [advance],
    };
  }

  const problem = problemOf(discrete);
  if (driver === "adjoint") return adjointOf(problem);
  const tangent = tangentOf(problem);
  if (driver === "hessian") return withBackwardTangents({ ...tangent, ...adjointOf(tangent) });
  return { ...tangent, sweeps: [{ name: "advance", step: tangent.step }] };
}

/** A backward driver's sweeps, in the form that a storage strategy needs. */
export function variantOf(
  discrete: DiscreteSimulation,
  driver: DriverName,
  name: VariantName,
): Derived<FactsOf[VariantName]> {
  if (name === "superposition") {
    const { setUp, step, varied } = problemOf(discrete);
    return superpositionOf(discrete, { setUp, step, varied: (input) => varied.has(input) });
  }
  const { setUp, sweeps } = programsOf(discrete, driver);
  const [, taping, adjoint] = sweeps.map(({ step }) => step);
  const differentiated = { setUp, taping, adjoint };
  return name === "reversal" ? reversalOf(discrete, differentiated) : compressionOf(differentiated);
}
