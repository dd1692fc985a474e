import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { UndulaError } from "../../runtime/errors.js";
import { writeFilesAtomically, type OutputFile } from "../../runtime/files/atomic.js";
import { wrongCall } from "../errors.js";
import { packageFolder } from "../package.js";
import { packSelf } from "../pack-self.js";

// Not `npx`, which would look for the name in the registry if the package were missing.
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
      - run: git ls-files -z '*.wave' | xargs -0 node_modules/.bin/undula check --format github
`;

const scripts = {
  check: "undula check model.wave",
  observe: "undula run model.wave --out out/observed",
  gradient: "undula gradient model.wave --set anomaly=0 --observed out/observed --out out/gradient",
};

type Manifest = Partial<
  Record<"scripts" | "dependencies" | "devDependencies", Readonly<Record<string, string>>>
>;

function readManifest(path: string): Manifest {
  if (!existsSync(path)) return { private: true, type: "module" } as Manifest;
  try {
    return Object(JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""))) as Manifest;
  } catch (error) {
    const message = `cannot read ${path}: ${(error as Error).message}`;
    throw new UndulaError("file-unreadable", message, "mend it, or give `init` another folder");
  }
}

/** Never a bare version, for which npm would take whatever the registry has by this name. */
function dependencyOn(from: string, folder: string): string {
  if (/^(git(\+\w+)?:|https?:|github:|gitlab:|bitbucket:|git@)/.test(from)) return from;
  const path = from.replace(/^file:/, "");
  if (existsSync(path)) return `file:${relative(folder, resolve(path)).replaceAll("\\", "/")}`;
  throw wrongCall(
    `--from ${from} is neither a URL nor a file`,
    "give a git URL or a tarball, or leave it out to put a copy of Undula in the project",
  );
}

export default async function init(folder: string, { from }: { from?: string }): Promise<void> {
  const isNew = ({ name }: OutputFile): boolean => !existsSync(join(folder, name));
  const example = readFileSync(new URL("examples/lens.wave", packageFolder), "utf8");
  const model = { name: "model.wave", bytes: example.replaceAll("lens.wave", "model.wave") };
  if (!isNew(model)) {
    const message = `${join(folder, model.name)} exists already`;
    throw new UndulaError("project-exists", message, "give `init` another folder");
  }

  const files: OutputFile[] = [];
  const manifest = readManifest(join(folder, "package.json"));
  const section = manifest.devDependencies?.undula ? "devDependencies" : "dependencies";
  let undula = from === undefined ? manifest[section]?.undula : dependencyOn(from, folder);
  if (undula === undefined) {
    // However this Undula was installed, a copy in the repository is within the reach of CI.
    const { name, bytes } = packSelf();
    files.push({ name: join("vendor", name), bytes });
    undula = `file:vendor/${name}`;
  }
  const merged = {
    ...manifest,
    scripts: { ...scripts, ...manifest.scripts },
    [section]: { ...manifest[section], undula },
  };
  files.push({ name: "package.json", bytes: `${JSON.stringify(merged, undefined, 2)}\n` });
  for (const file of [
    { name: ".gitignore", bytes: "node_modules/\nout/\n" },
    { name: join(".github", "workflows", "check.yml"), bytes: workflow },
  ]) {
    if (isNew(file)) files.push(file);
    else console.log(`kept ${join(folder, file.name)}`);
  }

  // The model goes last, so that an `init` that failed can be run again.
  for (const { name, bytes } of [...files, model]) {
    const path = join(folder, name);
    await writeFilesAtomically(dirname(path), [{ name: basename(path), bytes }]);
    console.log(`wrote ${path}`);
  }
  if (/^(git\+file:|file:(\.\.|\/))/.test(undula)) {
    console.error(`note: package.json takes Undula from ${undula}, which CI cannot reach`);
  }
  console.log(`next, in ${resolve(folder)}: npm install && npm run observe && npm run gradient`);
}
