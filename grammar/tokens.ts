import type { CustomPatternMatcherFunc, IToken, TokenType } from "chevrotain";
import { createToken, Lexer, tokenMatcher } from "./chevrotain.js";
import { allStatementKeywords, connectives } from "./keywords.js";
import type { SourceFile, Span } from "./source.js";

/** Chevrotain's own analysis of patterns knows neither Unicode classes nor look-behind. */
function sticky(pattern: RegExp): CustomPatternMatcherFunc {
  return (text, offset) => {
    pattern.lastIndex = offset;
    return pattern.exec(text);
  };
}

function define(name: string, pattern?: string | RegExp, categories: TokenType[] = []): TokenType {
  const matcher = pattern instanceof RegExp ? sticky(pattern) : pattern;
  const label = typeof pattern === "string" ? `\`${pattern}\`` : name;
  return createToken({ name, label, pattern: matcher ?? Lexer.NA, categories, line_breaks: false });
}

/** A line that ends in one of these goes on. */
export const Continuing = define("Continuing");
/** Every binary operator but `^`, which binds tighter than a sign. */
export const Infix = define("Infix", undefined, [Continuing]);
export const Sign = define("Sign", undefined, [Infix]);
export const Product = define("Product", undefined, [Infix]);
export const Opener = define("Opener");
export const Closer = define("Closer");

export const Plus = define("Plus", "+", [Sign]);
export const Minus = define("Minus", "-", [Sign]);
export const Star = define("Star", "*", [Product]);
export const Slash = define("Slash", "/", [Product]);
export const Range = define("Range", "..", [Infix]);
export const Comparison = define("Comparison", /[<>]=?/y, [Infix]);
export const Caret = define("Caret", "^", [Continuing]);
export const Equals = define("Equals", "=", [Continuing]);
export const Comma = define("Comma", ",", [Continuing]);
export const Dot = define("Dot", ".", [Continuing]);
export const Colon = define("Colon", ":");
export const Semicolon = define("Semicolon", ";");
export const OpenParenthesis = define("OpenParenthesis", "(", [Opener]);
export const CloseParenthesis = define("CloseParenthesis", ")", [Closer]);
export const OpenBracket = define("OpenBracket", "[", [Opener]);
export const CloseBracket = define("CloseBracket", "]", [Closer]);
export const OpenBlock = define("OpenBlock", "{");
export const CloseBlock = define("CloseBlock", "}");

export const Word = define("Word", /[\p{L}\p{Nl}_][\p{L}\p{Nl}\p{M}\p{Nd}_₀-₉]*/uy);
/** The look-ahead leaves both dots of `1..4` to the range. */
export const Numeral = define("Numeral", /(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y);
/** There are no escapes: a backslash, as in a Windows path, is a backslash. */
export const Text = define("Text", /"[^"\r\n]*"/y);
export const Comment = define("Comment", /#[^\r\n]*/y);
const Space = createToken({
  name: "Space",
  pattern: sticky(/[\p{Zs}\t\v\f\r\n\ufeff]+/uy),
  group: Lexer.SKIPPED,
  line_breaks: true,
});

// Habits from other languages and from word processors, which are reported and then read as meant.
export const ForeignComment = define("ForeignComment", /\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)/y);
export const ForeignOperator = define("ForeignOperator", /\*\*|==|:=|\.\.\.|[−–—‐‑×·⋅∙∗÷≤≥…]/y);
export const ForeignText = define(
  "ForeignText",
  /["“”„][^"“”„\r\n]*["“”]|(?<![\p{L}\p{N}_)\]])['‘’][^'‘’\r\n]*['‘’]/uy,
);
export const UnclosedText = define("UnclosedText", /"[^\r\n]*/y);
export const Unknown = define("Unknown", /[^]/uy);

// These come from the passes over line ends and braces, and never straight from the text.
export const StatementEnd = define("StatementEnd");
export const StrayBrace = define("StrayBrace", undefined, [Closer]);
export const OpenImports = define("OpenImports", undefined, [Opener]);
export const CloseImports = define("CloseImports", undefined, [Closer]);

/** Every keyword is also a `Word`, so none is reserved. */
export const keywordTypes: ReadonlyMap<string, TokenType> = new Map(
  [...new Set([...allStatementKeywords, ...connectives, "from"])].map((word) => [
    word,
    createToken({ name: word, label: `\`${word}\``, pattern: Lexer.NA, categories: [Word] }),
  ]),
);

export function keyword(word: string): TokenType {
  return keywordTypes.get(word)!;
}

/** In the order in which the lexer tries them. */
// prettier-ignore
export const tokenTypes: TokenType[] = [
  Comma, OpenParenthesis, CloseParenthesis, OpenBracket, CloseBracket, OpenBlock, CloseBlock,
  Plus, Minus, Caret, Semicolon, Space, Word, Numeral, ForeignOperator, Star, Equals, Colon,
  ForeignComment, Slash, Range, Dot, Comparison, Comment, Text, ForeignText, UnclosedText, Unknown,
  Continuing, Infix, Sign, Product, Opener, Closer, StatementEnd, OpenImports, CloseImports,
  StrayBrace, ...keywordTypes.values(),
];

export function is(token: IToken | undefined, ...types: TokenType[]): boolean {
  return token !== undefined && types.some((type) => tokenMatcher(token, type));
}

export function retype(token: IToken, type: TokenType): void {
  token.tokenType = type;
  token.tokenTypeIdx = type.tokenTypeIdx!;
}

export function endOf(token: IToken): number {
  return token.startOffset + token.image.length;
}

export function touches(left: IToken, right: IToken): boolean {
  return endOf(left) === right.startOffset;
}

export function spanOf(file: SourceFile, first: IToken, last = first): Span {
  return { file, start: first.startOffset, end: endOf(last) };
}

/** A token with no text, just after `previous`. */
export function impliedToken(type: TokenType, previous: IToken | undefined): IToken {
  const startOffset = previous ? endOf(previous) : 0;
  return { image: "", startOffset, tokenTypeIdx: type.tokenTypeIdx!, tokenType: type };
}
