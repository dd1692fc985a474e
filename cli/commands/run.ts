import { encodeNpy } from "../../runtime/files/npy.js";
import { openDrivers, withConsole } from "../console.js";
import { drawGathers, drawSnapshots } from "../figures.js";
import type { OutFlag, SolveFlags } from "../flags.js";
import { requireWritable, writeResults } from "../results.js";

export default async function run(file: string, flags: SolveFlags & OutFlag): Promise<void> {
  const drivers = openDrivers(file, flags);
  requireWritable(flags.out);
  const { records, snapshots, report } = await withConsole(flags, (options) =>
    drivers.forward(options),
  );
  const seconds = process.uptime();
  const simulation = await drivers.describe();
  const { grid } = simulation;
  const files = [
    ...simulation.records.flatMap((record) => [
      { name: `${record.name}.npy`, bytes: encodeNpy(records[record.name]) },
      {
        name: `${record.name}.png`,
        bytes: drawGathers(record, records[record.name], grid, report.sample),
      },
    ]),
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
