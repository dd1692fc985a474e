import type { IToken, TokenType } from "chevrotain";
import { Lexer } from "./chevrotain.js";
import { codePointName, type ErrorLog, type Fault, quote, tooManyTokens } from "./error-log.js";
import { limits } from "./limits.js";
import type { SourceFile, Span } from "./source.js";
import * as tokens from "./tokens.js";

export interface TokenStream {
  readonly tokens: readonly IToken[];
  /** The indentation of each token that is the first on its line. */
  readonly indents: ReadonlyMap<IToken, number>;
  readonly comments: readonly Span[];
}

const lexer = new Lexer(tokens.tokenTypes, {
  positionTracking: "onlyOffset",
  skipValidations: true,
  safeMode: true,
});

interface Spelling {
  readonly type: TokenType;
  readonly text: string;
  readonly help: string;
}

const spellings = new Map<string, Spelling>();
function spell(foreign: Iterable<string>, type: TokenType, text: string, help: string): void {
  for (const image of foreign) spellings.set(image, { type, text, help });
}
spell(["**"], tokens.Caret, "^", "write a power with `^`, as in `x^2`");
spell(["=="], tokens.Equals, "=", "an equation takes one `=`; there is no test for equality");
spell([":="], tokens.Equals, "=", "write `=`");
spell(["...", "…"], tokens.Range, "..", "write a range with two dots, as in `0 m .. 5 m`");
spell("−–—‐‑", tokens.Minus, "-", "type the plain minus sign `-`");
spell("×·⋅∙∗", tokens.Star, "*", "multiply with `*`; for vectors use `dot(a, b)` or `cross(a, b)`");
spell("÷", tokens.Slash, "/", "divide with `/`");
spell("≤", tokens.Comparison, "<=", "write `<=`");
spell("≥", tokens.Comparison, ">=", "write `>=`");

/** The usual spelling of an operator. */
export function operatorOf(token: IToken): string {
  return spellings.get(token.image)?.text ?? token.image;
}

function faultInName(name: string, span: Span): Fault | undefined {
  if (name.length > limits.nameLength) {
    const message = `this name is longer than the limit of ${limits.nameLength} characters`;
    return { code: "name-too-long", message, span, help: "choose a shorter name" };
  }
  const invisible = /\p{Default_Ignorable_Code_Point}/u.exec(name)?.[0];
  if (invisible === undefined) return undefined;
  const message = `this name contains the invisible character ${codePointName(invisible)}`;
  return { code: "unexpected-character", message, span, help: "delete the name and type it again" };
}

/** Gives a token its final type, and returns what is wrong with its spelling. */
function classify(file: SourceFile, token: IToken): Fault | undefined {
  const { image, tokenType } = token;
  if (tokenType === tokens.Word) {
    tokens.retype(token, tokens.keywordTypes.get(image) ?? tokens.Word);
    return faultInName(image, tokens.spanOf(file, token));
  }
  if (tokenType === tokens.ForeignOperator) {
    const { type, help } = spellings.get(image)!;
    tokens.retype(token, type);
    const shown = image.length === 1 ? `${quote(image)} (${codePointName(image)})` : quote(image);
    const message = `${shown} is not an operator`;
    return { code: "unknown-operator", message, span: tokens.spanOf(file, token), help };
  }
  if (tokenType === tokens.ForeignText) {
    tokens.retype(token, tokens.Text);
    return {
      code: "wrong-quotes",
      message: "a string takes straight double quotes",
      span: tokens.spanOf(file, token),
      help: `write ${quote(`"${image.slice(1, -1)}"`)}`,
    };
  }
  if (tokenType === tokens.ForeignComment) {
    tokens.retype(token, tokens.Comment);
    return {
      code: "wrong-comment",
      message: `${quote(image.slice(0, 2))} does not start a comment`,
      span: { file, start: token.startOffset, end: token.startOffset + 2 },
      help: "a comment starts with `#` and runs to the end of the line",
    };
  }
  return undefined;
}

/** The indentation at `offset`, if a line starts between `from` and there. */
function indentationAt(text: string, from: number, offset: number): number | undefined {
  let width = 0;
  for (let at = offset - 1; at >= from; at--) {
    if (text[at] === "\n" || text[at] === "\r") return width;
    width += text[at] === "\t" ? 4 : 1;
  }
  return from === 0 ? width : undefined;
}

/** A character of no use becomes a token that the parser complains of. */
export function tokenize(file: SourceFile, log: ErrorLog): TokenStream {
  const kept: IToken[] = [];
  const indents = new Map<IToken, number>();
  const comments: Span[] = [];
  let previousEnd = 0;
  for (const token of lexer.tokenize(file.text).tokens) {
    const fault = classify(file, token);
    if (fault) log.add(fault);
    if (token.tokenType === tokens.Comment) {
      comments.push(tokens.spanOf(file, token));
      continue;
    }
    if (kept.length === limits.tokens) log.stop(tooManyTokens(tokens.spanOf(file, token)));
    const indent = indentationAt(file.text, previousEnd, token.startOffset);
    if (indent !== undefined) indents.set(token, indent);
    previousEnd = tokens.endOf(token);
    kept.push(token);
  }
  return { tokens: kept, indents, comments };
}
