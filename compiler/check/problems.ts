import type { Diagnostic, Span } from "../../grammar/source.js";
import { closestName } from "../../grammar/suggest.js";

export type Problem = Omit<Diagnostic, "severity">;

/** Unwinds to the expression or statement at fault. It is no `Error`: a stack trace is slow. */
export class Failure {
  constructor(readonly problem: Problem) {}
}

export function fail(
  code: string,
  span: Span,
  message: string,
  help: string,
  label?: string,
): never {
  throw new Failure({ code, span, message, help, label });
}

export function errorOf(problem: Problem): Diagnostic {
  return { severity: "error", ...problem };
}

/** The source text of a span on one line, shortened for use in a message. */
export function textOf({ file, start, end }: Span): string {
  const text = file.text.slice(start, Math.min(end, start + 400)).replace(/\s+/g, " ");
  return text.length <= 40 ? text : `${text.slice(0, 24)} ... ${text.slice(-12)}`;
}

export function didYouMean(name: string, candidates: Iterable<string>, otherwise: string): string {
  const closest = closestName(name, candidates);
  return closest === undefined ? otherwise : `did you mean \`${closest}\`?`;
}

/** "a, b and c". */
export function listed(words: readonly string[], conjunction = "and"): string {
  if (words.length === 0) return "none";
  if (words.length > 12) return `${words.slice(0, 12).join(", ")}, ...`;
  const last = words[words.length - 1];
  return words.length === 1 ? last : `${words.slice(0, -1).join(", ")} ${conjunction} ${last}`;
}

export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;

/** Without the noise of rounding. */
export const shown = (value: number): string => String(Number(value.toPrecision(12)));
