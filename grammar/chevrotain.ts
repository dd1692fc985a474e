import type * as Chevrotain from "chevrotain";

/**
 * Chevrotain's entry point pulls in hundreds of modules, which takes Node longer than all the rest of
 * `undula check`. The package also ships the same code as one file that its `exports` do not list,
 * so that file is tried first. Bundlers and browsers cannot resolve it, and take the entry point.
 */
async function load(): Promise<typeof Chevrotain> {
  try {
    const bundle = new URL("../chevrotain.mjs", import.meta.resolve("chevrotain"));
    return (await import(/* @vite-ignore */ bundle.href)) as typeof Chevrotain;
  } catch {
    return import("chevrotain");
  }
}

export const {
  createToken,
  EmbeddedActionsParser,
  EOF,
  isRecognitionException,
  Lexer,
  tokenMatcher,
} = await load();
