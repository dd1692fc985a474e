import type { IToken, TokenType } from "chevrotain";
import { EmbeddedActionsParser, isRecognitionException } from "./chevrotain.js";
import { ErrorLog, type Fault, nestedTooDeeply } from "./error-log.js";
import { limits } from "./limits.js";
import { type Surroundings, unexpectedToken } from "./mistakes.js";
import type { SourceFile, Span } from "./source.js";
import type { Name } from "./syntax.js";
import {
  CloseBlock,
  Closer,
  Comma,
  is,
  OpenBlock,
  Opener,
  spanOf,
  StatementEnd,
  tokenTypes,
  Word,
} from "./tokens.js";
import { normalizeName } from "./units.js";

/** Unwinds to the nearest point of recovery. The cause is already in the log. */
class Abandoned extends Error {}

/**
 * Errors and recovery. Chevrotain's own recovery inserts and deletes tokens, which leaves trees that
 * mean something the user did not write; this one drops the broken statement and goes on to the next.
 */
export abstract class RecoveringParser extends EmbeddedActionsParser {
  protected file: SourceFile = { path: "", text: "" };
  /** The help for an error that has no better one. */
  protected usage = (): string => "";
  /** Whether the statement at hand has an error that parsing went on after. */
  protected damaged = false;
  protected depth = 0;
  private log = new ErrorLog();
  private opener?: IToken;

  constructor(options: { validate: boolean }) {
    super(tokenTypes, {
      maxLookahead: 1,
      skipValidations: !options.validate,
      // Each message is only what was expected, in words; `unexpectedToken` makes the sentence.
      errorMessageProvider: {
        buildMismatchTokenMessage: ({ expected }) => expected.LABEL!,
        buildNoViableAltMessage: ({ customUserDescription }) => customUserDescription!,
        buildEarlyExitMessage: ({ customUserDescription }) => customUserDescription!,
        buildNotAllInputParsedMessage: () => "",
      },
    });
  }

  begin(file: SourceFile, tokens: IToken[], log: ErrorLog): void {
    this.file = file;
    this.input = tokens;
    this.log = log;
    this.depth = 0;
    this.damaged = false;
    this.opener = undefined;
  }

  protected sees(...types: TokenType[]): boolean {
    return is(this.LA(1), ...types);
  }

  /** From `first` to the last token read. */
  protected spanFrom(first: IToken): Span {
    return spanOf(this.file, first, this.LA(0));
  }

  protected textFrom(first: IToken): string {
    return this.file.text.slice(first.startOffset, this.spanFrom(first).end);
  }

  protected nameOf(token: IToken): Name {
    return { text: normalizeName(token.image), span: spanOf(this.file, token) };
  }

  protected readonly name = this.RULE("name", (expected: string = "a name"): Name => {
    return this.nameOf(this.CONSUME(Word, { ERR_MSG: expected }));
  });

  protected surroundings(): Surroundings {
    const [beforePrevious, previous, found, next] = [-1, 0, 1, 2].map((ahead) => this.LA(ahead));
    const { file, opener } = this;
    return { file, beforePrevious, previous, found, next, opener, usage: this.usage() };
  }

  protected fail(fault: Fault): never {
    this.log.add(fault);
    throw new Abandoned();
  }

  protected failExpecting(expected: string): never {
    this.fail(unexpectedToken(this.surroundings(), expected));
  }

  /** Runs `parse`; if that meets a syntax error, logs it and runs `recover`. */
  protected attempt<Result>(parse: () => Result, recover: () => Result): Result {
    const { depth, opener } = this;
    try {
      return parse();
    } catch (error) {
      if (error instanceof Error && isRecognitionException(error)) {
        this.log.add(unexpectedToken(this.surroundings(), error.message));
      } else if (!(error instanceof Abandoned)) {
        throw error;
      }
      this.depth = depth;
      this.opener = opener;
      return recover();
    }
  }

  /** Parses what stands inside a bracket, or after a sign or `^`. */
  protected nested<Result>(token: IToken, parse: () => Result): Result {
    if (this.RECORDING_PHASE) return parse();
    if (this.depth >= limits.nesting) this.log.stop(nestedTooDeeply(spanOf(this.file, token)));
    const { opener } = this;
    if (is(token, Opener)) this.opener = token;
    this.depth++;
    // An error leaves both as they are, for its message; `attempt` then restores them.
    const result = parse();
    this.depth--;
    this.opener = opener;
    return result;
  }

  /** Items separated by commas, with one more allowed at the end. At most one use in a rule. */
  protected commaSeparated<Item>(item: () => Item): Item[] {
    const items: Item[] = [];
    let more = true;
    this.many(9, {
      GATE: () => more,
      DEF: () => {
        this.attempt(
          () => void items.push(item()),
          () => this.skipItem(),
        );
        more = this.option(9, () => this.consume(9, Comma)) !== undefined;
      },
    });
    return items;
  }

  /** Moves to the next item of the list, so that its errors are reported too. */
  private skipItem(): void {
    this.damaged = true;
    for (let open = 0; open > 0 || !this.sees(Comma); this.SKIP_TOKEN()) {
      if (this.sees(Opener)) open++;
      if (this.sees(Closer)) open--;
      if (open < 0 || this.sees(StatementEnd, OpenBlock, CloseBlock)) throw new Abandoned();
    }
  }
}
