import { parse } from "../../grammar/parse.js";
import type { SourceFile, Span } from "../../grammar/source.js";
import { libraryFiles } from "../../library/embedded.js";
import type { Namespace } from "./scope.js";

const files = new Set<SourceFile>(libraryFiles);
let names: Namespace | undefined;

export const isInLibrary = (span: Span): boolean => files.has(span.file);

/** The one scope that all library files share. It holds syntax only, so it outlives a program. */
export function libraryNames(): Namespace {
  if (names) return names;
  const home: Namespace = new Map();
  for (const declaration of libraryFiles.flatMap((file) => parse(file).module.declarations)) {
    const { kind } = declaration;
    if (kind === "const" || kind === "function" || kind === "model") {
      home.set(declaration.name.text, { declaration, home });
    }
  }
  return (names = home);
}
