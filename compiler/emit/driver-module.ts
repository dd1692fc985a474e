import type { AdjointProgram, Kernels, TangentProgram } from "../../runtime/simulation.js";
import { adjointName } from "../differentiate/step.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import { variantsOf, type DriverName } from "../drivers.js";
import type { HostProgram } from "../ir/host.js";
import type { LoweredKernels } from "../optimize/kernels.js";
import { countArrays } from "../optimize/loops.js";
import { shareArrays } from "../optimize/share.js";
import type { DriverPrograms } from "../programs.js";
import { Code, type Source } from "./literal.js";
import type { ModuleWriter } from "./module.js";

export function describeKernels(
  driver: string,
  discrete: DiscreteSimulation,
  { sweeps }: Pick<DriverPrograms, "sweeps">,
  lowered: LoweredKernels,
): Source<Kernels> {
  const { arrays, program, tables } = lowered;
  const load = (backend: string, member: string): Code =>
    new Code(`async () => (await import("./${driver}-${backend}.js")).${member}`);
  const coefficients = arrays.filter(({ pool }) => pool === "coefficients");
  const fields = new Set(discrete.fields.map(({ state }) => state.name));
  const summed = new Map(
    [...sweeps[0].step.coefficients.keys()].map(({ name }) => [adjointName(name), name]),
  );
  return {
    code: {
      name: driver,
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

export function describeSetUp(
  discrete: DiscreteSimulation,
  setUp: HostProgram,
  pullback: HostProgram | undefined,
  writer: ModuleWriter,
): { setUp: Code; setUpArrays: number } {
  const { factors } = discrete.operator;
  const counts = [setUp, pullback ?? factors].map((each) => countArrays(each, discrete.shareOf));
  const { taking } = shareArrays(factors, discrete.setUp);
  return { setUp: writer.hostFunction("set up", taking(setUp)), setUpArrays: Math.max(...counts) };
}

interface Entry {
  readonly name: string;
  readonly doc: string;
  readonly run: string;
  /** A type of the runtime's, then its arguments from the simulation's module. */
  readonly options: readonly string[];
  readonly result: readonly string[];
}

const entries: Readonly<Record<DriverName, readonly Entry[]>> = {
  forward: [
    {
      name: "forward",
      doc: "Runs every shot, and returns the records and snapshots.",
      run: "runForward",
      options: ["ForwardOptions"],
      result: ["ForwardResult", "RecordName", "SnapshotName"],
    },
  ],
  born: [
    {
      name: "born",
      doc: "The derivative of the records along a change of the varied parameters.",
      run: "runBorn",
      options: ["Direction", "VariedName"],
      result: ["BornResult", "RecordName"],
    },
  ],
  adjoint: [
    {
      name: "gradient",
      doc: "The misfit over all shots, and its exact derivative with respect to the varied parameters.",
      run: "runGradient",
      options: ["GradientOptions", "RecordName"],
      result: ["GradientResult", "VariedName", "RecordName"],
    },
    {
      name: "planGradient",
      doc: "What a gradient would cost under each storage strategy. Nothing is run.",
      run: "compareGradients",
      options: [],
      result: ["Comparison"],
    },
  ],
  hessian: [
    {
      name: "hessian",
      doc: "The misfit's Hessian, or Gauss-Newton's approximation to it, times a direction.",
      run: "runHessian",
      options: ["HessianOptions", "VariedName", "RecordName"],
      result: ["HessianResult", "VariedName"],
    },
    {
      name: "diagonal",
      doc: "The diagonal of the Hessian, estimated from its products with a few probes.",
      run: "runDiagonal",
      options: ["DiagonalOptions", "RecordName"],
      result: ["DiagonalResult", "VariedName"],
    },
    {
      name: "planHessian",
      doc: "What a full product would cost under each storage strategy. Nothing is run.",
      run: "compareProducts",
      options: [],
      result: ["Comparison"],
    },
  ],
};

const programTypes: Readonly<Record<DriverName, readonly string[]>> = {
  forward: ["ForwardProgram"],
  born: ["TangentProgram"],
  adjoint: ["AdjointProgram"],
  hessian: ["AdjointProgram", "TangentProgram"],
};

export function writeDriverModule(
  driver: DriverName,
  discrete: DiscreteSimulation,
  programs: DriverPrograms,
  lowered: LoweredKernels,
  writer: ModuleWriter,
): void {
  const generic = ([type, ...args]: readonly string[]): string => {
    writer.use([type]);
    writer.use(args, "./simulation.js");
    return args.length > 0 ? `${type}<${args.join(", ")}>` : type;
  };
  writer.use(programTypes[driver]);
  writer.use(["simulation", "Options"], "./simulation.js");
  const perRecord = (label: string, list: DriverPrograms["combine"]): Code[] | undefined =>
    list?.map((each, at) =>
      writer.hostFunction(`${label} ${discrete.records[at].declared.name}`, each),
    );

  const { pullbacks } = programs;
  const variants = variantsOf[driver].map(
    (name) =>
      [name, new Code(`async () => (await import("./${driver}-${name}.js")).variant`)] as const,
  );
  const description: Source<Partial<AdjointProgram & TangentProgram>> = {
    simulation: new Code("simulation"),
    ...describeSetUp(discrete, programs.setUp, pullbacks?.setUp, writer),
    combine: perRecord("combine", programs.combine),
    setUpPullback: pullbacks && writer.hostFunction("set up pullback", pullbacks.setUp),
    combinePullbacks: perRecord("combine pullback", pullbacks?.combine),
    misfit: discrete.misfit &&
      pullbacks?.misfit && {
        value: writer.hostFunction("misfit", discrete.misfit),
        pullback: writer.hostFunction("misfit pullback", pullbacks.misfit),
      },
    kernels: describeKernels(driver, discrete, programs, lowered),
    variants: pullbacks && Object.fromEntries(variants),
  };
  writer.constant(`${driver}Program`, programTypes[driver].join(" & "), description, true);
  let program = `${driver}Program`;
  if (driver === "hessian") {
    for (const part of ["born", "adjoint"]) writer.use([`${part}Program`], `./${part}.js`);
    program = "{ full: hessianProgram, born: bornProgram, adjoint: adjointProgram }";
  }
  for (const { name, doc, run, options, result } of entries[driver]) {
    writer.use([run]);
    const type = options.length > 0 ? `Options & ${generic(options)}` : "Options";
    writer.entry(
      name,
      doc,
      { type, optional: driver === "forward" || options.length === 0 },
      generic(result),
      `${run}(${program}, options)`,
    );
  }
}
