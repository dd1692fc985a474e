import type { IOrAlt } from "chevrotain";
import { BlockParser } from "./block-parser.js";
import type { Span } from "./source.js";
import type { Assignment, Label, Let, Name } from "./syntax.js";
import {
  CloseParenthesis,
  Comma,
  Equals,
  keyword,
  OpenParenthesis,
  spanOf,
  Text,
  Word,
} from "./tokens.js";

/** The parts that several statements share. */
export abstract class PhraseParser extends BlockParser {
  /** An alternative that starts with a keyword. `rest` parses what follows it. */
  protected form<const Fields>(word: string, rest: () => Fields): IOrAlt<Fields & { span: Span }> {
    return {
      ALT: () => {
        const first = this.CONSUME(keyword(word));
        return { ...rest(), span: this.spanFrom(first) };
      },
    };
  }

  /** Fails unless a list has begun, since `commaSeparated` accepts an empty one. */
  protected requireName(): void {
    this.ACTION(() => this.sees(Word) || this.failExpecting("a name"));
  }

  /** `(first, second)`. At most one use in a rule. */
  protected pair<Item>(first: () => Item, second: () => Item): [Item, Item] {
    return this.nested(this.consume(7, OpenParenthesis), () => {
      const one = first();
      this.consume(7, Comma, { ERR_MSG: "`,` and a second medium" });
      const other = second();
      this.option(7, () => this.consume(6, Comma));
      this.consume(7, CloseParenthesis, { ERR_MSG: "`)` after two media" });
      return [one, other];
    });
  }

  protected requireLabel(): void {
    this.ACTION(() => this.sees(Word, Text) || this.failExpecting("a name"));
  }

  protected readonly label = this.RULE("label", (): Label => {
    return this.OR<Label>({
      ERR_MSG: "a name",
      DEF: [
        { ALT: () => this.SUBRULE(this.name) },
        {
          ALT: () => {
            const text = this.CONSUME(Text);
            return { text: text.image.slice(1, -1), span: spanOf(this.file, text), quoted: true };
          },
        },
      ],
    });
  });

  protected readonly names = this.RULE("names", (): Name[] => {
    this.requireName();
    return this.commaSeparated(() => this.SUBRULE(this.name));
  });

  protected readonly assignment = this.RULE("assignment", (): Assignment => {
    const first = this.LA(1);
    const name = this.SUBRULE(this.name);
    this.CONSUME(Equals);
    const value = this.SUBRULE(this.value);
    return { kind: "assignment", name, value, span: this.spanFrom(first) };
  });

  protected readonly letStatement = this.RULE("letStatement", (): Let => {
    const first = this.CONSUME(keyword("let"));
    const { name, value } = this.SUBRULE(this.assignment);
    return { kind: "let", name, value, span: this.spanFrom(first) };
  });
}
