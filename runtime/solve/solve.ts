import { matrixFromRows, type AxisMatrix } from "../arrays/matrices.js";
import { computedOn, streamed } from "../arrays/streams.js";
import type { Value, Values } from "../arrays/values.js";
import type { Backend, BoundKernels } from "../backends/backend.js";
import { realArrays } from "../backends/cpu-memory.js";
import { requireFiniteMedium, type Domain } from "../domain/domain.js";
import { domainOf } from "../domain/index.js";
import { UndulaError, type Warning } from "../errors.js";
import { short } from "../format.js";
import type { RealArray } from "../kernels.js";
import type { MirrorUse } from "../mirrors/use.js";
import { defaultBackend, machineResources, openBackend } from "../platform.js";
import { stepWeights } from "../points/timing.js";
import { driverFormat, type Channel, type ForwardProgram, type Shot } from "../simulation.js";
import { layerWarning } from "../stability/layers.js";
import { checkPreconditions } from "../stability/preconditions.js";
import { checkRheologies } from "../stability/rheologies.js";
import type { FactsOf, VariantName } from "../storage/variants.js";
import { bandOf, choose, countSteps } from "./choices.js";
import { contrastWarnings } from "./contrasts.js";
import { packCoefficients, tangentScale } from "./coefficients.js";
import { badInput, checkOptions, type Plan, type Report, type SolveOptions } from "./options.js";
import { resolveParams, type Compute } from "./params.js";
import { planSolve, type Setting } from "./planning.js";
import { mirrorBytes, outOfMemory, resultBytes } from "./sizes.js";
import { Tally } from "./tally.js";
import { checkShots } from "./survey.js";

/** Everything about a solve that its shots share. */
export interface Solve {
  readonly program: ForwardProgram;
  readonly domain: Domain;
  readonly plan: Plan;
  readonly shots: readonly Shot[];
  /** Of the set-up program. */
  readonly inputs: Values;
  /** The set-up program's scalar outputs. */
  readonly scales: ReadonlyMap<string, number>;
  /** Tangents are divided by this in the kernels. */
  readonly tangentUnit: number;
  /** From the steps of a record's channel to its samples. */
  readonly alignments: ReadonlyMap<Channel, AxisMatrix>;
  readonly warn: (warning: Warning) => void;
  /** The highest frequency of the sources. */
  readonly band: number;
  readonly options: SolveOptions;
  /** Has the backend compute the large arrays of a host program. */
  readonly compute: Compute;
  /** The pool that the kernels read. */
  readonly coefficients: RealArray;
  /** If the strategy has kernels of its own, which are then those of `program`. */
  readonly facts?: FactsOf[VariantName];
  readonly tally: Tally;
  readonly mirrors?: MirrorUse;
  bindKernels(): Promise<BoundKernels>;
  report(): Report;
}

export interface SolveKind {
  readonly backward: boolean;
  /** Option names beyond the common ones. */
  readonly options: readonly string[];
  /** Whether the kernels record the simulation's mirrors. */
  readonly recording?: boolean;
  /** Further inputs of the set-up program, given the parameters. */
  readonly tangents?: (params: Values) => Values;
  /** Coefficients that the kernels are to see as zero. */
  readonly zeroed?: (name: string) => boolean;
}

/** Passes on the first warning of each kind. */
export function warner({ onWarning }: SolveOptions): (warning: Warning) => void {
  const given = new Set<string>();
  return (warning) => {
    if (given.has(warning.code)) return;
    given.add(warning.code);
    if (onWarning) onWarning(warning);
    else console.warn(`warning[${warning.code}]: ${warning.message}; ${warning.help}`);
  };
}

async function timed<Result>(work: () => Promise<Result>): Promise<[Result, seconds: number]> {
  const start = performance.now();
  return [await work(), (performance.now() - start) / 1000];
}

async function backendFor({ backend, precision = "f32" }: SolveOptions): Promise<Backend> {
  return openBackend(backend ?? (await defaultBackend(precision)), precision);
}

async function mirrorsOf(
  simulation: ForwardProgram["simulation"],
  domain: Domain,
  options: SolveOptions,
  { recording = false }: SolveKind,
): Promise<MirrorUse | undefined> {
  const { mirrors } = simulation;
  if (options.mirror !== undefined && !mirrors?.play)
    throw badInput("a mirror is given, but the simulation plays none", "add a `play` line");
  if (!mirrors) return undefined;
  const { openMirrors } = await import("../mirrors/index.js");
  return openMirrors(simulation, mirrors, domain, options, recording);
}

/** Checks the inputs, and makes the automatic choices. */
export async function examine(
  program: ForwardProgram,
  options: SolveOptions,
  kind: SolveKind,
): Promise<Setting & Pick<Solve, "warn"> & { readonly shared: Values; readonly opening: number }> {
  const { simulation, kernels } = program;
  if (simulation.format !== driverFormat) {
    const message = `this driver has format ${simulation.format}, but this runtime reads format ${driverFormat}`;
    throw new UndulaError("driver-format", message, "update Undula, or build the driver again");
  }
  checkOptions(options, kind.options);
  const warn = warner(options);
  const domain = domainOf(simulation);
  if (options.shots) checkShots(simulation, domain, options.shots, warn);
  const [backend, opening] = await timed(() => backendFor(options));

  const { cores, memory: free } = await machineResources();
  const { poolSizes } = kernels.code.layout;
  const width = options.precision === "f64" ? 8 : 4;
  const { points } = domain;
  const components = simulation.params.flatMap(({ keys }) => keys).length;
  const arrays = program.setUpArrays + kernels.sums.length + components;
  const setUpBytes = 8 * points * arrays + width * poolSizes.coefficients;
  const fieldBytes = width * (poolSizes.state + poolSizes.scratch + poolSizes.adjoint);
  if (setUpBytes + fieldBytes > free) {
    throw outOfMemory(
      `its ${short(points)} points need`,
      setUpBytes + fieldBytes,
      free,
      simulation.methodPlace,
    );
  }

  const mirrors = await mirrorsOf(simulation, domain, options, kind);
  const shots = mirrors?.shots ?? options.shots ?? simulation.shots;
  const [machine, preparing] = await timed(async () =>
    backend.rowMachine?.(points, options.threads ?? cores),
  );
  const compute: Compute = (run) => computedOn(machine, run);
  // Only now, since a parameter given by a formula fills the grid.
  const given = await resolveParams(simulation, options, compute);
  const params = new Map([...given, ...domain.inputs]);
  compute(() => checkPreconditions(simulation, domain, params)).forEach((one) => warn(one));
  const fits = compute(() => checkRheologies(simulation, domain, params, warn));
  const { step, speed, slowest, shared } = compute(() =>
    choose(simulation, domain, params, {
      ...options.choices,
      step: mirrors?.step ?? options.choices?.step,
    }),
  );
  const backward = compute(() => layerWarning(simulation, domain, params));
  if (backward) warn(backward);
  const sample = simulation.time.sample ?? step;
  const samples = Math.floor((simulation.time.duration / sample) * (1 + 1e-9)) + 1;
  const steps = countSteps(simulation, (samples - 1) * sample, step, mirrors);
  const outputBytes = resultBytes(simulation, shots, samples) + mirrorBytes(mirrors, steps, width);
  if (setUpBytes + outputBytes > free)
    throw outOfMemory("its results need", outputBytes, free, simulation.time.place);
  const band = Math.max(bandOf(simulation, shots, steps, step), mirrors?.band ?? 0);
  const coarse = slowest?.map((own) => domain.coarseness(own.speed, band, own.space)).find(Boolean);
  if (coarse) warn({ ...coarse, place: simulation.methodPlace });

  const choices = Object.entries({ step, speed, sample, samples }).map(
    ([key, value]) => [`choice:${key}`, value] as const,
  );
  const inputs = new Map<string, Value>([
    ...params,
    ...(kind.tangents?.(params) ?? []),
    ...choices,
  ]);
  compute(() => contrastWarnings(simulation, shots, inputs, slowest?.[0].waveCounts)).forEach(warn);
  const { name, description: device, precision } = backend;
  return {
    ...{ program, options, backend, domain, shots, inputs, shared, band, compute, warn, cores },
    mirrors,
    backward: kind.backward,
    available: 0.85 * (free - setUpBytes - outputBytes),
    opening: opening + preparing,
    outline: {
      ...{ backend: name, device, precision, choices: { step, speed } },
      ...{ steps, sample, samples, shots: shots.length, points, fits },
    },
  };
}

const kernelModules = { native: "c", js: "js", webgpu: "wgsl" } as const;

/** The module that holds a program's kernels for a backend. */
export const kernelModuleOf = ({ kernels }: ForwardProgram, backend: Backend): string =>
  `${kernels.code.name}-${kernelModules[backend.name]}`;

/** Plans the memory, loads the kernels that the plan needs, and runs their set-up program. */
export async function prepareSolve(
  given: ForwardProgram,
  options: SolveOptions,
  kind: SolveKind,
): Promise<Solve> {
  const started = performance.now();
  const setting = await examine(given, options, kind);
  const { backend, domain, shots, inputs, shared, band, compute, warn, opening, mirrors } = setting;
  const [{ plan, program, facts, loaded }, loading] = await timed(async () => {
    const planned = await planSolve(setting);
    await options.onImport?.(kernelModuleOf(planned.program, backend));
    return { ...planned, loaded: await backend.load(planned.program.kernels.code) };
  });
  const compile = opening + loading;
  const { simulation, kernels } = program;
  const { poolSizes } = kernels.code.layout;
  const { precision, steps, sample, samples } = plan;
  const { step } = plan.choices;
  const tally = new Tally();

  const values = compute(() => streamed(() => program.setUp(new Map([...inputs, ...shared]))));
  const tangentUnit = compute(() => tangentScale(values));
  const live = kernels.coefficients.filter(({ name }) => !kind.zeroed?.(name));
  const coefficients =
    loaded.emptyCoefficients?.() ?? new realArrays[precision](poolSizes.coefficients);
  const siteOf = (name: string): { space?: number } => ({
    space: kernels.coefficients.find((array) => array.name === name)?.space,
  });
  compute(() =>
    packCoefficients(
      { ...kernels, coefficients: live },
      values,
      tangentUnit,
      coefficients,
      (found) => requireFiniteMedium(domain, values, simulation.mediumPlace, siteOf, found),
    ),
  );
  const align = (channel: Channel): AxisMatrix =>
    matrixFromRows(samples, steps, (row) =>
      stepWeights(channel, row * sample, step, mirrors?.lead),
    );

  return {
    ...{ program, domain, plan, shots, inputs, tangentUnit, warn, band, options, compute },
    ...{ coefficients, facts, tally, mirrors },
    scales: new Map(
      [...values].filter((entry): entry is [string, number] => typeof entry[1] === "number"),
    ),
    alignments: new Map(
      simulation.records.flatMap((record) => record.channels).map((one) => [one, align(one)]),
    ),
    bindKernels: () => loaded.bind(coefficients, domain.links),
    report: () => ({
      ...plan,
      ...tally.findings,
      forwardSteps: plan.forwardSteps + tally.unplannedSteps / plan.shots,
      seconds: { compile, solve: (performance.now() - started) / 1000 - compile },
    }),
  };
}
