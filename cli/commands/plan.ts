import { UndulaError } from "../../runtime/errors.js";
import { formatBytes, short } from "../../runtime/format.js";
import type { Comparison, Prospect } from "../../runtime/index.js";
import { describeProblem, describeStock, openDrivers, solveOptions } from "../console.js";
import { renderFault } from "../errors.js";
import type { SolveFlags } from "../flags.js";

interface PlanFlags extends SolveFlags {
  readonly hessian?: boolean;
  readonly json?: boolean;
}

/** Of the JSON. */
const planFormat = 1;

function figuresOf({
  choice: { name, ...settings },
  plan,
  overhead = 0,
  least,
  refusal,
}: Prospect): object {
  const figures = plan && {
    accuracy: plan.accuracy,
    memory: plan.bytes,
    overhead,
    peak: plan.bytes + overhead,
    disk: plan.disk,
    forwardRuns: plan.forwardSteps / plan.steps,
    layerRuns: plan.layerSteps / plan.steps,
    concurrentShots: plan.concurrentShots,
  };
  return { strategy: plan?.strategy ?? name, settings, ...figures, leastMemory: least, refusal };
}

function rowOf({ choice, plan, overhead = 0, least, refusal }: Prospect): string[] {
  if (!plan) {
    const reason = refusal?.message.replace(/^`\w+` cannot be used: /, "");
    return [choice.name, least ? `needs at least ${formatBytes(least)}` : `refused: ${reason}`];
  }
  const bound = plan.strategy === "compress" ? "<= " : "";
  const runs = `${plan.strategy === "carfs" ? "~" : ""}${short(plan.forwardSteps / plan.steps, 3)}`;
  return [
    choice.name,
    bound + formatBytes(plan.bytes),
    bound + formatBytes(plan.bytes + overhead),
    plan.disk > 0 ? formatBytes(plan.disk) : "-",
    plan.layerSteps > 0 ? `${runs} + layers` : runs,
    String(plan.concurrentShots),
    plan.accuracy,
  ];
}

function describe({ chosen, strategies }: Comparison): string {
  const heading = [
    "strategy",
    "memory",
    "process",
    "disk",
    "forward runs",
    "shots at once",
    "accuracy",
  ];
  const rows = [heading, ...strategies.map(rowOf)];
  const widths = heading.map((_, column) =>
    Math.max(...rows.filter((row) => column < row.length - 1).map((row) => row[column].length), 0),
  );
  const table = rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("  ")
      .trimEnd(),
  );
  const { choice, plan, overhead = 0 } = chosen;
  const some = plan ?? strategies.find((each) => each.plan)?.plan;
  const verdict = plan && [
    "",
    `${choice.name === "auto" ? "auto takes" : "asked for"} ${plan.strategy}: ${describeStock(plan)}`,
    `the process needs about ${formatBytes(plan.bytes + overhead)}, with an overhead of ${formatBytes(overhead)} for its code, the medium and the results`,
  ];
  return `${[...(some ? [...describeProblem(some), ""] : []), ...table, ...(verdict ?? [])].join("\n")}\n`;
}

export default async function plan(file: string, flags: PlanFlags): Promise<void> {
  const drivers = await openDrivers(file, flags);
  const comparison = await drivers[flags.hessian ? "planHessian" : "planGradient"]({
    ...solveOptions(flags),
    onWarning: (warning) => process.stderr.write(renderFault("warning", warning)),
  });
  const { chosen, strategies } = comparison;
  const figures = {
    format: planFormat,
    chosen: figuresOf(chosen),
    strategies: strategies.map(figuresOf),
  };
  process.stdout.write(
    flags.json ? `${JSON.stringify(figures, undefined, 2)}\n` : describe(comparison),
  );
  const { refusal } = chosen;
  if (refusal) throw new UndulaError(refusal.code, refusal.message, refusal.help, refusal.place);
}
