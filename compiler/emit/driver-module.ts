import type { AdjointProgram, Kernels, TangentProgram } from "../../runtime/simulation.js";
import { adjointName } from "../differentiate/step.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import type { DriverName } from "../drivers.js";
import type { LoweredKernels } from "../optimize/kernels.js";
import type { DriverPrograms } from "../programs.js";
import { Code, type Source } from "./literal.js";
import type { ModuleWriter } from "./module.js";

function describeKernels(
  driver: DriverName,
  discrete: DiscreteSimulation,
  lowered: LoweredKernels,
): Source<Kernels> {
  const { arrays, program, tables } = lowered;
  const load = (backend: string, member: string): Code =>
    new Code(`async () => (await import("./${driver}-${backend}.js")).${member}`);
  const coefficients = arrays.filter(({ pool }) => pool === "coefficients");
  const fields = new Set(discrete.fields.map(({ name }) => name));
  const summed = new Map(
    [...discrete.step.coefficients.keys()].map(({ name }) => [adjointName(name), name]),
  );
  return {
    code: {
      layout: program.layout,
      c: load("c", "source"),
      js: load("js", "sweeps"),
      wgsl: load("wgsl", "code"),
    },
    coefficients,
    tables,
    fields: arrays.filter(({ pool, name }) => pool === "state" && fields.has(name)),
    observations: arrays.filter(({ pool }) => pool === "scratch"),
    sums: arrays.flatMap((array) => {
      const name = array.pool === "adjoint" ? summed.get(array.name) : undefined;
      return name === undefined ? [] : [{ ...array, name }];
    }),
  };
}

const entries = {
  forward: {
    name: "forward",
    doc: "Runs every shot, and returns the records and snapshots.",
    program: "ForwardProgram",
    run: "runForward",
    options: [],
    result: ["ForwardResult", "RecordName", "SnapshotName"],
  },
  born: {
    name: "born",
    doc: "The derivative of the records along a change of the varied parameters.",
    program: "TangentProgram",
    run: "runBorn",
    options: ["Direction", "VariedName"],
    result: ["BornResult", "RecordName"],
  },
  adjoint: {
    name: "gradient",
    doc: "The misfit over all shots, and its exact derivative with respect to the varied parameters.",
    program: "AdjointProgram",
    run: "runGradient",
    options: ["Data", "RecordName"],
    result: ["GradientResult", "VariedName", "RecordName"],
  },
} as const;

export function writeDriverModule(
  driver: DriverName,
  discrete: DiscreteSimulation,
  programs: DriverPrograms,
  lowered: LoweredKernels,
  writer: ModuleWriter,
): void {
  const { name, doc, program, run, options, result } = entries[driver];
  const generic = ([type, ...args]: readonly string[]): string => {
    writer.use([type]);
    writer.use(args, "./simulation.js");
    return `${type}<${args.join(", ")}>`;
  };
  writer.use([run, program]);
  writer.use(["simulation", "Options"], "./simulation.js");
  const perRecord = (label: string, list: DriverPrograms["combine"]): Code[] | undefined =>
    list?.map((each, at) =>
      writer.hostFunction(`${label} ${discrete.records[at].declared.name}`, each),
    );

  const { pullbacks } = programs;
  const description: Source<Partial<AdjointProgram & TangentProgram>> = {
    simulation: new Code("simulation"),
    setUp: writer.hostFunction("set up", programs.setUp),
    combine: perRecord("combine", programs.combine),
    setUpPullback: pullbacks && writer.hostFunction("set up pullback", pullbacks.setUp),
    combinePullbacks: perRecord("combine pullback", pullbacks?.combine),
    misfit: discrete.misfit &&
      pullbacks?.misfit && {
        value: writer.hostFunction("misfit", discrete.misfit),
        pullback: writer.hostFunction("misfit pullback", pullbacks.misfit),
      },
    kernels: describeKernels(driver, discrete, lowered),
  };
  writer.constant("program", program, description, false);
  const type = options.length > 0 ? `Options & ${generic(options)}` : "Options";
  writer.entry(
    name,
    doc,
    { type, optional: options.length === 0 },
    generic(result),
    `${run}(program, options)`,
  );
}
