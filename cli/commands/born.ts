import type { BornResult } from "../../runtime/index.js";
import { withConsole } from "../console.js";
import { openDifferentiable, readDirection } from "../derivatives.js";
import type { FormatFlag, OutFlag, SolveFlags } from "../flags.js";
import { recordFiles, solveAndWrite } from "../results.js";

export default async function born(
  file: string,
  flags: SolveFlags & OutFlag & FormatFlag & { direction: string },
): Promise<void> {
  const [drivers, simulation] = await openDifferentiable(file, flags);
  const { direction, paths } = await readDirection(flags.direction, simulation);
  const job = {
    command: "born",
    simulation: simulation.name,
    out: flags.out,
    format: flags.format,
    inputs: [...drivers.inputs, ...paths],
    files: recordFiles(simulation, ({ tangents }: BornResult) => tangents),
  };
  await solveAndWrite(job, () =>
    withConsole(flags, (options) => drivers.born({ ...options, direction })),
  );
}
