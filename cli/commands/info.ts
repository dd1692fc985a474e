import { decodeAnyText } from "../../grammar/decode.js";
import { openFile } from "../../runtime/files/open-file.js";
import { type ByteSource, damaged } from "../../runtime/files/traces/bytes.js";
import { traceKindOf } from "../../runtime/files/traces/kind.js";
import { hasHeaders } from "../../runtime/files/traces/options.js";
import type { AssumeFlag } from "../assumptions.js";
import { wrongCall } from "../errors.js";
import { describeNpy, describeNpz, describeRaw } from "../info/arrays.js";
import { renderDescription, type Description } from "../info/facts.js";
import { describeSeismograms, describeTraces } from "../info/traces.js";

interface InfoFlags extends AssumeFlag {
  readonly shot?: number;
  readonly json?: boolean;
}

/** A multiple of every encoding's width. */
const startBytes = 4096;

async function describe(
  source: ByteSource,
  { assume = {}, shot }: InfoFlags,
): Promise<Description> {
  if (source.size === 0) throw damaged(source, "it is empty");
  const bytes = source.read(0, Math.min(source.size, startBytes)).slice();
  const start = String.fromCharCode(...bytes);
  const is = (extension: string, signature: string): boolean =>
    !assume.format &&
    (source.name.toLowerCase().endsWith(extension) || start.startsWith(signature));
  const other = is(".npy", "\x93NUMPY")
    ? describeNpy
    : is(".npz", "PK\x03\x04")
      ? describeNpz
      : is(".mirror", "UNDULAMR")
        ? (await import("../info/scenes.js")).describeMirror
        : is(".msh", "$MeshFormat")
          ? (await import("../info/scenes.js")).describeMesh
          : undefined;
  const kind = other ? undefined : (assume.format ?? traceKindOf(source));
  const traces = hasHeaders(kind) ? describeTraces(source, assume, shot) : undefined;
  if (traces) return traces;
  if (shot !== undefined)
    throw wrongCall(`${source.name} has no gather ${shot}`, "leave --shot out to see what it has");
  if (other) return other(source);
  if (kind) return describeSeismograms(source);
  if (decodeAnyText(bytes) === undefined) return describeRaw(source, assume);
  const { describeProgram, describeTable } = await import("../info/texts.js");
  return /\.wave$/i.test(source.name)
    ? describeProgram(source.name)
    : describeTable(source, assume.decimal);
}

export default async function info(file: string, flags: InfoFlags): Promise<void> {
  const description = await describe(openFile(file), flags);
  process.stdout.write(
    flags.json
      ? `${JSON.stringify({ format: 1, file, ...description }, undefined, 2)}\n`
      : renderDescription(description),
  );
}
