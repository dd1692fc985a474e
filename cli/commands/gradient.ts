import { UndulaError } from "../../runtime/errors.js";
import { encodeNpy } from "../../runtime/files/npy.js";
import { openDrivers, withConsole } from "../console.js";
import { wrongCall } from "../errors.js";
import { drawOverDomain } from "../figures.js";
import type { OutFlag, SolveFlags } from "../flags.js";
import { readTraces, requireWritable, writeResults } from "../results.js";

export default async function gradient(
  file: string,
  flags: SolveFlags & OutFlag & { observed?: string },
): Promise<void> {
  const drivers = openDrivers(file, flags);
  drivers.requireDifferentiable();
  requireWritable(flags.out);
  const simulation = await drivers.describe();
  const { misfit: declared, params, grid } = simulation;
  if (!declared) {
    throw new UndulaError(
      "no-misfit",
      "the simulation declares no misfit",
      "add a `minimize` line",
      file,
    );
  }
  if (flags.observed === undefined && declared.observed.length > 0) {
    throw wrongCall(
      `the misfit needs observed traces of ${declared.observed.join(", ")}`,
      "give their folder with --observed",
    );
  }
  const observed =
    flags.observed === undefined
      ? {}
      : await readTraces(flags.observed, simulation, declared.observed);
  const result = await withConsole(flags, (options) => drivers.gradient({ ...options, observed }));
  const seconds = process.uptime();

  const { misfit, report } = result;
  const files = params
    .filter(({ varied }) => varied)
    .flatMap(({ name, unit }) => {
      const values = result.gradient[name];
      const label = `d misfit / d ${name} (${declared.unit}${unit === "1" ? "" : ` per ${unit}`})`;
      return [
        { name: `gradient_${name}.npy`, bytes: encodeNpy(values) },
        {
          name: `gradient_${name}.png`,
          bytes: drawOverDomain(`Gradient for ${name}`, label, values, grid),
        },
      ];
    });
  console.log(`misfit ${misfit}${declared.unit === "1" ? "" : ` ${declared.unit}`}`);
  await writeResults(flags.out, files, {
    command: "gradient",
    simulation: simulation.name,
    report,
    seconds,
    misfit,
  });
}
