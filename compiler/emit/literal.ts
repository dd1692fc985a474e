/** TypeScript that the compiler wrote itself, and that `literalOf` leaves as it is. */
export class Code {
  constructor(readonly text: string) {}
}

/** The shape of `Data`, with code allowed in place of any part. */
export type Source<Data> =
  | Code
  | (Data extends (...args: never[]) => unknown
      ? never
      : Data extends object
        ? { readonly [Key in keyof Data]: Source<Data[Key]> }
        : Data);

/** Only ASCII leaves the compiler, so no character of a user's can pass for a line end. */
export const quote = (text: string): string =>
  JSON.stringify(text).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

export function propertyName(key: string): string {
  if (key === "__proto__") return `[${quote(key)}]`;
  return /^[A-Za-z_]\w*$/.test(key) ? key : quote(key);
}

const longestList = 1000;

const isNumeric = (value: unknown): boolean =>
  Array.isArray(value) ? value.every(isNumeric) : Number.isFinite(value);

export function literalOf(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (typeof value === "string") return quote(value);
  // Parsers and formatters take minutes over a million numbers, but not over one string.
  if (Array.isArray(value) && value.length > longestList && isNumeric(value)) {
    return `JSON.parse(${quote(JSON.stringify(value))})`;
  }
  if (Array.isArray(value)) return `[${value.map(literalOf).join(", ")}]`;
  if (typeof value !== "object" || value === null) return String(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{ ${entries.map(([key, item]) => `${propertyName(key)}: ${literalOf(item)}`).join(", ")} }`;
}

export const unionOf = (names: readonly string[]): string =>
  names.map(quote).join(" | ") || "never";
