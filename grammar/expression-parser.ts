import type { IOrAlt, IToken, OrMethodOpts } from "chevrotain";
import { quote } from "./error-log.js";
import { connectives } from "./keywords.js";
import { adjacentValues, decimalComma } from "./mistakes.js";
import { binary, excessiveDepth, groupByPrecedence } from "./operators.js";
import type { Span } from "./source.js";
import type { Argument, Expression } from "./syntax.js";
import {
  Caret,
  CloseBracket,
  CloseParenthesis,
  Comma,
  Dot,
  endOf,
  Equals,
  Infix,
  is,
  keyword,
  Minus,
  Numeral,
  OpenBracket,
  Opener,
  OpenParenthesis,
  Sign,
  spanOf,
  Text,
  UnclosedText,
  Unknown,
  Word,
} from "./tokens.js";
import { UnitParser } from "./unit-parser.js";

export abstract class ExpressionParser extends UnitParser {
  /** An expression that is part of no other. */
  protected readonly value = this.RULE("value", (): Expression => {
    const value = this.SUBRULE(this.expression);
    this.ACTION(() => this.checkDepth(value));
    return value;
  });

  protected checkDepth(value: Expression): void {
    const fault = excessiveDepth(value);
    if (fault) this.fail(fault);
  }

  private readonly expression = this.RULE("expression", (): Expression => {
    const operands = [this.SUBRULE(this.operand)];
    const operators: IToken[] = [];
    this.MANY(() => {
      operators.push(this.CONSUME(Infix));
      operands.push(this.SUBRULE2(this.operand));
    });
    return this.ACTION(() => {
      if (
        this.sees(Word, Numeral, Text, Unknown, UnclosedText) &&
        !connectives.has(this.LA(1).image)
      ) {
        this.fail(adjacentValues(this.surroundings()));
      }
      return groupByPrecedence(operands, operators, (fault) => this.fail(fault));
    });
  });

  /** A sign takes the whole power that follows it, and an exponent may have a sign: `-x^-2`. */
  private readonly operand = this.RULE("operand", (): Expression => this.OR(this.operandForms));

  // Alternatives are built once, not at each use, as Chevrotain advises for its busiest rules.
  private readonly operandForms: OrMethodOpts<Expression> = {
    ERR_MSG: "a value",
    DEF: [
      {
        ALT: () => {
          const sign = this.CONSUME(Sign);
          const operand = this.nested(sign, () => this.SUBRULE(this.operand));
          const span = this.spanFrom(sign);
          return is(sign, Minus) ? { kind: "negate", operand, span } : { ...operand, span };
        },
      },
      {
        ALT: () => {
          let base = this.SUBRULE(this.primary);
          this.MANY(() => (base = this.SUBRULE(this.postfix, { ARGS: [base] })));
          const exponent = this.OPTION(() =>
            this.nested(this.CONSUME(Caret), () => this.SUBRULE2(this.operand)),
          );
          return this.ACTION(() => (exponent ? binary("^", base, exponent) : base));
        },
      },
    ],
  };

  private readonly primary = this.RULE("primary", (): Expression => this.OR(this.primaryForms));

  private readonly primaryForms: IOrAlt<Expression>[] = [
    { ALT: () => ({ kind: "name", ...this.nameOf(this.CONSUME(Word)) }) },
    { ALT: () => this.SUBRULE(this.number) },
    {
      ALT: () => {
        const text = this.CONSUME(Text);
        return { kind: "string", value: text.image.slice(1, -1), span: this.spanFrom(text) };
      },
    },
    { ALT: () => this.SUBRULE(this.parenthesized) },
    { ALT: () => this.SUBRULE(this.list) },
  ];

  private readonly number = this.RULE("number", (): Expression => {
    const numeral = this.CONSUME(Numeral);
    const value = Number(numeral.image);
    this.ACTION(() => {
      const underflows = value === 0 && /^[0.]*[1-9]/.test(numeral.image);
      if (Number.isFinite(value) && !underflows) return;
      this.fail({
        code: "number-out-of-range",
        message: `${quote(numeral.image)} is too ${underflows ? "small" : "large"} for a 64-bit number`,
        span: spanOf(this.file, numeral),
        help: "keep magnitudes between 1e-308 and 1e308",
      });
    });
    const unit = this.OPTION({
      GATE: () => this.seesUnit(),
      DEF: () => this.SUBRULE(this.unitSuffix, { ARGS: [numeral] }),
    });
    const span = this.spanFrom(numeral);
    return unit ? { kind: "number", value, unit, span } : { kind: "number", value, span };
  });

  private readonly parenthesized = this.RULE("parenthesized", (): Expression => {
    const open = this.CONSUME(OpenParenthesis);
    return this.nested(open, () => {
      this.ACTION(() => this.sees(CloseParenthesis) && this.failExpecting("a value"));
      const items = this.commaSeparated(() => this.SUBRULE(this.expression));
      const isTuple = items.length !== 1 || is(this.LA(0), Comma);
      this.CONSUME(CloseParenthesis, { ERR_MSG: this.afterItems("a value", "`)`") });
      const span = this.spanFrom(open);
      return isTuple ? { kind: "tuple", items, span } : { ...items[0], span };
    });
  });

  private readonly list = this.RULE("list", (): Expression => {
    const open = this.CONSUME(OpenBracket);
    return this.nested(open, () => {
      const items = this.commaSeparated(() => this.SUBRULE(this.expression));
      const loop = this.OPTION({
        GATE: () => items.length === 1 && !is(this.LA(0), Comma),
        DEF: () => {
          this.CONSUME(keyword("for"));
          const variable = this.SUBRULE(this.name);
          this.CONSUME(keyword("in"));
          return { variable, over: this.SUBRULE2(this.expression) };
        },
      });
      this.CONSUME(CloseBracket, { ERR_MSG: loop ? "`]`" : this.afterItems("a value", "`]`") });
      const span = this.spanFrom(open);
      return loop
        ? { kind: "comprehension", item: items[0], variable: loop.variable, over: loop.over, span }
        : { kind: "list", items, span };
    });
  });

  protected afterItems(item: string, closer: string): string {
    return is(this.LA(0), Comma, Opener) ? item : `\`,\` or ${closer}`;
  }

  /** A call, a component or an index of `object`. */
  private readonly postfix = this.RULE("postfix", (object: Expression): Expression => {
    this.ACTION(() => {
      // `2 (a + b)`, `(a + b) (a - b)` and `2 [m]`.
      const grouped = is(this.LA(0), CloseParenthesis) && object.kind !== "call";
      const misread =
        object.kind === "number" ? !this.sees(Dot) : grouped && this.sees(OpenParenthesis);
      if (misread) this.fail(adjacentValues(this.surroundings()));
    });
    const span = (): Span => this.ACTION(() => ({ ...object.span, end: endOf(this.LA(0)) }));
    return this.OR<Expression>([
      {
        ALT: () =>
          this.nested(this.CONSUME(OpenParenthesis), () => {
            const args = this.SUBRULE(this.arguments);
            this.CONSUME(CloseParenthesis, { ERR_MSG: this.afterItems("a value", "`)`") });
            return { kind: "call", callee: object, args, span: span() };
          }),
      },
      {
        ALT: () => {
          this.CONSUME(Dot);
          const member = this.SUBRULE(this.name, { ARGS: ["a name after `.`"] });
          return { kind: "member", object, member, span: span() };
        },
      },
      {
        ALT: () =>
          this.nested(this.CONSUME(OpenBracket), () => {
            const index = this.SUBRULE(this.expression);
            this.CONSUME(CloseBracket);
            return { kind: "index", object, index, span: span() };
          }),
      },
    ]);
  });

  protected readonly arguments = this.RULE("arguments", (): Argument[] => {
    let followsNamed = false;
    return this.commaSeparated(() => {
      const name = this.OPTION({
        GATE: () => is(this.LA(2), Equals),
        DEF: () => {
          const name = this.SUBRULE(this.name);
          this.CONSUME(Equals);
          return name;
        },
      });
      this.ACTION(() => {
        // `f(1,5)` has two arguments, but `f(spacing = 7,5 m)` has a decimal comma.
        const fault = followsNamed && decimalComma(this.file, this.LA(-1), this.LA(0), this.LA(1));
        if (fault) this.fail(fault);
        followsNamed = name !== undefined;
      });
      const value = this.SUBRULE(this.expression);
      return name ? { name, value } : { value };
    });
  });
}
