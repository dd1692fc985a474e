import * as fs from "node:fs";
import { homedir, tmpdir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import { UndulaError } from "../errors.js";

let temporaryFolder: string | undefined;

/**
 * The folder for compiled code, made if need be. What it holds gets executed, so it belongs to the
 * user. Without a usable home it is a temporary one, which lasts as long as the process.
 */
export function cacheFolder(): string {
  const chosen = process.env.UNDULA_CACHE;
  if (chosen) return chosenFolder(resolve(chosen));
  try {
    const folder = conventionalFolder();
    if (claim(folder) & 0o077) fs.chmodSync(folder, 0o700);
    return folder;
  } catch {
    return (temporaryFolder ??= makeTemporaryFolder());
  }
}

function chosenFolder(folder: string): string {
  try {
    // The folder may serve other ends too, so its mode is not ours to change.
    if (claim(folder) & 0o002) throw new Error("anyone can write to it");
    return folder;
  } catch (error) {
    throw unusable(`UNDULA_CACHE names ${folder}, which cannot hold compiled code`, error);
  }
}

function conventionalFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_CACHE_HOME && isAbsolute(XDG_CACHE_HOME)) return join(XDG_CACHE_HOME, "undula");
  const home = homedir();
  if (!isAbsolute(home)) throw new Error("there is no home folder");
  if (process.platform === "darwin") return join(home, "Library", "Caches", "undula");
  if (process.platform !== "win32") return join(home, ".cache", "undula");
  return join(LOCALAPPDATA || join(home, "AppData", "Local"), "undula", "Cache");
}

/** Returns the folder's mode, or throws if it is not the user's to write in. */
function claim(folder: string): number {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { uid, mode } = fs.statSync(folder);
  const user = process.geteuid?.() ?? uid;
  // Whoever owns a link can point it elsewhere later.
  const linkOwner = fs.lstatSync(folder).uid;
  if (uid !== user || (linkOwner !== user && linkOwner !== 0)) {
    throw new Error("it belongs to another user");
  }
  fs.accessSync(folder, fs.constants.W_OK);
  // Windows guards folders by other means, and reports a mode that says nothing.
  return process.platform === "win32" ? 0o700 : mode;
}

function makeTemporaryFolder(): string {
  let folder: string;
  try {
    folder = fs.mkdtempSync(join(tmpdir(), "undula-"));
  } catch (error) {
    throw unusable("neither the home folder nor the temporary one can hold compiled code", error);
  }
  process.once("exit", () => {
    try {
      fs.rmSync(folder, { recursive: true, force: true });
    } catch {
      // Windows keeps a library for as long as it is loaded.
    }
  });
  return folder;
}

function unusable(message: string, cause: unknown): UndulaError {
  const help = "set UNDULA_CACHE to a folder of your own that only you can write to";
  return new UndulaError("unusable-cache", `${message}: ${(cause as Error).message}`, help);
}
