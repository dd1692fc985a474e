import type { IToken } from "chevrotain";
import { decimalComma } from "./mistakes.js";
import { PhraseParser } from "./phrase-parser.js";
import type {
  Argument,
  Assignment,
  Expression,
  Label,
  Name,
  ShotStatement,
  SimulationStatement,
} from "./syntax.js";
import { Colon, Comma, Dot, Equals, is, keyword } from "./tokens.js";

type Domain = { axes: Assignment[] } | { axes: { name: Name }[]; file: Expression };
type RecordPlace = { points: Expression } | { over: Label };

export abstract class SimulationParser extends PhraseParser {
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
      this.form("medium", () => {
        const value = this.SUBRULE(this.value);
        const regions = this.OPTION(() => this.SUBRULE(this.placement));
        return { kind: "medium", value, ...(regions && { regions }) };
      }),
      this.form("coordinates", () => ({
        kind: "coordinates",
        name: this.SUBRULE3(this.name, { ARGS: ["`cartesian` or `cylindrical`"] }),
      })),
      this.form("domain", () => ({ kind: "domain", ...this.SUBRULE(this.extent) })),
      this.form("region", () => {
        const name = this.SUBRULE(this.name);
        this.CONSUME(Colon);
        return { kind: "region", name, axes: this.SUBRULE2(this.axes) };
      }),
      this.form("map", () => ({ kind: "map", axes: this.SUBRULE3(this.axes) })),
      this.form("interface", () => ({
        kind: "interface",
        name: this.SUBRULE2(this.name),
        media: this.pair(
          () => this.SUBRULE(this.label),
          () => this.SUBRULE2(this.label),
        ),
      })),
      this.form("method", () => ({ kind: "method", value: this.SUBRULE2(this.value) })),
      this.form("time", () => ({ kind: "time", args: this.SUBRULE(this.settings) })),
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
        return { kind: "record", name, value, ...this.SUBRULE(this.recordPlace) };
      }),
      this.form("snapshot", () => {
        const { name, value } = this.SUBRULE2(this.assignment);
        const when = this.SUBRULE(this.schedule);
        return { kind: "snapshot", name, value, when, times: this.SUBRULE5(this.value) };
      }),
      this.form("vary", () => ({ kind: "vary", names: this.SUBRULE(this.varied) })),
      this.form("minimize", () => ({ kind: "minimize", value: this.SUBRULE6(this.value) })),
      this.form("strategy", () => ({ kind: "strategy", value: this.SUBRULE7(this.value) })),
      this.form("mirror", () => {
        const name = this.SUBRULE4(this.name);
        this.CONSUME2(Equals);
        return { kind: "mirror", name, args: this.SUBRULE2(this.settings) };
      }),
      this.form("play", () => ({ kind: "play", args: this.SUBRULE3(this.settings) })),
    ]);
  });

  private readonly axes = this.RULE("axes", (): Assignment[] => {
    this.requireName();
    return this.commaSeparated(() => this.SUBRULE(this.assignment));
  });

  private readonly extent = this.RULE("extent", (): Domain => {
    return this.OR<Domain>({
      ERR_MSG: "a name",
      IGNORE_AMBIGUITIES: true,
      DEF: [
        {
          GATE: () => is(this.LA(2), Comma, keyword("from")),
          ALT: () => {
            this.ACTION(() => (this.usage = () => 'the form is `domain x, z from "basin.msh"`'));
            const axes = this.commaSeparated(() => ({ name: this.SUBRULE(this.name) }));
            this.CONSUME(keyword("from"));
            return { axes, file: this.SUBRULE(this.value) };
          },
        },
        { ALT: () => ({ axes: this.SUBRULE(this.axes) }) },
      ],
    });
  });

  private readonly placement = this.RULE("placement", (): Label[] => {
    this.CONSUME(keyword("in"));
    this.requireLabel();
    return this.commaSeparated(() => this.SUBRULE(this.label));
  });

  private readonly recordPlace = this.RULE("recordPlace", (): RecordPlace => {
    return this.OR<RecordPlace>({
      ERR_MSG: "`at` or `over`",
      DEF: [
        { ALT: () => (this.CONSUME(keyword("at")), { points: this.SUBRULE(this.value) }) },
        { ALT: () => (this.CONSUME(keyword("over")), { over: this.SUBRULE(this.label) }) },
      ],
    });
  });

  private readonly varied = this.RULE("varied", (): (Name & { medium?: Label })[] => {
    this.requireLabel();
    return this.commaSeparated(() => {
      const medium = this.OPTION({
        GATE: () => is(this.LA(2), Dot),
        DEF: () => {
          const medium = this.SUBRULE(this.label);
          this.CONSUME(Dot);
          return medium;
        },
      });
      return { ...this.SUBRULE(this.name), ...(medium && { medium }) };
    });
  });

  private readonly settings = this.RULE("settings", (): Argument[] => {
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

  private readonly sides = this.RULE("sides", (): { axis: Label; end?: Name }[] => {
    this.requireLabel();
    return this.commaSeparated(() => {
      const axis = this.SUBRULE(this.label);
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
