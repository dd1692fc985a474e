import { ts } from "ts-morph";

/** An emitted module as JavaScript that finds the runtime from wherever it is cached. */
export function stripTypes(text: string, runtime: URL): string {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 };
  return ts
    .transpileModule(text, { compilerOptions })
    .outputText.replace(
      /^(import .* from )"undula\/runtime";$/m,
      (_, head: string) => `${head}${JSON.stringify(runtime.href)};`,
    );
}
