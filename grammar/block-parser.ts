import type { IOrAlt, IToken } from "chevrotain";
import { EOF } from "./chevrotain.js";
import { quote } from "./error-log.js";
import { ExpressionParser } from "./expression-parser.js";
import { type Block, blockOpenedBy } from "./keywords.js";
import { actsAsKeyword, declaredNames, usageOf, wrongKeyword } from "./statement-mistakes.js";
import type { InvalidStatement } from "./syntax.js";
import { CloseBlock, Infix, is, OpenBlock, spanOf, StatementEnd, Word } from "./tokens.js";

/** Runs of statements, each of which fails alone. */
export abstract class BlockParser extends ExpressionParser {
  /** Reads the body of a statement whose header is broken, for the errors in it. */
  protected abstract checkBody(block: Block): void;

  /** `{ statements }`. At most one use in a rule. */
  protected braced<Statement>(
    block: Block,
    forms: IOrAlt<Statement>[],
  ): (Statement | InvalidStatement)[] {
    this.consume(8, OpenBlock);
    this.depth++;
    const body = this.statements(block, forms);
    this.depth--;
    this.consume(8, CloseBlock);
    return body;
  }

  /** Statements up to a `}` or the end of the file. At most one use in a rule. */
  protected statements<Statement>(
    block: Block,
    forms: IOrAlt<Statement>[],
  ): (Statement | InvalidStatement)[] {
    const choice = { DEF: forms, ERR_MSG: "a statement", IGNORE_AMBIGUITIES: true };
    if (this.RECORDING_PHASE) {
      this.many(8, () => void this.or(8, choice));
      return [];
    }
    // Chevrotain's loop would end at a token that starts no statement; this one reports it.
    const { usage, damaged } = this;
    const body: (Statement | InvalidStatement)[] = [];
    while (!this.sees(CloseBlock, EOF)) {
      if (this.sees(StatementEnd)) this.SKIP_TOKEN();
      else body.push(this.statement(block, () => this.or(8, choice) as Statement));
    }
    this.usage = usage;
    this.damaged = damaged;
    return body;
  }

  protected seesKeyword(block: Block): boolean {
    return actsAsKeyword(block, this.LA(1), this.LA(2));
  }

  private statement<Statement>(block: Block, parse: () => Statement): Statement | InvalidStatement {
    const first = this.LA(1);
    const mistake = wrongKeyword(this.file, block, first, this.LA(2));
    const keyword = this.seesKeyword(block) ? first.image : mistake?.intended;
    this.usage = () =>
      is(first, Infix)
        ? `to continue the line above, move the ${quote(first.image)} to its end`
        : usageOf(block, keyword);
    this.damaged = false;
    return this.attempt<Statement | InvalidStatement>(
      () => {
        if (mistake) this.fail(mistake.fault);
        const statement = parse();
        if (!is(this.LA(0), CloseBlock) && !this.sees(StatementEnd, CloseBlock)) {
          this.failExpecting("the end of the statement");
        }
        return this.damaged ? this.invalidStatement(block, first, keyword) : statement;
      },
      () => {
        this.skipStatement(blockOpenedBy(keyword, block));
        return this.invalidStatement(block, first, keyword);
      },
    );
  }

  private skipStatement(body: Block | undefined): void {
    let open = 0;
    while (open > 0 || !this.sees(StatementEnd, CloseBlock)) {
      if (body && this.sees(OpenBlock)) {
        this.checkBody(body);
        // The brace closes the statement, unless it stood in the middle of an expression.
        if (this.sees(Word, EOF)) return;
      } else {
        open += Number(this.sees(OpenBlock)) - Number(this.sees(CloseBlock));
        this.SKIP_TOKEN();
        if (this.sees(EOF)) return;
      }
    }
  }

  private invalidStatement(
    block: Block,
    first: IToken,
    keyword: string | undefined,
  ): InvalidStatement {
    let back = 0;
    while (this.LA(back) !== first) back--;
    const header: IToken[] = [];
    for (; back <= 0 && !is(this.LA(back), OpenBlock); back++) header.push(this.LA(back));
    return {
      kind: "invalid",
      keyword: keyword ?? (is(first, Word) ? first.image : undefined),
      names: declaredNames(block, keyword, header).map((token) => this.nameOf(token)),
      span: spanOf(this.file, first, this.LA(0)),
    };
  }
}
