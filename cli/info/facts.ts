/** What `info` finds, as data for JSON and as text. */
import { Span } from "../../runtime/files/traces/gathers.js";
import { short } from "../../runtime/format.js";

export type Fact = string | number | readonly Fact[] | Facts;

export interface Facts {
  readonly [name: string]: Fact;
}

export interface Description {
  readonly found: Facts;
  readonly assumed: readonly string[];
}

export function spanOf(values: Iterable<number>): Span {
  const span = new Span();
  for (const value of values) span.add(value);
  return span;
}

export const rangeOf = ({ min, max }: Span): Fact => (min <= max ? { min, max } : "none");

/** JSON has these in the same units. */
const units: Readonly<Record<string, string>> = {
  ...{ interval: " s", delay: " s", step: " s" },
  ...{ x: " m", y: " m", z: " m", elevation: " m" },
};

const isList = (fact: Fact): fact is readonly Fact[] => Array.isArray(fact);

const labelOf = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

function inline(fact: Fact, name: string): string {
  const unit = Object.hasOwn(units, name) ? units[name] : "";
  const number = (value: Fact): string =>
    Number.isInteger(value) && Math.abs(Number(value)) < 1e15
      ? String(value)
      : short(Number(value), unit ? 10 : 6);
  if (typeof fact === "string") return fact;
  if (typeof fact === "number") return number(fact) + unit;
  if (isList(fact)) return `(${fact.map((item) => inline(item, "")).join(", ")})`;
  if ("min" in fact)
    return (
      (fact.min === fact.max ? number(fact.min) : `${number(fact.min)} to ${number(fact.max)}`) +
      unit
    );
  const parts = Object.entries(fact).map(([key, value]) => `${labelOf(key)} ${inline(value, key)}`);
  return parts.join(", ") || "none";
}

/** A longer list is left to --json. */
const mostLines = 40;

function linesOf(fact: Fact, name: string): string[] {
  if (name === "shot")
    return Object.entries(fact).map(([key, own]) => inline({ [key]: own as Fact }, ""));
  if (!isList(fact) || typeof fact[0] === "number") return [inline(fact, name)];
  if (fact.length === 0) return ["none"];
  const more = fact.length > mostLines ? [`and ${fact.length - mostLines} more`] : [];
  return [...fact.slice(0, mostLines).map((item) => inline(item, "")), ...more];
}

export function renderDescription({ found, assumed }: Description): string {
  const entries = Object.entries({ ...found, assumed: assumed.length > 0 ? assumed : "nothing" });
  const width = Math.max(...entries.map(([name]) => labelOf(name).length)) + 2;
  const lines = entries.flatMap(([name, fact]) =>
    linesOf(fact, name).map((line, at) => (at === 0 ? labelOf(name) : "").padEnd(width) + line),
  );
  // A file's own text must not steer the terminal.
  return lines.map((line) => `${line.replace(/\p{Cc}/gu, "?")}\n`).join("");
}
