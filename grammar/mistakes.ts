import type { IToken } from "chevrotain";
import { alternatives, codePointName, type Fault, quote } from "./error-log.js";
import { allStatementKeywords } from "./keywords.js";
import { closerOf } from "./line-ends.js";
import type { SourceFile } from "./source.js";
import {
  Caret,
  CloseBlock,
  Closer,
  Colon,
  Comma,
  Equals,
  Infix,
  is,
  Numeral,
  OpenBlock,
  OpenBracket,
  OpenImports,
  OpenParenthesis,
  Semicolon,
  spanOf,
  StatementEnd,
  touches,
  UnclosedText,
  Unknown,
  Word,
} from "./tokens.js";
import { unitNames } from "./units.js";

/** Where the parser is stuck. */
export interface Surroundings {
  readonly file: SourceFile;
  readonly beforePrevious: IToken;
  readonly previous: IToken;
  readonly found: IToken;
  readonly next: IToken;
  /** The innermost open bracket. */
  readonly opener?: IToken;
  /** How the statement at hand should look. */
  readonly usage: string;
}

const characterAdvice: readonly [RegExp, string][] = [
  [/[⁰¹²³⁴-⁹⁻]/, "write a power with `^`, as in `m^2` or `s^-1`"],
  [/%/, "a comment starts with `#`; write a percentage as a fraction, such as `0.05`"],
  [/!/, "a comment starts with `#`; the comparisons are `<`, `<=`, `>` and `>=`"],
  [/°/, "write an angle as `30 deg`, and a temperature in `K`"],
  [/[∂∇'’′]/, "write derivatives with `dt`, `dtt`, `diff`, `grad`, `div` and `curl`"],
  [/√/, "write `sqrt(...)`"],
  [/\|/, "write `abs(...)`"],
  [/\\/, "to continue a line, end it with an operator or a comma, or use parentheses"],
  [/[“”„‘]/, 'write a string between straight double quotes, as in `"data.bin"`'],
  [/\ufffd/, "text was lost in a change of encoding: type it again, and save the file as UTF-8"],
];

function unreadable({ file, found }: Surroundings): Fault {
  const span = spanOf(file, found);
  if (is(found, UnclosedText)) {
    const help = 'end it with `"` on the same line';
    return { code: "unclosed-string", message: "this string is never closed", span, help };
  }
  const character = found.image;
  const codePoint = codePointName(character);
  const message = /[\p{C}\p{Z}\p{M}]/u.test(character)
    ? `unexpected invisible character ${codePoint}`
    : `unexpected character ${quote(character)}${character > "~" ? ` (${codePoint})` : ""}`;
  const advice = characterAdvice.find(([pattern]) => pattern.test(character))?.[1];
  const help = advice ?? "delete it; it is allowed only in comments and strings";
  return { code: "unexpected-character", message, span, help };
}

export function decimalComma(
  file: SourceFile,
  whole: IToken,
  comma: IToken,
  fraction: IToken,
): Fault | undefined {
  if (!is(whole, Numeral) || !is(comma, Comma) || !is(fraction, Numeral)) return undefined;
  if (!touches(whole, comma) || !touches(comma, fraction)) return undefined;
  const decimal = quote(`${whole.image}.${fraction.image}`);
  const grouped = /^\d{3}$/.test(fraction.image) && whole.image !== "0";
  return {
    code: "comma-in-number",
    message: "a number cannot contain a comma",
    span: spanOf(file, whole, fraction),
    help: grouped
      ? `write ${quote(whole.image + fraction.image)} with no separator, or ${decimal} with a decimal point`
      : `write ${decimal} with a decimal point`,
  };
}

function unclosedBracket({ file, found }: Surroundings, opener: IToken): Fault {
  const closer = is(opener, OpenImports) ? "`}`" : closerOf.get(opener.tokenType)!.LABEL!;
  if (is(found, Closer)) {
    return {
      code: "unmatched-bracket",
      message: `expected ${closer}, found ${quote(found.image)}`,
      span: spanOf(file, found),
      help: `close the ${quote(opener.image)} with ${closer} first`,
    };
  }
  return {
    code: "unclosed-bracket",
    message: `this ${quote(opener.image)} is never closed`,
    span: spanOf(file, opener),
    help: `add the matching ${closer}`,
  };
}

function remedy({ previous, found, opener, usage }: Surroundings): string {
  if (opener && is(found, Semicolon)) return "separate the items with commas";
  if (is(opener, OpenParenthesis) && is(found, Colon)) return "name an argument as `name = value`";
  if (is(previous, Infix, Caret)) return `put a value after ${quote(previous.image)}, or remove it`;
  return usage;
}

/** The error for a token that the grammar has no place for. `expected` is in words. */
export function unexpectedToken(place: Surroundings, expected: string): Fault {
  const { file, beforePrevious, previous, found, next, opener } = place;
  if (is(found, Unknown, UnclosedText)) return unreadable(place);
  const comma =
    decimalComma(file, previous, found, next) ??
    decimalComma(file, beforePrevious, previous, found);
  if (comma && !opener) return comma;
  if (opener) {
    const wrongCloser = is(found, Closer) && closerOf.get(opener.tokenType) !== found.tokenType;
    const ended =
      is(found, StatementEnd, CloseBlock) || (is(found, OpenBlock) && !isAwaitingValue(expected));
    if (wrongCloser || ended) return unclosedBracket(place, opener);
  } else if (is(found, Closer) && !isAwaitingValue(expected)) {
    return {
      code: "unmatched-bracket",
      message: `this ${quote(found.image)} closes nothing`,
      span: spanOf(file, found),
      help: "remove it, or add the bracket that it should close",
    };
  }
  const description = found.image === "" ? "the end of the line" : quote(found.image);
  return {
    code: "unexpected-token",
    message: `expected ${expected}, found ${description}`,
    span: spanOf(file, found),
    help: remedy(place),
  };
}

function isAwaitingValue(expected: string): boolean {
  return expected.startsWith("a value");
}

const spelledOutUnits: readonly [RegExp, string][] = [
  [/^(secs?|seconds?)$/i, "s"],
  [/^(msecs?|milliseconds?)$/i, "ms"],
  [/^met(er|re)s?$/i, "m"],
  [/^kilomet(er|re)s?$/i, "km"],
  [/^hertz$/i, "Hz"],
  [/^degrees?$/i, "deg"],
  [/^radians?$/i, "rad"],
  [/^(feet|foot)$/i, "ft"],
];

/** Only plain slips count: most short names, such as `c` or `rho`, are near some unit by chance. */
function unitsResembling(name: string): string[] {
  const spelledOut = spelledOutUnits.find(([pattern]) => pattern.test(name));
  if (spelledOut) return [spelledOut[1]];
  if (name.length < 2) return [];
  const spellings = [name.toLowerCase(), name.toLowerCase().replace(/(.)\1/, "$1")];
  // All of them: `mhz` may be `mHz` or `MHz`, which differ by nine orders of magnitude.
  return unitNames.filter((unit) => spellings.includes(unit.toLowerCase()));
}

function unknownUnit(file: SourceFile, name: IToken, otherwise: string): Fault {
  const units = unitsResembling(name.image);
  return {
    code: "unknown-unit",
    message: `${quote(name.image)} is not a unit`,
    span: spanOf(file, name),
    help:
      units.length > 0 ? `did you mean ${alternatives(units)}? If not, ${otherwise}` : otherwise,
  };
}

/** `10 m/s0`, where `quantity` is the text before the operator. */
export function nameInUnit(
  file: SourceFile,
  quantity: string,
  operator: string,
  name: IToken,
): Fault {
  const verb = operator === "/" ? "divide" : "multiply";
  const spaced = quote(`${quantity} ${operator} ${name.image}`);
  return unknownUnit(file, name, `to ${verb} by ${quote(name.image)}, add spaces: ${spaced}`);
}

/** The error for a value that directly follows another, as in `2 x`. */
export function adjacentValues(place: Surroundings): Fault {
  const { file, previous, found, next, opener } = place;
  if (is(found, Unknown, UnclosedText)) return unreadable(place);
  const span = spanOf(file, found);
  const gap = file.text.slice(previous.startOffset, found.startOffset);
  if (opener && (is(next, Equals) || /[\r\n]/.test(gap))) {
    const message = `expected \`,\` before ${quote(found.image)}`;
    return {
      code: "missing-comma",
      message,
      span,
      help: `add a comma after ${quote(previous.image)}`,
    };
  }
  if (!opener && allStatementKeywords.has(found.image) && is(next, Word, Numeral, OpenBlock)) {
    const message = `expected the end of the statement, found ${quote(found.image)}`;
    const help = "start each statement on its own line, or separate them with `;`";
    return { code: "unexpected-token", message, span, help };
  }
  if (is(found, OpenBracket)) {
    const message = "the unit of a number takes no brackets";
    return { code: "bracketed-unit", message, span, help: "write it as in `1500 m/s`" };
  }
  const malformed =
    is(found, Numeral) || (touches(previous, found) && /^(_\d|[dDx]\d|[dDeE]$)/.test(found.image));
  if (is(previous, Numeral) && malformed && (opener === undefined || touches(previous, found))) {
    return {
      code: "malformed-number",
      message: `${quote(gap + found.image)} is not a number`,
      span: spanOf(file, previous, found),
      help: "write a number as `1500`, `0.25` or `1e-3`, with no separators; multiply with `*`",
    };
  }
  const product = quote(
    `${previous.image} * ${is(found, OpenParenthesis) ? "(...)" : found.image}`,
  );
  if (is(previous, Numeral) && is(found, Word) && unitsResembling(found.image).length > 0) {
    return unknownUnit(file, found, `multiply with ${product}`);
  }
  const example = is(previous, Closer) ? "`*` between them" : product;
  const hint = opener || is(next, Equals) ? ", or separate two items with a comma" : "";
  return {
    code: "missing-operator",
    message: `expected an operator between ${quote(previous.image)} and ${quote(found.image)}`,
    span,
    help: `there is no implicit multiplication: write ${example}${hint}`,
  };
}
