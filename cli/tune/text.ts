/** Tuned values as the text of the user's file. */
import type { Tunable } from "../../compiler/ir/simulation.js";
import { lineSpan, positionOf, type Span } from "../../grammar/source.js";

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Whole lines of the new text, in place of the file's lines `first` to `last`, which count from 1. */
export interface Passage {
  readonly first: number;
  readonly last: number;
  readonly text: string;
}

/** The nearest value that has so many digits in the constant's unit. */
export const rounded = ({ unit }: Tunable, value: number, digits: number): number =>
  Number((value / unit.scale).toPrecision(digits)) * unit.scale;

export function writtenValue({ unit }: Tunable, value: number): string {
  const number = Number((value / unit.scale).toPrecision(15));
  const digits = Math.abs(number) < 1e-3 ? number.toExponential() : String(number);
  return `${digits} ${unit.text}`.trim();
}

/** Names the arguments that a call had left to their defaults. */
function appended(
  { span, isBare, lastArgument }: NonNullable<Tunable["call"]>,
  list: string,
): Edit {
  if (isBare) return { start: span.end, end: span.end, text: `(${list})` };
  const rest = lastArgument && span.file.text.slice(lastArgument.end, span.end);
  const needsComma = rest !== undefined && !rest.replace(/#.*/g, "").includes(",");
  return { start: span.end - 1, end: span.end - 1, text: needsComma ? `, ${list}` : list };
}

function editsFor(constants: readonly Tunable[], values: readonly number[]): Edit[] {
  const edits: Edit[] = [];
  const defaults = new Map<number, { call: NonNullable<Tunable["call"]>; items: string[] }>();
  for (const [at, constant] of constants.entries()) {
    const { span, call, name } = constant;
    const text = writtenValue(constant, values[at]);
    if (span) edits.push({ start: span.start, end: span.end, text });
    else if (call) {
      const items = defaults.get(call.span.start)?.items ?? [];
      defaults.set(call.span.start, { call, items: [...items, `${name} = ${text}`] });
    }
  }
  for (const { call, items } of defaults.values()) edits.push(appended(call, items.join(", ")));
  return edits.sort((a, b) => a.start - b.start);
}

/** The whole file with these values in it, and the lines that differ. */
export function rewritten(
  constants: readonly Tunable[],
  values: readonly number[],
): { text: string; passages: Passage[] } {
  const { file } = (constants[0].call?.span ?? constants[0].span) as Span;
  const lineAt = (offset: number): number => positionOf(file, offset).line;
  const applied = (edits: readonly Edit[], from: number, to: number): string =>
    edits.reduceRight(
      (sofar, { start, end, text }) =>
        sofar.slice(0, start - from) + text + sofar.slice(end - from),
      file.text.slice(from, to),
    );
  const edits = editsFor(constants, values);
  const groups: { first: number; last: number; edits: Edit[] }[] = [];
  for (const edit of edits) {
    const [first, last, open] = [lineAt(edit.start), lineAt(edit.end), groups.at(-1)];
    if (open?.last === first) Object.assign(open, { last, edits: [...open.edits, edit] });
    else groups.push({ first, last, edits: [edit] });
  }
  const passages = groups.map(({ first, last, edits: own }) => {
    const text = applied(own, lineSpan(file, first).start, lineSpan(file, last).end);
    return { first, last, text };
  });
  return { text: applied(edits, 0, file.text.length), passages };
}
