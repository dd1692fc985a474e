import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { UndulaError } from "../../runtime/errors.js";
import { writeFilesAtomically } from "../../runtime/files/atomic.js";
import { packageFolder } from "../package.js";

const workflow = `name: Check the models

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm install
      - run: git ls-files -z '*.wave' | xargs -0 npx --no undula check --format github
`;

function manifest(dependency: string): string {
  const scripts = {
    check: "undula check model.wave",
    observe: "undula run model.wave --out out/observed",
    gradient:
      "undula gradient model.wave --set anomaly=0 --observed out/observed --out out/gradient",
  };
  return `${JSON.stringify({ private: true, type: "module", scripts, dependencies: { undula: dependency } }, undefined, 2)}\n`;
}

export default async function init(folder: string, { from }: { from?: string }): Promise<void> {
  const local = `file:${relative(folder, fileURLToPath(packageFolder)).replaceAll("\\", "/")}`;
  const files = [
    { name: "model.wave", bytes: readFileSync(new URL("examples/lens.wave", packageFolder)) },
    { name: "package.json", bytes: manifest(from ?? local) },
    { name: ".gitignore", bytes: "node_modules/\nout/\n" },
    { name: join(".github", "workflows", "check.yml"), bytes: workflow },
  ];
  const fresh = files.filter(({ name }) => !existsSync(join(folder, name)));
  if (fresh[0] !== files[0]) {
    throw new UndulaError(
      "project-exists",
      `${join(folder, "model.wave")} exists already`,
      "give `init` another folder",
    );
  }
  for (const file of files) {
    const path = join(folder, file.name);
    if (fresh.includes(file))
      await writeFilesAtomically(dirname(path), [{ ...file, name: basename(path) }]);
    console.log(`${fresh.includes(file) ? "wrote" : "kept"} ${path}`);
  }
  if (fresh.includes(files[1]) && from === undefined) {
    console.log(
      `package.json takes Undula from ${local}; for CI, change that to a git URL or a tarball`,
    );
  }
  console.log("next: undula run model.wave --out out/observed");
}
