import { UndulaError, type Warning } from "../../runtime/errors.js";
import { count, short } from "../../runtime/format.js";
import type { AssumeFlag } from "../assumptions.js";
import { openDrivers, solveOptions } from "../console.js";
import { readObserved } from "../data/observed.js";
import { renderFault } from "../errors.js";
import type { SolveFlags } from "../flags.js";
import { verifyDerivatives } from "../verification.js";

const row = (...cells: string[]): string =>
  cells.map((cell, at) => cell.padEnd([22, 16, 10, 9, 0][at] - 1)).join(" ");

export default async function verify(
  file: string,
  flags: SolveFlags & AssumeFlag & { observed?: string; seed: number },
): Promise<void> {
  const drivers = await openDrivers(file, flags);
  drivers.requireDifferentiable();
  const simulation = await drivers.describe();
  const { observed } =
    flags.observed === undefined ? {} : await readObserved(flags.observed, simulation, flags);
  const said = new Set<string>();
  const once = (key: string, text: string): void => {
    if (!said.has(key)) process.stderr.write(text);
    said.add(key);
  };
  const options = {
    ...solveOptions(flags),
    onWarning: (warning: Warning) => once(warning.code, renderFault("warning", warning)),
    onPlan: ({ backend, precision }: { backend: string; precision: string }) =>
      once("plan", flags.quiet ? "" : `backend  ${backend}, ${precision}\n`),
  };

  let [total, failed] = [0, 0];
  for await (const finding of verifyDerivatives(drivers, simulation, options, {
    seed: flags.seed,
    observed,
  })) {
    if (total++ === 0) console.log(row("test", "parameter", "value", "bound", "result"));
    if (!finding.passed) failed++;
    console.log(
      row(
        finding.test,
        finding.subject,
        short(finding.value, 3),
        finding.bound,
        finding.passed ? "pass" : "FAIL",
      ),
    );
  }
  if (failed === 0) return;
  throw new UndulaError(
    "verification-failed",
    `${failed} of ${count(total, "test")} failed`,
    "a misfit or a medium with a kink (abs, min, where) can fail the differences; a failed dot product is a bug in Undula",
  );
}
