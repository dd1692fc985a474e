// The compiler reads no files, so the standard library is built into it as text.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";

const folder = new URL("../library/", import.meta.url);
const files = readdirSync(folder)
  .filter((name) => name.endsWith(".wave"))
  .sort()
  .map((name) => ({ path: `library/${name}`, text: readFileSync(new URL(name, folder), "utf8") }));

writeFileSync(
  new URL("embedded.ts", folder),
  `export const libraryFiles: readonly { path: string; text: string }[] = ${JSON.stringify(files)};\n`,
);
