import type { IToken } from "chevrotain";
import { quote } from "./error-log.js";
import { operatorOf } from "./lexer.js";
import { limits } from "./limits.js";
import { nameInUnit } from "./mistakes.js";
import { RecoveringParser } from "./recovering-parser.js";
import type { UnitSyntax } from "./syntax.js";
import {
  Caret,
  CloseBracket,
  CloseParenthesis,
  endOf,
  is,
  Minus,
  Numeral,
  OpenBracket,
  OpenParenthesis,
  Product,
  Slash,
  spanOf,
  touches,
  Word,
} from "./tokens.js";
import { lookupUnit } from "./units.js";

type Factor = UnitSyntax["factors"][number];

function raised(factors: readonly Factor[], exponent: number): Factor[] {
  return factors.map(({ name, power }) => ({ name, power: power * exponent + 0 }));
}

/** Units: strict after a number, where they must be told from arithmetic, and free in brackets. */
export abstract class UnitParser extends RecoveringParser {
  protected seesUnit(): boolean {
    if (!this.sees(Word) || lookupUnit(this.LA(1).image) === undefined) return false;
    return !/[\r\n]/.test(this.file.text.slice(endOf(this.LA(0)), this.LA(1).startOffset));
  }

  /** Whether the next `count` tokens follow the last with no spaces. */
  private seesJoined(count: number): boolean {
    for (let ahead = 0; ahead < count; ahead++) {
      if (!touches(this.LA(ahead), this.LA(ahead + 1))) return false;
    }
    return true;
  }

  private seesJoinedPower(): boolean {
    const length = is(this.LA(2), Minus) ? 3 : 2;
    return this.sees(Caret) && /^\d+$/.test(this.LA(length).image) && this.seesJoined(length);
  }

  /** The `kg/m^3` of `2400 kg/m^3`. */
  protected readonly unitSuffix = this.RULE("unitSuffix", (numeral: IToken): UnitSyntax => {
    const first = this.LA(1);
    const factors = [this.SUBRULE(this.suffixFactor)];
    this.MANY({
      GATE: () => is(this.LA(2), Word) && this.seesJoined(2),
      DEF: () => {
        this.ACTION(() => {
          if (lookupUnit(this.LA(2).image)) return;
          this.fail(
            nameInUnit(this.file, this.textFrom(numeral), operatorOf(this.LA(1)), this.LA(2)),
          );
        });
        const operator = this.CONSUME(Product);
        const factor = this.SUBRULE2(this.suffixFactor);
        this.ACTION(() => factors.push(...raised([factor], is(operator, Slash) ? -1 : 1)));
      },
    });
    this.ACTION(() => {
      if (!this.sees(Caret)) return;
      this.fail({
        code: "ambiguous-power",
        message: "this power could belong to the unit or to the whole quantity",
        span: spanOf(this.file, this.LA(1)),
        help:
          "a unit takes a whole power with no spaces, as in `2 km^2` or `5 s^-1`; " +
          `to raise the quantity, write ${quote(`(${this.textFrom(numeral)})^...`)}`,
      });
    });
    return { factors, span: this.spanFrom(first) };
  });

  private readonly suffixFactor = this.RULE("suffixFactor", (): Factor => {
    const name = this.SUBRULE(this.name);
    const power = this.OPTION({
      GATE: () => this.seesJoinedPower(),
      DEF: () => this.SUBRULE(this.unitPower),
    });
    return { name, power: power ?? 1 };
  });

  private readonly unitPower = this.RULE("unitPower", (): number => {
    this.CONSUME(Caret);
    const minus = this.OPTION(() => this.CONSUME(Minus));
    const digits = this.CONSUME(Numeral, { ERR_MSG: "a whole number" });
    this.ACTION(() => {
      if (/^\d+$/.test(digits.image) && Number(digits.image) <= limits.unitPower) return;
      this.fail({
        code: "invalid-unit-power",
        message: `a unit cannot have the power ${quote(this.textFrom(minus ?? digits))}`,
        span: this.spanFrom(minus ?? digits),
        help: `use a whole number from -${limits.unitPower} to ${limits.unitPower}`,
      });
    });
    return minus ? 0 - Number(digits.image) : Number(digits.image);
  });

  /** `[kg/m^3]`; the span leaves out the brackets. */
  protected readonly bracketedUnit = this.RULE("bracketedUnit", (): UnitSyntax => {
    return this.nested(this.CONSUME(OpenBracket), () => {
      const unit = this.SUBRULE(this.unit);
      this.CONSUME(CloseBracket, { ERR_MSG: "`*`, `/` or `]`" });
      return unit;
    });
  });

  protected readonly unit = this.RULE("unit", (): UnitSyntax => {
    const first = this.LA(1);
    const terms = [this.SUBRULE(this.unitTerm)];
    this.MANY(() => {
      const operator = this.CONSUME(Product);
      const term = this.SUBRULE2(this.unitTerm);
      this.ACTION(() => terms.push(is(operator, Slash) ? raised(term, -1) : term));
    });
    return { factors: terms.flat(), span: this.spanFrom(first) };
  });

  private readonly unitTerm = this.RULE("unitTerm", (): readonly Factor[] => {
    return this.OR<readonly Factor[]>({
      ERR_MSG: "a unit",
      DEF: [
        {
          ALT: () => {
            const name = this.SUBRULE(this.name);
            return [{ name, power: this.OPTION(() => this.SUBRULE(this.unitPower)) ?? 1 }];
          },
        },
        { GATE: () => this.LA(1).image === "1", ALT: () => (this.CONSUME(Numeral), []) },
        {
          ALT: () =>
            this.nested(this.CONSUME(OpenParenthesis), () => {
              const { factors } = this.SUBRULE(this.unit);
              this.CONSUME(CloseParenthesis, { ERR_MSG: "`*`, `/` or `)`" });
              return factors;
            }),
        },
      ],
    });
  });
}
