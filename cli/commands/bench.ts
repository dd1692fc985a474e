import { count, formatBytes, short } from "../../runtime/format.js";
import type { Report, SolveOptions } from "../../runtime/index.js";
import { defaultBackend } from "../../runtime/platform.js";
import { openDrivers, withConsole } from "../console.js";
import type { SolveFlags } from "../flags.js";
import { selectSimulation } from "../analysis.js";
import { Source } from "../source.js";
import { type StepCost, stepCosts } from "../step-costs.js";

interface BenchFlags extends SolveFlags {
  readonly gradient?: boolean;
  readonly runs: number;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

interface Timing extends Pick<
  Report,
  "backend" | "device" | "precision" | "points" | "steps" | "shots" | "concurrentShots"
> {
  readonly runs: number;
  /** Medians: of a whole solve, and of the part from its plan to its last step. */
  readonly seconds: { readonly solve: number; readonly stepping: number };
  readonly pointUpdatesPerSecond: number;
  /** Of the least bytes, so that it compares with the bandwidth of the memory. */
  readonly bytesPerSecond: number;
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** How often one shot takes a step of a sweep. */
function stepsOf(sweep: string, { strategy, steps, forwardSteps }: Report): number {
  if (sweep === "advance") return strategy ? forwardSteps - steps : steps;
  return steps;
}

async function time<Result extends { readonly report: Report }>(
  flags: BenchFlags,
  costs: readonly StepCost[],
  solve: (options: SolveOptions) => Promise<Result>,
): Promise<[Timing, Result]> {
  // The first run compiles and warms up, and is the only one to print its plan and warnings.
  const first = await withConsole(flags, solve);
  const samples: Timing["seconds"][] = [];
  for (let run = 0; run < flags.runs; run++) {
    let [started, ended] = [0, 0];
    const { report } = await withConsole({ ...flags, quiet: true }, (options) =>
      solve({
        ...options,
        onPlan: () => (started = performance.now()),
        onProgress: () => (ended = performance.now()),
        onWarning: () => undefined,
      }),
    );
    samples.push({ solve: report.seconds.solve, stepping: (ended - started) / 1000 });
  }
  const seconds = {
    solve: median(samples.map((one) => one.solve)),
    stepping: median(samples.map((one) => one.stepping)),
  };
  const { backend, device, precision, points, steps, shots, concurrentShots } = first.report;
  const rateOf = (each: (cost: StepCost) => number): number =>
    (points *
      shots *
      costs.reduce((sum, cost) => sum + each(cost) * stepsOf(cost.sweep, first.report), 0)) /
    seconds.stepping;
  const timing = {
    ...{
      backend,
      device,
      precision,
      points,
      steps,
      shots,
      concurrentShots,
      runs: flags.runs,
      seconds,
    },
    pointUpdatesPerSecond: rateOf(() => 1),
    bytesPerSecond: rateOf(({ leastBytes }) => leastBytes * (precision === "f64" ? 2 : 1)),
  };
  return [timing, first];
}

const describeCost = ({ sweep, dispatches, bytesMoved, leastBytes }: StepCost): string =>
  `  ${sweep.padEnd(8)} dispatches a step: ${dispatches}; bytes a point: ${bytesMoved.toFixed(1)}, against at least ${leastBytes.toFixed(1)}\n`;

const describeTiming = (
  name: string,
  { runs, seconds, pointUpdatesPerSecond, bytesPerSecond }: Timing,
): string =>
  `${name}, median of ${count(runs, "run")}: ${short(seconds.solve, 3)} s, of which stepping ${short(seconds.stepping, 3)} s\n` +
  `  ${pointUpdatesPerSecond.toExponential(2)} point updates and at least ${formatBytes(bytesPerSecond)} a second\n`;

export default async function bench(file: string, flags: BenchFlags): Promise<void> {
  const drivers = await openDrivers(file, flags);
  if (flags.gradient) drivers.requireDifferentiable();
  const simulation = await drivers.describe();
  const say = (text: string): void => void (flags.json || process.stdout.write(text));
  const costsOf = (driver: "forward" | "adjoint"): StepCost[] =>
    stepCosts(selectSimulation(new Source(file, flags)).discrete, simulation, driver).filter(
      ({ sweep }) => sweep !== "observe",
    );
  const costs = {
    forward: costsOf("forward"),
    gradient: flags.gradient ? costsOf("adjoint") : undefined,
  };
  const forGpu =
    flags.dryRun ||
    (flags.backend ?? (await defaultBackend(flags.precision ?? "f32"))) === "webgpu";
  for (const [name, own] of Object.entries(forGpu ? costs : {})) {
    if (own) say(`${name} on WebGPU, counted from its kernels\n${own.map(describeCost).join("")}`);
  }

  const timings: { forward?: Timing; gradient?: Timing } = {};
  if (!flags.dryRun) {
    const [forward, { records }] = await time(flags, costs.forward, (options) =>
      drivers.forward(options),
    );
    say(describeTiming("forward", (timings.forward = forward)));
    if (costs.gradient) {
      // The records as their own adjoint source: the gradient of half their energy.
      const [gradient] = await time(flags, costs.gradient, (options) =>
        drivers.gradient({ ...options, adjointSource: records }),
      );
      say(describeTiming("gradient", (timings.gradient = gradient)));
    }
  }
  const result = { simulation: simulation.name, ...timings, webgpu: forGpu ? costs : undefined };
  if (flags.json) process.stdout.write(`${JSON.stringify(result, undefined, 2)}\n`);
}
