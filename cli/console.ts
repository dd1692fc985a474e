import { SingleBar } from "cli-progress";
import { renderDiagnostics } from "../grammar/render.js";
import { count, formatBytes, short } from "../runtime/format.js";
import type { Plan, SolveOptions } from "../runtime/index.js";
import { describeFit } from "../runtime/passivity.js";
import { Drivers } from "./drivers.js";
import { renderFault } from "./errors.js";
import type { SolveFlags } from "./flags.js";

export function openDrivers(file: string, flags: SolveFlags): Drivers {
  const drivers = new Drivers(file, flags);
  process.stderr.write(renderDiagnostics(drivers.warnings, "text"));
  return drivers;
}

function describePlan(plan: Plan): string {
  const { strategy, checkpoints, frames, steps } = plan;
  const replay = `${count(checkpoints, "checkpoint")}, a tape of ${count(frames, "step")}, ${short(plan.forwardSteps / steps, 3)} forward runs a shot`;
  return [
    `backend  ${plan.backend} (${plan.device}), ${plan.precision}`,
    `problem  ${count(plan.shots, "shot")} of ${count(steps, "step")} of ${short(plan.choices.step, 6)} s on ${plan.points} points`,
    `memory   ${formatBytes(plan.bytes)} for ${count(plan.concurrentShots, "shot")} at a time`,
    ...(strategy ? [`strategy ${strategy}${strategy === "binomial" ? `: ${replay}` : ""}`] : []),
    ...plan.fits.map((fit) => `fit      ${describeFit(fit)}`),
    "",
  ].join("\n");
}

/** Only the flags that the runtime knows. */
export function solveOptions({
  backend,
  precision,
  threads,
  memory,
  strategy,
}: SolveFlags): SolveOptions {
  return { backend, precision, threads, memory, strategy };
}

/** Runs a solve with its plan, warnings and progress on standard error. */
export async function withConsole<Result>(
  flags: SolveFlags,
  solve: (options: SolveOptions) => Promise<Result>,
): Promise<Result> {
  const bar = new SingleBar({
    format: "[{bar}] {percentage}%, {duration_formatted} gone, {eta_formatted} left",
    stream: process.stderr,
    // In a log, a line now and then takes the place of the bar.
    noTTYOutput: true,
    notTTYSchedule: 10_000,
    etaBuffer: 200,
    linewrap: true,
  });
  try {
    return await solve({
      ...solveOptions(flags),
      onPlan(plan) {
        if (!flags.quiet) process.stderr.write(describePlan(plan));
      },
      onProgress(share) {
        if (flags.quiet) return;
        if (!bar.isActive) bar.start(1e4, 0);
        bar.update(Math.round(1e4 * share));
      },
      onWarning(warning) {
        process.stderr.write(
          (bar.isActive && process.stderr.isTTY ? "\n" : "") + renderFault("warning", warning),
        );
      },
    });
  } finally {
    bar.stop();
  }
}
