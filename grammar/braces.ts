import type { IToken } from "chevrotain";
import { type ErrorLog, nestedTooDeeply, quote } from "./error-log.js";
import { blockOpenedBy, statementKeywords } from "./keywords.js";
import { limits } from "./limits.js";
import type { SourceFile } from "./source.js";
import {
  CloseBlock,
  impliedToken,
  is,
  OpenBlock,
  retype,
  spanOf,
  StatementEnd,
  StrayBrace,
  Word,
} from "./tokens.js";

interface OpenedBlock {
  readonly header: IToken;
  readonly brace: IToken;
  readonly indent: number;
  /** Whether the body is set off from the header, so that its indentation tells where it ends. */
  readonly indented: boolean;
}

/**
 * Supplies missing braces and marks stray ones, so that the rest balance. Indentation shows where
 * the fault lies, but is consulted only when the counts differ: it never changes a correct file.
 */
export function balanceBraces(
  file: SourceFile,
  tokens: readonly IToken[],
  indents: ReadonlyMap<IToken, number>,
  log: ErrorLog,
): IToken[] {
  const balanced: IToken[] = [];
  const blocks: OpenedBlock[] = [];
  let spareClosers = 0;
  for (const { tokenType } of tokens) {
    spareClosers += Number(tokenType === CloseBlock) - Number(tokenType === OpenBlock);
  }
  let header = tokens[0];
  let indent = 0;

  /** Undefined if the line goes on after the token at `index`. */
  function nextIndent(index: number): number | undefined {
    return indents.get(tokens[index + (is(tokens[index + 1], StatementEnd) ? 2 : 1)]);
  }

  function open(brace: IToken, index: number): void {
    if (blocks.length === limits.nesting) log.stop(nestedTooDeeply(spanOf(file, brace)));
    blocks.push({ header, brace, indent, indented: (nextIndent(index) ?? Infinity) > indent });
    balanced.push(brace);
  }

  function supplyCloser(): void {
    const { header, brace } = blocks.pop()!;
    const title = file.text.slice(header.startOffset, brace.startOffset).trim();
    log.add({
      code: "unclosed-block",
      message: "this `{` is never closed",
      span: spanOf(file, brace),
      help: `add \`}\` after the last statement of ${title ? quote(title) : "the block"}`,
    });
    balanced.push(impliedToken(CloseBlock, balanced.at(-1)));
    spareClosers++;
  }

  function supplyOpener(index: number): void {
    const brace = impliedToken(OpenBlock, balanced.at(-1));
    log.add({
      code: "missing-brace",
      message: "expected `{`, found the end of the line",
      span: spanOf(file, brace),
      help: `add \`{\` to open the body of this ${quote(header.image)}`,
    });
    open(brace, index);
    spareClosers--;
  }

  function liesOutside(block: OpenedBlock | undefined, index: number): boolean {
    if (block === undefined) return false;
    if (is(tokens[index], CloseBlock)) return indent < block.indent;
    const declares = statementKeywords.file.includes(tokens[index].image);
    return indent <= block.indent && (block.indented || (declares && is(tokens[index + 1], Word)));
  }

  function lacksOpener(index: number): boolean {
    if (is(balanced.at(-1), OpenBlock, CloseBlock, StatementEnd)) return false;
    const opensBlock =
      blockOpenedBy(header.image, blocks.length > 0 ? "simulation" : "file") !== undefined ||
      (header.image === "boundary" && tokens[index - 2] === header);
    return opensBlock && (indents.get(tokens[index + 1]) ?? 0) > indent;
  }

  function isStray(index: number): boolean {
    const block = blocks.at(-1);
    if (block === undefined) return true;
    const below = nextIndent(index);
    if (spareClosers <= 0 || below === undefined) return false;
    // The block goes on below, or has its own closing brace there.
    return below > block.indent || (below === block.indent && is(tokens[index + 2], CloseBlock));
  }

  tokens.forEach((token, index) => {
    if (is(tokens[index - 1], StatementEnd, OpenBlock, CloseBlock)) {
      header = token;
      if (indents.has(token)) {
        indent = indents.get(token)!;
        while (spareClosers < 0 && liesOutside(blocks.at(-1), index)) supplyCloser();
      }
    }
    if (token.tokenType === OpenBlock) {
      open(token, index);
    } else if (token.tokenType === StatementEnd && spareClosers > 0 && lacksOpener(index)) {
      supplyOpener(index);
    } else if (token.tokenType === CloseBlock && isStray(index)) {
      // The parser reports it, unless an earlier error in the statement explains it.
      retype(token, StrayBrace);
      balanced.push(token);
      spareClosers--;
    } else {
      if (token.tokenType === CloseBlock) blocks.pop();
      balanced.push(token);
    }
  });
  while (blocks.length > 0) supplyCloser();
  return balanced;
}
