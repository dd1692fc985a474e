// tsc leaves behind what it made of a file that has since gone, and `npm pack` would ship that.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";

for (const name of readdirSync("dist", { recursive: true })) {
  const stem = /^(.*)\.(js|d\.ts)$/.exec(name)?.[1];
  if (stem && !existsSync(`${stem}.ts`)) rmSync(join("dist", name));
}
