import { withConsole } from "../console.js";
import { openDifferentiable, readDirection } from "../derivatives.js";
import type { OutFlag, SolveFlags } from "../flags.js";
import { recordFiles, writeResults } from "../results.js";

export default async function born(
  file: string,
  flags: SolveFlags & OutFlag & { direction: string },
): Promise<void> {
  const [drivers, simulation] = await openDifferentiable(file, flags);
  const direction = await readDirection(flags.direction, simulation);
  const { tangents, report } = await withConsole(flags, (options) =>
    drivers.born({ ...options, direction }),
  );
  const summary = {
    command: "born",
    simulation: simulation.name,
    report,
    seconds: process.uptime(),
  };
  await writeResults(flags.out, recordFiles(simulation, tangents, report), summary);
}
