import type { Value, Values } from "../arrays/values.js";
import { matrixFromRows, type AxisMatrix } from "../arrays/matrices.js";
import type { Backend, LoadedKernels, Machine } from "../backends/backend.js";
import { UndulaError, type Warning } from "../errors.js";
import { formatBytes, short } from "../format.js";
import { pointCount, requireFiniteMedium } from "../grid.js";
import type { RealArray } from "../kernels.js";
import { defaultBackend, machineResources, openBackend } from "../platform.js";
import { sampleWavelet, stepWeights } from "../points/timing.js";
import { stretchFault } from "../poles.js";
import {
  driverFormat,
  type Channel,
  type CompiledSimulation,
  type ForwardProgram,
  type Shot,
} from "../simulation.js";
import { coarseGridWarning, highestFrequency } from "../stability/resolution.js";
import { waveSpeeds } from "../stability/speeds.js";
import { chooseStep } from "../stability/step.js";
import { planStorage } from "../storage/plan.js";
import { packCoefficients, tangentScale } from "./coefficients.js";
import {
  badInput,
  checkOptions,
  type Choices,
  type Plan,
  type Report,
  type SolveOptions,
} from "./options.js";
import { resolveParams } from "./params.js";
import { checkShots, receiversOf, termsOf } from "./survey.js";

/** Everything about a solve that its shots share. */
export interface Solve {
  readonly program: ForwardProgram;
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
  /** Runs every shot, several at once. `advance` takes work in forward steps, and may throw to stop. */
  runShots(
    work: (machine: Machine, shot: number, advance: (steps: number) => void) => Promise<void>,
  ): Promise<void>;
  report(): Report;
}

export interface SolveKind {
  readonly backward: boolean;
  /** Option names beyond the common ones. */
  readonly options: readonly string[];
  /** Further inputs of the set-up program, given the parameters. */
  readonly tangents?: (params: Values) => Values;
}

/** In forward steps, for the progress bar. */
export const adjointWork = 2;

const mostSteps = 1e8;

function warner({ onWarning }: SolveOptions): (warning: Warning) => void {
  const given = new Set<string>();
  return (warning) => {
    if (given.has(warning.code)) return;
    given.add(warning.code);
    if (onWarning) onWarning(warning);
    else console.warn(`warning[${warning.code}]: ${warning.message}; ${warning.help}`);
  };
}

function outOfMemory(what: string, bytes: number, free: number, place: string): UndulaError {
  return new UndulaError(
    "out-of-memory",
    `the problem is too large for memory: ${what} about ${formatBytes(bytes)}, and ${formatBytes(free)} is free`,
    "use a larger spacing, a smaller domain or fewer samples, and check their units",
    place,
  );
}

function choose(
  simulation: CompiledSimulation,
  params: Values,
  fixed: Partial<Choices> = {},
): Choices & { slowest?: number } {
  const speeds = waveSpeeds(simulation, params);
  const speed = fixed.speed ?? speeds?.fastest ?? 0;
  for (const layer of simulation.layers) {
    const fault = stretchFault(layer, layer.speed ?? speed);
    if (fault) throw fault;
  }
  const { time } = simulation;
  const step = chooseStep(
    simulation,
    new Map([...params, ["choice:speed", speed]]),
    fixed.step ?? time.step,
  );
  const ratio = (time.sample ?? step) / step;
  if (Math.abs(ratio - Math.round(ratio)) > 1e-6 * ratio) {
    throw badInput(
      `a step of ${step} s does not divide the sample interval`,
      "choose one that does",
      time.place,
    );
  }
  if (time.duration / step > mostSteps) {
    const message = `a stable step is ${short(step)} s, so this needs ${short(time.duration / step)} steps; the most is ${short(mostSteps)}`;
    throw new UndulaError(
      "too-large",
      message,
      "check the units of the time, the spacing and the medium",
      time.place,
    );
  }
  return { step, speed, slowest: speeds?.slowest };
}

/** Enough steps for the last sample of every channel. */
function countSteps(
  { records, snapshots }: CompiledSimulation,
  lastSample: number,
  step: number,
): number {
  const ends = [
    ...records.map(({ channels }) => ({ channels, time: lastSample })),
    ...snapshots.map(({ channels, times }) => ({ channels, time: times[times.length - 1] })),
  ];
  const needed = ends.flatMap(({ channels, time }) =>
    channels.flatMap((one) => stepWeights(one, time, step)),
  );
  return Math.max(1, Math.round(lastSample / step), ...needed.map(([index]) => index + 1));
}

function bandOf(
  simulation: CompiledSimulation,
  shots: readonly Shot[],
  steps: number,
  step: number,
): number {
  const terms = shots.flatMap((shot) => simulation.injections.flatMap((way) => termsOf(shot, way)));
  const wavelets = [...new Set(terms.map((term) => term.wavelet))].slice(0, 16);
  const signals = wavelets.map((wavelet) =>
    sampleWavelet(wavelet, { offset: 0, derivative: 0 }, steps, step),
  );
  return Math.max(0, ...signals.map((signal) => highestFrequency(signal, step)));
}

/** Channels of the largest shot, per point set. */
function channelCounts(
  { injections, records }: CompiledSimulation,
  shots: readonly Shot[],
): Map<number, number> {
  return new Map([
    ...injections.map(
      (way) =>
        [
          way.points,
          shots.reduce((most, shot) => Math.max(most, termsOf(shot, way).length), 0),
        ] as const,
    ),
    ...records.flatMap((record) =>
      record.pointSets.map((set) => [set, receiversOf(shots[0], record).length] as const),
    ),
  ]);
}

function resultBytes(
  { records, snapshots, grid }: CompiledSimulation,
  shots: readonly Shot[],
  samples: number,
): number {
  const nodes = grid.axes.reduce((total, axis) => total * axis.nodes, 1);
  const sizes = [
    ...records.map(
      (record) => record.components.length * receiversOf(shots[0], record).length * samples,
    ),
    ...snapshots.map(({ components, times }) => components.length * times.length * nodes),
  ];
  // The arrays themselves, and a copy to write or to compare with.
  return 2 * 8 * shots.length * sizes.reduce((a, b) => a + b, 0);
}

async function runConcurrently(
  kernels: LoadedKernels,
  coefficients: RealArray,
  plan: Plan,
  onProgress: SolveOptions["onProgress"],
  work: Parameters<Solve["runShots"]>[0],
): Promise<void> {
  const bound = await kernels.bind(coefficients);
  const total = plan.shots * (plan.forwardSteps + (plan.strategy ? adjointWork * plan.steps : 0));
  const failures: unknown[] = [];
  let [next, done] = [0, 0];
  const advance = (steps: number): void => {
    if (failures.length > 0) throw failures[0];
    done += steps;
    onProgress?.(done / total);
  };
  const worker = async (): Promise<void> => {
    const { frames, checkpoints, threadsPerShot: threads } = plan;
    const machine = await bound.createMachine({ frames, checkpoints, threads });
    while (next < plan.shots && failures.length === 0) await work(machine, next++, advance);
  };
  // No machine may still be running when its memory is freed.
  const workers = Array.from({ length: plan.concurrentShots }, worker);
  await Promise.all(workers.map((each) => each.catch((error: unknown) => failures.push(error))));
  bound.dispose();
  if (failures.length > 0) throw failures[0];
}

async function compileKernels(
  program: ForwardProgram,
  options: SolveOptions,
): Promise<[Backend, LoadedKernels]> {
  const precision = options.precision ?? "f32";
  const backend = await openBackend(
    options.backend ?? (await defaultBackend(precision)),
    precision,
  );
  return [backend, await backend.load(program.kernels.code)];
}

/** Checks the inputs, makes the automatic choices, plans the memory and runs the set-up program. */
export async function prepareSolve(
  program: ForwardProgram,
  options: SolveOptions,
  kind: SolveKind,
): Promise<Solve> {
  const started = performance.now();
  const { simulation, kernels } = program;
  if (simulation.format !== driverFormat) {
    const message = `this driver has format ${simulation.format}, but this runtime reads format ${driverFormat}`;
    throw new UndulaError("driver-format", message, "update Undula, or build the driver again");
  }
  checkOptions(options, kind.options);
  const warn = warner(options);
  if (options.shots) checkShots(simulation, options.shots, warn);
  const shots = options.shots ?? simulation.shots;
  const params = await resolveParams(simulation, options);

  const { cores, memory: free } = await machineResources();
  const { poolSizes, series } = kernels.code.layout;
  const width = options.precision === "f64" ? 8 : 4;
  const points = pointCount(simulation.grid);
  const arrays = kernels.coefficients.filter(({ strides }) => !strides.includes(0)).length;
  const setUpBytes =
    8 * points * (4 + (kind.backward ? 6 : 3) * arrays) + width * poolSizes.coefficients;
  const fieldBytes = width * (poolSizes.state + poolSizes.scratch + poolSizes.adjoint);
  if (setUpBytes + fieldBytes > free) {
    throw outOfMemory(
      `its ${short(points)} points need`,
      setUpBytes + fieldBytes,
      free,
      simulation.methodPlace,
    );
  }

  const { step, speed, slowest } = choose(simulation, params, options.choices);
  const sample = simulation.time.sample ?? step;
  const samples = Math.floor((simulation.time.duration / sample) * (1 + 1e-9)) + 1;
  const steps = countSteps(simulation, (samples - 1) * sample, step);
  const outputBytes = resultBytes(simulation, shots, samples);
  if (setUpBytes + outputBytes > free)
    throw outOfMemory("its results need", outputBytes, free, simulation.time.place);
  const coarse =
    slowest && coarseGridWarning(simulation, slowest, bandOf(simulation, shots, steps, step));
  if (coarse) warn(coarse);

  const compileStart = performance.now();
  const [backend, loaded] = await compileKernels(program, options);
  const compile = (performance.now() - compileStart) / 1000;
  const channels = channelCounts(simulation, shots);
  const traces =
    width * steps * series.reduce((total, one) => total + (channels.get(one.points) ?? 0), 0);
  const threads = options.threads ?? cores;
  const storage = planStorage({
    footprint: {
      working: fieldBytes + traces,
      checkpoint: width * poolSizes.state,
      frame: width * poolSizes.tape,
    },
    ...{ steps, shots: shots.length, threads, backward: kind.backward },
    mostConcurrent: Math.min(shots.length, threads, backend.concurrency),
    strategy: options.strategy,
    memory: options.memory,
    available: 0.85 * (free - setUpBytes - outputBytes),
  });
  const { name, description: device, precision } = backend;
  const plan: Plan = {
    ...storage,
    ...{ backend: name, device, precision, choices: { step, speed } },
    ...{ steps, sample, samples, shots: shots.length, points },
  };

  const choices = Object.entries({ step, speed, sample, samples }).map(
    ([key, value]) => [`choice:${key}`, value] as const,
  );
  const inputs = new Map<string, Value>([
    ...params,
    ...(kind.tangents?.(params) ?? []),
    ...choices,
  ]);
  const values = program.setUp(inputs);
  requireFiniteMedium(simulation.grid, values, simulation.mediumPlace);
  const tangentUnit = tangentScale(values);
  const coefficients = packCoefficients(kernels, values, precision, tangentUnit);
  const align = (channel: Channel): AxisMatrix =>
    matrixFromRows(samples, steps, (row) => stepWeights(channel, row * sample, step));

  return {
    ...{ program, plan, shots, inputs, tangentUnit, warn },
    scales: new Map(
      [...values].filter((entry): entry is [string, number] => typeof entry[1] === "number"),
    ),
    alignments: new Map(
      simulation.records.flatMap((record) => record.channels).map((one) => [one, align(one)]),
    ),
    runShots(work) {
      options.onPlan?.(plan);
      return runConcurrently(loaded, coefficients, plan, options.onProgress, work);
    },
    report: () => ({
      ...plan,
      seconds: { compile, solve: (performance.now() - started) / 1000 - compile },
    }),
  };
}
