import { dirname, join, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { inputKey } from "../../compiler/ir/host.js";
import { analyzeWaves, type Request } from "../../compiler/waves/report.js";
import { interpolated } from "../../compiler/waves/sites.js";
import type { Value } from "../../runtime/arrays/values.js";
import { domainOf } from "../../runtime/domain/index.js";
import { UndulaError } from "../../runtime/errors.js";
import { writeFilesAtomically } from "../../runtime/files/atomic.js";
import { short } from "../../runtime/format.js";
import type { CompiledSimulation } from "../../runtime/index.js";
import { bandOf, choose } from "../../runtime/solve/choices.js";
import { resolveParams } from "../../runtime/solve/params.js";
import { checkRheologies } from "../../runtime/stability/rheologies.js";
import { selectSimulation } from "../analysis.js";
import { openDrivers } from "../console.js";
import { requireHarmless, requireWritable } from "../destination.js";
import { renderFault, wrongCall } from "../errors.js";
import type { OutFlag } from "../flags.js";
import { Source, type SourceOptions } from "../source.js";
import { wavePictures } from "../analyze/figures.js";
import { describeWaves } from "../analyze/summary.js";

type AnalyzeFlags = SourceOptions &
  OutFlag &
  Pick<Request, "at" | "side" | "frequencies" | "angles" | "azimuth"> & { readonly json?: boolean };

/** Of the JSON. */
const analysisFormat = 1;

function checkFlags({ grid: { axes }, layers }: CompiledSimulation, flags: AnalyzeFlags): void {
  const { at, side, angles, azimuth } = flags;
  const isInside = (value: number, axis: number): boolean => {
    const { min, max } = axes[axis];
    return Math.abs(value - (min + max) / 2) <= (0.5 + 1e-9) * (max - min);
  };
  if (at && (at.length !== axes.length || !at.every(isInside))) {
    const bounds = axes.map(
      ({ name, min, max }) => `${name} in ${short(min)} m .. ${short(max)} m`,
    );
    throw wrongCall("--at is not a point of the domain", `give ${bounds.join(", ")}`);
  }
  const sides = layers.map((layer) => layer.side);
  if (side !== undefined && !sides.includes(side)) {
    const help = sides.length > 0 ? `there are layers at ${sides.join(", ")}` : "leave out --side";
    throw wrongCall(`there is no layer at ${side}`, help);
  }
  if (angles && axes.length === 1)
    throw wrongCall("in one dimension a wave has no angle", "leave out --angles");
  if (azimuth !== undefined && axes.length < 3)
    throw wrongCall("an azimuth needs three dimensions", "leave out --azimuth");
}

export default async function analyze(file: string, flags: AnalyzeFlags): Promise<void> {
  const drivers = await openDrivers(file, flags);
  const simulation = await drivers.describe();
  checkFlags(simulation, flags);
  requireWritable(flags.out);

  // The medium, the step and the layers' speed are those of a run.
  const folder = pathToFileURL(resolve(dirname(file)) + sep);
  const domain = domainOf(simulation);
  const params = new Map([...(await resolveParams(simulation, { folder })), ...domain.inputs]);
  checkRheologies(simulation, domain, params, (own) =>
    process.stderr.write(renderFault("warning", own)),
  );
  const { step, speed, stepLimit } = choose(simulation, domain, params);
  if (flags.frequencies?.some((frequency) => frequency * step >= 0.5)) {
    const message = `a step of ${short(step)} s carries only frequencies below ${short(0.5 / step)} Hz`;
    throw wrongCall(message, "give lower --frequencies");
  }
  const band = bandOf(
    simulation,
    simulation.shots,
    Math.ceil(simulation.time.duration / step),
    step,
  );
  const { discrete } = selectSimulation(new Source(file, flags));
  if (discrete.simulation.coupled) {
    const message = "a model of coupled regions has no plane waves to analyse";
    throw new UndulaError("unsupported", message, "measure its layers with `undula compare`");
  }
  const report = analyzeWaves(discrete, {
    ...{ ...flags, band, choices: { step, speed } },
    read: ({ components, unit }, at, position) =>
      unit.scale *
      interpolated(
        params.get(inputKey(components[at].variable)) as Value,
        simulation.grid,
        position,
      ),
  });

  const limit = stepLimit();
  const head = {
    format: analysisFormat,
    simulation: simulation.name,
    step,
    stepLimit: limit,
    speed,
  };
  const json = `${JSON.stringify({ ...head, ...report }, undefined, 2)}\n`;
  const files = [...wavePictures(report), { name: "analysis.json", bytes: json }];
  const names = files.map(({ name }) => name);
  requireHarmless(flags.out, names, drivers.inputs);
  await writeFilesAtomically(flags.out, files);
  for (const warning of report.warnings) process.stderr.write(renderFault("warning", warning));
  if (flags.json) return void process.stdout.write(json);
  process.stdout.write(describeWaves(report, step, limit));
  for (const name of names) console.log(`wrote ${join(flags.out, name)}`);
}
