import type { CompiledSimulation, ForwardResult, Lighting } from "../../runtime/index.js";
import { openDrivers, withConsole } from "../console.js";
import { renderFault } from "../errors.js";
import type { FormatFlag, OutFlag, SolveFlags, VtkFlag } from "../flags.js";
import { illuminationFiles } from "../maps.js";
import { recordFiles, solveAndWrite, type Job } from "../results.js";
import { meshFiles, snapshotFiles } from "../snapshots.js";

function warnOfSilence(simulation: CompiledSimulation, { records }: ForwardResult): void {
  for (const { name, place } of simulation.records) {
    if (records[name].data.some((value) => value !== 0)) continue;
    const message = `${name} is zero at every receiver, in every shot`;
    const help = "check that a wave has the time to arrive, and the medium and the sources";
    process.stderr.write(renderFault("warning", { code: "silent-record", message, help, place }));
  }
}

export default async function run(
  file: string,
  flags: SolveFlags & OutFlag & FormatFlag & VtkFlag & Lighting,
): Promise<void> {
  const drivers = await openDrivers(file, flags);
  const simulation = await drivers.describe();
  const mesh = flags.vtk ? await drivers.mesh() : undefined;
  const job: Job<ForwardResult> = {
    command: "run",
    simulation: simulation.name,
    out: flags.out,
    format: flags.format,
    inputs: drivers.inputs,
    files: [
      ...recordFiles(simulation, ({ records }: ForwardResult) => records),
      ...illuminationFiles(simulation, flags),
      ...snapshotFiles(simulation, flags, mesh),
      ...meshFiles(mesh),
      ...(simulation.mirrors?.recorded ?? []).map(({ name }) => ({
        name: `${name}.mirror`,
        encode: ({ mirrors }: ForwardResult) => mirrors[name],
      })),
    ],
  };
  await solveAndWrite(job, async () => {
    const result = await withConsole(flags, (options) =>
      drivers.forward({ ...options, illumination: flags.illumination, onMesh: flags.vtk }),
    );
    warnOfSilence(simulation, result);
    return result;
  });
}
