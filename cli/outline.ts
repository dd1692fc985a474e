/** Keeps what an analysis found, so that a source that has not changed needs no compiler. */
import { createHash, randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import type { Diagnostic } from "../grammar/source.js";
import { cacheFolder } from "../runtime/files/cache.js";
import type { Source } from "./source.js";

export interface Outline {
  readonly warnings: readonly Diagnostic[];
  readonly differentiable: boolean;
  /** The paths of the arrays and the mirror that a solve loads, as the file gives them. */
  readonly arrays: readonly string[];
}

interface Kept extends Pick<Source, "reads"> {
  readonly opened: readonly string[];
  readonly digest: string;
  readonly outline: Outline;
}

/** Holds `cli/` and `runtime/`, as modules or as the command's bundle. */
export const installed = new URL("../", import.meta.url);
let compilerStamp: string | undefined;

/** Changes with any byte of the compiler, so that nothing cached outlives the code that made it. */
function stampOfCompiler(): string {
  const hash = createHash("sha256").update(installed.href);
  const names = fs.readdirSync(installed, { recursive: true, encoding: "utf8" });
  for (const name of names.filter((one) => one.endsWith(".js")).sort())
    hash.update(fs.readFileSync(new URL(name, installed)));
  return hash.digest("hex");
}

/** Names what comes of a source's own text and options, and of anything `further`. */
export function keyOf({ path, bytes, options, trial }: Source, further = ""): string {
  compilerStamp ??= stampOfCompiler();
  const head = JSON.stringify([
    compilerStamp,
    path,
    options.set ?? {},
    options.simulation,
    trial,
    further,
  ]);
  return createHash("sha256").update(head).update(bytes).digest("hex").slice(0, 32);
}

const placeOf = (source: Source): string =>
  join(cacheFolder(), "outlines", `${keyOf(source)}.json`);

export function rememberOutline(source: Source, outline: Outline): void {
  const place = placeOf(source);
  const kept: Kept = {
    reads: source.reads,
    opened: [...source.opened.keys()],
    digest: source.digest(),
    outline,
  };
  const draft = `${place}.${randomUUID()}`;
  try {
    fs.mkdirSync(dirname(place), { recursive: true, mode: 0o700 });
    fs.writeFileSync(draft, JSON.stringify(kept));
    fs.renameSync(draft, place);
  } catch {
    // The drivers are written next, and report a cache that is full.
    if (fs.existsSync(draft)) fs.rmSync(draft);
  }
}

/** The outline of a file, if no byte that its last analysis read has changed. */
export function recallOutline(source: Source): Outline | undefined {
  try {
    const { reads, opened, digest, outline } = JSON.parse(
      fs.readFileSync(placeOf(source), "utf8"),
    ) as Kept;
    for (const [path, limit] of reads) source.readImport(path, limit);
    for (const path of opened) source.openFile(path);
    if (source.digest() === digest) return outline;
  } catch {
    // What cannot be read is found again.
  }
  source.forgetImports();
  return undefined;
}
