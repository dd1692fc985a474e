/** The files of a simulation's mirrors. */
import { closeSync, openSync, readdirSync, readSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { CompiledSimulation, ForwardResult } from "../runtime/index.js";
import { authorshipBytes, isRecordingBy } from "../runtime/mirrors/file.js";
import { isAmong } from "./destination.js";
import type { Job, PlannedFile } from "./results.js";

const ending = ".mirror";

export const mirrorFiles = (simulation: CompiledSimulation): PlannedFile<ForwardResult>[] =>
  (simulation.mirrors?.recorded ?? []).map(({ name }) => ({
    name: name + ending,
    encode: ({ mirrors }) => mirrors[name],
  }));

function startOf(path: string): Uint8Array {
  const [bytes, descriptor] = [new Uint8Array(authorshipBytes), openSync(path, "r")];
  try {
    return bytes.subarray(0, readSync(descriptor, bytes));
  } finally {
    closeSync(descriptor);
  }
}

/**
 * A mirror that this simulation once recorded, and no longer does, would be played as if it were of
 * the new results. Those of other simulations stay, and so does a copy under another name.
 */
export function removeStaleMirrors({ out, simulation, files, inputs }: Job<ForwardResult>): void {
  const written = files.map(({ name }) => join(out, name));
  for (const entry of readdirSync(out, { withFileTypes: true })) {
    const path = join(out, entry.name);
    if (!entry.isFile() || !path.endsWith(ending) || isAmong(path, [...written, ...inputs]))
      continue;
    try {
      const name = entry.name.slice(0, -ending.length);
      if (!isRecordingBy(startOf(path), { simulation, name })) continue;
      rmSync(path);
      console.log(`removed ${path}`);
    } catch {
      // The results are written by now, and a file that cannot be touched is someone else's.
    }
  }
}
