import estree from "prettier/plugins/estree";
import typescript from "prettier/plugins/typescript";
import { format } from "prettier/standalone";
import type { EmittedFiles } from "./files.js";

/** Every file's text, with the TypeScript laid out for reading. */
export async function formatFiles(files: EmittedFiles): Promise<Map<string, string>> {
  // All texts are made before the first pause, during which another compilation could begin.
  const texts = [...files].map(([name, make]) => [name, make()] as const);
  const options = { parser: "typescript", plugins: [typescript, estree], printWidth: 100 };
  const formatted = new Map<string, string>();
  for (const [name, text] of texts) {
    if (text !== undefined)
      formatted.set(name, name.endsWith(".ts") ? await format(text, options) : text);
  }
  return formatted;
}
