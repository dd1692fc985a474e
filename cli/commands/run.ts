import { encodeNpy } from "../../runtime/files/npy.js";
import type { Lighting } from "../../runtime/index.js";
import { openDrivers, withConsole } from "../console.js";
import { illuminationFiles } from "../derivatives.js";
import { renderFault } from "../errors.js";
import { drawSnapshots } from "../figures.js";
import type { OutFlag, SolveFlags } from "../flags.js";
import { recordFiles, requireWritable, writeResults } from "../results.js";

export default async function run(
  file: string,
  flags: SolveFlags & OutFlag & Lighting,
): Promise<void> {
  const drivers = openDrivers(file, flags);
  requireWritable(flags.out);
  const { records, snapshots, illumination, report } = await withConsole(flags, (options) =>
    drivers.forward({ ...options, illumination: flags.illumination }),
  );
  const seconds = process.uptime();
  const simulation = await drivers.describe();
  const { grid } = simulation;
  for (const { name, place } of simulation.records) {
    if (records[name].data.some((value) => value !== 0)) continue;
    const message = `${name} is zero at every receiver, in every shot`;
    const help = "check that a wave has the time to arrive, and the medium and the sources";
    process.stderr.write(renderFault("warning", { code: "silent-record", message, help, place }));
  }
  const files = [
    ...recordFiles(simulation, records, report),
    ...illuminationFiles(illumination, simulation),
    ...simulation.snapshots.flatMap((snapshot) => [
      { name: `${snapshot.name}.npy`, bytes: encodeNpy(snapshots[snapshot.name]) },
      {
        name: `${snapshot.name}.png`,
        bytes: drawSnapshots(snapshot, snapshots[snapshot.name], grid),
      },
    ]),
  ];
  await writeResults(flags.out, files, {
    command: "run",
    simulation: simulation.name,
    report,
    seconds,
  });
}
