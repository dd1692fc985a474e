import { pullbackProgram, tangentProgram, type Active } from "./differentiate/host.js";
import { adjointSteps, tangentStep } from "./differentiate/step.js";
import type { DiscreteSimulation } from "./discretize/index.js";
import { driverNames, type DriverName } from "./drivers.js";
import type { Expr, Role } from "./ir/expr.js";
import type { HostProgram } from "./ir/host.js";
import type { SweepRequest } from "./optimize/kernels.js";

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

/** Every driver is the discrete simulation under some composition of the two transforms. */
export function programsOf(discrete: DiscreteSimulation, driver: DriverName): DriverPrograms {
  const { setUp, step, records, misfit } = discrete;
  const advance = { name: "advance", step: { ...step, observations: [] } };
  if (driver === "forward") {
    return {
      setUp,
      sweeps: step.observations.length > 0 ? [advance, { name: "observe", step }] : [advance],
    };
  }

  const varied = new Set<Expr>(
    discrete.simulation.model.params
      .filter((param) => param.varied)
      .flatMap((param) => param.components.map(({ variable }) => variable)),
  );
  const isVaried: Active = (input) => varied.has(input);
  const tangentSetUp = tangentProgram(setUp, isVaried);
  const isActive: Active = ({ name }) => tangentSetUp.outputs.has(`${name}'`);
  if (driver === "born") {
    return {
      setUp: tangentSetUp,
      sweeps: [{ name: "advance", step: tangentStep(step, isActive) }],
      combine: records.map(({ combine }) => tangentProgram(combine, ofRole("channel"))),
    };
  }

  const { taping, adjoint } = adjointSteps(step, isActive);
  return {
    setUp,
    sweeps: [
      advance,
      { name: "tape", step: taping },
      { name: "adjoint", step: adjoint, backward: true },
    ],
    pullbacks: {
      setUp: pullbackProgram(setUp, isVaried),
      combine: records.map(({ combine }) => pullbackProgram(combine, ofRole("channel"))),
      misfit: misfit && pullbackProgram(misfit, ofRole("record")),
    },
  };
}
