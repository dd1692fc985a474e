import type { IToken, TokenType } from "chevrotain";
import { allStatementKeywords, connectives } from "./keywords.js";
import type { TokenStream } from "./lexer.js";
import {
  CloseBlock,
  CloseBracket,
  CloseImports,
  CloseParenthesis,
  Closer,
  Continuing,
  Equals,
  impliedToken,
  is,
  Numeral,
  OpenBlock,
  OpenBracket,
  Opener,
  OpenImports,
  OpenParenthesis,
  retype,
  Semicolon,
  StatementEnd,
  Word,
} from "./tokens.js";

export const closerOf: ReadonlyMap<TokenType, TokenType> = new Map([
  [OpenParenthesis, CloseParenthesis],
  [OpenBracket, CloseBracket],
  [OpenImports, CloseImports],
]);

/**
 * Whether a line opens with words such as `let a` or `time 3`, which no expression contains.
 * Such a line starts a statement even if the one above was left unfinished.
 */
function surelyStartsStatement(stream: TokenStream, index: number, innermost?: IToken): boolean {
  const first = stream.tokens[index];
  if (!allStatementKeywords.has(first.image) || !stream.indents.has(first)) return false;
  const [second, third] = stream.tokens.slice(index + 1, index + 3);
  if (second === undefined || stream.indents.has(second)) return false;
  if (first.image === "for") return third?.image === "in" && !is(innermost, OpenBracket);
  if (is(second, OpenBlock)) return first.image === "shot" || first.image === "import";
  return is(second, Word, Numeral) && (!connectives.has(second.image) || is(third, Equals));
}

/** A closer of the wrong kind closes the next bracket out if it fits that, as in `f([1)`. */
function trackBrackets(open: IToken[], token: IToken): void {
  if (is(token, Opener)) open.push(token);
  if (!is(token, Closer)) return;
  const fits = (opener?: IToken): boolean =>
    opener !== undefined && closerOf.get(opener.tokenType) === token.tokenType;
  if (!fits(open.pop()) && fits(open.at(-1))) open.pop();
}

/** The braces of an import hold a list and not a block, so they behave like brackets. */
function markImportBraces({ tokens, indents }: TokenStream): void {
  let inImport = false;
  tokens.forEach((token, index) => {
    if (token.tokenType === OpenBlock) {
      const word = tokens[index - 1];
      inImport =
        word?.image === "import" &&
        (indents.has(word) || is(tokens[index - 2], Semicolon, OpenBlock, CloseBlock));
      if (inImport) retype(token, OpenImports);
    } else if (token.tokenType === CloseBlock && inImport) {
      retype(token, CloseImports);
      inImport = false;
    }
  });
}

function findUnclosedBrackets(stream: TokenStream): Set<IToken> {
  const unclosed = new Set<IToken>();
  const open: IToken[] = [];
  const giveUp = (): void => open.splice(0).forEach((opener) => unclosed.add(opener));
  stream.tokens.forEach((token, index) => {
    if (is(token, OpenBlock, CloseBlock) || surelyStartsStatement(stream, index, open.at(-1))) {
      giveUp();
    }
    trackBrackets(open, token);
  });
  giveUp();
  return unclosed;
}

/**
 * Puts a `StatementEnd` at each `;` and line end that closes a statement, and at the end of the file.
 * A bracket that is never closed holds only the lines indented under it, so that it cannot swallow
 * the statements that follow.
 */
export function markStatementEnds(stream: TokenStream): IToken[] {
  markImportBraces(stream);
  const unclosed = findUnclosedBrackets(stream);
  const marked: IToken[] = [];
  const open: IToken[] = [];
  let statementIndent = 0;

  function continuesStatement(index: number, indent: number): boolean {
    const token = stream.tokens[index];
    const innermost = open.at(-1);
    if (is(token, CloseBlock) || surelyStartsStatement(stream, index, innermost)) return false;
    if (is(token, OpenBlock) || is(marked.at(-1), Continuing)) return true;
    if (innermost === undefined) return false;
    return !unclosed.has(innermost) || indent > statementIndent || is(token, Closer);
  }

  stream.tokens.forEach((token, index) => {
    const indent = stream.indents.get(token);
    if (indent !== undefined && !continuesStatement(index, indent)) {
      marked.push(impliedToken(StatementEnd, marked.at(-1)));
      open.length = 0;
      statementIndent = indent;
    }
    if (is(token, OpenBlock, CloseBlock)) open.length = 0;
    if (token.tokenType === Semicolon && open.length === 0) retype(token, StatementEnd);
    trackBrackets(open, token);
    marked.push(token);
  });
  marked.push(impliedToken(StatementEnd, marked.at(-1)));
  return marked;
}
