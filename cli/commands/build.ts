import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { emitFiles } from "../../compiler/emit/files.js";
import { formatFiles } from "../../compiler/emit/format.js";
import { renderDiagnostics } from "../../grammar/render.js";
import { writeFilesAtomically } from "../../runtime/files/atomic.js";
import type { OutFlag } from "../flags.js";
import { Source, type SourceOptions } from "../source.js";

/** Relative where it can be, so that the drivers and the data can move together. */
function folderUrl(from: string, to: string): string {
  const path = relative(from, to);
  if (isAbsolute(path)) return pathToFileURL(path + sep).href;
  return `${(path || ".").split(sep).map(encodeURIComponent).join("/")}/`;
}

export default async function build(file: string, flags: SourceOptions & OutFlag): Promise<void> {
  const { discrete, warnings } = new Source(file, flags).select();
  process.stderr.write(renderDiagnostics(warnings, "text"));
  const files = await formatFiles(emitFiles(discrete, folderUrl(flags.out, dirname(file))));
  await writeFilesAtomically(
    flags.out,
    [...files].map(([name, bytes]) => ({ name, bytes })),
  );
  for (const name of files.keys()) console.log(`wrote ${join(flags.out, name)}`);
}
