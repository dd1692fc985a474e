import type { BornResult } from "../../runtime/index.js";
import { withConsole } from "../console.js";
import { directionPaths, openDifferentiable, readDirection } from "../derivatives.js";
import type { OutFlag, SolveFlags } from "../flags.js";
import { recordFiles, solveAndWrite } from "../results.js";

export default async function born(
  file: string,
  flags: SolveFlags & OutFlag & { direction: string },
): Promise<void> {
  const [drivers, simulation] = await openDifferentiable(file, flags);
  const direction = await readDirection(flags.direction, simulation);
  const job = {
    command: "born",
    simulation: simulation.name,
    out: flags.out,
    inputs: [...drivers.inputs, ...directionPaths(flags.direction, direction)],
    files: recordFiles(simulation, ({ tangents }: BornResult) => tangents),
  };
  await solveAndWrite(job, () =>
    withConsole(flags, (options) => drivers.born({ ...options, direction })),
  );
}
