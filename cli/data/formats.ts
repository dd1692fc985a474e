/** `--format`: results as one .npz archive, or as SEG-Y or SU. This loads only if one is asked for. */
import type { NdArray } from "../../runtime/arrays/ndarray.js";
import { encodeArchive } from "../../runtime/files/npz.js";
import { encodeSection, obstacleTo, type Section } from "../../runtime/files/traces/write.js";
import type { CompiledSimulation, RecordInfo } from "../../runtime/simulation.js";
import { renderFault } from "../errors.js";
import { asPlanned, summaryName, type Outcome, type Output, type PlannedFile } from "../results.js";
import { mapSections, recordSections } from "./sections.js";

/** An array whose values have places, which headers can give. */
export interface Gridded<Result> {
  readonly stem: string;
  readonly arrayOf: (result: Result) => NdArray;
  readonly simulation: CompiledSimulation;
  /** Suffixes such as "x"; "" for a scalar. */
  readonly components: readonly string[];
  /** A record, or for an array over the domain what it holds, in words. */
  readonly subject: RecordInfo | string;
}

/** The archive has its own run.json, so that it says its sample interval wherever it is copied. */
function archived<Result>(name: string, files: readonly PlannedFile<Result>[]): Output<Result> {
  const arrays = files.filter((file) => file.name.endsWith(".npy"));
  const others = asPlanned(files.filter((file) => !arrays.includes(file)));
  function* members(result: Result, summary: string): Parameters<typeof encodeArchive>[0] {
    for (const file of arrays) yield { name: file.name, bytes: file.encode(result) as Uint8Array };
    yield { name: summaryName, bytes: new TextEncoder().encode(summary) };
  }
  return {
    names: [name, ...others.names],
    *encode(result, summary) {
      yield { name, bytes: encodeArchive(members(result, summary)) };
      yield* others.encode(result, summary);
    },
  };
}

const extensions = { segy: "sgy", su: "su" } as const;

/** A file for each component. What the format cannot hold stays .npy, so that no solve is lost. */
function sectioned<Result extends Outcome>(
  format: Section["format"],
  file: PlannedFile<Result>,
): Output<Result> {
  const plain = asPlanned([file]);
  if (!file.gridded) return plain;
  const { stem, arrayOf, simulation, components, subject } = file.gridded;
  const names = components.map((suffix) =>
    [stem, suffix, extensions[format]].filter(Boolean).join("."),
  );
  return {
    names: [...names, file.name],
    *encode(result, summary) {
      const sections =
        typeof subject === "string"
          ? mapSections(simulation, format, subject, arrayOf(result))
          : recordSections(simulation, format, subject, arrayOf(result), result.report.sample);
      const obstacle = sections.map(obstacleTo).find(Boolean);
      if (!obstacle)
        return yield* sections.map((own, at) => ({ name: names[at], bytes: encodeSection(own) }));
      const message = `${names[0]} cannot hold ${obstacle}, so ${file.name} is written instead`;
      const help = "use .npy or .npz for this problem, or scale it";
      process.stderr.write(renderFault("warning", { code: "unfit-format", message, help }));
      yield* plain.encode(result, summary);
    },
  };
}

export function inFormat<Result extends Outcome>(
  format: "npz" | Section["format"],
  command: string,
  files: readonly PlannedFile<Result>[],
): Output<Result> {
  if (format === "npz") return archived(`${command}.npz`, files);
  const outputs = files.map((file) => sectioned(format, file));
  return {
    names: outputs.flatMap(({ names }) => names),
    *encode(result, summary) {
      for (const output of outputs) yield* output.encode(result, summary);
    },
  };
}
