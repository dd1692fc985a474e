import type { IOrAlt, IToken } from "chevrotain";
import { BlockParser } from "./block-parser.js";
import { decimalComma } from "./mistakes.js";
import type { Span } from "./source.js";
import type {
  Argument,
  Assignment,
  Expression,
  Let,
  Name,
  ShotStatement,
  SimulationStatement,
} from "./syntax.js";
import { Dot, Equals, keyword, Word } from "./tokens.js";

export abstract class SimulationParser extends BlockParser {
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

  private readonly loopHeader = this.RULE(
    "loopHeader",
    (): { variable: Name; over: Expression } => {
      const variable = this.SUBRULE(this.name);
      this.CONSUME(keyword("in"));
      return { variable, over: this.SUBRULE(this.value) };
    },
  );

  protected readonly shotBody = this.RULE("shotBody", (): ShotStatement[] => {
    const GATE = (): boolean => this.seesKeyword("shot");
    return this.braced<ShotStatement>("shot", [
      { GATE, ALT: () => this.SUBRULE(this.letStatement) },
      {
        GATE,
        ...this.form("for", () => ({
          kind: "for",
          ...this.SUBRULE(this.loopHeader),
          body: this.SUBRULE(this.shotBody),
        })),
      },
      { ALT: () => this.SUBRULE(this.assignment) },
    ]);
  });

  protected readonly simulationBody = this.RULE("simulationBody", (): SimulationStatement[] => {
    return this.braced<SimulationStatement>("simulation", [
      { ALT: () => this.SUBRULE(this.letStatement) },
      this.form("medium", () => ({ kind: "medium", value: this.SUBRULE(this.value) })),
      this.form("domain", () => ({ kind: "domain", axes: this.SUBRULE(this.axes) })),
      this.form("method", () => ({ kind: "method", value: this.SUBRULE2(this.value) })),
      this.form("time", () => ({ kind: "time", args: this.SUBRULE(this.timing) })),
      this.form("boundary", () => {
        const sides = this.SUBRULE(this.sides);
        this.CONSUME(Equals);
        return { kind: "boundary", sides, value: this.SUBRULE3(this.value) };
      }),
      this.form("shot", () => ({ kind: "shot", body: this.SUBRULE(this.shotBody) })),
      this.form("for", () => ({
        kind: "for",
        ...this.SUBRULE(this.loopHeader),
        body: this.SUBRULE(this.simulationBody),
      })),
      this.form("record", () => {
        const { name, value } = this.SUBRULE(this.assignment);
        this.CONSUME(keyword("at"));
        return { kind: "record", name, value, points: this.SUBRULE4(this.value) };
      }),
      this.form("snapshot", () => {
        const { name, value } = this.SUBRULE2(this.assignment);
        const when = this.SUBRULE(this.schedule);
        return { kind: "snapshot", name, value, when, times: this.SUBRULE5(this.value) };
      }),
      this.form("vary", () => ({ kind: "vary", names: this.SUBRULE(this.names) })),
      this.form("minimize", () => ({ kind: "minimize", value: this.SUBRULE6(this.value) })),
    ]);
  });

  private readonly axes = this.RULE("axes", (): Assignment[] => {
    this.requireName();
    return this.commaSeparated(() => this.SUBRULE(this.assignment));
  });

  private readonly timing = this.RULE("timing", (): Argument[] => {
    this.ACTION(() => {
      const fault = decimalComma(this.file, this.LA(1), this.LA(2), this.LA(3));
      if (fault) this.fail(fault);
    });
    const args = this.SUBRULE(this.arguments);
    this.ACTION(() => {
      if (args.length === 0 && !this.damaged) this.failExpecting("a value");
      for (const { value } of args) this.checkDepth(value);
    });
    return args;
  });

  private readonly sides = this.RULE("sides", (): { axis: Name; end?: Name }[] => {
    this.requireName();
    return this.commaSeparated(() => {
      const axis = this.SUBRULE(this.name);
      const end = this.OPTION(() => {
        this.CONSUME(Dot);
        return this.SUBRULE2(this.name, { ARGS: ["`min` or `max`"] });
      });
      return end ? { axis, end } : { axis };
    });
  });

  private readonly schedule = this.RULE("schedule", (): "every" | "at" => {
    const word = this.OR<IToken>({
      ERR_MSG: "`every` or `at`",
      DEF: [
        { ALT: () => this.CONSUME(keyword("every")) },
        { ALT: () => this.CONSUME(keyword("at")) },
      ],
    });
    return word.image === "every" ? "every" : "at";
  });
}
