import { parse } from "../../grammar/parse.js";
import type { SourceFile, Span } from "../../grammar/source.js";
import { libraryFiles } from "../../library/embedded.js";
import type { Namespace } from "./scope.js";

const files = new Set<SourceFile>(libraryFiles);

export const isInLibrary = (span: Span): boolean => files.has(span.file);

/** The one scope that all library files share. It holds syntax only, so it outlives a program. */
const home: Namespace = new Map();

/** Which file declares each name, so that a program pays for parsing only those that it uses. */
export const libraryNames: ReadonlyMap<string, SourceFile> = new Map(
  libraryFiles.flatMap((file) =>
    [...file.text.matchAll(/^(?:const|fn|stretch|rheology|misfit|model|interface) (\w+)/gm)].map(
      ([, name]) => [name, file] as const,
    ),
  ),
);

export function libraryDefinition(name: string): ReturnType<Namespace["get"]> {
  const file = home.has(name) ? undefined : libraryNames.get(name);
  for (const declaration of file ? parse(file).module.declarations : []) {
    const { kind } = declaration;
    if (kind !== "import" && kind !== "simulation" && kind !== "invalid") {
      home.set(declaration.name.text, { declaration, home });
    }
  }
  return home.get(name);
}
