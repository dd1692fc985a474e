import * as fs from "node:fs";
import { open } from "node:fs/promises";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { UndulaError } from "../errors.js";

export interface OutputFile {
  /** With no folder part. */
  readonly name: string;
  /** A large file may come in pieces. */
  readonly bytes: Uint8Array | string | Generator<Uint8Array>;
}

/**
 * Writes every file to a hidden folder inside `folder`, and only then moves them into place, in
 * order and without yielding. A failure or an interruption before that changes no earlier result.
 */
export async function writeFilesAtomically(
  folder: string,
  files: Iterable<OutputFile>,
): Promise<void> {
  let staging: string | undefined;
  let interruption: NodeJS.Signals | undefined;
  const discard = (): void => {
    if (staging !== undefined) fs.rmSync(staging, { recursive: true, force: true });
  };
  const stopWatching = beforeProcessEnds((signal) => {
    interruption = signal;
    discard();
  });
  let target = folder;
  try {
    fs.mkdirSync(folder, { recursive: true });
    staging = fs.mkdtempSync(join(folder, ".undula-"));
    const names: string[] = [];
    for (const { name, bytes } of files) {
      requireReplaceable(folder, name);
      target = join(folder, name);
      await writeDurably(join(staging, name), bytes);
      if (interruption) {
        const message = `${interruption} came while writing to ${folder}`;
        throw new UndulaError("interrupted", message, "earlier results are unchanged; run again");
      }
      names.push(name);
    }
    for (const name of names) {
      target = join(folder, name);
      fs.renameSync(join(staging, name), target);
    }
    await syncFolder(folder);
  } catch (error) {
    throw explainSystemError(error, target);
  } finally {
    stopWatching();
    discard();
  }
}

/** Calls `cleanUp` on a signal or an exit, without changing what either does to the process. */
function beforeProcessEnds(cleanUp: (signal?: NodeJS.Signals) => void): () => void {
  const signals = ["SIGINT", "SIGTERM"] as const;
  const onExit = (): void => cleanUp();
  const onSignal = (signal: NodeJS.Signals): void => {
    cleanUp(signal);
    stop();
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
  };
  const stop = (): void => {
    process.off("exit", onExit);
    for (const signal of signals) process.off(signal, onSignal);
  };
  process.on("exit", onExit);
  for (const signal of signals) process.prependListener(signal, onSignal);
  return stop;
}

/** Finds now what would otherwise stop the renaming half way. */
function requireReplaceable(folder: string, name: string): void {
  if (name !== basename(name) || /^\.{0,2}$/.test(name)) {
    const message = `${JSON.stringify(name)} cannot be the name of a file in ${folder}`;
    throw new UndulaError("cannot-write", message, "choose a name with no folder part");
  }
  const path = join(folder, name);
  if (fs.lstatSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    const message = `cannot write ${path}: a folder has that name`;
    throw new UndulaError("cannot-write", message, "move that folder, or write elsewhere");
  }
}

async function writeDurably(path: string, bytes: OutputFile["bytes"]): Promise<void> {
  // Opened synchronously, so that no file can appear after a signal's clean-up.
  const descriptor = fs.openSync(path, "wx");
  try {
    const whole = typeof bytes === "string" ? Buffer.from(bytes) : bytes;
    for (let rest of whole instanceof Uint8Array ? [whole] : whole) {
      while (rest.length > 0) {
        const { bytesWritten } = await promisify(fs.write)(descriptor, rest.subarray(0, 2 ** 30));
        rest = rest.subarray(bytesWritten);
      }
    }
    await promisify(fs.fsync)(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

async function syncFolder(folder: string): Promise<void> {
  try {
    const handle = await open(folder);
    await handle.sync().finally(() => handle.close());
  } catch {
    // Windows and some network file systems cannot sync a folder; the files are in place anyway.
  }
}

const reasons: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the file system is read-only",
  EEXIST: "another file has that name",
  ENOTDIR: "a part of that path is a file",
};

function explainSystemError(error: unknown, target: string): unknown {
  if (!(error instanceof Error) || !("syscall" in error) || !("code" in error)) return error;
  const full = error.code === "ENOSPC" || error.code === "EDQUOT";
  return new UndulaError(
    full ? "disk-full" : "cannot-write",
    `cannot write ${target}: ${reasons[String(error.code)] ?? error.message.split(",")[0]}`,
    full ? "free some space, or write to another disk" : "choose a folder that you can write to",
  );
}
