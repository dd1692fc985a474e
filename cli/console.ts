import { renderDiagnostics } from "../grammar/render.js";
import { count, formatBytes, short } from "../runtime/format.js";
import type { Plan, SolveOptions } from "../runtime/index.js";
import { describeFit } from "../runtime/passivity.js";
import type { Strategy } from "../runtime/storage/strategies.js";
import { Drivers } from "./drivers.js";
import { renderFault } from "./errors.js";
import type { SolveFlags } from "./flags.js";
import { recallOutline, rememberOutline } from "./outline.js";
import { Progress } from "./progress.js";
import { Source } from "./source.js";

export async function openDrivers(file: string, flags: SolveFlags): Promise<Drivers> {
  const source = new Source(file, flags);
  const known = recallOutline(source);
  const outline = known ?? (await import("./analysis.js")).outlineOf(source);
  if (!known) rememberOutline(source, outline);
  const drivers = new Drivers(source, outline);
  process.stderr.write(renderDiagnostics(drivers.warnings, "text"));
  return drivers;
}

/** What a shot keeps, and how often it runs. */
export function describeStock(plan: Plan): string {
  const { strategy, checkpoints, spilled, frames, stream, layerSteps } = plan;
  const kept = count(checkpoints - (layerSteps > 0 ? 1 : 0) + spilled, "checkpoint");
  const boundary = `${formatBytes(stream)} of boundary values`;
  const layers = layerSteps > 0 ? [`layers replayed ${count(frames, "step")} at a time`] : [];
  const parts: Readonly<Record<Strategy, readonly string[]>> = {
    store: [`a tape of ${count(frames, "step")}`],
    binomial: [kept, `a tape of ${count(frames, "step")}`],
    parsimonious: [
      spilled > 0 ? `${kept}, ${spilled} on disk` : kept,
      `a tape of ${count(frames, "step")}`,
    ],
    reverse: [boundary, ...layers],
    carfs: [kept, boundary, ...layers],
    compress: [
      `a snapshot every ${count(frames, "step")}`,
      `at most ${formatBytes(stream)} of them`,
    ],
    superposition: ["no history"],
  };
  return strategy ? parts[strategy].join(", ") : "";
}

export const describeProblem = (plan: Plan): string[] => [
  `backend  ${plan.backend} (${plan.device}), ${plan.precision}`,
  `problem  ${count(plan.shots, "shot")} of ${count(plan.steps, "step")} of ${short(plan.choices.step, 6)} s on ${plan.points} points`,
];

function describePlan(plan: Plan): string {
  const { strategy, steps, accuracy, disk } = plan;
  const runs = `${short(plan.forwardSteps / steps, 3)} forward runs a shot`;
  const details = strategy === "store" ? "" : `: ${describeStock(plan)}, ${runs}`;
  return [
    ...describeProblem(plan),
    `memory   ${formatBytes(plan.bytes)} for ${count(plan.concurrentShots, "shot")} at a time`,
    ...(disk > 0 ? [`disk     ${formatBytes(disk)}`] : []),
    ...(strategy ? [`strategy ${strategy}${details}`] : []),
    ...(accuracy === "exact" ? [] : [`accuracy ${accuracy}`]),
    ...plan.fits.map((fit) => `fit      ${describeFit(fit)}`),
    "",
  ].join("\n");
}

/** Only the flags that the runtime knows. */
export function solveOptions(flags: SolveFlags): SolveOptions {
  const { backend, precision, threads, memory, strategy, disk, spill } = flags;
  return { backend, precision, threads, memory, strategy, disk, spill };
}

/** Runs a solve with its plan, warnings and progress on standard error. */
export async function withConsole<Result>(
  flags: SolveFlags,
  solve: (options: SolveOptions) => Promise<Result>,
): Promise<Result> {
  const progress = new Progress(process.stderr);
  const say = (text: string): void => {
    progress.clear();
    process.stderr.write(text);
  };
  try {
    return await solve({
      ...solveOptions(flags),
      onPlan(plan) {
        if (!flags.quiet) say(describePlan(plan));
      },
      onProgress(share) {
        if (!flags.quiet) progress.update(share);
      },
      onWarning: (warning) => say(renderFault("warning", warning)),
    });
  } finally {
    progress.clear();
  }
}
