// Lets `npm start`, `npm test` and `npm run bench` work on a fresh clone.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (command) => execSync(command, { stdio: "inherit" });

const stale = changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json");
if (stale || !changedAt("node_modules/typescript")) {
  run("npm ci --include=dev --ignore-scripts --no-audit --no-fund");
}
run("npm run --silent build");
