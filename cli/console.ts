import { renderDiagnostics } from "../grammar/render.js";
import { count, formatBytes, short } from "../runtime/format.js";
import type { Plan, SolveOptions } from "../runtime/index.js";
import { describeFit } from "../runtime/passivity.js";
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
