import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../../", import.meta.url));

export const read = (path) => readFileSync(join(root, path), "utf8");

/** Paths from the root. */
export const filesIn = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

export const pages = ["README.md", ...filesIn("docs", ".md")];

export const matches = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match[1]);

export const withoutBlocks = (text) => text.replace(/^```[^]*?^```/gm, "");
