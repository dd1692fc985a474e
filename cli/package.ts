import { readFileSync } from "node:fs";

/** The installed package's folder; this module runs from dist/cli or bundle/cli. */
export const packageFolder = new URL("../../", import.meta.url);

export const { version } = JSON.parse(
  readFileSync(new URL("package.json", packageFolder), "utf8"),
) as {
  version: string;
};
