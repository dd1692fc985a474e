import { execSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { UndulaError } from "../runtime/errors.js";
import type { OutputFile } from "../runtime/files/atomic.js";
import { packageFolder } from "./package.js";

/** The running package as a tarball that npm can install. */
export function packSelf(): OutputFile {
  const manifest = JSON.parse(fs.readFileSync(new URL("package.json", packageFolder), "utf8")) as {
    files: string[];
  };
  // npm packs a copy with no scripts: an installed package lacks what its `prepare` would build.
  const copy = fs.mkdtempSync(join(tmpdir(), "undula-pack-"));
  try {
    const parts = manifest.files.map((pattern) => pattern.split("/")[0]);
    for (const part of new Set([...parts, "LICENSE", "README.md"])) {
      const source = new URL(part, packageFolder);
      if (fs.existsSync(source)) fs.cpSync(source, join(copy, part), { recursive: true });
    }
    const bare = { ...manifest, scripts: undefined, devDependencies: undefined };
    fs.writeFileSync(join(copy, "package.json"), JSON.stringify(bare, undefined, 2));
    const listing = execSync("npm pack --json", { cwd: copy, encoding: "utf8", stdio: "pipe" });
    const [{ filename }] = JSON.parse(listing) as { filename: string }[];
    return { name: filename, bytes: fs.readFileSync(join(copy, filename)) };
  } catch (error) {
    throw new UndulaError(
      "cannot-pack",
      `cannot copy Undula into the project: ${(error as Error).message.split("\n")[0]}`,
      "check that npm works, or name a git URL or a tarball with --from",
    );
  } finally {
    fs.rmSync(copy, { recursive: true, force: true });
  }
}
