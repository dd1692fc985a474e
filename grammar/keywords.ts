export type Block =
  "file" | "function" | "model" | "condition" | "interface" | "simulation" | "shot";

export const functionRoles = ["fn", "stretch", "rheology", "misfit"] as const;
export const quantityRoles = ["param", "field", "source"] as const;

/** The words that start a statement in each block. Anywhere else they are ordinary names. */
export const statementKeywords: Record<Block, readonly string[]> = {
  file: ["const", ...functionRoles, "model", "interface", "simulation", "import"],
  function: ["let", "return"],
  model: [...quantityRoles, "option", "let", "boundary"],
  condition: ["let"],
  interface: ["let"],
  // prettier-ignore
  simulation: [
    "let", "medium", "domain", "method", "time", "boundary", "shot", "for", "record", "snapshot",
    "vary", "minimize", "region", "interface", "map", "coordinates", "strategy", "mirror", "play",
  ],
  shot: ["let", "for"],
};

export const allStatementKeywords: ReadonlySet<string> = new Set(
  Object.values(statementKeywords).flat(),
);

/** The words that may directly follow an expression. */
export const connectives: ReadonlySet<string> = new Set(["at", "every", "for", "in", "over"]);

/** The block that a statement opens, if it opens one. */
export function blockOpenedBy(keyword: string | undefined, within: Block): Block | undefined {
  if (functionRoles.some((role) => role === keyword)) return "function";
  if (keyword === "model" || keyword === "simulation" || keyword === "shot") return keyword;
  if (keyword === "boundary" && within === "model") return "condition";
  if (keyword === "interface" && within === "file") return keyword;
  if (keyword === "for" && (within === "simulation" || within === "shot")) return within;
  return undefined;
}
