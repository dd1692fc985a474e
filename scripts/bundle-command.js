// Joins the command's modules into a few files, since Node takes longer to find and load hundreds of
// them than `undula check` takes to do its work. The folders mirror those of dist.
import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { build } from "rolldown";

/** The packages that were copied in ask for their licences to go with them. */
function licencesOf(ids) {
  const folders = ids.flatMap(
    (id) => /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(id.replaceAll(sep, "/"))?.[0] ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(
      readFileSync(join(folder, "package.json"), "utf8"),
    );
    const file = readdirSync(folder).find((one) => /^licen[cs]e/i.test(one));
    const text = file ? readFileSync(join(folder, file), "utf8") : "";
    return `${name} ${version} (${license})\n\n${text}`;
  });
}

await build({
  input: { "cli/main": "dist/cli/main.js", "runtime/index": "dist/runtime/index.js" },
  platform: "node",
  // These are large or native, and load only when they are needed.
  external: [/^(ts-morph|prettier|koffi|webgpu)(\/|$)/],
  plugins: [
    {
      name: "undula",
      load: (id) =>
        /[\\/]grammar[\\/]chevrotain\.js$/.test(id) ? 'export * from "chevrotain";' : null,
      generateBundle(_, bundle) {
        const ids = Object.values(bundle).flatMap((chunk) => chunk.moduleIds ?? []);
        const source = licencesOf(ids).join("\n\n");
        this.emitFile({ type: "asset", fileName: "LICENSES.txt", source });
      },
    },
  ],
  output: { dir: "bundle", chunkFileNames: "cli/[name]-[hash].js", cleanDir: true },
});
