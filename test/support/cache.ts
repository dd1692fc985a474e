/** Vitest's global set-up. One run shares one fresh cache, and never sees the user's. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export function setup() {
  const folder = mkdtempSync(join(tmpdir(), "undula-cache-"));
  process.env.UNDULA_CACHE = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
