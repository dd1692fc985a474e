/** Installs the package outside the checkout, as a user does. npm needs its registry or its cache. */
import * as fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as prettier from "prettier";
import { beforeAll, describe, expect, test } from "vitest";
import { findCompiler } from "../../runtime/backends/native.js";
import { findProgram } from "../../runtime/backends/toolchain-identity.js";
import { root, smallModel, start, succeeds, useProject } from "../support/cli.js";

const { path, read, write } = useProject();
const quickly = "--prefer-offline --no-audit --no-fund";
const shell = (line: string, folder = "") => succeeds(start("sh", ["-c", line], path(folder)).done);
const filesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => fs.statSync(join(folder, name)).isFile());

const sources = {
  async tarball() {
    const args = ["pack", "--ignore-scripts", "--pack-destination", path("")];
    await succeeds(start("npm", args, root).done);
    return `file:../${fs.readdirSync(path("")).find((name) => name.endsWith(".tgz"))}`;
  },
  // This builds the last commit anew, which takes a minute; .ci/run asks for it.
  ...(process.env.UNDULA_TEST_GIT && { git: async () => `git+${pathToFileURL(root).href}` }),
};

describe.skipIf(process.platform === "win32").each(Object.keys(sources))("from %s", (name) => {
  const installed = path(`${name}/node_modules/undula`);
  const undula = "node_modules/.bin/undula";
  const node = (...args) => succeeds(start(process.execPath, args, path(name)).done);

  beforeAll(async () => {
    const dependencies = { undula: await sources[name]() };
    write(`${name}/package.json`, JSON.stringify({ type: "module", dependencies }));
    await shell(`npm install ${quickly}`, name);
    const method = "method fd(spacing = 1 m, order = 4)";
    write(`${name}/small.wave`, smallModel({ method }));
    await shell(`${undula} build small.wave --out drivers`, name);
  }, 600_000);

  test("the package holds what its sources build, and nothing needless", () => {
    const files = filesIn(installed).filter((file) => !file.startsWith("node_modules"));
    const needed =
      /^(bundle\/.*|dist\/.*\.(js|d\.ts)|(library|examples)\/.*\.wave|docs\/.*|cli\/undula\.cjs|package\.json|LICENSE|README\.md)$/;
    expect(files.filter((file) => !needed.test(file))).toEqual([]);
    expect(files).toContain("LICENSE");
    const origins = files.flatMap((file) => /^dist\/(.*)\.js$/.exec(file)?.[1] ?? []);
    expect(origins.filter((stem) => !fs.existsSync(join(root, `${stem}.ts`)))).toEqual([]);
  });

  test("the emitted TypeScript is as prettier leaves it", async () => {
    const modules = filesIn(path(`${name}/drivers`)).filter((file) => file.endsWith(".ts"));
    expect(modules).toEqual(expect.arrayContaining(["forward.ts", "adjoint.ts"]));
    for (const file of modules) {
      const text = read(`${name}/drivers/${file}`);
      expect(await prettier.check(text, { filepath: file, printWidth: 100 }), file).toBe(true);
    }
  });

  describe("a user's programs", () => {
    beforeAll(async () => {
      fs.copyFileSync(new URL("user-program.ts", import.meta.url), path(`${name}/program.ts`));
      write(
        `${name}/entries.ts`,
        `import { compile } from "undula";
         import { check } from "undula/compiler";
         const codes: string[] = check({ path: "a.wave", text: "const a = b" }).map((d) => d.code);
         const { records } = await compile("small.wave").forward({ backend: "js" });
         console.log(codes.join(), records.trace.shape.join());`,
      );
      const strictly = "--strict --noUnusedLocals --noUnusedParameters --verbatimModuleSyntax";
      const options = `${strictly} --target es2022 --module nodenext program.ts entries.ts`;
      await node(join(root, "node_modules/typescript/bin/tsc"), ...options.split(" "));

      write(
        `${name}/guard.js`,
        `import { register } from "node:module";
         register("./hooks.js", import.meta.url);`,
      );
      write(
        `${name}/hooks.js`,
        String.raw`export function load(url, context, next) {
          const barred = /undula\/dist\/(?!runtime\/)|node_modules\/(chevrotain|ts-morph|prettier)\//;
          if (barred.test(url)) throw new Error("barred: " + url);
          return next(url, context);
        }`,
      );
    });

    test("import `undula` and `undula/compiler`, which the guard below would notice", async () => {
      expect((await node("entries.js")).stdout).toBe("unknown-name 1,2,1,151\n");
      await expect(node("--import", "./guard.js", "entries.js")).rejects.toThrow("barred");
    });

    test.for(["native", "js"])(
      "call a driver many times on %s, with the runtime alone",
      async (on, { skip }) => {
        skip(on === "native" && !(await findCompiler()), "no C compiler");
        const { stdout } = await node("--expose-gc", "--import", "./guard.js", "program.js", on);
        const { delays, sizes, slope, refusal, shape } = JSON.parse(stdout);
        expect([delays.length, refusal, shape]).toEqual([60, "outside-domain", [601]]);
        expect(Math.max(...delays.map(Math.abs))).toBeLessThan(0.0015);
        expect(slope).toBeGreaterThan(0);
        // Each gradient stores some 3 MB, so 40 that leaked would show.
        const growth = (kind) => sizes[1][kind] - sizes[0][kind];
        expect(growth("heapUsed") + growth("arrayBuffers")).toBeLessThan(2e6);
        expect(growth("rss")).toBeLessThan(60e6);
      },
    );
  });

  test("`init` keeps the dependency of a project that has one", async () => {
    const before = JSON.parse(read(`${name}/package.json`));
    await shell(`${undula} init && npm run check`, name);
    expect(JSON.parse(read(`${name}/package.json`))).toMatchObject(before);
    await expect(shell(`${undula} init`, name)).rejects.toThrow("exists already");
  });

  test("`init` starts a project whose workflow and scripts run in a clone of it", async ({
    skip,
  }) => {
    skip(!findProgram("git"), "no git");
    const clone = `${name}-clone`;
    await shell(`${name}/${undula} init ${name}-starter`);
    const commit = "git -c user.name=a -c user.email=a@example.org commit -qm start";
    await shell(
      `git init -q && git add . && ${commit} && git clone -q . ../${clone}`,
      `${name}-starter`,
    );
    fs.rmSync(path(`${name}-starter`), { recursive: true });

    const workflow = read(`${clone}/.github/workflows/check.yml`);
    const [install, check] = [...workflow.matchAll(/- run: (.*)/g)].map(([, line]) => line);
    await shell(`${install} ${quickly} && ${check} && npm run observe && npm run gradient`, clone);
    expect(JSON.parse(read(`${clone}/out/gradient/run.json`)).misfit).toBeGreaterThan(0);

    write(`${clone}/more/bad one.wave`, "const a = 1 m + 1 s\n");
    await expect(shell(`git add . && ${check}`, clone)).rejects.toThrow(
      "::error file=more/bad one.wave",
    );
  });
});
