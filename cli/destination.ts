/** Checks of `--out`, which fail before a long run and not after it. */
import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { UndulaError } from "../runtime/errors.js";

export function requireWritable(folder: string): void {
  let existing = resolve(folder);
  while (!existsSync(existing)) existing = dirname(existing);
  const refuse = (reason: string): UndulaError =>
    new UndulaError(
      "unwritable-folder",
      `cannot write into ${folder}: ${reason}`,
      "choose another --out",
    );
  if (!statSync(existing).isDirectory()) throw refuse(`${existing} is a file`);
  try {
    accessSync(existing, constants.W_OK);
  } catch {
    throw refuse("permission is denied");
  }
}

/** The same for every path to one file, whatever links lead there and however it is spelled. */
function identityOf(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    // Some network drives do not number their files.
    return ino === 0n ? realpathSync.native(path) : `${dev} ${ino}`;
  } catch {
    return undefined;
  }
}

/** Refuses results that would replace one of the command's inputs, or each other. */
export function requireHarmless(
  folder: string,
  names: readonly string[],
  inputs: readonly string[],
): void {
  const read = new Map(inputs.map((path) => [identityOf(path), path]));
  read.delete(undefined);
  const taken = new Set<string>();
  for (const name of names) {
    const path = join(folder, name);
    const input = read.get(identityOf(path));
    if (input !== undefined) {
      const what = resolve(input) === resolve(path) ? "a file that" : `${input}, which`;
      const message = `the result ${path} would replace ${what} this command reads`;
      throw new UndulaError("overwrites-input", message, "choose another --out");
    }
    if (taken.has(name)) {
      const message = `two results would both be written to ${path}`;
      throw new UndulaError("cannot-write", message, "rename the record or the snapshot");
    }
    taken.add(name);
  }
}
